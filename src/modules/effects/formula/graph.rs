//! The terms of a module's formulas. A term that is written twice is there once.

use std::collections::HashMap;

use super::operation::Operation::{self, Add, Equal, Less, Mul, Pow};
use crate::signal::Standard;

/// A term's place in its graph. It comes after all the terms that it is made from.
pub type Id = usize;

/// What a formula reads from outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    X,
    Y,
    Seconds,
    Beat,
    Knob(usize),
    /// The channels are Y, Cb and Cr.
    Jack {
        jack: usize,
        channel: usize,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// The bits of an `f64`, which can be hashed.
    Number(u64),
    Source(Source),
    /// An operation on fewer than three values has its first again in place of the rest.
    Apply(Operation, [Id; 3]),
}

pub struct Graph {
    pub standard: &'static Standard,
    pub terms: Vec<Term>,
    places: HashMap<Term, Id>,
}

impl Graph {
    pub fn new(standard: &'static Standard) -> Self {
        Self { standard, terms: Vec::new(), places: HashMap::new() }
    }

    fn add(&mut self, term: Term) -> Id {
        *self.places.entry(term).or_insert_with(|| {
            self.terms.push(term);
            self.terms.len() - 1
        })
    }

    pub fn number(&mut self, number: f64) -> Id {
        self.add(Term::Number(number.to_bits()))
    }

    pub fn source(&mut self, source: Source) -> Id {
        self.add(Term::Source(source))
    }

    pub fn apply<const N: usize>(&mut self, operation: Operation, values: [Id; N]) -> Id {
        self.add(Term::Apply(operation, [0, 1, 2].map(|n| *values.get(n).unwrap_or(&values[0]))))
    }

    pub fn times(&mut self, value: Id, factor: f64) -> Id {
        let factor = self.number(factor);
        self.apply(Mul, [value, factor])
    }

    pub fn not(&mut self, value: Id) -> Id {
        let zero = self.number(0.0);
        self.apply(Equal, [value, zero])
    }

    pub fn at_most(&mut self, value: Id, limit: Id) -> Id {
        let cases = [self.apply(Less, [value, limit]), self.apply(Equal, [value, limit])];
        self.apply(Add, cases)
    }

    /// Squares and the like are multiplied out, which is quicker and exact.
    pub fn power(&mut self, base: Id, power: Id) -> Id {
        match (1..=4).find(|&whole| self.terms[power] == Term::Number(f64::from(whole).to_bits())) {
            Some(whole) => (1..whole).fold(base, |product, _| self.apply(Mul, [product, base])),
            None => self.apply(Pow, [base, power]),
        }
    }
}
