//! Reads a formula into a graph. Its lines name values, and the last gives the result.

use super::graph::{Graph, Id};
use super::lexer::{self, Kind, Token};
use super::operation::Operation::{Add, Div, Equal, Less, Mul, Rem, Sub};
use super::vocabulary::{self, FUNCTIONS};
use crate::fault::{Fault, Result};
use crate::signal::Standard;

pub const SHAPE: &str = "a formula of up to 4 KiB and 500 operations";
const MOST_BYTES: usize = 4096;
const MOST_OPERATIONS: usize = 500;
/// The parser calls itself for each bracket, and must not run out of stack.
const MOST_DEPTH: usize = 100;

/// The signs that stand between two values, from the loosest to the tightest.
const LEVELS: [&[&str]; 5] =
    [&["||"], &["&&"], &["<", "<=", ">", ">=", "==", "!="], &["+", "-"], &["*", "/", "%"]];
const COMPARISONS: usize = 2;

pub fn check(formula: &str) -> Result<()> {
    parse(formula, &mut Graph::new(Standard::NTSC)).map(drop)
}

/// Adds a formula's terms to a graph, and gives its result. One that is blank has none.
pub fn parse(formula: &str, graph: &mut Graph) -> Result<Option<Id>> {
    if formula.len() > MOST_BYTES {
        let cause =
            format!("the formula has {} bytes, and the limit is {MOST_BYTES}", formula.len());
        return Err(Fault::new(cause, "shorten it, or share the work between two modules"));
    }
    let tokens = lexer::tokens(formula)?;
    Parser {
        tokens: &tokens,
        graph,
        names: Vec::new(),
        is_latest_unread: false,
        operations: 0,
        depth: 0,
    }
    .lines()
}

struct Parser<'a> {
    /// Those that are left. The last is never taken.
    tokens: &'a [Token<'a>],
    graph: &'a mut Graph,
    /// The values that have been named so far, the latest last.
    names: Vec<(String, Id)>,
    /// Whether nothing has yet read the latest.
    is_latest_unread: bool,
    operations: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn next(&mut self) -> Token<'a> {
        let token = self.tokens[0];
        self.tokens = &self.tokens[usize::from(self.tokens.len() > 1)..];
        token
    }

    fn take(&mut self, signs: &[&str]) -> Option<Token<'a>> {
        signs.iter().any(|sign| self.tokens[0].is(sign)).then(|| self.next())
    }

    fn count(&mut self, token: Token) -> Result<()> {
        self.operations += 1;
        if self.operations > MOST_OPERATIONS {
            let cause = format!("it has more than {MOST_OPERATIONS} operations");
            return Err(token.fault(
                cause,
                "name a value that is used twice, or share the work between two modules",
            ));
        }
        Ok(())
    }

    fn lines(mut self) -> Result<Option<Id>> {
        let (mut result, mut unnamed) = (None, None::<Token>);
        loop {
            let first = self.tokens[0];
            match (first.kind, unnamed) {
                (Kind::Break, _) => {
                    self.next();
                    continue;
                }
                (Kind::End, _) => return Ok(result),
                (_, Some(earlier)) => {
                    let remedy = "name it, as in r = x * 2; to carry a line on, end it with a sign such as +";
                    return Err(earlier
                        .fault("nothing uses this value, since only the last is shown", remedy));
                }
                (_, None) => {}
            }
            let is_named = first.kind == Kind::Name && self.tokens[1].is("=");
            if is_named && first.text.contains('.') {
                return Err(first.fault(
                    format!("`{}` cannot be set", first.text),
                    "choose a name with no point in it",
                ));
            }
            self.tokens = &self.tokens[if is_named { 2 } else { 0 }..];
            let value = self.expression(0)?;
            if !matches!(self.tokens[0].kind, Kind::Break | Kind::End) {
                return Err(unexpected(self.tokens[0]));
            }
            if self.is_latest_unread && (first.is("+") || first.is("-")) {
                let remedy = format!("to carry that line on, put the {} at its end", first.text);
                return Err(
                    first.fault("this begins a new value, and the line before is not used", remedy)
                );
            }
            self.is_latest_unread = is_named;
            self.names.extend(is_named.then(|| (first.text.to_lowercase(), value)));
            (result, unnamed) = (Some(value), (!is_named).then_some(first));
        }
    }

    /// Values joined by the signs of one of the [`LEVELS`], or by tighter ones.
    fn expression(&mut self, level: usize) -> Result<Id> {
        let Some(signs) = LEVELS.get(level) else { return self.signed() };
        let (mut left, mut is_first) = (self.expression(level + 1)?, true);
        while let Some(sign) = self.take(signs) {
            if level == COMPARISONS && !std::mem::take(&mut is_first) {
                return Err(sign.fault(
                    "comparisons cannot be chained",
                    "join them with &&, as in 0 < x && x < 1",
                ));
            }
            self.count(sign)?;
            let right = self.expression(level + 1)?;
            left = self.join(sign.text, left, right);
        }
        Ok(left)
    }

    fn join(&mut self, sign: &str, left: Id, right: Id) -> Id {
        let graph = &mut *self.graph;
        match sign {
            "+" => graph.apply(Add, [left, right]),
            "-" => graph.apply(Sub, [left, right]),
            "*" => graph.apply(Mul, [left, right]),
            "/" => graph.apply(Div, [left, right]),
            "%" => graph.apply(Rem, [left, right]),
            "<" => graph.apply(Less, [left, right]),
            ">" => graph.apply(Less, [right, left]),
            "<=" => graph.at_most(left, right),
            ">=" => graph.at_most(right, left),
            "==" => graph.apply(Equal, [left, right]),
            "!=" => {
                let equal = graph.apply(Equal, [left, right]);
                graph.not(equal)
            }
            _ => {
                let falsehoods = [graph.not(left), graph.not(right)];
                let is_false = graph.apply(if sign == "&&" { Add } else { Mul }, falsehoods);
                graph.not(is_false)
            }
        }
    }

    /// A value with any signs before it, and any power after it.
    fn signed(&mut self) -> Result<Id> {
        self.depth += 1;
        if self.depth > MOST_DEPTH {
            let cause = format!("it is more than {MOST_DEPTH} brackets or signs deep");
            return Err(self.tokens[0].fault(cause, "name the inner parts on lines of their own"));
        }
        let value = if let Some(sign) = self.take(&["-", "+", "!"]) {
            self.count(sign)?;
            let value = self.signed()?;
            match sign.text {
                "-" => self.graph.times(value, -1.0),
                "!" => self.graph.not(value),
                _ => value,
            }
        } else {
            let base = self.value()?;
            match self.take(&["^", "**"]) {
                Some(sign) => {
                    self.count(sign)?;
                    let power = self.signed()?;
                    self.graph.power(base, power)
                }
                None => base,
            }
        };
        self.depth -= 1;
        Ok(value)
    }

    fn value(&mut self) -> Result<Id> {
        let token = self.next();
        match token.kind {
            Kind::Number(number) => Ok(self.graph.number(number)),
            Kind::Name if self.tokens[0].is("(") => self.call(token),
            Kind::Name => {
                self.named(&token.text.to_lowercase()).map_err(|fault| token.blame(fault))
            }
            Kind::Sign if token.is("(") => {
                let value = self.expression(0)?;
                self.close(token).map(|()| value)
            }
            Kind::Sign => Err(token.fault(
                format!("a value is missing before `{}`", token.text),
                "put a number or a name there",
            )),
            Kind::Break | Kind::End => {
                Err(token
                    .fault("a value is missing at the end", "finish it with a number or a name"))
            }
        }
    }

    fn close(&mut self, open: Token) -> Result<()> {
        match self.next() {
            token if token.is(")") => Ok(()),
            Token { kind: Kind::Break | Kind::End, .. } => {
                Err(open.fault("this bracket is never closed", "add a )"))
            }
            token => Err(unexpected(token)),
        }
    }

    /// The artist's own names come first, so `d` may be a distance where no picture is meant.
    fn named(&mut self, name: &str) -> Result<Id> {
        self.is_latest_unread &= self.names.last().is_none_or(|(latest, _)| latest != name);
        let own = self.names.iter().rfind(|(own, _)| own == name).map(|&(_, value)| value);
        own.or_else(|| vocabulary::variable(name, self.graph)).ok_or_else(|| {
            if let Some(function) = FUNCTIONS.iter().find(|it| it.name() == name) {
                return Fault::new(
                    format!("`{name}` needs brackets"),
                    format!("write {}", function.usage),
                );
            }
            let known =
                self.names.iter().map(|(own, _)| own.clone()).chain(vocabulary::variables());
            Fault::unknown(format!("there is no value called `{name}`"), name, known)
        })
    }

    fn call(&mut self, token: Token) -> Result<Id> {
        let name = token.text.to_lowercase();
        let Some(function) = FUNCTIONS.iter().find(|it| it.name() == name) else {
            if self.named(&name).is_ok() {
                return Err(unexpected(self.tokens[0]));
            }
            let known = FUNCTIONS.iter().map(|it| it.name());
            return Err(token.blame(Fault::unknown(
                format!("there is no function called `{name}`"),
                &name,
                known,
            )));
        };
        self.count(token)?;
        let (open, mut arguments) = (self.next(), Vec::new());
        while arguments.is_empty() && !self.tokens[0].is(")") || self.take(&[","]).is_some() {
            arguments.push(self.expression(0)?);
        }
        self.close(open)?;
        function.call(self.graph, &arguments).ok_or_else(|| {
            let values = if arguments.len() == 1 { "value" } else { "values" };
            token.fault(
                format!("`{name}` cannot take {} {values}", arguments.len()),
                format!("write {}", function.usage),
            )
        })
    }
}

/// For a token that follows a whole value, and cannot go on from it.
fn unexpected(token: Token) -> Fault {
    let Token { text, .. } = token;
    match text {
        ")" => token.fault("this bracket was never opened", "remove it, or add a ( before it"),
        "=" => token.fault("only a name at the start of a line can be set", "compare with =="),
        "," => token.fault(
            "a comma belongs between a function's values",
            "write decimals with a point, as in 0.5",
        ),
        _ => {
            token.fault(format!("a sign is missing before `{text}`"), "put one there, as in 2 * x")
        }
    }
}
