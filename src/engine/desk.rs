//! One worker's planes, and the running of a pass's steps on a span.

use std::marker::PhantomData;

use super::graph::Op;
use super::pass::{Pass, Step};
use super::reels::Reels;
use super::steps::Operation;
use crate::modules::kit::{AnyModule, Bay, Lead, Memory};
use crate::signal::simd::Level;
use crate::signal::wire::{Picture, Plane, Steady};
use crate::signal::{Field, PixelFormat, Raster, Span, pixels};

/// What all workers share while a field is rendered.
pub struct Shared<'a> {
    pub raster: &'a Raster,
    pub level: Level,
    pub steady: &'a [Steady],
    pub reels: &'a Reels,
    pub inputs: &'a [Option<Field>],
    pub outputs: &'a [Option<Canvas<'a>>],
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
// SAFETY: the bytes are reached only in `Desk::feed`, one line to a worker.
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

pub struct Desk {
    planes: Vec<Plane>,
    /// This worker's copy of each module's memory.
    pub memories: Vec<Memory>,
}

impl Desk {
    pub fn new(planes: usize, modules: usize) -> Self {
        Self { planes: vec![Plane::default(); planes], memories: vec![Memory::default(); modules] }
    }

    pub fn run(
        &mut self,
        shared: &Shared,
        modules: &[Box<dyn AnyModule>],
        pass: &Pass,
        span: &Span,
    ) {
        for step in &pass.steps {
            #[cfg(test)]
            planes_written(step).for_each(|plane| self.planes[plane].set(f32::NAN));
            let bay = Bay {
                span,
                inputs: &step.inputs,
                outputs: &step.outputs,
                planes: &self.planes,
                steady: shared.steady,
                recordings: &shared.reels.recordings,
            };
            match step.op {
                Op::Module(index) => {
                    modules[index].render(shared.level, &bay, &mut self.memories[index])
                }
                Op::Capture(input) => {
                    self.capture(shared.level, shared.inputs[input].as_ref(), step.outputs[0], span)
                }
                Op::Feed(output) => {
                    self.feed(shared.level, shared.outputs[output].as_ref(), step, span)
                }
                op => shared.level.run(Operation { op, bay: &bay, reels: shared.reels }),
            }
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
    fn capture(&mut self, level: Level, field: Option<&Field>, out: Picture<u32>, span: &Span) {
        let out = [out.y, out.cb, out.cr].map(|plane| plane as usize);
        let Some(field) = field else {
            return out.into_iter().for_each(|plane| self.planes[plane].set(0.0));
        };
        let parity = span.raster.parity;
        let row = span.picture_line() * parity.row_step() + parity.first_row();
        let (row, step) = (row.saturating_sub(field.parity.first_row()), field.parity.row_step());
        let (above, below) = (row / step, row.div_ceil(step).min(field.height() - 1));
        // Outside the picture only one sample is seen, but unpacking starts on v210's groups.
        let column = span.column() - span.column() % 48;
        let len = if span.is_active() { span.len } else { (span.column() - column + 2) & !1 };

        // The spare planes are free between steps, and also stand in for chroma that is not wanted.
        let chroma = out[1] != 0;
        let out = if chroma { out } else { [out[0], 4, 5] };
        let Ok([y, cb, cr, y2, cb2, cr2]) =
            self.planes.get_disjoint_mut([out[0], out[1], out[2], 1, 2, 3])
        else {
            unreachable!("each wanted channel has a plane of its own")
        };
        let lens = [len, if chroma { len } else { 0 }, if chroma { len } else { 0 }];
        let mut samples = cut([y, cb, cr], lens);
        pixels::unpack(
            level,
            field.format(),
            field.line(above),
            column,
            samples.each_mut().map(|s| &mut **s),
        );
        if below != above {
            let mut others = cut([y2, cb2, cr2], lens);
            pixels::unpack(
                level,
                field.format(),
                field.line(below),
                column,
                others.each_mut().map(|s| &mut **s),
            );
            for (samples, others) in samples.iter_mut().zip(others) {
                samples
                    .iter_mut()
                    .zip(others)
                    .for_each(|(sample, other)| *sample = (*sample + *other) * 0.5);
            }
        }
        if !span.is_active() {
            let seen =
                samples.map(|samples| samples.get(span.column() - column).copied().unwrap_or(0.0));
            out.into_iter().zip(seen).for_each(|(plane, value)| self.planes[plane].set(value));
        }
    }

    #[expect(unsafe_code, reason = "band workers fill different lines of one field at once")]
    fn feed(&mut self, level: Level, canvas: Option<&Canvas>, step: &Step, span: &Span) {
        let Some(canvas) = canvas else { return };
        let Picture { y: Lead::Plane(y), cb: Lead::Plane(cb), cr: Lead::Plane(cr) } =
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

fn cut(planes: [&mut Plane; 3], lens: [usize; 3]) -> [&mut [f32]; 3] {
    let [y, cb, cr] = planes;
    [&mut y.overwrite()[..lens[0]], &mut cb.overwrite()[..lens[1]], &mut cr.overwrite()[..lens[2]]]
}

#[cfg(test)]
fn planes_written(step: &Step) -> impl Iterator<Item = usize> {
    let planes = step.outputs.iter().flat_map(|out| [out.y, out.cb, out.cr]);
    planes.filter(|&plane| plane != 0).map(|plane| plane as usize)
}
