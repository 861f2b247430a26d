//! A graph made ready to play: what is worked out once a field, and the steps of each span.

use super::graph::{Graph, Id, Source, Term};
use super::operation::Operation;
use super::value::Value;
use crate::fault::{Fault, Result};
use crate::modules::kit::*;

/// The most values that may be waiting for a later step at once. No one formula can have more.
const MOST_PLANES: usize = 512;

pub struct Program {
    /// The terms that hold for a whole field, in order, and the number of each term in this field.
    steady: Vec<(Id, Term)>,
    numbers: Vec<f64>,
    steps: Vec<Step>,
    /// Red, green and blue, or luma three times.
    results: [Operand; 3],
    is_gray: bool,
    planes: usize,
}

#[derive(Clone, Copy)]
enum Operand {
    Steady(Id),
    Source(Source),
    Plane(usize),
}

struct Step {
    operation: Operation,
    operands: [Operand; 3],
    plane: usize,
}

impl Program {
    pub fn new(
        graph: &Graph,
        results: [Id; 3],
        is_gray: bool,
        is_steady: impl Fn(Source) -> bool,
    ) -> Result<Self> {
        let last_readers = last_readers(graph, results);
        let (mut steady, mut steps, mut free, mut planes) = (Vec::new(), Vec::new(), Vec::new(), 0);
        let mut operands: Vec<Operand> = (0..graph.terms.len()).map(Operand::Steady).collect();
        for (id, &term) in
            graph.terms.iter().enumerate().filter(|&(id, _)| last_readers[id].is_some())
        {
            let varies = |&value: &Id| !matches!(operands[value], Operand::Steady(_));
            match term {
                Term::Source(source) if !is_steady(source) => {
                    operands[id] = Operand::Source(source)
                }
                Term::Apply(operation, values) if values.iter().any(varies) => {
                    // A step writes over a value that it is the last to read, which often saves a copy.
                    for value in values.into_iter().rev().filter(|&it| last_readers[it] == Some(id))
                    {
                        if let Operand::Plane(plane) = operands[value]
                            && !free.contains(&plane)
                        {
                            free.push(plane);
                        }
                    }
                    let plane = free.pop().unwrap_or(planes);
                    planes = planes.max(plane + 1);
                    steps.push(Step { operation, operands: values.map(|it| operands[it]), plane });
                    operands[id] = Operand::Plane(plane);
                }
                _ => steady.push((id, term)),
            }
        }
        if planes > MOST_PLANES {
            let cause = format!(
                "its formulas keep {planes} values at once, and the limit is {MOST_PLANES}"
            );
            return Err(Fault::new(cause, "share the work between two modules"));
        }
        let (numbers, results) = (vec![0.0; graph.terms.len()], results.map(|it| operands[it]));
        Ok(Self { steady, numbers, steps, results, is_gray, planes })
    }

    pub fn planes(&self) -> usize {
        self.planes
    }

    pub fn is_gray(&self) -> bool {
        self.is_gray
    }

    pub fn begin_field(&mut self, read: impl Fn(Source) -> f64) {
        for &(id, term) in &self.steady {
            self.numbers[id] = match term {
                Term::Number(bits) => f64::from_bits(bits),
                Term::Source(source) => read(source),
                Term::Apply(operation, values) => operation.of(values.map(|it| self.numbers[it])),
            };
        }
    }

    /// Computes the results for one span. `zero` is a flat wire of zero.
    #[inline(always)]
    pub fn run<'a, S: Simd>(
        &self,
        io: &Io<'a, S>,
        scratch: Scratch,
        zero: Wire<'a, S>,
        read: impl Fn(Source) -> Value<'a, S>,
    ) -> [Value<'a, S>; 3] {
        let mut values = Values {
            io,
            scratch,
            zero,
            read,
            numbers: &self.numbers,
            scales: [0.0; _],
            offsets: [0.0; _],
        };
        for &Step { operation, operands: [a, b, c], plane } in &self.steps {
            let operands = [values.get(a), values.get(b), values.get(c)];
            let value = Value::apply(operation, operands, io.scratch(scratch, plane));
            (values.scales[plane], values.offsets[plane]) = (value.scale, value.offset);
        }
        let [red, green, blue] = self.results;
        [values.get(red), values.get(green), values.get(blue)]
    }
}

/// Where the operands of one span are found.
struct Values<'a, 'b, S: Simd, Read> {
    io: &'b Io<'a, S>,
    scratch: Scratch,
    zero: Wire<'a, S>,
    read: Read,
    numbers: &'b [f64],
    /// Those of the value that each plane holds.
    scales: [f32; MOST_PLANES],
    offsets: [f64; MOST_PLANES],
}

impl<'a, S: Simd, Read: Fn(Source) -> Value<'a, S>> Values<'a, '_, S, Read> {
    #[inline(always)]
    fn get(&self, operand: Operand) -> Value<'a, S> {
        match operand {
            Operand::Steady(id) => Value::flat(self.zero, self.numbers[id]),
            Operand::Source(source) => (self.read)(source),
            Operand::Plane(plane) => Value {
                wire: self.io.scratch(self.scratch, plane).wire(),
                scale: self.scales[plane],
                offset: self.offsets[plane],
            },
        }
    }
}

/// For each term, the last one that is made from it. None if no result needs it.
fn last_readers(graph: &Graph, results: [Id; 3]) -> Vec<Option<Id>> {
    let mut readers = vec![None; graph.terms.len()];
    results.into_iter().for_each(|result| readers[result] = Some(Id::MAX));
    for (id, term) in graph.terms.iter().enumerate().rev() {
        if let (Term::Apply(_, values), Some(_)) = (term, readers[id]) {
            values.iter().for_each(|&value| _ = readers[value].get_or_insert(id));
        }
    }
    readers
}
