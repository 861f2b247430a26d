//! A running studio, and the last frame that it put out.

use std::io::Read;
use std::sync::{Arc, Mutex};

use crate::support::{Daemon, Folder, eventually};

const LINE_BYTES: usize = 720 * 2;

pub struct Studio {
    pub daemon: Daemon,
    /// Luma in the middle of the picture.
    code: Arc<Mutex<u8>>,
}

impl Studio {
    pub fn start(folder: &Folder, patch: &str, flags: &str) -> Self {
        folder.write("patch.toml", patch);
        let line = format!("run patch.toml --standard ntsc --threads 1 --out - {flags}");
        let (mut command, (mut pictures, stdout)) =
            (folder.command(line.split(' ')), std::io::pipe().unwrap());
        command.stdout(stdout);
        let code = Arc::<Mutex<u8>>::default();
        let shared = Arc::clone(&code);
        std::thread::spawn(move || {
            let mut frame = vec![0; b"FRAME\n".len() + LINE_BYTES * 480];
            while pictures.read_exact(&mut frame[..1]).is_ok() && frame[0] != b'\n' {}
            while pictures.read_exact(&mut frame).is_ok() {
                *shared.lock().unwrap() = frame[b"FRAME\n".len() + 720 * 240 + 360];
            }
        });
        Self { daemon: Daemon::start(command), code }
    }

    /// Waits for a level of gray, from 0 to 1, to within a code.
    #[track_caller]
    pub fn wait_for_gray(&self, level: f32) {
        let code = || f32::from(*self.code.lock().unwrap());
        let is_there = || (code() - (16.0 + 219.0 * level)).abs() <= 1.0;
        eventually(&format!("gray {level}, from code {}", code()), || is_there().then_some(()));
    }

    #[track_caller]
    pub fn wait_for_state(&self, state: &str) -> serde_json::Value {
        self.daemon.wait_for_status(state, |status| status["cv"]["state"] == state)["cv"].take()
    }
}
