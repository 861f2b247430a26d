//! Who may use the panel, and what they may reach.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::os::unix::fs::PermissionsExt;

use serde_json::json;
use tungstenite::Message;

use crate::studio::Studio;
use crate::support::*;

const UPGRADE: &str = "Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n\
                       Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n";

const DIM: &str = r#"{"command": "turn", "target": "out.gain", "to": 0.5}"#;

const ROUTES: [(&str, &str, u16); 6] = [
    ("GET /", "", 200),
    ("GET /api/status", "", 200),
    ("GET /api/modules", "", 200),
    ("GET /program.mjpg", "", 200),
    ("GET /api/socket", UPGRADE, 101),
    ("POST /api/command", "", 200),
];

/// The answer's code, and its head in lower case. `headers` come with their line endings.
fn call(daemon: &Daemon, request: &str, headers: &str, body: &str) -> (u16, String) {
    let mut socket = TcpStream::connect(&daemon.address).unwrap();
    let length = body.len();
    _ = write!(socket, "{request} HTTP/1.1\r\n{headers}Content-Length: {length}\r\n\r\n{body}");
    let (mut head, mut byte) = (String::new(), [0]);
    while !head.ends_with("\r\n\r\n") {
        socket.read_exact(&mut byte).unwrap();
        head.push(char::from(byte[0]).to_ascii_lowercase());
    }
    (head[9..12].parse().unwrap(), head)
}

/// Tries every route, and expects this refusal of each, or else its usual answer.
#[track_caller]
fn assert_routes(daemon: &Daemon, query: &str, headers: &str, refusal: Option<u16>) {
    for (request, more, usual) in ROUTES {
        let body = if request.starts_with("POST") { DIM } else { "" };
        let (code, _) =
            call(daemon, &format!("{request}{query}"), &format!("{headers}{more}"), body);
        assert_eq!(code, refusal.unwrap_or(usual), "{request}{query} with {headers}");
    }
}

#[test]
fn another_site_gets_nothing_by_its_own_name_or_from_its_own_page() {
    let studio = Studio::play("", "");
    let (daemon, address) = (&studio.daemon, &studio.daemon.address);
    for headers in [
        "Host: elsewhere.example\r\n".to_owned(),
        "Host: localhost.elsewhere.example\r\nOrigin: http://localhost.elsewhere.example\r\n"
            .into(),
        format!("Host: {address}\r\nOrigin: http://elsewhere.example\r\n"),
        format!("Host: {address}\r\nOrigin: http://127.0.0.1:1\r\n"),
        format!("Host: {address}\r\nOrigin: null\r\n"),
    ] {
        assert_routes(daemon, "", &headers, Some(403));
    }
    assert_eq!(studio.ctl("get out.gain"), "1.0");
    let own = format!("Host: {address}\r\nOrigin: http://{address}\r\n");
    assert_routes(daemon, "", &own, None);
    assert_eq!(studio.ctl("get out.gain"), "0.5");

    let (_, head) = call(daemon, "GET /program.mjpg", &own, "");
    for term in ["frame-ancestors 'none'", "resource-policy: same-origin", "nosniff"] {
        assert!(head.contains(term), "{head}");
    }
    assert_eq!(call(daemon, "GET /../mod.rs", &own, "").0, 404);
}

#[test]
fn a_token_is_needed_on_every_route_and_outlasts_a_restart() {
    let folder = Folder::default();
    let start = || Daemon::start(folder.command(["run", "--panel-token"]));
    let token = |daemon: &Daemon| daemon.log().split("?token=").nth(1).unwrap()[..32].to_owned();
    let daemon = start();
    let (first, host) = (token(&daemon), "Host: tablet-sees-this:7170\r\n");
    let (_, head) = call(&daemon, &format!("GET /?token={first}"), host, "");
    let cookie = head.split("set-cookie: ").nth(1).unwrap().lines().next().unwrap();
    assert!(cookie.contains("httponly") && cookie.contains("samesite=strict"), "{cookie}");
    let cookie = format!("{host}Cookie: other=1; {}\r\n", cookie.split(';').next().unwrap());

    assert_routes(&daemon, "", "Host: localhost\r\n", Some(401));
    for wrong in ["", &first[..31], &"0".repeat(32)] {
        assert_routes(&daemon, &format!("?token={wrong}"), host, Some(401));
        assert_routes(&daemon, "", &cookie.replace(&first, wrong), Some(401));
    }
    assert_routes(&daemon, "", &format!("{cookie}Origin: http://elsewhere.example\r\n"), Some(403));
    assert_routes(&daemon, &format!("?token={first}"), host, None);
    assert_routes(&daemon, "", &cookie, None);
    assert_routes(&daemon, "", &format!("{host}Authorization: Bearer {first}\r\n"), None);

    drop(daemon);
    assert_eq!(token(&start()), first);
    let kept = folder.path(".local/state/owego/panel-token");
    assert_eq!(kept.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    std::fs::remove_file(kept).unwrap();
    assert_ne!(token(&start()), first);
}

#[test]
fn a_browser_reaches_no_file_outside_the_patch_folder() {
    let studio = Studio::play("map.type = 'cartograph'\nout.in = 'map'", "");
    studio.folder.write("private.toml", "title = 'private'");
    let (mut browser, private) = (studio.browser(), studio.folder.path("private.toml"));
    for command in [
        json!({ "command": "load", "file": private }),
        json!({ "command": "save", "file": private, "force": true }),
        json!({ "command": "export", "target": "map.color", "file": private, "force": true }),
        json!({ "command": "import", "target": "map.color", "file": private }),
    ] {
        assert!(browser.refuse(command.clone()).contains("names a file"));
        assert!(studio.daemon.post(&command.to_string()).contains("names a file"));
    }
    let outside = private.to_str().unwrap();
    for name in ["../../../../private", outside, "..", ".hidden", "", "a\0b", &"n".repeat(300)] {
        for command in ["open", "save_as"] {
            let cause = browser.refuse(json!({ "command": command, "name": name }));
            assert!(cause.contains("cannot be the name"), "{cause}");
        }
        browser.refuse(json!({ "command": "open", "name": name, "shipped": true }));
    }
    // It lies in the studio's working folder, where `ctl load` would find it.
    browser.refuse(json!({ "command": "open", "name": "private" }));
    assert_eq!(studio.text("private.toml"), "title = 'private'");
    assert_eq!(studio.status()["title"], "");
}

#[test]
fn what_is_too_large_or_too_many_is_refused_and_the_studio_plays_on() {
    let studio = Studio::play("", "");
    let (daemon, host) = (&studio.daemon, "Host: localhost\r\n");
    let padded = |length: usize| DIM.to_owned() + &" ".repeat(length - DIM.len());
    assert_eq!(call(daemon, "POST /api/command", host, &padded(65_537)).0, 413);
    let mut browser = studio.browser();
    _ = browser.socket.send(Message::text(padded(65_537)));
    eventually("the socket to close", || browser.socket.read().err());
    assert_eq!(studio.ctl("get out.gain"), "1.0");
    assert_eq!(call(daemon, "POST /api/command", host, &padded(65_536)).0, 200);
    for (length, code) in [(65_000, 200), (66_000, 431), (100_000, 431), (200_000, 431)] {
        let long = format!("{host}Cookie: {}\r\n", "x".repeat(length));
        assert_eq!(call(daemon, "GET /", &long, "").0, code, "{length}");
    }

    let mut browsers: Vec<Browser> = (0..16).map(|_| studio.browser()).collect();
    assert_eq!(call(daemon, "GET /api/socket", &format!("{host}{UPGRADE}"), "").0, 503);
    let mut browser = browsers.pop().unwrap();
    for nonsense in
        ["", "[]", "7", "{\"command\": 1}", "{\"command\": \"turn\"}", &"[".repeat(9999)]
    {
        browser.last.clear();
        browser.socket.send(Message::text(nonsense)).unwrap();
        browser.until("a refusal", |it| it.last.contains_key("answer"));
        assert!(browser.last["answer"]["error"]["cause"].is_string());
    }
    let monitor = json!({ "monitor": 0, "view": "waveform", "wire": "out", "sweep": "wide" });
    assert!(browser.refuse(json!({ "command": "watch", "monitors": [monitor] })).contains("wide"));
    let many = vec![json!({ "monitor": 0, "view": "trace", "wire": "out" }); 13];
    assert!(browser.refuse(json!({ "command": "watch", "monitors": many })).contains("12"));
    drop(browser);
    eventually("a free seat", || {
        (call(daemon, "GET /program.mjpg", host, "").0 == 200).then_some(())
    });
}
