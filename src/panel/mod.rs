//! The page that shows the studio's picture, and the status, over HTTP on this machine.

mod monitor;

use std::io::{self, Write};
use std::net::{SocketAddr, TcpListener, ToSocketAddrs};
use std::sync::Arc;

use tiny_http::{Header, Request, Response, Server};

use self::monitor::{Monitor, Viewer};
use crate::devices::Sink;
use crate::fault::{Fault, Result};
use crate::signal::Standard;
use crate::signal::simd::Level;
use crate::studio::{Meters, spawn};

const USUAL_ADDRESS: &str = "127.0.0.1:7170";

const PAGE: &str = include_str!("page.html");

pub struct Panel {
    listener: TcpListener,
    monitor: Arc<Monitor>,
}

impl Panel {
    /// With no address given, a second studio on the same machine takes any free port.
    pub fn bind(address: Option<&str>) -> Result<Self> {
        let listener = match address {
            Some(address) => listen(address)?,
            None => listen(USUAL_ADDRESS).or_else(|_| listen("127.0.0.1:0"))?,
        };
        Ok(Self { listener, monitor: Arc::default() })
    }

    /// The output through which the picture reaches the page.
    pub fn sink(&self) -> Box<dyn Sink> {
        Box::new(Arc::clone(&self.monitor))
    }

    /// Answers on a thread of its own from now on, and returns the page's address.
    pub fn serve(self, meters: Arc<Meters>, title: &str) -> Result<String> {
        let failed = |error: &dyn std::error::Error| {
            Fault::new(format!("cannot serve the panel: {error}"), "try again, or use --panel off")
        };
        let address = self.listener.local_addr().map_err(|error| failed(&error))?;
        let server = Server::from_listener(self.listener, None).map_err(|error| failed(&*error))?;
        let (standard, level) = (meters.wiring.standard, meters.wiring.level);
        let page = PAGE
            .replace("{standard}", standard.name)
            .replace("{aspect}", &standard.aspect().to_string())
            .replace("{title}", &escape(title));
        let site = Site { page, meters, monitor: self.monitor, standard, level };
        // A browser that has gone away needs no answer.
        spawn("panel", move || {
            server.incoming_requests().for_each(|request| _ = site.answer(request))
        })?;
        Ok(format!("http://{address}/"))
    }
}

fn listen(address: &str) -> Result<TcpListener> {
    let remedy = format!("use an address such as {USUAL_ADDRESS}, or off");
    let literal = address.parse::<SocketAddr>().is_ok() || address.starts_with("localhost:");
    let found = literal.then(|| address.to_socket_addrs().ok()?.next()).flatten();
    let found =
        found.ok_or_else(|| Fault::new(format!("the panel cannot be at `{address}`"), &remedy))?;
    if !found.ip().is_loopback() {
        let cause = format!(
            "the panel has no password, so it cannot be opened to the network at {address}"
        );
        return Err(Fault::new(cause, remedy + "; `ssh -L` brings it to another machine"));
    }
    TcpListener::bind(found).map_err(|error| {
        Fault::new(
            format!("the panel cannot listen at {address}: {error}"),
            "choose another port with --panel",
        )
    })
}

struct Site {
    page: String,
    meters: Arc<Meters>,
    monitor: Arc<Monitor>,
    standard: &'static Standard,
    level: Level,
}

impl Site {
    fn answer(&self, request: Request) -> io::Result<()> {
        let (code, kind, body) = match request.url().split('?').next() {
            _ if !is_for_this_machine(&request) => {
                (403, "text/plain", "Use the address that Owego printed.".to_owned())
            }
            Some("/") => (200, "text/html; charset=utf-8", self.page.clone()),
            Some("/api/status") => {
                (200, "application/json", serde_json::to_string(&self.meters.status())?)
            }
            Some("/program.mjpg") => {
                match Viewer::admit(&self.monitor, self.standard, self.level) {
                    Some(viewer) => {
                        let stream = move || stream(viewer, request.into_writer());
                        return spawn("viewer", stream).map(drop).map_err(io::Error::other);
                    }
                    None => (
                        503,
                        "text/plain",
                        "Too many pages are showing the picture. Close one.".to_owned(),
                    ),
                }
            }
            _ => (404, "text/plain", "There is no such page.".to_owned()),
        };
        let headers = [
            ("Content-Type", kind),
            ("Cache-Control", "no-store"),
            ("X-Content-Type-Options", "nosniff"),
        ];
        let headers =
            headers.into_iter().filter_map(|(name, value)| Header::from_bytes(name, value).ok());
        request.respond(
            headers.fold(Response::from_string(body).with_status_code(code), Response::with_header),
        )
    }
}

/// Another site could point its own name at this machine, and so get to see the cameras.
fn is_for_this_machine(request: &Request) -> bool {
    let host = request.headers().iter().find(|header| header.field.equiv("Host"));
    host.is_some_and(|host| {
        let host = host.value.as_str();
        let name = host
            .rsplit_once(':')
            .filter(|(_, port)| !port.contains(']'))
            .map_or(host, |(name, _)| name);
        let address = name.trim_matches(['[', ']']).parse::<std::net::IpAddr>();
        name.eq_ignore_ascii_case("localhost") || address.is_ok_and(|address| address.is_loopback())
    })
}

/// Sends one picture after another until the browser goes away.
fn stream(mut viewer: Viewer, mut socket: impl Write) -> io::Result<()> {
    socket.write_all(
        b"HTTP/1.1 200 OK\r\nContent-Type: multipart/x-mixed-replace; boundary=picture\r\n\
          Cache-Control: no-store\r\nCross-Origin-Resource-Policy: same-origin\r\nConnection: close\r\n\r\n",
    )?;
    loop {
        let jpeg = viewer.next_jpeg().map_err(io::Error::other)?;
        write!(
            socket,
            "--picture\r\nContent-Type: image/jpeg\r\nContent-Length: {}\r\n\r\n",
            jpeg.len()
        )?;
        socket.write_all(&jpeg)?;
        socket.write_all(b"\r\n")?;
        socket.flush()?;
    }
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
