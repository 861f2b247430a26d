//! Lets a pass skip, span by span, whatever feeds only the channels that a switch does not show.
//!
//! Each step gets the narrowest condition that covers all its readers. The steps that depend on a
//! module's choice are then moved to just before that module, behind the step that asks it.

use std::collections::HashMap;

use super::graph::Graph;
use super::planes::wire_of;
use crate::engine::program::{Condition, Op, Step, ZERO};
use crate::modules::kit::{Choice, Operand};
use crate::signal::wire::Picture;

/// When a step is needed: always, or when the step at this place chooses one of these jacks.
type Need = Option<(usize, Choice)>;

/// The steps must still have a number of its own for each wire.
pub fn with_choices(steps: Vec<Step>, graph: &Graph) -> Vec<Step> {
    let needs = needs(&steps, graph);
    let mut dependents: Vec<Vec<Step>> = steps.iter().map(|_| Vec::new()).collect();
    let modules: Vec<usize> = steps.iter().map(|step| step.node).collect();
    let mut ordered = Vec::new();
    for (place, (mut step, need)) in steps.into_iter().zip(needs).enumerate() {
        step.condition = need.map(|(chooser, jacks)| Condition { module: modules[chooser], jacks });
        let own = std::mem::take(&mut dependents[place]);
        let list = need.map_or(&mut ordered, |(chooser, _)| &mut dependents[chooser]);
        list.extend((!own.is_empty()).then(|| question(&step, graph)));
        list.extend(own);
        list.push(step);
    }
    ordered
}

fn needs(steps: &[Step], graph: &Graph) -> Vec<Need> {
    let mut writers = HashMap::new();
    for (place, step) in steps.iter().enumerate() {
        writers.extend(
            step.outputs.iter().flat_map(|out| [out.y, out.cb, out.cr]).map(|wire| (wire, place)),
        );
    }
    let (mut needs, mut is_read) = (vec![None; steps.len()], vec![false; steps.len()]);
    for (place, step) in steps.iter().enumerate().rev() {
        let module = matches!(step.op, Op::Module(_)).then(|| &graph.nodes[step.node]);
        if module.is_some_and(|module| module.every_span) {
            needs[place] = None;
        }
        for (control, input) in step.inputs.iter().enumerate() {
            let is_chosen = module.is_some_and(|module| module.choices.contains(&control));
            let need =
                if is_chosen { Some((place, Choice::NONE.with(control))) } else { needs[place] };
            for writer in [input.y, input.cb, input.cr]
                .into_iter()
                .filter_map(wire_of)
                .map(|wire| writers[&wire])
            {
                let was_read = std::mem::replace(&mut is_read[writer], true);
                needs[writer] = if was_read { either(needs[writer], need, &needs) } else { need };
            }
        }
    }
    needs
}

/// The narrowest need that covers two others. A switch comes before any that it is behind, so the
/// earlier of two gives way to its own need until they meet.
fn either(mut one: Need, mut other: Need, needs: &[Need]) -> Need {
    loop {
        let ((first, jacks), (second, more)) = (one?, other?);
        match first.cmp(&second) {
            std::cmp::Ordering::Equal => return Some((first, jacks.union(more))),
            std::cmp::Ordering::Less => one = needs[first],
            std::cmp::Ordering::Greater => other = needs[second],
        }
    }
}

/// The step that asks a module for its choice, before the jacks in question have been computed.
fn question(step: &Step, graph: &Graph) -> Step {
    let (mut inputs, zero) = (step.inputs.clone(), Operand::Steady(ZERO));
    for &jack in &graph.nodes[step.node].choices {
        inputs[jack] = Picture { y: zero, cb: zero, cr: zero };
    }
    Step { inputs, condition: step.condition, ..Step::alone(Op::Choose(step.node), step.node) }
}
