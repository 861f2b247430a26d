//! Short ways from a file to its pictures.

use crate::support::*;

impl Folder {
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
