//! What the prose quotes from the program: its commands, its flags and its messages.

use crate::page::Page;
use crate::support::*;

/// A command in a sentence may have gaps such as FILE, so it is held against `--help`.
pub fn unknown_commands(page: &Page) -> Vec<String> {
    let folder = Folder::default();
    let help = |words: &[&str]| {
        let output = folder.command(words).arg("--help").output().unwrap();
        output.status.success().then(|| String::from_utf8(output.stdout).unwrap())
    };
    let is_known = |code: &&str| {
        let words: Vec<&str> = code.split_whitespace().skip(1).collect();
        let is_name = |word: &&str| word.starts_with(|c: char| c.is_ascii_lowercase());
        let (mut depth, mut text) = (0, help(&[]).unwrap());
        while text.contains("\nCommands:") && words.get(depth).is_some_and(is_name) {
            depth += 1;
            let Some(deeper) = help(&words[..depth]) else { return false };
            text = deeper;
        }
        let flags = words.iter().map(|word| word.trim_matches(['[', ']', '…']));
        let mut flags = flags.filter(|word| word.starts_with("--"));
        flags.all(|flag| {
            text.split([' ', ',', '\n', '[', '=']).any(|word| flag.split('=').next() == Some(word))
        })
    };
    let unknown = page.code().filter(|code| code.starts_with("owego ")).filter(|it| !is_known(it));
    unknown.map(|code| format!("{}: there is no `{code}`", page.name)).collect()
}

/// A table's first column quotes messages, with … for whatever varies.
pub fn unknown_messages(page: &Page) -> Vec<String> {
    let program = std::fs::read(env!("CARGO_BIN_EXE_owego")).unwrap();
    let program = String::from_utf8_lossy(&program);
    let cells = page.prose.lines().filter_map(|line| line.strip_prefix("| `")?.split(" | ").next());
    let messages: Vec<&str> = cells.flat_map(|cell| cell.split('`').step_by(2)).collect();
    assert!(!messages.is_empty());
    let parts = messages.iter().flat_map(|message| message.split('…')).map(str::trim);
    let unknown = parts.filter(|part| !program.contains(part));
    unknown.map(|part| format!("{}: the program never says `{part}`", page.name)).collect()
}
