//! One worker's planes, and the running of a pass's steps on a span.

use std::marker::PhantomData;

use super::kernels::Operation;
use super::master::{Mix, MixSpan};
use super::profiler::Profiler;
use super::stores::Stores;
use crate::engine::program::{Op, PREFETCH_PARTS, Pass, Step, Target};
use crate::engine::wiring::Slots;
use crate::modules::kit::{AnyModule, Choice, KernelArgs, Memory, Operand};
use crate::signal::simd::Level;
use crate::signal::wire::{Picture, Plane, SPAN, Steady, TickPlace};
use crate::signal::{Field, Parallel, PixelFormat, Raster, Span, TICKS_PER_LINE, pixels};

/// What all workers share while a field is rendered.
pub struct Shared<'a> {
    pub raster: &'a Raster,
    pub is_drawn: bool,
    pub level: Level,
    pub parallel: &'a Parallel<'a>,
    pub steady: &'a [Steady],
    pub stores: &'a Stores,
    pub inputs: &'a Slots<&'a Field>,
    pub outputs: &'a Slots<Canvas<'a>>,
    pub tap: Option<&'a Canvas<'a>>,
    pub mix: Option<Mix<'a>>,
    pub profile: Option<Profiler<'a>>,
}

/// An output field whose lines are filled by several workers at once.
pub struct Canvas<'a> {
    format: PixelFormat,
    bytes: *mut u8,
    line_bytes: usize,
    height: usize,
    field: PhantomData<&'a mut Field>,
}

#[expect(unsafe_code, reason = "band workers fill different lines of one field at once")]
// SAFETY: the bytes are reached only in `pack`, one line to a worker.
unsafe impl Sync for Canvas<'_> {}

impl<'a> Canvas<'a> {
    pub fn new(field: &'a mut Field, raster: &Raster) -> Self {
        field.parity = raster.parity;
        let (format, line_bytes, height) = (field.format(), field.line_bytes(), field.height());
        Self {
            format,
            bytes: field.bytes_mut().as_mut_ptr(),
            line_bytes,
            height,
            field: PhantomData,
        }
    }
}

pub struct Executor {
    planes: Vec<Plane>,
    /// The program's present span, once a mix has changed it.
    mixed: [Plane; 3],
    /// This worker's copy of each module's memory.
    pub memories: Vec<Memory>,
    /// What each module has chosen for the present span.
    choices: Vec<Choice>,
}

impl Executor {
    pub fn new(planes: usize, modules: usize) -> Self {
        Self {
            planes: vec![Plane::default(); planes],
            mixed: Default::default(),
            memories: vec![Memory::default(); modules],
            choices: vec![Choice::ALL; modules],
        }
    }

    pub fn run(
        &mut self,
        shared: &Shared,
        modules: &[Box<dyn AnyModule>],
        pass: &Pass,
        span: &Span,
    ) {
        let mut stopwatch = shared.profile.and_then(|profile| profile.time_line(span.line));
        // Several outputs may show the program, which is mixed for the first of them.
        let mut due_mix = shared.mix.as_ref();
        for step in &pass.steps {
            if step.condition.is_some_and(|it| !self.choices[it.module].overlaps(it.jacks)) {
                self.skip(step);
                continue;
            }
            #[cfg(test)]
            planes_written(step)
                .filter(|_| step.in_place.is_empty())
                .for_each(|plane| self.planes[plane].set(f32::NAN));
            let args = arguments(shared, step, span, &self.planes);
            match step.op {
                Op::Module(index) => {
                    modules[index].render(shared.level, &args, &mut self.memories[index])
                }
                Op::Choose(index) => {
                    self.choices[index] =
                        modules[index].choose(shared.level, &args, self.memories[index]);
                }
                Op::Unpack(input) => self.read_input(
                    shared.level,
                    shared.inputs.get(input).copied(),
                    step.outputs[0],
                    span,
                ),
                Op::Pack(Target::Tap) => {
                    pack(shared.level, shared.tap, inputs_of(&mut self.planes, step), span)
                }
                Op::Pack(Target::Preview(slot)) => pack(
                    shared.level,
                    shared.outputs.get(slot),
                    inputs_of(&mut self.planes, step),
                    span,
                ),
                Op::Pack(Target::Program(slot)) => {
                    if let Some(mix) = due_mix.take() {
                        let drawn =
                            inputs_of(&mut self.planes, step).map(|it| it.samples(span.len));
                        let out = self.mixed.each_mut().map(Plane::overwrite);
                        shared.level.run(MixSpan { mix, span, drawn, out });
                    }
                    let is_mixed = shared.mix.as_ref().is_some_and(Mix::changes_picture);
                    let planes = if is_mixed {
                        self.mixed.each_mut()
                    } else {
                        inputs_of(&mut self.planes, step)
                    };
                    pack(shared.level, shared.outputs.get(slot), planes, span)
                }
                Op::Fetch { history, age, part } => {
                    let store = &shared.stores.histories[usize::from(history)][usize::from(age)];
                    store.fetch_after(span, part.into(), PREFETCH_PARTS.into());
                }
                op => shared.level.run(Operation { op, args: &args, stores: shared.stores }),
            }
            stopwatch.iter_mut().for_each(|stopwatch| stopwatch.lap(step.node));
            #[cfg(test)]
            for plane in planes_written(step) {
                let samples = self.planes[plane].samples(span.len);
                let finite =
                    samples.iter().fold(true, |finite, sample| finite & sample.is_finite());
                assert!(finite, "{:?} left an output unwritten, or wrote NaN", step.op);
            }
        }
    }

    /// Leaves a step's outputs black, and has it choose nothing.
    fn skip(&mut self, step: &Step) {
        step.outputs.iter().for_each(|&out| self.set_black(out));
        if let Op::Choose(index) = step.op {
            self.choices[index] = Choice::NONE;
        }
    }

    fn set_black(&self, Picture { y, cb, cr }: Picture<u32>) {
        [y, cb, cr].into_iter().for_each(|plane| self.planes[plane as usize].set(0.0));
    }

    /// Runs the control pass over a field. A step that is in no loop does a run of ticks in one call.
    pub fn run_ticks(&mut self, shared: &Shared, modules: &[Box<dyn AnyModule>], pass: &Pass) {
        let (span, all) = (shared.raster.tick(0), shared.raster.ticks());
        for first in (0..all).step_by(TickPlace::RUN) {
            let run = first..all.min(first + TickPlace::RUN);
            for group in pass.steps.chunk_by(|step, _| step.is_in_loop_with_next) {
                let at_once = if group.len() == 1 { run.len() } else { 1 };
                for tick in run.clone().step_by(at_once) {
                    let mut stopwatch = shared.profile.and_then(|profile| match at_once {
                        1 => profile.time_line(tick / TICKS_PER_LINE),
                        _ => Some(profile.time_once()),
                    });
                    for step in group {
                        let (args, ticks) =
                            (arguments(shared, step, &span, &self.planes), tick..tick + at_once);
                        #[cfg(test)]
                        let is_written = spoil_ticks(&self.planes, step, ticks.clone());
                        match step.op {
                            Op::Module(index) => {
                                modules[index].run_ticks(&args, ticks, &mut self.memories[index])
                            }
                            op => Operation { op, args: &args, stores: shared.stores }
                                .run_ticks(ticks),
                        }
                        stopwatch.iter_mut().for_each(|stopwatch| stopwatch.lap(step.node));
                        #[cfg(test)]
                        assert!(
                            is_written(),
                            "{:?} left an output unwritten, or wrote NaN",
                            step.op
                        );
                    }
                }
            }
        }
    }

    /// Takes the span from a whole frame, from a field of the same parity, or from between the
    /// lines of the other field. That last is how a picture is held without motion going backward.
    fn read_input(&mut self, level: Level, field: Option<&Field>, out: Picture<u32>, span: &Span) {
        let Some(field) = field else { return self.set_black(out) };
        let out = [out.y, out.cb, out.cr].map(|plane| plane as usize);
        let [above, below] = field.parity.lines_around(span.picture_row(), field.height());
        // The spare planes are free between steps, and stand in for chroma that is not wanted.
        let channels = if out[1] == 0 { 1 } else { 3 };
        let out = if channels == 1 { [out[0], 4, 5] } else { out };
        self.unpack(level, field, above, span, out, channels);
        if below != above {
            self.unpack(level, field, below, span, [1, 2, 3], channels);
            for (plane, spare) in out.into_iter().zip(1..=channels) {
                let Ok([mean, other]) = self.planes.get_disjoint_mut([plane, spare]) else {
                    continue;
                };
                let pairs = mean.overwrite().iter_mut().zip(other.samples(SPAN));
                pairs.for_each(|(mean, other)| *mean = (*mean + other) * 0.5);
            }
        }
        if !span.is_active() {
            for plane in out {
                let seen = self.planes[plane].samples(pixels::GROUP)[span.column() % pixels::GROUP];
                self.planes[plane].set(seen);
            }
        }
    }

    /// Outside the picture a span sees one sample, and gets the whole group that it is in.
    #[inline(always)]
    fn unpack(
        &mut self,
        level: Level,
        field: &Field,
        line: usize,
        span: &Span,
        out: [usize; 3],
        channels: usize,
    ) {
        let Ok([y, cb, cr]) = self.planes.get_disjoint_mut(out) else {
            unreachable!("each channel has a plane of its own")
        };
        let (column, len) = match span.column() {
            column if span.is_active() => (column, span.len),
            column => (column - column % pixels::GROUP, pixels::GROUP),
        };
        let chroma = if channels == 1 { 0 } else { len };
        let picture = [
            &mut y.overwrite()[..len],
            &mut cb.overwrite()[..chroma],
            &mut cr.overwrite()[..chroma],
        ];
        pixels::unpack(level, field.format(), field.line(line), column, picture);
    }
}

/// The planes that a step is to pack.
#[inline(always)]
fn inputs_of<'a>(planes: &'a mut [Plane], step: &Step) -> [&'a mut Plane; 3] {
    let Picture { y: Operand::Plane(y), cb: Operand::Plane(cb), cr: Operand::Plane(cr) } =
        step.inputs[0]
    else {
        unreachable!("an output is fed by an amplifier or a limiter")
    };
    let planes = planes.get_disjoint_mut([y, cb, cr].map(|plane| plane as usize));
    planes.unwrap_or_else(|_| unreachable!("each channel has a plane of its own"))
}

#[inline(always)]
#[expect(unsafe_code, reason = "band workers fill different lines of one field at once")]
fn pack(level: Level, canvas: Option<&Canvas>, planes: [&mut Plane; 3], span: &Span) {
    let Some(canvas) = canvas else { return };
    assert!(span.picture_line() < canvas.height);
    // SAFETY: the line is within the field, which the canvas has borrowed exclusively, and
    // each line is dealt to one worker.
    let line = unsafe {
        let start = canvas.bytes.add(span.picture_line() * canvas.line_bytes);
        std::slice::from_raw_parts_mut(start, canvas.line_bytes)
    };
    let picture = planes.map(|plane| plane.samples(span.len));
    pixels::pack(level, canvas.format, line, span.column(), picture);
}

#[inline(always)]
fn arguments<'a>(
    shared: &'a Shared,
    step: &'a Step,
    span: &'a Span,
    planes: &'a [Plane],
) -> KernelArgs<'a> {
    let (steady, histories) = (shared.steady, &shared.stores.histories[..]);
    KernelArgs { span, inputs: &step.inputs, outputs: &step.outputs, planes, steady, histories }
}

#[cfg(test)]
fn planes_written(step: &Step) -> impl Iterator<Item = usize> {
    let planes = step.outputs.iter().flat_map(|out| [out.y, out.cb, out.cr]);
    planes.filter(|&plane| plane != 0).map(|plane| plane as usize)
}

/// Fills a step's outputs with NaN, and returns a test that it has since written them all.
#[cfg(test)]
fn spoil_ticks(planes: &[Plane], step: &Step, ticks: std::ops::Range<usize>) -> impl Fn() -> bool {
    let places = move || ticks.clone().map(TickPlace::of);
    let cells = move || {
        places().flat_map(move |at| planes_written(step).map(move |it| planes[it].tick(at)))
    };
    cells().filter(|_| step.in_place.is_empty()).for_each(|cell| cell.set(f32::NAN));
    move || cells().all(|cell| cell.get().is_finite())
}
