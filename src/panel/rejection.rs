//! How the routes for files say no: with an HTTP status, and a fault for the page to show.

use axum::Json;
use axum::extract::Path;
use axum::extract::rejection::PathRejection;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};

use super::commands;
use crate::fault::Fault;

#[derive(Debug)]
pub struct Rejection(pub StatusCode, pub Fault);

/// The last part of a route, with its percent signs decoded.
pub type Name = Result<Path<String>, PathRejection>;

impl IntoResponse for Rejection {
    fn into_response(self) -> Response {
        (self.0, Json(commands::answer(Err(self.1)))).into_response()
    }
}

pub fn read_name(name: Name) -> Result<String, Rejection> {
    name.map(|Path(name)| name).map_err(|_| {
        let remedy = "end the address with the name, in UTF-8 and percent-encoded";
        Rejection(StatusCode::BAD_REQUEST, Fault::new("the request names no file", remedy))
    })
}

/// Does work that waits for a disk on another thread, so that the panel's own goes on.
pub async fn on_disk<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Rejection> {
    tokio::task::spawn_blocking(work).await.map_err(|_| {
        let fault = Fault::new("a thread failed", "report this, with the studio's log");
        Rejection(StatusCode::INTERNAL_SERVER_ERROR, fault)
    })
}
