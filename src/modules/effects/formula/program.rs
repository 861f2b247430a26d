//! A graph made ready to play: what is worked out once a field, and the steps of each span.

use arrayvec::ArrayVec;

use super::graph::{Graph, Id, Source, Term};
use super::operation::Operation;
use super::value::Value;
use crate::fault::{Fault, Result};
use crate::modules::kit::*;

/// A span keeps its values in slots on the stack. Only those that it needs are written.
const MOST_SLOTS: usize = 2048;

pub struct Program {
    /// The terms that hold for a whole field, in order, and the number of each term in this field.
    steady: Vec<(Id, Term)>,
    numbers: Vec<f64>,
    /// What the first slots hold. Each of the others holds the value in one scratch plane.
    inputs: Vec<Input>,
    planes: usize,
    steps: Vec<Step>,
    /// The slots of red, green and blue, or of luma three times.
    results: [usize; 3],
    is_gray: bool,
}

#[derive(Clone, Copy)]
enum Input {
    Steady(Id),
    Source(Source),
}

struct Step {
    operation: Operation,
    slots: [usize; 3],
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
        let needed =
            graph.terms.iter().copied().enumerate().filter(|&(id, _)| last_readers[id].is_some());
        let (mut varies, mut steady, mut varying) =
            (vec![false; graph.terms.len()], Vec::new(), Vec::new());
        for (id, term) in needed {
            varies[id] = match term {
                Term::Number(_) => false,
                Term::Source(source) => !is_steady(source),
                Term::Apply(_, values) => values.iter().any(|&value| varies[value]),
            };
            match term {
                _ if !varies[id] => steady.push((id, term)),
                Term::Apply(operation, values) => varying.push((id, operation, values)),
                Term::Number(_) | Term::Source(_) => {}
            }
        }

        let (mut inputs, mut slots) = (Vec::new(), vec![None; graph.terms.len()]);
        for id in varying.iter().flat_map(|&(.., values)| values).chain(results) {
            let input = match graph.terms[id] {
                _ if !varies[id] => Input::Steady(id),
                Term::Source(source) => Input::Source(source),
                Term::Number(_) | Term::Apply(..) => continue,
            };
            slots[id].get_or_insert_with(|| {
                inputs.push(input);
                inputs.len() - 1
            });
        }

        let slot_of =
            |slots: &[Option<usize>], id: Id| slots[id].expect("a term follows its values");
        let (mut steps, mut free, mut planes) = (Vec::new(), Vec::new(), 0);
        for (id, operation, values) in varying {
            // A step writes over a value that it is the last to read, which often saves a copy.
            let finished = values.into_iter().rev().filter(|&it| last_readers[it] == Some(id));
            for plane in finished.filter_map(|it| slot_of(&slots, it).checked_sub(inputs.len())) {
                free.extend((!free.contains(&plane)).then_some(plane));
            }
            let plane = free.pop().unwrap_or(planes);
            planes = planes.max(plane + 1);
            steps.push(Step { operation, slots: values.map(|it| slot_of(&slots, it)), plane });
            slots[id] = Some(inputs.len() + plane);
        }
        if inputs.len() + planes > MOST_SLOTS {
            let cause = format!("its formulas keep more than {MOST_SLOTS} values at once");
            return Err(Fault::new(cause, "share the work between two modules"));
        }
        let (numbers, results) =
            (vec![0.0; graph.terms.len()], results.map(|it| slot_of(&slots, it)));
        Ok(Self { steady, numbers, inputs, planes, steps, results, is_gray })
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
        let mut slots = ArrayVec::<_, MOST_SLOTS>::new();
        for &input in &self.inputs {
            slots.push(match input {
                Input::Steady(id) => Value::flat(zero, self.numbers[id]),
                Input::Source(source) => read(source),
            });
        }
        slots.extend(std::iter::repeat_n(Value::flat(zero, 0.0), self.planes));
        for &Step { operation, slots: [a, b, c], plane } in &self.steps {
            let values = [&slots[a], &slots[b], &slots[c]];
            slots[self.inputs.len() + plane] =
                Value::apply(operation, values, io.scratch(scratch, plane));
        }
        self.results.map(|slot| slots[slot])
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
