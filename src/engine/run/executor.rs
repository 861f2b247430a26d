//! One worker's planes, and the running of a pass's steps on a span.

use std::marker::PhantomData;

use super::kernels::Operation;
use super::profiler::Profiler;
use super::stores::Stores;
use crate::engine::program::{Op, PREFETCH_PARTS, Pass, Step, Target};
use crate::engine::wiring::Slots;
use crate::modules::kit::{AnyModule, KernelArgs, Memory, Operand};
use crate::signal::simd::{Level, run_tick};
use crate::signal::wire::{Picture, Plane, Steady};
use crate::signal::{Field, Parity, PixelFormat, Raster, Span, level, pixels};

/// What all workers share while a field is rendered.
pub struct Shared<'a> {
    pub raster: &'a Raster,
    pub level: Level,
    pub steady: &'a [Steady],
    pub stores: &'a Stores,
    pub inputs: &'a Slots<&'a Field>,
    pub outputs: &'a Slots<Canvas<'a>>,
    pub tap: Option<&'a Canvas<'a>>,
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
// SAFETY: the bytes are reached only in `Executor::pack`, one line to a worker.
unsafe impl Sync for Canvas<'_> {}

impl<'a> Canvas<'a> {
    pub fn new(field: &'a mut Field) -> Self {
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
    /// This worker's copy of each module's memory.
    pub memories: Vec<Memory>,
}

impl Executor {
    pub fn new(planes: usize, modules: usize) -> Self {
        Self { planes: vec![Plane::default(); planes], memories: vec![Memory::default(); modules] }
    }

    /// `TICK` says that the span is one of the control pass's.
    pub fn run<const TICK: bool>(
        &mut self,
        shared: &Shared,
        modules: &[Box<dyn AnyModule>],
        pass: &Pass,
        span: &Span,
    ) {
        let mut stopwatch = shared.profile.and_then(|profile| profile.time_line(span.line));
        for step in &pass.steps {
            #[cfg(test)]
            planes_written(step)
                .filter(|_| step.in_place.is_empty())
                .for_each(|plane| self.planes[plane].set(f32::NAN));
            let args = KernelArgs {
                span,
                inputs: &step.inputs,
                outputs: &step.outputs,
                planes: &self.planes,
                steady: shared.steady,
                histories: &shared.stores.histories,
            };
            match step.op {
                Op::Module(index) if TICK => modules[index].tick(&args, &mut self.memories[index]),
                Op::Module(index) => {
                    modules[index].render(shared.level, &args, &mut self.memories[index])
                }
                Op::Unpack(input) => self.read_input(
                    shared.level,
                    shared.inputs.get(input).copied(),
                    step.outputs[0],
                    span,
                ),
                Op::Pack(Target::Tap) => self.pack(shared.level, shared.tap, step, span),
                Op::Pack(Target::Output(output)) => {
                    self.pack(shared.level, shared.outputs.get(output), step, span)
                }
                Op::Record(track) => {
                    let Operand::Plane(plane) = step.inputs[0].y else {
                        unreachable!("a track records what a step has computed")
                    };
                    let value = self.planes[plane as usize].first();
                    let value = if value.is_finite() { value } else { level::GROUND };
                    shared.stores.tracks[track].set(span.tick, value);
                }
                Op::Play { track, late } => {
                    let value = shared.stores.tracks[track].before(span.tick + usize::from(!late));
                    let Picture { y, cb, cr } = step.outputs[0];
                    for (plane, value) in [(cb, 0.0), (cr, 0.0), (y, value)] {
                        self.planes[plane as usize].set(value);
                    }
                }
                Op::Fetch { history, age, part } => {
                    let store = &shared.stores.histories[usize::from(history)][usize::from(age)];
                    store.fetch_after(span, part.into(), PREFETCH_PARTS.into());
                }
                op if TICK => run_tick(Operation { op, args: &args, stores: shared.stores }),
                op => shared.level.run(Operation { op, args: &args, stores: shared.stores }),
            }
            stopwatch.iter_mut().for_each(|stopwatch| stopwatch.lap(step.node));
            #[cfg(test)]
            for plane in planes_written(step) {
                let samples = &self.planes[plane].samples()[..span.len];
                let finite =
                    samples.iter().fold(true, |finite, sample| finite & sample.is_finite());
                assert!(finite, "{:?} left an output unwritten, or wrote NaN", step.op);
            }
        }
    }

    /// Takes the span from a whole frame, from a field of the same parity, or from between the
    /// lines of the other field. That last is how a picture is held without motion going backward.
    fn read_input(&mut self, level: Level, field: Option<&Field>, out: Picture<u32>, span: &Span) {
        let out = [out.y, out.cb, out.cr].map(|plane| plane as usize);
        let Some(field) = field else {
            return out.into_iter().for_each(|plane| self.planes[plane].set(0.0));
        };
        let parity = span.raster.parity;
        let row = span.picture_line() * parity.row_step() + parity.first_row();
        let (above, below) = match field.parity {
            Parity::Whole => (row, row),
            Parity::Top => (row / 2, row.div_ceil(2).min(field.height() - 1)),
            Parity::Bottom => (row.saturating_sub(1) / 2, row / 2),
        };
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
                let pairs = mean.overwrite().iter_mut().zip(other.samples());
                pairs.for_each(|(mean, other)| *mean = (*mean + other) * 0.5);
            }
        }
        if !span.is_active() {
            for plane in out {
                let seen = self.planes[plane].samples()[span.column() % pixels::GROUP];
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

    #[expect(unsafe_code, reason = "band workers fill different lines of one field at once")]
    fn pack(&mut self, level: Level, canvas: Option<&Canvas>, step: &Step, span: &Span) {
        let Some(canvas) = canvas else { return };
        let Picture { y: Operand::Plane(y), cb: Operand::Plane(cb), cr: Operand::Plane(cr) } =
            step.inputs[0]
        else {
            unreachable!("an output is fed by an amplifier or a limiter")
        };
        let Ok(planes) = self.planes.get_disjoint_mut([y, cb, cr].map(|plane| plane as usize))
        else {
            unreachable!("each channel has a plane of its own")
        };
        assert!(span.picture_line() < canvas.height);
        // SAFETY: the line is within the field, which the canvas has borrowed exclusively, and
        // each line is dealt to one worker.
        let line = unsafe {
            let start = canvas.bytes.add(span.picture_line() * canvas.line_bytes);
            std::slice::from_raw_parts_mut(start, canvas.line_bytes)
        };
        pixels::pack(
            level,
            canvas.format,
            line,
            span.column(),
            planes.map(|plane| &plane.samples()[..span.len]),
        );
    }
}

#[cfg(test)]
fn planes_written(step: &Step) -> impl Iterator<Item = usize> {
    let planes = step.outputs.iter().flat_map(|out| [out.y, out.cb, out.cr]);
    planes.filter(|&plane| plane != 0).map(|plane| plane as usize)
}
