//! A patch's modules with their memories, and the three ways of running a pass over them.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::executor::{Executor, Shared};
use super::profiler::Profiler;
use crate::engine::compile::graph::Node;
use crate::engine::compile::passes::Pass;
use crate::modules::kit::{AnyModule, FieldIo, Memory, Operand, Pace, StoreImage};
use crate::signal::wire::Picture;
use crate::signal::{Raster, Standard, resident};

/// Lines that a worker takes at a time: few, so that workers finish together.
const BAND_LINES: usize = 8;

pub struct Instances {
    modules: Vec<Box<dyn AnyModule>>,
    states: Vec<State>,
    names: HashMap<String, usize>,
}

#[derive(Default)]
struct State {
    pace: Pace,
    field_inputs: Vec<Picture<Operand>>,
    cabled: Vec<bool>,
    /// As the field began.
    memory: Memory,
    /// In scan order, its memory at the left edge of each line. Bands pick up from these.
    checkpoints: Vec<Memory>,
    /// Its memory at the end of the field, if it carries it along.
    carried: Option<Memory>,
}

impl Instances {
    pub fn new(names: impl Iterator<Item = String>, modules: Vec<Box<dyn AnyModule>>) -> Self {
        let states = modules.iter().map(|_| State::default()).collect();
        Self { modules, states, names: names.zip(0..).collect() }
    }

    pub fn power_up(
        &mut self,
        module: usize,
        node: &Node,
        field_inputs: Vec<Picture<Operand>>,
        standard: &Standard,
    ) {
        self.modules[module].power_up();
        let (pace, cabled) =
            (node.pace, node.inputs.iter().map(|it| it.port().is_some()).collect());
        let lines = if pace == Pace::ScanOrder { Raster::most_lines(standard) } else { 0 };
        let checkpoints = resident(lines, Memory::default());
        self.states[module] = State { pace, field_inputs, cabled, checkpoints, ..State::default() };
    }

    /// `survives` is told the new and old places of each module that does.
    pub fn inherit(&mut self, old: &mut Self, mut survives: impl FnMut(usize, usize)) {
        let renamed =
            self.only_stranger_to(old).filter(|&it| old.only_stranger_to(self) == Some(it));
        for (name, &module) in &self.names {
            if let Some(was) = old.names.get(name).copied().or(renamed)
                && self.modules[module].inherit(old.modules[was].as_mut())
            {
                self.states[module].memory = old.states[was].memory;
                survives(module, was);
            }
        }
    }

    /// The place of the module whose name the other rack lacks, if there is exactly one.
    fn only_stranger_to(&self, other: &Self) -> Option<usize> {
        let mut strangers = self.names.iter().filter(|(name, _)| !other.names.contains_key(*name));
        strangers.next().map(|(_, &module)| module).filter(|_| strangers.next().is_none())
    }

    pub fn exchange(&mut self, name: &str, image: &mut StoreImage) -> bool {
        self.names.get(name).is_some_and(|&module| self.modules[module].exchange(image))
    }

    pub fn begin_field(&mut self, shared: &Shared, modules: &[usize]) {
        let mut stopwatch = shared.profile.map(Profiler::time_once);
        for &module in modules {
            let State { field_inputs: inputs, cabled, memory, .. } = &mut self.states[module];
            let Shared { raster, level, steady, stores, .. } = *shared;
            let (tracks, histories) = (&stores.tracks[..], &stores.histories[..]);
            let field = FieldIo { raster, level, inputs, cabled, steady, tracks, histories };
            self.modules[module].begin_field(&field, memory);
            stopwatch.iter_mut().for_each(|stopwatch| stopwatch.lap(module));
        }
    }

    pub fn run_ticks(&mut self, shared: &Shared, pass: &Pass, executor: &mut Executor) {
        if pass.steps.is_empty() {
            return;
        }
        self.lend(pass, executor, None);
        for tick in 0..shared.raster.ticks() {
            executor.run::<true>(shared, &self.modules, pass, &shared.raster.tick(tick));
        }
        self.carry(pass, executor, Pace::Ticks);
    }

    pub fn run_scan(&mut self, shared: &Shared, pass: &Pass, executor: &mut Executor) {
        if pass.steps.is_empty() {
            return;
        }
        self.lend(pass, executor, None);
        for line in 0..shared.raster.lines {
            for span in shared.raster.blanking_spans(line) {
                executor.run::<false>(shared, &self.modules, pass, &span);
            }
            for &module in &pass.modules {
                if let Some(checkpoint) = self.states[module].checkpoints.get_mut(line) {
                    *checkpoint = executor.memories[module];
                }
            }
            for span in shared.raster.active_spans(line) {
                executor.run::<false>(shared, &self.modules, pass, &span);
            }
        }
        self.carry(pass, executor, Pace::ScanOrder);
    }

    /// Takes bands of lines until none is left. No line depends on who drew the one before it.
    pub fn run_bands(
        &self,
        shared: &Shared,
        pass: &Pass,
        executor: &mut Executor,
        next_line: &AtomicUsize,
    ) {
        let Raster { standard, picture_top, .. } = *shared.raster;
        loop {
            let first = next_line.fetch_add(BAND_LINES, Relaxed);
            if first >= standard.field_height() {
                return;
            }
            for line in
                picture_top + first..picture_top + standard.field_height().min(first + BAND_LINES)
            {
                self.run_line(shared, pass, executor, line);
            }
        }
    }

    pub fn run_line(&self, shared: &Shared, pass: &Pass, executor: &mut Executor, line: usize) {
        self.lend(pass, executor, Some(line));
        for span in shared.raster.active_spans(line) {
            executor.run::<false>(shared, &self.modules, pass, &span);
        }
    }

    pub fn end_field(&mut self) {
        for state in &mut self.states {
            state.memory = state.carried.take().unwrap_or(state.memory);
        }
    }

    /// Gives a desk the memories for the start of the field, or for the left edge of a line.
    fn lend(&self, pass: &Pass, executor: &mut Executor, line: Option<usize>) {
        for &module in &pass.modules {
            let State { memory, checkpoints, .. } = &self.states[module];
            executor.memories[module] =
                *line.and_then(|line| checkpoints.get(line)).unwrap_or(memory);
        }
    }

    fn carry(&mut self, pass: &Pass, executor: &Executor, pace: Pace) {
        for &module in &pass.modules {
            if self.states[module].pace == pace {
                self.states[module].carried = Some(executor.memories[module]);
            }
        }
    }
}
