//! A running `owego run`, with its log and its panel.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{fs, thread};

use serde_json::Value;

use super::Folder;

/// Long enough for a slow and busy machine. Only a failing test waits it out.
const PATIENCE: Duration = Duration::from_secs(60);

/// Asks again and again until there is an answer.
#[track_caller]
pub fn eventually<T>(what: &str, mut ask: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(answer) = ask() {
            return answer;
        }
        assert!(start.elapsed() < PATIENCE, "gave up waiting for {what}");
        thread::sleep(Duration::from_millis(20));
    }
}

/// Sends a signal such as `INT`.
#[track_caller]
pub fn signal(name: &str, processes: &[u32]) {
    let kill = processes.iter().fold(format!("kill -s {name}"), |line, id| format!("{line} {id}"));
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

pub struct Daemon {
    child: Child,
    log: Arc<Mutex<String>>,
    pub address: String,
}

impl Daemon {
    /// Adds a panel on a free port to an `owego run` command, and waits for it to open.
    pub fn start(mut command: Command) -> Self {
        let mut child =
            command.args(["--panel", "127.0.0.1:0"]).stderr(Stdio::piped()).spawn().unwrap();
        let (stderr, log) =
            (BufReader::new(child.stderr.take().unwrap()), Arc::<Mutex<String>>::default());
        let shared = Arc::clone(&log);
        thread::spawn(move || {
            stderr
                .lines()
                .map_while(Result::ok)
                .for_each(|line| *shared.lock().unwrap() += &(line + "\n"))
        });
        let mut daemon = Self { child, log, address: String::new() };
        let log = daemon.wait_for_log("http://");
        log.split("http://")
            .nth(1)
            .unwrap()
            .split('/')
            .next()
            .unwrap()
            .clone_into(&mut daemon.address);
        daemon
    }

    /// Starts a command as it is, with no log to read and no panel.
    pub fn start_unheard(mut command: Command) -> Self {
        Self { child: command.spawn().unwrap(), log: Arc::default(), address: String::new() }
    }

    /// Runs `owego run` with these arguments, split at spaces.
    pub fn run(folder: &Folder, arguments: &str) -> Self {
        Self::start(folder.command(format!("run {arguments}").split_whitespace()))
    }

    pub fn log(&self) -> String {
        self.log.lock().unwrap().clone()
    }

    /// Returns the whole log.
    #[track_caller]
    pub fn wait_for_log(&self, text: &str) -> String {
        eventually(text, || Some(self.log()).filter(|log| log.contains(text)))
    }

    /// Sends a GET, and leaves the answer to be read.
    pub fn request(&self, path: &str, host: &str) -> TcpStream {
        let mut socket = TcpStream::connect(&self.address).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        write!(socket, "GET {path} HTTP/1.0\r\nHost: {host}\r\n\r\n").unwrap();
        socket
    }

    /// The body of a page.
    pub fn get(&self, path: &str) -> String {
        let mut answer = String::new();
        self.request(path, &self.address).read_to_string(&mut answer).unwrap();
        answer.split_once("\r\n\r\n").unwrap().1.to_owned()
    }

    /// The answer to a command.
    pub fn post(&self, command: &str) -> String {
        let (mut socket, mut answer) = (TcpStream::connect(&self.address).unwrap(), String::new());
        let head = format!("Host: localhost\r\nContent-Length: {}", command.len());
        write!(socket, "POST /api/command HTTP/1.0\r\n{head}\r\n\r\n{command}").unwrap();
        socket.read_to_string(&mut answer).unwrap();
        answer.split_once("\r\n\r\n").unwrap().1.to_owned()
    }

    pub fn status(&self) -> Value {
        serde_json::from_str(&self.get("/api/status")).unwrap()
    }

    #[track_caller]
    pub fn wait_for_status(&self, what: &str, holds: impl Fn(&Value) -> bool) -> Value {
        eventually(what, || Some(self.status()).filter(&holds))
    }

    /// Waits for the part of the status at a path such as `/inputs/a` to be in this state.
    #[track_caller]
    pub fn wait_for_state(&self, part: &str, state: &str) -> Value {
        let read = || self.status().pointer(part).filter(|it| it["state"] == state).cloned();
        eventually(&format!("{part} to be {state}"), read)
    }

    /// Waits until this many more fields have been rendered.
    #[track_caller]
    pub fn wait_fields(&self, fields: u64) {
        let until = self.status()["fields"].as_u64().unwrap() + fields;
        self.wait_for_status("more fields", |status| status["fields"].as_u64().unwrap() >= until);
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// The process ids of its encoders and decoders.
    pub fn children(&self) -> Vec<u32> {
        let threads = fs::read_dir(format!("/proc/{}/task", self.id())).unwrap();
        let children = threads.flat_map(|it| fs::read_to_string(it?.path().join("children")));
        children.collect::<String>().split_whitespace().map(|id| id.parse().unwrap()).collect()
    }

    pub fn signal(&self, name: &str) {
        signal(name, &[self.id()]);
    }

    pub fn stop(&mut self, signal: &str) -> ExitStatus {
        self.signal(signal);
        self.wait()
    }

    pub fn wait(&mut self) -> ExitStatus {
        eventually("owego to end", || self.child.try_wait().unwrap())
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        if thread::panicking() {
            eprintln!("owego said:\n{}", self.log());
        }
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
