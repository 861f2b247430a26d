//! ffmpeg, to make files and to give a second opinion on them.

use std::process::Command;

use crate::support::*;

impl Folder {
    /// Runs ffmpeg with a command line that is split at spaces, and returns its standard output.
    #[track_caller]
    pub fn ffmpeg(&self, line: &str) -> Vec<u8> {
        let mut ffmpeg = Command::new("ffmpeg");
        ffmpeg.args(["-loglevel", "error", "-nostdin", "-y"]).args(line.split_whitespace());
        let output = ffmpeg.current_dir(self.path(".")).output().unwrap();
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    }

    /// Renders an input of any name through a patch that does nothing, which is `pass.toml`.
    #[track_caller]
    pub fn show(&self, input: &str, flags: &str, format: Format) -> Clip {
        self.write("pass.toml", "[out]");
        let mut render = self.command(["render", "pass.toml", "--out", "-?depth=10", "--in"]);
        let output =
            render.arg(format!("a={input}")).args(flags.split_whitespace()).output().unwrap();
        assert!(output.status.success(), "{input}: {}", String::from_utf8_lossy(&output.stderr));
        Clip::from_y4m(&output.stdout, format)
    }

    #[track_caller]
    pub fn clip(&self, name: &str, format: Format) -> Clip {
        Clip::from_y4m(&self.read(name), format)
    }
}
