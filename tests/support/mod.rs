//! Drives the real binary, and reads its pictures with no help from its code.

mod browser;
mod clip;
mod daemon;
mod ffmpeg;
mod home;
mod wave;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub use browser::{Browser, Jpeg};
pub use clip::{Clip, Format, HD, NTSC, PAL, PROGRESSIVE, View};
pub use daemon::{Daemon, eventually, signal};
pub use ffmpeg::frame_timing;
pub use home::at_home;
use tempfile::TempDir;
pub use wave::Wave;

/// One 10-bit code, and a little for rounding.
pub const CODE: f32 = 1.2 / 876.0;

/// A `TMPDIR` that keeps `owego doctor` from its trial recording, which takes a minute under
/// emulation. `tests/everyday/doctor.rs` tests that on the host.
pub const NO_TRIAL_RECORDING: &str = "/nonexistent";

/// A scratch folder in which to run `owego`.
pub struct Folder(TempDir);

impl Default for Folder {
    fn default() -> Self {
        Self(TempDir::new().unwrap())
    }
}

impl Folder {
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn make_pipe(&self, name: &str) {
        assert!(Command::new("mkfifo").arg(self.path(name)).status().unwrap().success());
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// What is in one of its folders, in order.
    pub fn names(&self, within: &str) -> Vec<String> {
        let name = |entry: std::fs::DirEntry| entry.file_name().into_string().unwrap();
        let mut names = Vec::from_iter(self.path(within).read_dir().unwrap().flatten().map(name));
        names.sort();
        names
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    pub fn command(&self, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_owego"));
        command.current_dir(self.0.path()).args(arguments);
        at_home(&mut command, self.0.path());
        command
    }

    /// A command line that may write no file of over so many bytes, which stands for a full disk.
    pub fn command_with_room(&self, bytes: usize, line: &str) -> Command {
        let mut command = Command::new("prlimit");
        command.arg(format!("--fsize={bytes}:unlimited")).arg(env!("CARGO_BIN_EXE_owego"));
        at_home(command.current_dir(self.0.path()).args(line.split(' ')), self.0.path());
        command
    }

    /// Runs a command line, split at spaces, and returns its standard output.
    #[track_caller]
    pub fn succeed(&self, line: &str) -> String {
        let output = self.command(line.split_whitespace()).output().unwrap();
        assert!(output.status.success(), "owego {line}: {}", stderr(&output));
        String::from_utf8(output.stdout).unwrap()
    }

    /// Runs a command line that must succeed, and returns its standard error.
    #[track_caller]
    pub fn warnings(&self, line: &str) -> String {
        let output = self.command(line.split_whitespace()).output().unwrap();
        assert!(output.status.success(), "owego {line}: {}", stderr(&output));
        stderr(&output)
    }

    /// Runs a command line that must be refused with a remedy, and returns the message.
    #[track_caller]
    pub fn refuse(&self, line: &str) -> String {
        let output = self.command(line.split_whitespace()).output().unwrap();
        let message = stderr(&output);
        assert_eq!(output.status.code(), Some(2), "owego {line}: {message}");
        assert!(message.contains("remedy: "), "owego {line}: {message}");
        message
    }
}

fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

/// A path in the project's own tree.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// One run of `owego render`: by default one NTSC frame, in 10 bits.
pub struct Render {
    folder: Folder,
    format: Format,
    fields: usize,
    flags: Vec<String>,
}

impl Render {
    pub fn of(patch: &str) -> Self {
        let folder = Folder::default();
        folder.write("patch.toml", patch);
        Self { folder, format: NTSC, fields: 2, flags: Vec::new() }
    }

    pub fn format(self, format: Format) -> Self {
        Self { format, ..self }
    }

    pub fn fields(self, fields: usize) -> Self {
        Self { fields, ..self }
    }

    pub fn input(self, name: &str, clip: &Clip) -> Self {
        self.folder.write(&format!("{name}.y4m"), clip.to_y4m());
        self.flag("--in", &format!("{name}={name}.y4m"))
    }

    pub fn hear(self, channels: &[Wave]) -> Self {
        Wave::write(&self.folder.path("in.wav"), channels);
        self.flag("--audio-in", "in.wav")
    }

    /// Takes `MODULE.KEY=VALUE`.
    pub fn set(self, assignment: &str) -> Self {
        self.flag("--set", assignment)
    }

    pub fn flag(mut self, name: &str, value: &str) -> Self {
        self.flags.extend([name.to_owned(), value.to_owned()]);
        self
    }

    #[track_caller]
    pub fn render(&self) -> Clip {
        self.render_monitor("program")
    }

    /// Left and right.
    #[track_caller]
    pub fn listen(&self) -> [Wave; 2] {
        let Self { folder, format, fields, flags } = self;
        let (standard, flags) = (format.name, flags.join(" "));
        folder.succeed(&format!(
            "render patch.toml --standard {standard} --fields {fields} --out o.wav?depth=24 {flags}"
        ));
        Wave::read(&folder.path("o.wav"))
    }

    #[track_caller]
    pub fn render_monitor(&self, monitor: &str) -> Clip {
        let line = format!(
            "render patch.toml --standard {} --fields {} --out -?depth=10&monitor={monitor}",
            self.format.name, self.fields
        );
        let output = self.folder.command(line.split(' ')).args(&self.flags).output().unwrap();
        assert!(output.status.success(), "{}", stderr(&output));
        Clip::from_y4m(&output.stdout, self.format)
    }
}

#[track_caller]
pub fn assert_near(measured: f32, expected: f32, tolerance: f32) {
    assert!((measured - expected).abs() <= tolerance, "{measured} is not {expected} ± {tolerance}");
}

/// Compares Y, Cb and Cr, each within a code.
#[track_caller]
pub fn assert_color(measured: [f32; 3], expected: [f32; 3]) {
    let close = (0..3).all(|channel| (measured[channel] - expected[channel]).abs() <= 1.5 * CODE);
    assert!(close, "{measured:?} is not {expected:?}");
}

/// Y, Cb and Cr by BT.601.
pub fn ycbcr([red, green, blue]: [f32; 3]) -> [f32; 3] {
    let y = 0.299 * red + 0.587 * green + 0.114 * blue;
    [y, (blue - y) / 1.772, (red - y) / 1.402]
}

/// Where a run of levels passes through one half, counting from the near side of the first.
pub fn edges(levels: &[f32]) -> Vec<f32> {
    let crossing = |(index, pair): (usize, &[f32])| {
        ((pair[0] > 0.5) != (pair[1] > 0.5))
            .then(|| index as f32 + 0.5 + (0.5 - pair[0]) / (pair[1] - pair[0]))
    };
    levels.windows(2).enumerate().filter_map(crossing).collect()
}

pub fn mean(levels: &[f32]) -> f32 {
    (levels.iter().map(|&level| f64::from(level)).sum::<f64>() / levels.len() as f64) as f32
}

/// The greatest level less the least.
pub fn spread(levels: &[f32]) -> f32 {
    levels.iter().copied().fold(f32::MIN, f32::max)
        - levels.iter().copied().fold(f32::MAX, f32::min)
}
