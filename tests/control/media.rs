//! Uploads to the media folder, and downloads of recordings.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::time::{Duration, UNIX_EPOCH};

use serde_json::{Value, json};

use crate::support::*;

const MEDIA: &str = ".local/share/owego/media";
const RECORDINGS: &str = ".local/share/owego/recordings";
const HOST: &str = "Host: localhost\r\n";

struct Answer {
    code: u16,
    head: String,
    body: Vec<u8>,
}

impl Answer {
    fn read(socket: TcpStream) -> Self {
        let (mut reader, mut head) = (BufReader::new(socket), String::new());
        while !head.ends_with("\r\n\r\n") {
            assert!(reader.read_line(&mut head).unwrap() > 0, "{head}");
        }
        let length = head.split("content-length: ").nth(1).and_then(|it| it.lines().next());
        let mut body = vec![0; length.map_or(0, |length| length.parse().unwrap())];
        reader.read_exact(&mut body).unwrap();
        Self { code: head[9..12].parse().unwrap(), head, body }
    }

    fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap()
    }

    #[track_caller]
    fn assert_refusal(&self, code: u16, words: &str) {
        let fault = &self.json()["error"];
        assert_eq!(self.code, code, "{fault}");
        let says = fault["cause"].as_str().unwrap().contains(words);
        assert!(says && fault["remedy"].is_string(), "{fault}");
    }
}

/// Sends the head of a request. `headers` come with their line endings.
fn begin(daemon: &Daemon, request: &str, headers: &str) -> TcpStream {
    let mut socket = TcpStream::connect(&daemon.address).unwrap();
    socket.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    write!(socket, "{request} HTTP/1.1\r\n{headers}\r\n").unwrap();
    socket
}

fn begin_upload(daemon: &Daemon, name: &str, length: u64) -> TcpStream {
    begin(daemon, &format!("PUT /api/media/{name}"), &format!("{HOST}Content-Length: {length}\r\n"))
}

/// Like a browser, it reads nothing until it has sent everything.
fn upload(daemon: &Daemon, name: &str, contents: &[u8]) -> Answer {
    let mut socket = begin_upload(daemon, name, contents.len() as u64);
    socket.write_all(contents).unwrap();
    Answer::read(socket)
}

fn download(daemon: &Daemon, name: &str, headers: &str) -> Answer {
    Answer::read(begin(daemon, &format!("GET /api/recordings/{name}"), &format!("{HOST}{headers}")))
}

fn encoded(name: &str) -> String {
    name.bytes().map(|byte| format!("%{byte:02X}")).collect()
}

/// Waits until the studio has so many files open in the media folder.
#[track_caller]
fn wait_for_uploads(daemon: &Daemon, count: usize) {
    eventually(&format!("{count} uploads"), || {
        let open = fs::read_dir(format!("/proc/{}/fd", daemon.id())).unwrap().flatten();
        let files = open.flat_map(|it| fs::read_link(it.path()));
        let in_media = files.filter(|file| file.parent().is_some_and(|it| it.ends_with(MEDIA)));
        (in_media.count() == count).then_some(())
    });
}

#[test]
fn a_file_arrives_whole_under_any_ordinary_name_and_under_no_other() {
    let folder = Folder::default();
    let daemon = Daemon::run(&folder, "");
    let contents: Vec<u8> = (0..300_000_u32).map(|n| (n % 251) as u8).collect();
    let longest = "n".repeat(255);
    let mut names = ["-i.mp4", "50% & #1?.mov", "a%2Fb+c", "Été à 東京.JPG", &longest];
    for name in names {
        let answer = upload(&daemon, &encoded(name), &contents);
        assert_eq!((answer.code, answer.json()), (201, json!({ "ok": { "name": name } })));
        assert!(folder.read(&format!("{MEDIA}/{name}")) == contents);
    }
    let (outside, too_long) = (folder.path("out"), "é".repeat(128));
    let paths = ["..", "../out", "a/b", outside.to_str().unwrap(), ".hidden", " ", &too_long];
    for name in paths.into_iter().chain(["a\0b", "a\nb", "a\tb", "a\u{202e}4pm.exe"]) {
        upload(&daemon, &encoded(name), b"x").assert_refusal(400, "cannot be the name");
    }
    upload(&daemon, "../out", b"x").assert_refusal(400, "cannot be the name");
    upload(&daemon, "", b"x").assert_refusal(400, "names no file");
    upload(&daemon, "%FF.mp4", b"x").assert_refusal(400, "names no file");
    upload(&daemon, "empty.mp4", b"").assert_refusal(400, "is empty");
    names.sort_unstable();
    assert_eq!(folder.names(MEDIA), names);
    assert_eq!(folder.names(".local/share/owego"), ["media"]);

    let chunked = format!("{HOST}Transfer-Encoding: chunked\r\n");
    let mut socket = begin(&daemon, "PUT /api/media/chunks", &chunked);
    socket.write_all(b"3\r\none\r\n4\r\n two\r\n0\r\n\r\n").unwrap();
    assert_eq!(Answer::read(socket).code, 201);
    assert_eq!(folder.read(&format!("{MEDIA}/chunks")), b"one two");
}

#[test]
fn a_file_is_replaced_only_when_that_is_asked_for_even_in_a_race() {
    let folder = Folder::default();
    let daemon = Daemon::run(&folder, "");
    let held = || folder.read(&format!("{MEDIA}/a.mp4"));
    let mut slow = begin_upload(&daemon, "a.mp4", 4);
    slow.write_all(b"sl").unwrap();
    wait_for_uploads(&daemon, 1);
    assert_eq!(upload(&daemon, "a.mp4", b"quick").code, 201);
    slow.write_all(b"ow").unwrap();
    Answer::read(slow).assert_refusal(409, "already has `a.mp4`");
    // This is more than the sockets' buffers hold, so the studio has to read it.
    upload(&daemon, "a.mp4?replace=false", &vec![0; 32 << 20]).assert_refusal(409, "already");
    assert_eq!(held(), b"quick");
    assert_eq!(upload(&daemon, "a.mp4?replace=true", b"new").code, 201);
    assert_eq!(held(), b"new");

    folder.write("private", "private");
    folder.write(&format!("{MEDIA}/set/clip"), "clip");
    std::os::unix::fs::symlink(folder.path("private"), folder.path(MEDIA).join("link")).unwrap();
    upload(&daemon, "link", b"x").assert_refusal(409, "already");
    assert_eq!(upload(&daemon, "link?replace=true", b"x").code, 201);
    assert_eq!(folder.read("private"), b"private");
    upload(&daemon, "set?replace=true", b"x").assert_refusal(400, "name of a folder");
    assert_eq!(folder.names(MEDIA), ["a.mp4", "link", "set"]);
}

#[test]
fn an_upload_that_is_too_large_or_cut_off_leaves_nothing_and_holds_nothing_up() {
    let folder = Folder::default();
    folder.write(&format!("{MEDIA}/old.mp4"), "old");
    let mut daemon = Daemon::run(&folder, "");
    Answer::read(begin_upload(&daemon, "vast.mov", 64_000_000_001)).assert_refusal(413, "64 GB");

    let chunked = format!("{HOST}Transfer-Encoding: chunked\r\n");
    let mut sockets = [
        begin_upload(&daemon, "old.mp4?replace=true", 1000),
        begin(&daemon, "PUT /api/media/chunks.mp4", &chunked),
    ];
    sockets.iter_mut().for_each(|socket| socket.write_all(b"4\r\nhalf\r\n").unwrap());
    wait_for_uploads(&daemon, 2);
    let mut browser = Browser::open(&daemon.address);
    browser.watch(&[("picture", "out")]);
    browser.until("pictures", |browser| browser.count(0) > 2);
    drop(sockets);
    wait_for_uploads(&daemon, 0);
    assert_eq!(folder.names(MEDIA), ["old.mp4"]);
    assert_eq!(folder.read(&format!("{MEDIA}/old.mp4")), b"old");

    let mut socket = begin_upload(&daemon, "killed.mp4", 1000);
    socket.write_all(b"half").unwrap();
    wait_for_uploads(&daemon, 1);
    daemon.stop("KILL");
    // This is what it would have left on a disk that has no nameless files.
    folder.write(&format!("{MEDIA}/.owego-upload-abc"), "half");
    let _daemon = Daemon::run(&folder, "");
    eventually("a tidy folder", || (folder.names(MEDIA) == ["old.mp4"]).then_some(()));
}

#[test]
fn only_recordings_and_stills_are_listed_and_served() {
    let folder = Folder::default();
    let daemon = Daemon::run(&folder, "");
    assert_eq!(daemon.get("/api/recordings"), "[]");
    let (recordings, odd) = (folder.path(RECORDINGS), "a\"; b=é.png");
    for (name, time) in [("take.mkv", 2000), (odd, 1000), ("z.MOV", 3000)] {
        folder.write(&format!("{RECORDINGS}/{name}"), "0123456789");
        let file = File::options().write(true).open(recordings.join(name)).unwrap();
        file.set_modified(UNIX_EPOCH + Duration::from_secs(time)).unwrap();
    }
    let private = ["letter.txt", "page.svg", ".hidden.mkv", "../out.mkv", "set.mkv/in.mkv"];
    private.iter().for_each(|name| folder.write(&format!("{RECORDINGS}/{name}"), "private"));
    std::os::unix::fs::symlink("../out.mkv", recordings.join("link.mkv")).unwrap();
    folder.make_pipe(&format!("{RECORDINGS}/pipe.mkv"));
    assert_eq!(
        serde_json::from_str::<Value>(&daemon.get("/api/recordings")).unwrap(),
        json!([
            { "name": "z.MOV", "kind": "clip", "bytes": 10, "time": 3000 },
            { "name": "take.mkv", "kind": "clip", "bytes": 10, "time": 2000 },
            { "name": odd, "kind": "still", "bytes": 10, "time": 1000 },
        ])
    );
    for name in private.into_iter().chain(["link.mkv", "pipe.mkv", "set.mkv", "absent.mkv"]) {
        download(&daemon, name, "").assert_refusal(404, "no recording");
        download(&daemon, &encoded(name), "").assert_refusal(404, "no recording");
    }

    let whole = download(&daemon, &encoded(odd), "");
    assert_eq!((whole.code, &whole.body[..]), (200, &b"0123456789"[..]));
    let disposition = "content-disposition: attachment; filename=\"a___b__.png\"; \
                       filename*=UTF-8''a%22%3B%20b%3D%C3%A9.png\r\n";
    assert!(whole.head.contains(disposition) && whole.head.contains("nosniff"), "{}", whole.head);
    let part = download(&daemon, "take.mkv", "Range: bytes=2-4\r\n");
    assert_eq!((part.code, &part.body[..]), (206, &b"234"[..]));
    assert_eq!(download(&daemon, "take.mkv", "Range: bytes=10-\r\n").code, 416);
}

#[test]
fn the_guard_covers_uploads_and_downloads() {
    let folder = Folder::default();
    folder.write(&format!("{RECORDINGS}/take.mkv"), "take");
    let codes = |daemon: &Daemon, headers: &str| {
        ["PUT /api/media/a.mp4", "GET /api/recordings", "GET /api/recordings/take.mkv"].map(|it| {
            // The last line ending of the head serves as the body.
            Answer::read(begin(daemon, it, &format!("{headers}Content-Length: 2\r\n\r\n"))).code
        })
    };
    let daemon = Daemon::run(&folder, "");
    assert_eq!(codes(&daemon, "Host: elsewhere.example\r\n"), [403; 3]);
    assert_eq!(codes(&daemon, &format!("{HOST}Origin: http://elsewhere.example\r\n")), [403; 3]);
    drop(daemon);
    let daemon = Daemon::run(&folder, "--panel-token");
    assert_eq!(codes(&daemon, HOST), [401; 3]);
    assert!(!folder.path(MEDIA).exists());
    let token = daemon.log().split("?token=").nth(1).unwrap()[..32].to_owned();
    let bearer = format!("{HOST}Authorization: Bearer {token}\r\n");
    assert_eq!(codes(&daemon, &bearer), [201, 200, 200]);
}
