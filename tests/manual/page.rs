//! A page of Markdown, as its prose and its fenced blocks.

use std::path::PathBuf;

use crate::support::project;

pub struct Page {
    pub name: String,
    pub path: PathBuf,
    /// With an empty line for each line of a block, so that lines keep their numbers.
    pub prose: String,
    pub blocks: Vec<Block>,
}

pub struct Block {
    pub line: usize,
    pub language: String,
    pub text: String,
}

impl Page {
    /// The README comes first.
    pub fn all() -> Vec<Self> {
        let files = project("docs").read_dir().unwrap().map(|entry| entry.unwrap().file_name());
        let mut names: Vec<String> = files.map(|name| format!("docs/{}", name.display())).collect();
        names.retain(|name| name.ends_with(".md"));
        names.sort();
        names.splice(..0, ["README.md", "CONTRIBUTING.md"].map(str::to_owned));
        assert!(names.len() > 10);
        names.iter().map(|name| Self::read(name)).collect()
    }

    pub fn read(name: &str) -> Self {
        Self::parse(name, &std::fs::read_to_string(project(name)).unwrap())
    }

    pub fn parse(name: &str, text: &str) -> Self {
        let (mut prose, mut blocks, mut open) = (String::new(), Vec::new(), None::<Block>);
        for (text, line) in text.lines().zip(1..) {
            match (text.trim_start().strip_prefix("```"), &mut open) {
                (Some(_), Some(_)) => blocks.extend(open.take()),
                (Some(language), None) => {
                    open = Some(Block { line, language: language.to_owned(), text: String::new() });
                }
                (None, Some(block)) => block.text += &format!("{text}\n"),
                (None, None) => prose += text,
            }
            prose.push('\n');
        }
        assert!(open.is_none(), "a block of {name} has no end");
        Self { name: name.to_owned(), path: project(name), prose, blocks }
    }

    /// What is between backquotes in the prose.
    pub fn code(&self) -> impl Iterator<Item = &str> {
        self.prose.split('`').skip(1).step_by(2)
    }
}
