//! Goes through a page from the top, checking its files and running its commands.

use std::path::Path;

use toml_edit::{DocumentMut, Item};

use crate::page::{Block, Page};
use crate::support::*;

/// What a page has until it shows a patch of its own.
const USUAL_PATCH: &str = "
[sweep]
type = 'oscillator'
[key]
type = 'keyer'
a = 'in.a'
b = 'sweep'
[out]
in = 'key'
[scenes.calm]
key.clip = 0.3
";

pub type Outcome = Result<(), String>;

pub struct PageRunner {
    /// Started by the first `owego ctl`.
    pub studio: Option<Daemon>,
    pub folder: Folder,
    /// The patches so far, each whole.
    patches: Vec<String>,
}

impl Default for PageRunner {
    fn default() -> Self {
        Self { studio: None, folder: Folder::default(), patches: vec![USUAL_PATCH.to_owned()] }
    }
}

impl PageRunner {
    /// Returns all that went wrong.
    pub fn follow(page: &Page) -> Vec<String> {
        let (mut runner, mut problems) = (Self::default(), Vec::new());
        for Block { line, language, text } in &page.blocks {
            let outcomes = match language.as_str() {
                "toml" => vec![runner.file(text)],
                "sh" => text.replace("\\\n", " ").lines().map(|it| runner.shell(it)).collect(),
                "rust" => vec![find_listing(text)],
                _ if text
                    .lines()
                    .any(|line| line.trim_start_matches("$ ").starts_with("owego ")) =>
                {
                    vec![Err("it shows a command, so give it the language `sh`".to_owned())]
                }
                // Diagrams, what a program prints, and other programs' files.
                "" | "text" | "json" | "ini" | "js" => Vec::new(),
                _ => vec![Err(format!("nothing checks the language `{language}`"))],
            };
            let failures = outcomes.into_iter().filter_map(Result::err);
            problems.extend(failures.map(|problem| format!("{}:{line}: {problem}", page.name)));
        }
        problems
    }

    pub fn patch(&self) -> String {
        self.patches.last().unwrap().clone()
    }

    /// A block must be a good patch, rig or profile, or else a good change to an earlier patch.
    pub fn file(&mut self, text: &str) -> Outcome {
        let check = |text: String| {
            self.folder.write("block.toml", &text);
            self.owego(&["check", "block.toml"]).map(|verdict| (text, verdict))
        };
        let (alone, earlier) = (check(text.to_owned()), self.patches.iter().rev());
        // One that stands alone may still be the next step of the page's own patch.
        let bases = earlier.take(if alone.is_ok() {
            usize::from(self.patches.len() > 1)
        } else {
            usize::MAX
        });
        let changed =
            bases.filter_map(|patch| laid_over(patch, text)).map(check).find_map(Result::ok);
        let (whole, verdict) = changed.map_or(alone, Ok)?;
        if verdict.contains("a good patch") {
            self.folder.write("block.toml", &whole);
            self.owego(&["render", "block.toml", "--fields", "2", "--out", "null"])?;
            self.patches.push(whole);
        }
        Ok(())
    }

    /// What it printed, or else its complaint.
    pub fn owego(&self, words: &[impl AsRef<std::ffi::OsStr>]) -> Result<String, String> {
        let mut command = self.folder.command(words);
        if let Ok(piped) = std::fs::File::open(self.folder.path("piped")) {
            command.stdin(piped);
        }
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        if output.status.success() { Ok(text(&output.stdout)) } else { Err(text(&output.stderr)) }
    }
}

/// Adds a block's tables to a patch, and its keys to the tables that are there.
fn laid_over(patch: &str, block: &str) -> Option<String> {
    let mut patch: DocumentMut = patch.parse().ok()?;
    for (name, new) in block.parse::<DocumentMut>().ok()?.iter() {
        match (patch.get_mut(name).and_then(Item::as_table_like_mut), new.as_table_like()) {
            (Some(old), Some(new)) => {
                new.iter().for_each(|(key, it)| _ = old.insert(key, it.clone()))
            }
            _ => _ = patch.insert(name, new.clone()),
        }
    }
    Some(patch.to_string())
}

/// Rust must be lines of the project's own, though it may be indented less.
fn find_listing(listing: &str) -> Outcome {
    fn holds(path: &Path, lines: &[&str]) -> bool {
        if let Ok(mut entries) = path.read_dir() {
            return entries.any(|entry| holds(&entry.unwrap().path(), lines));
        }
        let text = std::fs::read_to_string(path).unwrap_or_default();
        Vec::from_iter(text.lines().map(str::trim)).windows(lines.len()).any(|it| it == lines)
    }
    let lines: Vec<&str> = listing.lines().map(str::trim).collect();
    let is_found = ["src", "tests/modules"].iter().any(|folder| holds(&project(folder), &lines));
    is_found.then_some(()).ok_or_else(|| "this listing is in no file of the source".to_owned())
}
