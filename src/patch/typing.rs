//! Names the slips that word processors, other systems and other countries' habits leave in a file.

use unicode_normalization::UnicodeNormalization;

use crate::fault::Fault;

const CURLY_QUOTES: [char; 8] = ['“', '”', '‘', '’', '„', '‚', '«', '»'];

const WINDOWS_PATH: &str = "write the path as it is on this machine, with / between its folders";

/// A device's name, such that two which look alike are equal, even if one came from a web page.
pub fn plain(name: &str) -> String {
    name.nfkc().collect::<String>().trim().to_lowercase()
}

/// The remedy for a path that was written for a shell or for Windows.
pub fn foreign_path(path: &str) -> Option<&'static str> {
    match path.as_bytes() {
        [b'$' | b'%', ..] => Some("write the whole path, or begin it with ~/ for your home folder"),
        [_, b':', b'\\' | b'/', ..] | [b'\\', ..] => Some(WINDOWS_PATH),
        _ => None,
    }
}

/// Says what a file is, if it is plainly not TOML at all.
pub fn other_kind_of_file(text: &str) -> Option<Fault> {
    let start = text.trim_start();
    let (cause, remedy) = if !text.is_empty() && text.chars().all(|c| c == '\0') {
        ("holds only zeros, as a power cut can leave a file", "put back a copy of it")
    } else if text.contains('\0') || text.starts_with("YUV4MPEG2 ") {
        ("is not text", "name a .toml file here, saved as UTF-8; video goes after --in a=")
    } else if start.starts_with("{\\rtf") {
        ("is rich text", "save it again as plain text")
    } else if start.starts_with("{\"") {
        ("is JSON, not TOML", "name a .toml file here; a take goes after `owego render --take`")
    } else if start.starts_with('<') {
        ("is a web page, not TOML", "download the raw file, not the page that shows it")
    } else {
        return None;
    };
    Some(Fault::new(format!("it {cause}"), remedy))
}

/// For a line that is not TOML.
pub fn remedy(line: &str) -> &'static str {
    let value = line.split_once('=').map_or("", |(_, value)| value.trim());
    let is_path = value.contains(":\\") || value.starts_with("\"\\\\");
    if line.trim_start().starts_with("```") {
        "remove the lines of backquotes, which came with the text when it was copied"
    } else if is_path {
        WINDOWS_PATH
    } else if ["True", "TRUE", "False", "FALSE"].iter().any(|word| value.starts_with(word)) {
        "write true and false in lower case"
    } else if let Some(remedy) = habit(line) {
        remedy
    } else {
        "write each name once, as [module] or as key = value; words go in double quotes, and \
         numbers begin with a digit, as in 0.5"
    }
}

/// For a line or a value that could not be understood, if it shows why.
pub fn habit(text: &str) -> Option<&'static str> {
    let decimal_comma = |bytes: &[u8]| matches!(bytes, [b'0'..=b'9', b',', b'0'..=b'9']);
    let is_invisible =
        |c: char| c.is_whitespace() && !c.is_ascii() || "\u{200b}\u{feff}".contains(c);
    Some(if text.contains(CURLY_QUOTES) {
        "replace the curly quotes with straight ones: \""
    } else if text.contains(['−', '–', '—']) {
        "replace the dash with a plain minus sign: -"
    } else if text.contains(is_invisible) {
        "there is a no-break or invisible space in it: type its spaces again"
    } else if text.contains(|c| ('！'..='～').contains(&c)) {
        "there are full-width characters in it: type them again as plain ones"
    } else if text.as_bytes().windows(3).any(decimal_comma) {
        "write numbers with a decimal point and no comma, as in 0.5"
    } else {
        return None;
    })
}
