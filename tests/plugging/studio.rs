//! A running studio, a page that is open on it, and clips whose brightness tells their time.

use serde_json::{Value, json};

use crate::support::*;

pub const MEDIA: &str = ".local/share/owego/media";

pub struct Studio {
    pub daemon: Daemon,
    pub folder: Folder,
}

/// The luminance code of each frame of [`counter`] is this, and the frame's number.
pub const FIRST_CODE: usize = 40;

/// A small progressive clip at 25 frames a second.
pub fn counter(frames: usize) -> Vec<u8> {
    let frame = |number: usize| {
        [&b"FRAME\n"[..], &[(FIRST_CODE + number) as u8; 64 * 48], &[128; 64 * 48]].concat()
    };
    let header = b"YUV4MPEG2 W64 H48 F25:1 Ip C422\n".to_vec();
    [header].into_iter().chain((0..frames).map(frame)).flatten().collect()
}

/// A still picture in a file that loops, with this luminance code.
pub fn gray(code: usize) -> Vec<u8> {
    let header = b"YUV4MPEG2 W64 H48 F25:1 Ip C422\nFRAME\n";
    [&header[..], &[code as u8; 64 * 48], &[128; 64 * 48]].concat()
}

impl Studio {
    pub fn start(folder: Folder, arguments: &str) -> Self {
        Self { daemon: Daemon::run(&folder, arguments), folder }
    }

    /// Its patch passes input `a`.
    pub fn passing(folder: Folder, flags: &str) -> Self {
        folder.write("p.toml", "out = { in = 'in.a', bypass = true }");
        Self::start(folder, &format!("p.toml {flags}"))
    }

    /// As the page would send it.
    #[track_caller]
    pub fn ask(&self, command: Value) -> Value {
        let answer: Value = serde_json::from_str(&self.daemon.post(&command.to_string())).unwrap();
        answer.get("ok").unwrap_or_else(|| panic!("{command}: {answer}")).clone()
    }

    /// Gives the cause.
    #[track_caller]
    pub fn refuse(&self, command: Value) -> String {
        let answer: Value = serde_json::from_str(&self.daemon.post(&command.to_string())).unwrap();
        assert!(answer["error"]["remedy"].is_string(), "{command}: {answer}");
        answer["error"]["cause"].as_str().unwrap().to_owned()
    }

    #[track_caller]
    pub fn ctl(&self, line: &str) -> String {
        self.folder.succeed(&format!("ctl {line}")).trim_end().to_owned()
    }

    #[track_caller]
    pub fn play(&self, input: &str, media: &str) {
        self.ask(json!({ "command": "input", "name": input, "media": media }));
    }

    pub fn rig(&self) -> Value {
        self.ask(json!({ "command": "rig" }))
    }

    /// The luminance code at the centre of the program's next frame, which must be gray.
    pub fn code(&self) -> usize {
        let file = self.ask(json!({ "command": "grab" }));
        let file = std::fs::File::open(file.as_str().unwrap()).unwrap();
        let mut decoder = png::Decoder::new(std::io::BufReader::new(file));
        decoder.set_transformations(png::Transformations::STRIP_16);
        let mut reader = decoder.read_info().unwrap();
        let mut rgb = vec![0; reader.output_buffer_size().unwrap()];
        let frame = reader.next_frame(&mut rgb).unwrap();
        let centre = frame.height as usize / 2 * frame.line_size + frame.line_size / 2;
        (16.0 + f64::from(rgb[centre]) * 219.0 / 255.0).round() as usize
    }

    #[track_caller]
    pub fn stop(mut self) -> Folder {
        assert!(self.daemon.stop("INT").success());
        self.folder
    }
}

/// The luminance code at the centre of each field of a file.
pub fn codes(folder: &Folder, name: &str, format: Format) -> Vec<usize> {
    let clip = Clip::from_y4m(&folder.read(name), format);
    clip.fields().map(|field| (16.0 + 219.0 * field.centre()[0]).round() as usize).collect()
}

pub fn without_repeats(mut codes: Vec<usize>) -> Vec<usize> {
    codes.dedup();
    codes
}
