//! The one error type: what went wrong, and what to do about it.

use std::{fmt, io};

use unicode_normalization::UnicodeNormalization;

pub type Result<T, E = Fault> = std::result::Result<T, E>;

/// An error for a person to read. It cannot be made without a remedy.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Fault {
    pub cause: String,
    pub remedy: String,
}

impl Fault {
    pub fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { cause: printable(&cause.into()), remedy: printable(&remedy.into()) }
    }

    /// A failed file operation. `action` completes "cannot …", as in "read clip.y4m".
    pub fn io(action: impl fmt::Display, error: &io::Error) -> Self {
        use io::ErrorKind::*;
        let remedy = match error.kind() {
            NotFound | NotADirectory => "check the name, and that its folder exists",
            PermissionDenied => "check its owner and permissions, or choose another place",
            ReadOnlyFilesystem => "choose a place that can be written to",
            StorageFull | QuotaExceeded => "the disk is full: free some space or use another disk",
            FileTooLarge => "use a disk that takes large files, or a compressed format",
            IsADirectory => "name a file, not a folder",
            BrokenPipe => "check the program at the other end of the pipe",
            _ => "check the file and the disk that it is on, then try again",
        };
        Self::new(format!("cannot {action}: {error}"), remedy)
    }

    /// Says where the fault lies, such as a file and line, or an input's name.
    pub fn at(self, place: impl fmt::Display) -> Self {
        Self { cause: format!("{}: {}", printable(&place.to_string()), self.cause), ..self }
    }

    /// A name that is none of `known`. The remedy is the near miss if there is one, else the list.
    pub fn unknown(
        cause: impl Into<String>,
        name: &str,
        known: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Self {
        const MOST_LISTED: usize = 64;
        let known: Vec<String> = known.into_iter().map(|name| name.as_ref().to_owned()).collect();
        // Full-width letters and the like are near misses of plain ones.
        let name = name.nfkc().collect::<String>().to_lowercase();
        let near_miss = known
            .iter()
            .filter(|other| name.len() <= 8 * other.len())
            .map(|other| (strsim::osa_distance(&name, other), other))
            .filter(|&(slips, other)| slips <= other.len().div_ceil(3) && slips < other.len())
            .min_by_key(|&(slips, _)| slips);
        let remedy = match near_miss {
            Some((_, other)) => format!("did you mean `{other}`?"),
            None if known.is_empty() => "there are none to choose from, so remove it".to_owned(),
            None => format!("choose from {}", known[..known.len().min(MOST_LISTED)].join(", ")),
        };
        Self::new(cause, remedy)
    }
}

/// What `word` stands for among the `choices` of the setting `name`, in any letter case.
pub fn choose<T: Copy>(name: &str, word: &str, choices: &[(&str, T)]) -> Result<T> {
    let found = choices.iter().find(|(known, _)| known.eq_ignore_ascii_case(word));
    found.map(|&(_, chosen)| chosen).ok_or_else(|| {
        let known = choices.iter().map(|(known, _)| known);
        Fault::unknown(format!("`{name}` cannot be `{word}`"), word, known)
    })
}

/// The index of a place that is counted from 1, in a list of `what` with this length.
pub fn check_place(what: &str, place: usize, length: usize) -> Result<usize> {
    place.checked_sub(1).filter(|&index| index < length).ok_or_else(|| {
        Fault::new(
            format!("no {what} has the place {place}"),
            format!("give one from 1 to {length}"),
        )
    })
}

/// A message may quote a file or a name, which must not begin a line, steer the terminal or flood it.
pub fn printable(text: &str) -> String {
    const AT_EACH_END: usize = 1000;
    let shown = |c: char| match c {
        '\t' => c,
        '\n' => '␤',
        // These separate lines and paragraphs, or reverse the text that follows them.
        '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => '\u{fffd}',
        _ if c.is_control() => '\u{fffd}',
        _ => c,
    };
    let mut letters: Vec<char> = text.chars().map(shown).collect();
    if letters.len() > 2 * AT_EACH_END {
        letters.splice(AT_EACH_END..letters.len() - AT_EACH_END, ['…']);
    }
    letters.into_iter().collect()
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n  remedy: {}", self.cause, self.remedy)
    }
}

impl std::error::Error for Fault {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_near_miss_is_suggested_and_a_wild_guess_gets_the_list() {
        let remedy = |name| Fault::unknown("", name, ["gain", "pedestal", "a"]).remedy;
        assert_eq!(remedy("gian"), "did you mean `gain`?");
        assert_eq!(remedy("Pedastal"), "did you mean `pedestal`?");
        assert_eq!(remedy("ｇａｉｎ"), "did you mean `gain`?");
        assert_eq!(remedy("z"), "choose from gain, pedestal, a");
    }
}
