//! The panel's WebSocket, used as the page uses it.

use std::collections::HashMap;
use std::net::TcpStream;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tungstenite::{Message, WebSocket};
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;

const PATIENCE: Duration = Duration::from_secs(60);

pub struct Browser {
    pub socket: WebSocket<TcpStream>,
    /// The patch, kept up to date from what is pushed.
    pub patch: Value,
    /// The last text message of each type.
    pub last: HashMap<String, Value>,
    /// How many pictures each monitor has had, and its last.
    pub pictures: HashMap<u8, (usize, Vec<u8>)>,
    /// Whether it answers pictures with `seen`.
    pub is_drawing: bool,
    asked: u64,
}

pub struct Jpeg {
    pub size: (usize, usize),
    rgb: Vec<u8>,
}

impl Browser {
    pub fn open(address: &str) -> Self {
        let stream = TcpStream::connect(address).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.set_nodelay(true).unwrap();
        let (socket, _) =
            tungstenite::client(format!("ws://{address}/api/socket"), stream).unwrap();
        let (patch, last, pictures) = Default::default();
        let mut browser = Self { socket, patch, last, pictures, is_drawing: true, asked: 0 };
        browser.until("the patch", |browser| !browser.patch.is_null());
        browser
    }

    pub fn send(&mut self, command: Value) {
        self.socket.send(Message::text(command.to_string())).unwrap();
    }

    #[track_caller]
    pub fn ask(&mut self, command: Value) -> Value {
        let answer = self.answer_to(command);
        answer.get("ok").unwrap_or_else(|| panic!("{answer}")).clone()
    }

    /// Gives the cause.
    #[track_caller]
    pub fn refuse(&mut self, command: Value) -> String {
        let answer = self.answer_to(command);
        assert!(answer["error"]["remedy"].is_string(), "{answer}");
        answer["error"]["cause"].as_str().unwrap().to_owned()
    }

    #[track_caller]
    pub fn set(&mut self, assignment: &str) {
        self.ask(json!({ "command": "set", "assignments": [assignment] }));
    }

    /// Each is a view and a wire, and its place is its monitor's number.
    pub fn watch(&mut self, monitors: &[(&str, &str)]) {
        let monitor = |((view, wire), n): (&(&str, &str), u8)| json!({ "monitor": n, "view": view, "wire": wire });
        let monitors: Value = monitors.iter().zip(0..).map(monitor).collect();
        self.ask(json!({ "command": "watch", "marks": true, "monitors": monitors }));
    }

    fn answer_to(&mut self, mut command: Value) -> Value {
        self.asked += 1;
        command["id"] = self.asked.into();
        self.send(command);
        self.until("an answer", |it| it.last.get("answer").is_some_and(|to| to["id"] == it.asked));
        self.last["answer"].clone()
    }

    #[track_caller]
    pub fn until(&mut self, what: &str, holds: impl Fn(&Self) -> bool) {
        let start = Instant::now();
        while !holds(self) {
            assert!(start.elapsed() < PATIENCE, "gave up waiting for {what}");
            self.listen();
        }
    }

    /// Takes one message, and says which monitor it was a picture for.
    pub fn listen(&mut self) -> Option<u8> {
        match self.socket.read().unwrap() {
            Message::Text(text) => self.hear(serde_json::from_str(&text).unwrap()),
            Message::Binary(bytes) => {
                let (count, jpeg) = self.pictures.entry(bytes[0]).or_default();
                (*count, *jpeg) = (*count + 1, bytes[1..].to_vec());
                if self.is_drawing {
                    self.send(json!({ "command": "seen" }));
                }
                return Some(bytes[0]);
            }
            _ => {}
        }
        None
    }

    fn hear(&mut self, message: Value) {
        let kind = message["type"].as_str().unwrap().to_owned();
        if kind == "patch" {
            self.patch = message["patch"].clone();
        } else if kind == "controls" {
            for (target, control) in message["controls"].as_object().unwrap() {
                let (name, key) = target.split_once('.').unwrap();
                let mut modules = self.patch["modules"].as_array_mut().unwrap().iter_mut();
                modules.find(|it| it["name"] == name).unwrap()["controls"][key] = control.clone();
            }
            ["unsaved", "undo", "redo"]
                .iter()
                .for_each(|key| self.patch[key] = message[key].clone());
        }
        self.last.insert(kind, message);
    }

    /// Null if there is no such control.
    pub fn control(&self, target: &str) -> Value {
        let (name, key) = target.split_once('.').unwrap();
        let module = self.patch["modules"].as_array().unwrap().iter().find(|it| it["name"] == name);
        module.map_or(Value::Null, |module| module["controls"][key].clone())
    }

    pub fn count(&self, monitor: u8) -> usize {
        self.pictures.get(&monitor).map_or(0, |(count, _)| *count)
    }

    pub fn picture(&self, monitor: u8) -> Option<Jpeg> {
        let mut decoder = JpegDecoder::new(ZCursor::new(&self.pictures.get(&monitor)?.1));
        Some(Jpeg { rgb: decoder.decode().unwrap(), size: decoder.dimensions().unwrap() })
    }

    /// Waits for a monitor to have this red, green and blue at its centre.
    #[track_caller]
    pub fn wait_for_color(&mut self, monitor: u8, rgb: [f32; 3]) {
        let shows = |jpeg: Jpeg| (0..3).all(|n| (jpeg.at(0.5, 0.5)[n] - rgb[n]).abs() < 0.02);
        self.until(&format!("{rgb:?} on {monitor}"), |it| it.picture(monitor).is_some_and(shows));
    }
}

impl Jpeg {
    /// Red, green and blue at these shares of the width and the height.
    pub fn at(&self, across: f32, down: f32) -> [f32; 3] {
        let (width, height) = self.size;
        let pixel = (down * height as f32) as usize * width + (across * width as f32) as usize;
        [0, 1, 2].map(|primary| f32::from(self.rgb[3 * pixel + primary]) / 255.0)
    }
}
