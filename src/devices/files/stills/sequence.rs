//! Numbered pictures, which a name such as `frame%04d.png` stands for.

use std::io;
use std::path::{Path, PathBuf};

use super::is_still_extension;
use crate::fault::{Fault, Result};

/// ffmpeg counts pictures in 32 bits.
const HIGHEST: u64 = i32::MAX as u64;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sequence {
    folder: PathBuf,
    /// The parts of each name before and after its number, and the least digits in that.
    before: String,
    digits: usize,
    after: String,
}

impl Sequence {
    /// None if a file has that very name. An empty one is only a studio's claim on the sequence.
    pub fn at(path: &Path) -> Option<Self> {
        Self::parse(path).filter(|_| !path.metadata().is_ok_and(|it| it.len() > 0 || !it.is_file()))
    }

    /// Looks at the name alone, for `%d` or one of `%01d` to `%09d`. A letter may not follow, so
    /// that `100%done.png` is no pattern.
    pub fn parse(path: &Path) -> Option<Self> {
        let extension = path.extension()?.to_str()?.to_ascii_lowercase();
        let name = path.file_name()?.to_str().filter(|_| is_still_extension(&extension))?;
        name.rmatch_indices('%').find_map(|(at, _)| {
            let (digits, after) = match name.as_bytes()[at + 1..] {
                [b'd', ..] => (1, &name[at + 2..]),
                [b'0', digits @ b'1'..=b'9', b'd', ..] => (digits - b'0', &name[at + 4..]),
                _ => return None,
            };
            (!after.starts_with(char::is_alphabetic)).then(|| Self {
                folder: path.parent().unwrap_or(path).to_owned(),
                before: name[..at].to_owned(),
                digits: digits.into(),
                after: after.to_owned(),
            })
        })
    }

    /// The same names in another folder.
    pub fn in_folder(&self, folder: &Path) -> Self {
        Self { folder: folder.to_owned(), ..self.clone() }
    }

    fn name(&self, number: u64) -> String {
        format!("{}{number:0digits$}{}", self.before, self.after, digits = self.digits)
    }

    pub fn path(&self, number: u64) -> PathBuf {
        self.folder.join(self.name(number))
    }

    /// The name as ffmpeg has to be given it.
    pub fn pattern(&self) -> String {
        let start = self.folder.join(&self.before);
        let [start, end] = [&*start.to_string_lossy(), &self.after].map(|it| it.replace('%', "%%"));
        format!("{start}%0{}d{end}", self.digits)
    }

    /// Those that are there, in order.
    pub fn numbers(&self) -> io::Result<Vec<u64>> {
        let number = |name: &str| {
            let number =
                name.strip_prefix(&self.before)?.strip_suffix(&self.after)?.parse().ok()?;
            (number <= HIGHEST && self.name(number) == name).then_some(number)
        };
        let entries = self.folder.join(".").read_dir()?.flatten();
        let mut numbers = Vec::from_iter(entries.filter_map(|it| number(it.file_name().to_str()?)));
        numbers.sort_unstable();
        Ok(numbers)
    }

    pub fn has_pictures(&self) -> bool {
        self.numbers().is_ok_and(|numbers| !numbers.is_empty())
    }

    /// As [`Sequence::numbers`], for one that is to be read under this `name`.
    pub fn numbers_to_read(&self, name: &str) -> Result<Vec<u64>> {
        let numbers = self.numbers().map_err(|it| Fault::io(format_args!("read {name}"), &it))?;
        if numbers.is_empty() {
            let cause =
                format!("{name} is no file, and there is no picture such as {}", self.name(1));
            let remedy =
                "check the name; in a sequence, %04d stands for four digits and %d for any";
            return Err(Fault::new(cause, remedy));
        }
        Ok(numbers)
    }

    /// An earlier and longer sequence would seem to be part of the one that has been `written`.
    pub fn warn_of_leftovers(&self, written: u64) {
        let numbers = self.numbers().unwrap_or_default();
        if let Some(&number) = numbers.iter().find(|&it| !(1..=written).contains(it)) {
            let path = self.path(number);
            log::warn!(
                "{} is left from an earlier sequence, and would play with this one",
                path.display()
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_place_for_a_number_makes_a_name_a_pattern() {
        for (name, seventh, pattern) in [
            ("f%04d.png", "f0007.png", "f%04d.png"),
            ("%d.JPG", "7.JPG", "%01d.JPG"),
            ("50%/%02d.exr", "50%/07.exr", "50%%/%02d.exr"),
            ("a%20b_%03d_5%.tif", "a%20b_007_5%.tif", "a%%20b_%03d_5%%.tif"),
        ] {
            let sequence = Sequence::parse(name.as_ref()).unwrap();
            assert_eq!((sequence.path(7), sequence.pattern()), (seventh.into(), pattern.into()));
        }
        for name in ["my%20dog.png", "100%done.png", "f%04d.mkv", "%d/f.png", "f%4d.png", "%.png"] {
            assert_eq!(Sequence::parse(name.as_ref()), None, "{name}");
        }
    }
}
