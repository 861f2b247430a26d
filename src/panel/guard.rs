//! Who may use the panel: this machine's own browsers, or those with the token, and no other site.

use std::fs::{self, File};
use std::io::Write;
use std::net::{IpAddr, SocketAddr};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use axum::http::header::{AUTHORIZATION, COOKIE, HOST, ORIGIN};
use axum::http::{HeaderMap, StatusCode};
use subtle::ConstantTimeEq;

use crate::fault::{Fault, Result};
use crate::patch::Folders;

const TOKEN_BYTES: usize = 16;

/// How long a browser keeps the token: a year.
const COOKIE_SECONDS: u32 = 365 * 24 * 3600;

pub struct Guard {
    address: SocketAddr,
    token: Option<String>,
}

pub type Refusal = (StatusCode, &'static str);

impl Guard {
    pub fn new(address: SocketAddr, wants_token: bool, folders: &Folders) -> Result<Self> {
        let needs_token = wants_token || !address.ip().is_loopback();
        Ok(Self { address, token: needs_token.then(|| token(folders)).transpose()? })
    }

    pub fn link(&self) -> String {
        let name = fs::read_to_string("/proc/sys/kernel/hostname");
        let host = match name.ok().filter(|_| self.address.ip().is_unspecified()) {
            Some(name) => format!("{}:{}", name.trim(), self.address.port()),
            None => self.address.to_string(),
        };
        let query = self.token.as_ref().map(|token| format!("?token={token}"));
        format!("http://{host}/{}", query.unwrap_or_default())
    }

    /// Lets a request in, and gives the cookie to set if it came by the link.
    pub fn admit(&self, headers: &HeaderMap, query: &str) -> Result<Option<String>, Refusal> {
        let header = |name| headers.get(name).map(|value| value.to_str().unwrap_or_default());
        let host = header(HOST).unwrap_or_default();
        // A proxy in front may speak HTTPS.
        let is_own = |origin: &str| {
            let place = origin.strip_prefix("http://").or(origin.strip_prefix("https://"));
            place.is_some_and(|place| place.eq_ignore_ascii_case(host))
        };
        if !header(ORIGIN).is_none_or(is_own) {
            return Err((StatusCode::FORBIDDEN, "Another site may not work this studio."));
        }
        let Some(token) = &self.token else {
            let refusal = (StatusCode::FORBIDDEN, "Use the address that Owego printed.");
            return if is_this_machine(host) { Ok(None) } else { Err(refusal) };
        };

        let is_token = |given: &str| bool::from(given.as_bytes().ct_eq(token.as_bytes()));
        let name = format!("owego{}=", self.address.port());
        if query.split('&').filter_map(|pair| pair.strip_prefix("token=")).any(is_token) {
            let terms = format!("Path=/; Max-Age={COOKIE_SECONDS}; HttpOnly; SameSite=Strict");
            return Ok(Some(format!("{name}{token}; {terms}")));
        }
        let cookies = header(COOKIE).into_iter().flat_map(|cookies| cookies.split(';'));
        let cookies = cookies.filter_map(|cookie| cookie.trim().strip_prefix(&name));
        let bearer = header(AUTHORIZATION).and_then(|value| value.strip_prefix("Bearer "));
        let refusal = (StatusCode::UNAUTHORIZED, "Use the whole link that Owego printed.");
        if cookies.chain(bearer).any(is_token) { Ok(None) } else { Err(refusal) }
    }
}

/// Another site could point its own name at this machine, and so get to see the cameras.
fn is_this_machine(host: &str) -> bool {
    let name =
        host.rsplit_once(':').filter(|(_, port)| !port.contains(']')).map_or(host, |it| it.0);
    let address = name.trim_matches(['[', ']']).parse::<IpAddr>();
    name.eq_ignore_ascii_case("localhost") || address.is_ok_and(|address| address.is_loopback())
}

/// The same from run to run, so that a tablet finds the studio again after a restart.
fn token(folders: &Folders) -> Result<String> {
    let file = folders.state.join("panel-token");
    let is_token = |text: &String| {
        text.len() == 2 * TOKEN_BYTES && text.bytes().all(|it| it.is_ascii_hexdigit())
    };
    if let Some(kept) = fs::read_to_string(&file).ok().filter(is_token) {
        return Ok(kept);
    }
    let mut bytes = [0; TOKEN_BYTES];
    getrandom::fill(&mut bytes).map_err(|error| {
        Fault::new(format!("cannot make the panel's token: {error}"), "use --panel off")
    })?;
    let token = format!("{:032x}", u128::from_ne_bytes(bytes));
    if let Err(fault) = folders.make_room_for(&file).and_then(|()| keep(&file, &token)) {
        log::warn!("{fault}\n  The panel's link will be another next time");
    }
    Ok(token)
}

fn keep(file: &Path, token: &str) -> Result<()> {
    _ = fs::remove_file(file);
    let private = File::options().write(true).create_new(true).mode(0o600).open(file);
    let written = private.and_then(|mut file| file.write_all(token.as_bytes()));
    written
        .inspect_err(|_| _ = fs::remove_file(file))
        .map_err(|error| Fault::io(format_args!("write {}", file.display()), &error))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_loopback_does_without_a_token() {
        let state = tempfile::tempdir().unwrap();
        let folders = Folders { state: state.path().to_owned(), ..Folders::default() };
        let headers = HeaderMap::from_iter([(HOST, "localhost:7170".parse().unwrap())]);
        let is_open = |address: &str| {
            let guard = Guard::new(address.parse().unwrap(), false, &folders).unwrap();
            let link = guard.link();
            assert!(guard.admit(&headers, link.split('?').nth(1).unwrap_or_default()).is_ok());
            guard.admit(&headers, "").is_ok()
        };
        assert_eq!(["127.0.0.1:7170", "[::1]:7170"].map(is_open), [true; 2]);
        assert_eq!(["0.0.0.0:7170", "[::]:7170", "192.0.2.1:7170"].map(is_open), [false; 3]);
    }
}
