//! A studio that is playing `p.toml`, with someone watching its output.

use std::io::Read;
use std::net::UdpSocket;
use std::sync::{Arc, Mutex};

use serde_json::Value;

use crate::support::*;

pub struct Studio {
    pub daemon: Daemon,
    pub folder: Folder,
    /// The level at the centre of each field so far.
    levels: Arc<Mutex<Vec<f32>>>,
}

impl Studio {
    pub fn play(patch: &str, flags: &str) -> Self {
        let folder = Folder::default();
        folder.write("p.toml", patch);
        Self::start(folder, &format!("p.toml {flags}"))
    }

    pub fn start(folder: Folder, arguments: &str) -> Self {
        const LINE: usize = 720 * 2;
        let mut command = folder.command(format!("run {arguments}").split_whitespace());
        let (mut pictures, output) = std::io::pipe().unwrap();
        std::os::unix::fs::symlink("/proc/self/fd/1", folder.path("monitor.uyvy")).unwrap();
        command.args(["--out", "monitor.uyvy"]).stdout(output);
        let levels = Arc::<Mutex<Vec<f32>>>::default();
        let seen = Arc::clone(&levels);
        std::thread::spawn(move || {
            let mut frame = vec![0; LINE * 480];
            while pictures.read_exact(&mut frame).is_ok() {
                let level = |row: usize| (f32::from(frame[row * LINE + 721]) - 16.0) / 219.0;
                seen.lock().unwrap().extend([level(241), level(240)]);
            }
        });
        Self { daemon: Daemon::start(command), folder, levels }
    }

    #[track_caller]
    pub fn ctl(&self, line: &str) -> String {
        self.folder.succeed(&format!("ctl {line}")).trim_end().to_owned()
    }

    #[track_caller]
    pub fn refuse(&self, line: &str) -> String {
        self.folder.refuse(&format!("ctl {line}"))
    }

    pub fn status(&self) -> Value {
        serde_json::from_str(&self.ctl("status")).unwrap()
    }

    /// As the page would send it.
    #[track_caller]
    pub fn ask(&self, command: Value) -> Value {
        let answer: Value = serde_json::from_str(&self.daemon.post(&command.to_string())).unwrap();
        answer.get("ok").unwrap_or_else(|| panic!("{command}: {answer}")).clone()
    }

    pub fn browser(&self) -> Browser {
        Browser::open(&self.daemon.address)
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.folder.read(name)).unwrap()
    }

    pub fn levels(&self) -> Vec<f32> {
        self.levels.lock().unwrap().clone()
    }

    #[track_caller]
    pub fn wait_for_gray(&self, level: f32) {
        let is_there = || self.levels().last().is_some_and(|last| (last - level).abs() < 0.003);
        eventually(&format!("a gray of {level}"), || is_there().then_some(()));
    }

    /// The levels so far to the nearest fiftieth, with repeats left out.
    pub fn distinct_levels(&self) -> Vec<f32> {
        let mut distinct_levels: Vec<f32> =
            self.levels().iter().map(|it| (it * 50.0).round() / 50.0).collect();
        distinct_levels.dedup();
        distinct_levels
    }

    /// A sender for a studio that was started with `--osc 0`.
    pub fn osc(&self) -> Osc {
        let log = self.daemon.wait_for_log("OSC: listening at 127.0.0.1:");
        let address = log.split("OSC: listening at ").nth(1).unwrap().lines().next().unwrap();
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        socket.connect(address).unwrap();
        Osc(socket)
    }
}

pub struct Osc(pub UdpSocket);

impl Osc {
    pub fn number(&self, address: &str, number: f32) {
        self.0.send(&Self::message(address, &[number])).unwrap();
    }

    pub fn word(&self, address: &str, word: &str) {
        self.0.send(&Self::word_message(address, word)).unwrap();
    }

    pub fn bundle(&self, messages: &[Vec<u8>]) {
        let sized =
            messages.iter().flat_map(|it| [(it.len() as u32).to_be_bytes().to_vec(), it.clone()]);
        self.0
            .send(&[b"#bundle\0\0\0\0\0\0\0\0\x01".to_vec(), sized.flatten().collect()].concat())
            .unwrap();
    }

    pub fn message(address: &str, numbers: &[f32]) -> Vec<u8> {
        let types = format!(",{}", "f".repeat(numbers.len()));
        [padded(address), padded(&types), numbers.iter().flat_map(|it| it.to_be_bytes()).collect()]
            .concat()
    }

    pub fn word_message(address: &str, word: &str) -> Vec<u8> {
        [address, ",s", word].map(padded).concat()
    }
}

fn padded(text: &str) -> Vec<u8> {
    [text.as_bytes(), &[0; 4][text.len() % 4..]].concat()
}
