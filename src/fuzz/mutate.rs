//! Damage that keeps most of a file's structure, so that it gets past the syntax.

use fastrand::Rng;

/// The edges of every type and range that a reader might hold a number in.
#[rustfmt::skip]
pub const NUMBERS: [&str; 34] = [
    "0", "1", "2", "3", "-1", "-0.0", "0.5", "0.999999", "1e-45", "1e-320", "16", "17", "127",
    "128", "255", "256", "1000", "1047", "8192", "8193", "65535", "65536", "4000000", "2147483648",
    "4294967295", "9223372036854775807", "-9223372036854775808", "18446744073709551615", "3.5e38",
    "-3.5e38", "1e308", "nan", "inf", "-inf",
];

#[rustfmt::skip]
const ODDITIES: [&str; 22] = [
    "", " ", "\n", "\r", "\0", "\x1b[2J", "\u{feff}", "é", "İ", "ß", "٣", "e\u{301}", "\u{10ffff}",
    "\\u0000", ".", "/", "[]", "{}", "[[1]]", "true", "null", "1979-05-27",
];

pub fn pick<'a, T>(random: &mut Rng, from: &'a [T]) -> &'a T {
    &from[random.usize(..from.len())]
}

/// Changes a few numbers, words, values or lines of TOML, JSON or the like. `words` may be put in.
pub fn text(random: &mut Rng, sample: &str, words: &[&str]) -> String {
    let mut lines: Vec<String> = sample.split_inclusive('\n').map(str::to_owned).collect();
    for _ in 0..*pick(random, &[1, 1, 1, 2, 2, 4]) {
        let [line, other] = [(); 2].map(|()| any_line(random, &lines));
        match (random.u8(..16), lines[line].split_once('='), lines[other].split_once('=')) {
            (0, ..) => lines[line].clear(),
            (1, ..) => lines.insert(line, lines[other].clone()),
            (2, ..) => lines.swap(line, other),
            (3..6, Some((key, _)), Some((_, value))) => lines[line] = format!("{key}={value}"),
            _ => lines[line] = change_token(random, &lines[line], &lines[other], words),
        }
    }
    lines.concat()
}

/// Comments and gaps are seldom worth changing.
fn any_line(random: &mut Rng, lines: &[String]) -> usize {
    let tries = std::iter::repeat_with(|| random.usize(..lines.len())).take(8);
    tries.into_iter().find(|&line| !lines[line].starts_with(['#', '\n'])).unwrap_or(0)
}

/// Where the numbers and words of a line are.
fn tokens(line: &str) -> Vec<std::ops::Range<usize>> {
    let is_digit = |byte: u8| byte.is_ascii_digit() || b".-".contains(&byte);
    let is_letter = |byte: u8| byte.is_ascii_alphabetic() || byte == b'_';
    let alike = |&a: &u8, &b: &u8| is_digit(a) && is_digit(b) || is_letter(a) && is_letter(b);
    let mut end = 0;
    let runs = line.as_bytes().chunk_by(alike).filter_map(|run| {
        end += run.len();
        run.iter().any(u8::is_ascii_alphanumeric).then_some(end - run.len()..end)
    });
    runs.collect()
}

fn change_token(random: &mut Rng, line: &str, other: &str, words: &[&str]) -> String {
    let Some(token) = random.choice(tokens(line)) else { return line.to_owned() };
    let old = &line[token.clone()];
    let new = match (random.u8(..10), old.parse::<f64>()) {
        (0, _) => (*pick(random, &ODDITIES)).to_owned(),
        (1, _) => format!("{old}{}", pick(random, &ODDITIES)),
        (2, _) => old.repeat(*pick(random, &[2, 30, 3000])),
        (3..=5, Ok(number)) => {
            (number * pick(random, &[0.0, -1.0, 0.5, 2.0, 1e-9, 1e3])).to_string()
        }
        (_, Ok(_)) => (*pick(random, &NUMBERS)).to_owned(),
        (3 | 4, _) => old.to_uppercase(),
        (6..=8, _) if !words.is_empty() => (*pick(random, words)).to_owned(),
        _ => random.choice(tokens(other)).map_or("", |token| &other[token]).to_owned(),
    };
    [&line[..token.start], &new, &line[token.end..]].concat()
}

/// Now and then cuts a file short, or changes, adds or loses a few of its bytes.
pub fn bytes(random: &mut Rng, contents: impl Into<Vec<u8>>) -> Vec<u8> {
    let mut bytes = contents.into();
    while !bytes.is_empty() && random.u8(..8) == 0 {
        let at = random.usize(..bytes.len());
        match random.u8(..4) {
            0 => bytes.truncate(at),
            1 => bytes[at] ^= 1 << random.u8(..8),
            2 => bytes.insert(at, random.u8(..)),
            _ => drop(bytes.drain(at..bytes.len().min(at + random.usize(1..9)))),
        }
    }
    bytes
}
