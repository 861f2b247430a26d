//! Cuts a formula into numbers, names and signs, each with its place for messages.

use crate::fault::{Fault, Result};

/// The longer ones first, so that they are found first.
const SIGNS: [&str; 20] = [
    "<=", ">=", "==", "!=", "&&", "||", "**", "+", "-", "*", "/", "%", "^", "<", ">", "!", "=",
    "(", ")", ",",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Number(f64),
    Name,
    Sign,
    /// A semicolon, or the end of a line that is complete.
    Break,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    /// All of the formula that comes before it, and whether there is more than one line.
    before: &'a str,
    has_lines: bool,
}

impl Token<'_> {
    pub fn is(self, sign: &str) -> bool {
        self.kind == Kind::Sign && self.text == sign
    }

    /// Says that the fault lies here. The page finds the place in these words, to mark it.
    pub fn blame(self, fault: Fault) -> Fault {
        let column = self.before.rsplit('\n').next().unwrap_or("").chars().count() + 1;
        if !self.has_lines {
            return fault.at(format_args!("column {column} of the formula"));
        }
        let line = self.before.matches('\n').count() + 1;
        fault.at(format_args!("line {line}, column {column} of the formula"))
    }

    pub fn fault(self, cause: impl Into<String>, remedy: impl Into<String>) -> Fault {
        self.blame(Fault::new(cause, remedy))
    }
}

/// The last one is an [`Kind::End`], which lies just after the one before it.
pub fn tokens(formula: &str) -> Result<Vec<Token<'_>>> {
    let has_lines = formula.trim_end().contains('\n');
    let (mut tokens, mut rest, mut brackets) = (Vec::<Token>::new(), formula, 0);
    let mut end = 0;
    while let Some(first) = rest.chars().next() {
        let before = &formula[..formula.len() - rest.len()];
        let token = |kind, len| Token { kind, text: &rest[..len], before, has_lines };
        let run = |is_part: fn(char) -> bool| rest.find(|it| !is_part(it)).unwrap_or(rest.len());
        // A line goes on within brackets, and after a sign that wants more.
        let is_complete = brackets <= 0
            && tokens.last().is_some_and(|last| last.kind != Kind::Sign || last.is(")"));
        let token = match first {
            '\n' if is_complete => token(Kind::Break, 1),
            ';' => token(Kind::Break, 1),
            '#' => {
                rest = &rest[run(|it| it != '\n')..];
                continue;
            }
            _ if first.is_whitespace() => {
                rest = &rest[first.len_utf8()..];
                continue;
            }
            '0'..='9' | '.' => number(token(Kind::Name, number_len(rest)))?,
            _ if first.is_alphabetic() || first == '_' => {
                token(Kind::Name, run(|it| it.is_alphanumeric() || it == '_' || it == '.'))
            }
            _ => match SIGNS.iter().find(|&sign| rest.starts_with(sign)) {
                Some(sign) => token(Kind::Sign, sign.len()),
                None => return Err(stranger(token(Kind::Sign, first.len_utf8()))),
            },
        };
        brackets += i32::from(token.is("(")) - i32::from(token.is(")"));
        rest = &rest[token.text.len()..];
        if token.kind != Kind::Break {
            end = formula.len() - rest.len();
        }
        tokens.push(token);
    }
    tokens.push(Token { kind: Kind::End, text: "", before: &formula[..end], has_lines });
    Ok(tokens)
}

/// Digits and points, and an exponent if one follows.
fn number_len(text: &str) -> usize {
    let digits =
        |text: &str| text.find(|it: char| !it.is_ascii_digit() && it != '.').unwrap_or(text.len());
    let len = digits(text);
    let exponent =
        text[len..].strip_prefix(['e', 'E']).map(|it| it.strip_prefix(['+', '-']).unwrap_or(it));
    match exponent {
        Some(exponent) if digits(exponent) > 0 => text.len() - exponent.len() + digits(exponent),
        _ => len,
    }
}

fn number(token: Token) -> Result<Token> {
    match token.text.parse::<f64>() {
        Ok(number) if (number as f32).is_finite() => {
            Ok(Token { kind: Kind::Number(number), ..token })
        }
        Ok(_) => {
            Err(token.fault(format!("{} is too large", token.text), "use a number below 1e38"))
        }
        Err(_) => Err(token
            .fault(format!("`{}` is not a number", token.text), "write it as in 2, 0.5 or 1e-3")),
    }
}

/// Many come from other languages, or from a word processor.
fn stranger(token: Token) -> Fault {
    let remedy = match token.text {
        "−" | "–" | "—" => "use a plain hyphen, -",
        "×" | "·" => "multiply with *",
        "÷" => "divide with /",
        "?" | ":" => "write a choice as in if(x > 0, a, b)",
        "&" => "write && for and",
        "|" => "write || for or, and abs(x) for a size",
        "[" | "]" | "{" | "}" => "use round brackets",
        _ => "remove it, or put # before a comment",
    };
    token.fault(format!("`{}` means nothing in a formula", token.text), remedy)
}
