//! `GET /api/recordings` and `GET /api/recordings/NAME`: the list, and one of them to download.

use std::sync::Arc;

use axum::Json;
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::http::header::CONTENT_DISPOSITION;
use axum::response::IntoResponse;
use tower_http::services::ServeFile;

use super::rejection::{Name, Rejection, on_disk, read_name};
use super::site::Site;
use crate::fault::Fault;

pub async fn list(State(site): State<Arc<Site>>) -> Result<impl IntoResponse, Rejection> {
    on_disk(move || Json(site.folders.recordings_folder().list())).await
}

pub async fn download(
    State(site): State<Arc<Site>>,
    name: Name,
    request: Request,
) -> Result<impl IntoResponse, Rejection> {
    let name = read_name(name)?;
    let (disposition, action) = (attachment(&name), format!("read `{name}`"));
    let path = on_disk(move || site.folders.recordings_folder().find(&name)).await?;
    let path = path.map_err(|fault| Rejection(StatusCode::NOT_FOUND, fault))?;
    let file = ServeFile::new(path).try_call(request).await;
    let file = file
        .map_err(|error| Rejection(StatusCode::INTERNAL_SERVER_ERROR, Fault::io(action, &error)))?;
    Ok(([(CONTENT_DISPOSITION, disposition)], file))
}

/// The name goes twice, as RFC 6266 has it: in plain letters, and exactly. Neither form can hold a
/// quotation mark, a semicolon or the end of a line.
fn attachment(name: &str) -> String {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-._".contains(letter);
    let encoded = |byte: u8| match char::from(byte) {
        letter if is_plain(letter) => letter.to_string(),
        _ => format!("%{byte:02X}"),
    };
    let plain = name.replace(|letter| !is_plain(letter), "_");
    let exact: String = name.bytes().map(encoded).collect();
    format!("attachment; filename=\"{plain}\"; filename*=UTF-8''{exact}")
}
