//! Pages as they are typed in a patch. Tags in braces stand for the keyboard's special keys.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::fault::{Fault, Result};

pub const PAGES: usize = 16;
pub const LINES: usize = 10;
pub const COLUMNS: usize = 22;
pub const SHAPE: &str = "10 lines of 22 characters";

const TAGS: [&str; 3] = ["{flash}", "{center}", "{mark}"];

/// The most accents on one letter.
const MOST_ACCENTS: usize = 4;

/// The lines that were typed, up to the last that has anything on it.
pub type Page = Vec<Line>;

#[derive(Default)]
pub struct Line {
    /// Without the spaces at the end.
    pub cells: Vec<Cell>,
    pub centered: bool,
    /// The column of the record mark.
    pub mark: Option<usize>,
}

/// One character space.
pub struct Cell {
    /// With its accents.
    pub letter: String,
    pub flashes: bool,
}

impl Cell {
    pub fn is_blank(&self) -> bool {
        self.letter.trim().is_empty()
    }
}

pub fn check(text: &str) -> Result<()> {
    parse(text).map(drop)
}

pub fn parse(text: &str) -> Result<Page> {
    let lines = text.trim_end().lines();
    if lines.clone().count() > LINES {
        let cause = format!("this page has {} lines, and {LINES} fit", lines.count());
        return Err(Fault::new(cause, "carry on with the next page; there are page0 to page15"));
    }
    let numbered = |(text, number)| {
        Line::parse(text).map_err(|fault| fault.at(format_args!("line {number} of this page")))
    };
    lines.map(str::trim_end).zip(1..).map(numbered).collect()
}

impl Line {
    fn parse(text: &str) -> Result<Self> {
        let (mut line, mut flashing) = (Self::default(), false);
        let mut characters = text.nfc().peekable();
        while let Some(character) = characters.next() {
            if character != '{' || characters.next_if_eq(&'{').is_some() {
                flashing &= !character.is_whitespace();
                line.push(character, flashing)?;
                continue;
            }
            let mut tag = String::from('{');
            while !tag.ends_with('}') && tag.len() < COLUMNS && characters.peek().is_some() {
                tag.extend(characters.next());
            }
            match tag.to_lowercase().as_str() {
                "{flash}" => flashing = true,
                "{center}" => line.centered = true,
                "{mark}" => _ = line.mark.get_or_insert(line.cells.len()),
                _ => {
                    let cause = format!("`{}` is not a tag", tag.escape_debug());
                    let remedy = format!("use {}; for a brace itself, write {{{{", TAGS.join(", "));
                    return Err(Fault::new(cause, remedy));
                }
            }
        }
        Ok(line)
    }

    fn push(&mut self, character: char, flashes: bool) -> Result<()> {
        if character.is_control() {
            let cause = format!("`{}` is not a character to show", character.escape_debug());
            return Err(Fault::new(cause, "remove it; use spaces in place of a tab"));
        }
        if let Some(cell) = self.cells.last_mut().filter(|_| is_combining_mark(character)) {
            if cell.letter.chars().count() > MOST_ACCENTS {
                let cause = format!("a letter has more than {MOST_ACCENTS} accents");
                return Err(Fault::new(cause, "remove some"));
            }
            cell.letter.push(character);
        } else if self.cells.len() == COLUMNS {
            let fits: String = self.cells.iter().map(|cell| cell.letter.as_str()).collect();
            let cause = format!("it has more than {COLUMNS} characters");
            return Err(Fault::new(
                cause,
                format!("break the line at or before the end of `{fits}`"),
            ));
        } else {
            self.cells.push(Cell { letter: character.into(), flashes });
        }
        Ok(())
    }

    /// How many half cells to the right it moves when centred.
    pub fn centering(&self) -> isize {
        let first = self.cells.iter().position(|cell| !cell.is_blank()).unwrap_or(0);
        let end = self.cells.iter().rposition(|cell| !cell.is_blank()).map_or(0, |last| last + 1);
        COLUMNS as isize - (first + end) as isize
    }

    /// Its cells as they crawl, where `None` is a space. A full line runs on into the next.
    pub fn crawl(&self) -> impl Iterator<Item = Option<&Cell>> + Clone {
        let cells = &self.cells[..self.mark.unwrap_or(self.cells.len())];
        let spaced = self.mark.is_none() && (1..COLUMNS).contains(&cells.len());
        cells.iter().map(Some).chain(spaced.then_some(None))
    }
}

/// The typed lines as far as the first record mark, each with its place below the first page's top.
pub fn run(pages: &[Page]) -> impl Iterator<Item = (usize, &Line)> + Clone {
    let lines = pages.iter().enumerate().flat_map(|(page, lines)| (page * LINES..).zip(lines));
    let marked = lines.clone().position(|(_, line)| line.mark.is_some());
    lines.take(marked.map_or(usize::MAX, |last| last + 1))
}
