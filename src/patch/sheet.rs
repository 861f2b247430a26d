//! A TOML file as people save it, and faults that point into it.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use toml_edit::{Document, Item, TableLike};

use crate::fault::{Fault, Result};

/// The newest version of the patch and rig formats.
const FORMAT: i64 = 1;

const MOST_BYTES: u64 = 4 << 20;

pub struct Sheet {
    name: String,
    pub file: Option<PathBuf>,
    /// Its name, if it is built into the program and only stands in for `file`.
    pub shipped: Option<String>,
    document: Document<String>,
}

/// A fault, and the part of the file to blame for it.
pub struct Slip {
    pub fault: Fault,
    place: Option<Range<usize>>,
}

impl From<Fault> for Slip {
    fn from(fault: Fault) -> Self {
        Self { fault, place: None }
    }
}

/// One key of a table, in lower case, with its value.
pub struct Entry<'a> {
    pub key: String,
    pub item: &'a Item,
    place: Option<Range<usize>>,
}

impl<'a> Entry<'a> {
    /// The entries of a table. Letter case means nothing in a key, so two may not differ by it.
    pub fn all(table: &'a dyn TableLike) -> Result<Vec<Self>, Slip> {
        let mut seen = std::collections::HashSet::new();
        let entry = |(key, item): (&str, &'a Item)| {
            let place = table.key(key).and_then(toml_edit::Key::span);
            let entry = Self { key: key.trim().to_lowercase(), item, place };
            if seen.insert(entry.key.clone()) {
                return Ok(entry);
            }
            let cause = format!("`{key}` is there twice, since letter case is ignored");
            Err(entry.blame(Fault::new(cause, "remove or rename one of them")))
        };
        table.iter().map(entry).collect()
    }

    /// Points a fault at this entry, unless it already points at a part of it.
    pub fn blame(&self, slip: impl Into<Slip>) -> Slip {
        let slip = slip.into();
        Slip { place: slip.place.or_else(|| self.place.clone()), ..slip }
    }

    pub fn text(&self) -> Result<&'a str, Slip> {
        self.item.as_str().ok_or_else(|| {
            self.blame(Fault::new(
                format!("`{}` must be text", self.key),
                "put it in double quotes",
            ))
        })
    }

    pub fn flag(&self) -> Result<bool, Slip> {
        self.item.as_bool().ok_or_else(|| {
            let cause = format!("`{}` must be true or false", self.key);
            self.blame(Fault::new(cause, "write it in lower case, without quotes"))
        })
    }

    /// One of some words, in any letter case.
    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T, Slip> {
        let word = self.text()?.trim();
        let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(word));
        found.map(|&(_, choice)| choice).ok_or_else(|| {
            let cause = format!("`{}` cannot be `{word}`", self.key);
            self.blame(Fault::unknown(cause, word, choices.iter().map(|(name, _)| name)))
        })
    }

    /// The entries of a table that would hold lines like `example`.
    pub fn entries(&self, example: &str) -> Result<Vec<Self>, Slip> {
        Self::all(self.item.as_table_like().ok_or_else(|| {
            let remedy = format!("write [{}], then lines such as {example}", self.key);
            self.blame(Fault::new(format!("`{}` must be a table", self.key), remedy))
        })?)
    }

    /// Whether this is a table of a patch, and not of some other kind of file.
    pub fn is_module(&self) -> bool {
        let is_type =
            |(key, item): (&str, &Item)| key.eq_ignore_ascii_case("type") && item.is_str();
        self.key == "out" || self.item.as_table_like().is_some_and(|it| it.iter().any(is_type))
    }

    pub fn unknown(&self, within: &str, known: &[&str]) -> Slip {
        self.blame(Fault::unknown(format!("{within} has no key `{}`", self.key), &self.key, known))
    }
}

impl Sheet {
    pub fn load(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| Fault::io(format_args!("read {name}"), &error))?;
        if bytes.len() as u64 > MOST_BYTES {
            let cause =
                format!("{name} is over {} MiB, the limit for a patch or rig", MOST_BYTES >> 20);
            return Err(Fault::new(cause, "name a .toml file here; video goes after --in a="));
        }
        Ok(Self { file: Some(path.to_owned()), ..Self::parse(&name, decode(&bytes))? })
    }

    pub fn parse(name: &str, text: String) -> Result<Self> {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let document = Document::parse(text.clone()).map_err(|error| {
            let (number, line) = line_at(&text, error.span().unwrap_or_default().start);
            let fault = Fault::new(error.message().trim(), syntax_remedy(line));
            point(fault, name, number, line)
        })?;
        let sheet = Self { name: name.to_owned(), file: None, shipped: None, document };
        sheet.read(check_format)?;
        Ok(sheet)
    }

    pub fn into_document(self) -> toml_edit::DocumentMut {
        self.document.into_mut()
    }

    pub fn text(&self) -> &str {
        self.document.raw()
    }

    /// Runs `reader` over the top-level entries, and gives any fault its file and line.
    pub fn read<T>(&self, reader: impl FnOnce(&[Entry]) -> Result<T, Slip>) -> Result<T> {
        let entries = Entry::all(self.document.as_table());
        entries.and_then(|entries| reader(&entries)).map_err(|Slip { fault, place }| match place {
            Some(place) => {
                let (number, line) = line_at(self.document.raw(), place.start);
                point(fault, &self.name, number, line)
            }
            None => fault.at(&self.name),
        })
    }
}

fn check_format(entries: &[Entry]) -> Result<(), Slip> {
    let Some(entry) = entries.iter().find(|entry| entry.key == "format") else { return Ok(()) };
    Err(entry.blame(match entry.item.as_integer() {
        Some(1..=FORMAT) => return Ok(()),
        Some(newer) if newer > FORMAT => Fault::new(
            format!("this file is in format {newer}, and this Owego reads up to format {FORMAT}"),
            "open it with a newer Owego",
        ),
        _ => Fault::new("`format` is not a format number", format!("write format = {FORMAT}")),
    }))
}

/// Takes UTF-8 and UTF-16, marked or not, and otherwise the code page of Western Windows.
fn decode(bytes: &[u8]) -> String {
    let unmarked = match bytes {
        [0, 1..=255, ..] => UTF_16BE,
        [1..=255, 0, ..] => UTF_16LE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    let encoding = Encoding::for_bom(bytes).map_or(unmarked, |(encoding, _)| encoding);
    encoding.decode(bytes).0.into_owned()
}

fn line_at(text: &str, offset: usize) -> (usize, &str) {
    let before = &text.as_bytes()[..offset.min(text.len())];
    let index = before.iter().filter(|&&byte| byte == b'\n').count();
    (index + 1, text.lines().nth(index).unwrap_or_default())
}

fn point(fault: Fault, name: &str, number: usize, line: &str) -> Fault {
    let shown: String = line.trim().chars().filter(|c| !c.is_control()).take(100).collect();
    Fault { cause: format!("{name}:{number}: {}\n  {number} | {shown}", fault.cause), ..fault }
}

/// Names the slips that word processors and other countries' habits leave in a line.
fn syntax_remedy(line: &str) -> &'static str {
    let decimal_comma = |bytes: &[u8]| matches!(bytes, [b'0'..=b'9', b',', b'0'..=b'9']);
    if line.contains(['“', '”', '‘', '’', '„']) {
        "replace the curly quotes with straight ones: \""
    } else if line.contains(['−', '–', '—']) {
        "replace the dash with a plain minus sign: -"
    } else if line.chars().any(|c| c.is_whitespace() && !c.is_ascii() || c == '\u{200b}') {
        "this line has a no-break or invisible space: type its spaces again"
    } else if line.as_bytes().windows(3).any(decimal_comma) {
        "write numbers with a decimal point and no comma, as in 0.5"
    } else {
        "write each name once, as [module] or as key = value; words go in double quotes, and \
         numbers begin with a digit, as in 0.5"
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_encoding_gives_the_same_text() {
        let text = "title = \"Café\"";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let marked =
            [[b"\xef\xbb\xbf", text.as_bytes()].concat(), [&b"\xff\xfe"[..], &little].concat()];
        for bytes in marked.into_iter().chain([little, big, b"title = \"Caf\xe9\"".to_vec()]) {
            assert_eq!(decode(&bytes), text);
        }
    }

    #[test]
    fn slips_of_typing_are_named() {
        for (line, named) in
            [("a = “b”", "curly"), ("a = 0,5", "decimal point"), ("a = −1", "minus")]
        {
            let fault = Sheet::parse("x.toml", format!("\r\n{line}")).err().unwrap();
            assert!(
                fault.cause.starts_with("x.toml:2: ") && fault.remedy.contains(named),
                "{fault}"
            );
        }
    }
}
