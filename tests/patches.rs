//! Every patch that ships is good, says what it needs, and shows a picture.

pub mod support;

use std::collections::BTreeSet;

use support::*;

struct Shipped {
    name: String,
    text: String,
}

fn shipped() -> Vec<Shipped> {
    let read = |entry: std::io::Result<std::fs::DirEntry>| {
        let entry = entry.unwrap();
        let text = std::fs::read_to_string(entry.path()).unwrap();
        Shipped { name: entry.file_name().into_string().unwrap(), text }
    };
    let patches: Vec<_> = std::fs::read_dir(project("config/patches")).unwrap().map(read).collect();
    assert!(patches.iter().any(|patch| patch.name == "colorize.toml"));
    patches
}

impl Shipped {
    /// The inputs that its first comment names, as in "input a" or "inputs a and b".
    fn declared_inputs(&self) -> BTreeSet<String> {
        let lines: Vec<_> = self.text.lines().map_while(|line| line.strip_prefix('#')).collect();
        assert!(!lines.is_empty(), "{} does not begin with a comment", self.name);
        let comment = lines.join(" ").replace(['`', ',', ':', ';'], " ").replace('.', " . ");
        let words: Vec<_> = comment.split_whitespace().collect();
        let is_name = |word: &str| matches!(word.as_bytes(), [b'a'..=b'z']);
        let lists = words.split(|word| matches!(*word, "input" | "inputs" | "Input" | "Inputs"));
        let names = lists.skip(1).flat_map(|list| {
            list.iter().filter(|&&word| word != "and").take_while(|word| is_name(word))
        });
        names.map(|name| name.to_string()).collect()
    }
}

/// A still life with every gray and some colour. Each input gets a different one.
fn drawing(number: usize) -> Clip {
    Clip::draw(NTSC, 2, |_, x, row| {
        let (across, down) = (x as f32 / 720.0 - 0.5, row as f32 / 480.0 - 0.5);
        let light = 1.0 - 2.0 * (across - 0.15 * number as f32).hypot(down);
        [light.max(0.0), 0.2 * across, 0.2 * down]
    })
}

#[test]
fn every_patch_passes_the_check_and_names_the_inputs_that_it_uses() {
    let folder = Folder::default();
    for patch in shipped() {
        folder.write(&patch.name, &patch.text);
        let verdict = folder.succeed(&format!("check {}", patch.name));
        let used: BTreeSet<String> = match verdict.trim().split_once("takes input ") {
            Some((_, names)) => names.split(", ").map(str::to_owned).collect(),
            None => BTreeSet::new(),
        };
        assert_eq!(patch.declared_inputs(), used, "the first comment of {}", patch.name);
    }
}

#[test]
fn every_patch_shows_a_picture() {
    for patch in shipped() {
        let mut take = Take::of(&patch.text).fields(12);
        for (number, input) in patch.declared_inputs().iter().enumerate() {
            take = take.input(input, &drawing(number));
        }
        let contrast = spread(&take.render().frame(5).levels());
        assert!(contrast > 0.25, "{} is nearly blank: its contrast is {contrast}", patch.name);
    }
}

#[test]
fn every_patch_that_the_sources_name_is_shipped() {
    let sources = std::fs::read_to_string(project("docs/sources.md")).unwrap();
    let (_, procedures) = sources.split_once("### Worked procedures").unwrap();
    let table = procedures.split("\n#").next().unwrap();
    let named: Vec<&str> = table.split('`').skip(1).step_by(2).collect();
    assert!(named.contains(&"wipe"));
    for name in named {
        assert!(project(&format!("config/patches/{name}.toml")).exists(), "there is no {name}");
    }
}
