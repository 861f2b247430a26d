//! A module's view of its own jacks while the patch plays.

use std::cell::Cell;
use std::ops::Range;

use super::panel::{Handle, Output, OutputPair, PictureJack, PictureOutput, Selector, Toggle};
use super::setup::Scratch;
use crate::signal::simd::{OneLane, Simd, is_tick};
use crate::signal::wire::{Out, Picture, Plane, Steady, TickPlace, Wire, compute};
use crate::signal::{Codes, Parallel, Raster, Span, Store, Stored, TICKS_PER_LINE, Track};

/// The first planes of every worker: one for outputs that nothing reads, then a kernel's scratch.
pub const SPARE_PLANES: usize = 17;

/// Where one channel of an input comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Steady(u32),
    Plane(u32),
    /// For a control that the module reads as `Reading::Stored`: a history, and a field's age.
    Stored(u16, u8),
    /// For a control that the module reads as `Reading::PerField`.
    Track(u32),
}

/// The last few fields of one channel of a wire, the newest first.
pub type FieldHistory = Vec<Store>;

fn stored<'a>(
    operands: Picture<Operand>,
    steady: &[Steady],
    histories: &'a [FieldHistory],
) -> Picture<Stored<'a>> {
    let [y, cb, cr] = [operands.y, operands.cb, operands.cr].map(|operand| match operand {
        Operand::Steady(slot) => Stored::Steady(steady[slot as usize].get()),
        Operand::Stored(history, age) => {
            Stored::Samples(histories[usize::from(history)][usize::from(age)].samples())
        }
        Operand::Plane(_) | Operand::Track(_) => unreachable!("the control is not a stored one"),
    });
    Picture { y, cb, cr }
}

/// Everything that is plugged into one module, for one span.
#[derive(Clone, Copy)]
pub struct KernelArgs<'a> {
    pub span: &'a Span<'a>,
    /// One for each control.
    pub inputs: &'a [Picture<Operand>],
    /// The planes of each output. Plane 0 means that nothing reads it.
    pub outputs: &'a [Picture<u32>],
    pub planes: &'a [Plane],
    pub steady: &'a [Steady],
    pub histories: &'a [FieldHistory],
}

impl<'a> KernelArgs<'a> {
    /// The whole field of a stored input.
    #[inline(always)]
    pub fn stored(&self, index: usize) -> Picture<Stored<'a>> {
        stored(self.inputs[index], self.steady, self.histories)
    }
}

/// Runs a kernel on each of some ticks of the control pass, which lie within one run.
#[inline(always)]
pub fn for_ticks(args: &KernelArgs, ticks: Range<usize>, kernel: impl FnMut(&Io<OneLane>)) {
    /// With the wires as arguments of their own, the compiler knows that no tick changes them. So it
    /// finds each one once, and not at every tick.
    #[inline(never)]
    fn of(
        inputs: &[Picture<Operand>],
        outputs: &[Picture<u32>],
        args: &KernelArgs,
        ticks: Range<usize>,
        mut kernel: impl FnMut(&Io<OneLane>),
    ) {
        let raster = args.span.raster;
        for tick in ticks {
            kernel(&Io::new(
                OneLane,
                &KernelArgs { span: &raster.tick(tick), inputs, outputs, ..*args },
            ));
        }
    }
    of(args.inputs, args.outputs, args, ticks, kernel);
}

/// A [`KernelArgs`] as a kernel sees it, with one instruction set.
pub struct Io<'a, S: Simd> {
    pub span: &'a Span<'a>,
    simd: S,
    args: &'a KernelArgs<'a>,
    spares_taken: Cell<usize>,
}

impl<'a, S: Simd> Io<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, args: &'a KernelArgs<'a>) -> Self {
        Self { span: args.span, simd, args, spares_taken: Cell::new(0) }
    }

    /// Reads a knob, a toggle, a jack, or the cable on a selector.
    #[inline(always)]
    pub fn read(&self, control: impl Handle) -> Wire<'a, S> {
        self.follow(self.args.inputs[control.index()].y, 0)
    }

    /// Reads a stored control as it was some lines up, in the same field.
    #[inline(always)]
    pub fn read_above(&self, control: impl Handle, lines: usize) -> Wire<'a, S> {
        self.follow(self.args.inputs[control.index()].y, -(lines as isize))
    }

    /// Reads a stored control some lines down, or up if negative. The field's edges repeat.
    #[inline(always)]
    pub fn read_below(&self, control: impl Handle, lines: isize) -> Wire<'a, S> {
        self.follow(self.args.inputs[control.index()].y, lines)
    }

    /// The whole field of a stored control. Only a picture jack has chroma.
    #[inline(always)]
    pub fn stored(&self, control: impl Handle) -> Picture<Stored<'a>> {
        self.args.stored(control.index())
    }

    #[inline(always)]
    pub fn picture(&self, jack: PictureJack) -> Picture<Wire<'a, S>> {
        self.input(jack.index())
    }

    #[inline(always)]
    pub fn position(&self, selector: Selector) -> usize {
        self.read(selector).sample(0) as usize
    }

    /// Each sample's place in the span: 0, 1, 2 and so on.
    #[inline(always)]
    pub fn index(&self) -> Wire<'a, S> {
        Wire::index(self.simd)
    }

    #[inline(always)]
    pub fn steady<'b>(&self, value: &'b Steady) -> Wire<'b, S> {
        value.wire(self.simd)
    }

    /// A module's own table of samples, as a wire. It must be padded to the longest span.
    #[inline(always)]
    pub fn over<'b>(&self, samples: &'b [f32]) -> Wire<'b, S> {
        Wire::over(self.simd, samples.first_chunk().expect("the table is padded"), false)
    }

    /// The same for a table of bytes, which must reach to the end of an active span.
    #[inline(always)]
    pub fn codes<'b>(&self, codes: &'b [u8]) -> Codes<'b, S> {
        Codes::new(self.simd, codes)
    }

    #[inline(always)]
    pub fn out(&self, output: Output) -> Out<'a, S> {
        self.plane(self.args.outputs[output.0].y)
    }

    #[inline(always)]
    pub fn picture_out(&self, output: PictureOutput) -> Picture<Out<'a, S>> {
        self.output(output.0)
    }

    /// Where to write the upright signal of a pair. Follow it with [`Io::invert`].
    #[inline(always)]
    pub fn upright(&self, OutputPair(upright, inverse): OutputPair) -> Out<'a, S> {
        let upright = self.out(upright);
        if upright.is_wanted() { upright } else { self.out(inverse) }
    }

    #[inline(always)]
    pub fn invert(&self, pair: OutputPair) {
        let upright = self.upright(pair).wire();
        compute!(self.out(pair.1), |upright| 1.0 - upright);
    }

    /// Scratch for this span. A kernel may take sixteen.
    #[inline(always)]
    pub fn spare(&self) -> Out<'a, S> {
        self.spares_taken.set(self.spares_taken.get() + 1);
        let plane = &self.args.planes[..SPARE_PLANES][self.spares_taken.get()];
        Out::new(self.simd, plane, self.span.len, TickPlace::default())
    }

    /// One of the planes that the module asked for, which are the last that a worker has.
    #[inline(always)]
    pub fn scratch(&self, Scratch(planes): Scratch, index: usize) -> Out<'a, S> {
        let plane = &self.args.planes[self.args.planes.len() - planes..][index];
        Out::new(self.simd, plane, self.span.len, TickPlace::default())
    }

    #[inline(always)]
    pub fn spare_picture(&self) -> Picture<Out<'a, S>> {
        Picture { y: self.spare(), cb: self.spare(), cr: self.spare() }
    }

    /// For the engine's own steps, which have no panel.
    #[inline(always)]
    pub fn input(&self, index: usize) -> Picture<Wire<'a, S>> {
        let Picture { y, cb, cr } = self.args.inputs[index];
        Picture { y: self.follow(y, 0), cb: self.follow(cb, 0), cr: self.follow(cr, 0) }
    }

    /// As [`Io::input`], for Y alone.
    #[inline(always)]
    pub fn luma(&self, index: usize) -> Wire<'a, S> {
        self.follow(self.args.inputs[index].y, 0)
    }

    /// Y of the first output.
    #[inline(always)]
    pub fn luma_output(&self) -> Out<'a, S> {
        self.out(Output(0))
    }

    /// For the engine's own steps, which have no panel.
    #[inline(always)]
    pub fn output(&self, index: usize) -> Picture<Out<'a, S>> {
        let Picture { y, cb, cr } = self.args.outputs[index];
        Picture { y: self.plane(y), cb: self.plane(cb), cr: self.plane(cr) }
    }

    #[inline(always)]
    fn tick(&self) -> TickPlace {
        if is_tick::<S>() { TickPlace::of(self.span.tick) } else { TickPlace::default() }
    }

    #[inline(always)]
    fn plane(&self, plane: u32) -> Out<'a, S> {
        let len = if plane == 0 { 0 } else { self.span.len };
        Out::new(self.simd, &self.args.planes[plane as usize], len, self.tick())
    }

    #[inline(always)]
    fn follow(&self, operand: Operand, lines_down: isize) -> Wire<'a, S> {
        match operand {
            Operand::Steady(slot) => self.args.steady[slot as usize].wire(self.simd),
            Operand::Plane(plane) => self.args.planes[plane as usize].wire(self.simd, self.tick()),
            // The engine copies what a tick needs from a store.
            _ if is_tick::<S>() => unreachable!("a module that reads stores does not run by ticks"),
            _ => self.recall(operand, lines_down),
        }
    }

    /// Out of line, because it is rare and `follow` is everywhere.
    #[cold]
    #[inline(never)]
    fn recall(&self, operand: Operand, lines_down: isize) -> Wire<'a, S> {
        let Operand::Stored(history, age) = operand else {
            unreachable!("a per-field control is read in `begin_field`")
        };
        let store = &self.args.histories[usize::from(history)][usize::from(age)];
        let line = self.span.picture_line().saturating_add_signed(lines_down);
        store.wire(self.simd, self.span, line)
    }
}

/// A module's view at the start of a field.
pub struct FieldIo<'a> {
    pub raster: &'a Raster,
    /// A module that does not draw also begins the fields that go undrawn.
    pub is_drawn: bool,
    /// For work that is too long to leave to one thread.
    pub parallel: &'a Parallel<'a>,
    pub inputs: &'a [Picture<Operand>],
    /// Which controls have a cable.
    pub cabled: &'a [bool],
    pub steady: &'a [Steady],
    pub tracks: &'a [Track],
    pub histories: &'a [FieldHistory],
}

impl<'a> FieldIo<'a> {
    /// The whole field of a stored control. Only a picture jack has chroma.
    pub fn stored(&self, control: impl Handle) -> Picture<Stored<'a>> {
        stored(self.inputs[control.index()], self.steady, self.histories)
    }

    /// A per-field control at each tick of this field, so that a short trigger is not missed.
    /// Without a cable there is just its one value.
    pub fn ticks(&self, control: impl Handle) -> impl Iterator<Item = f32> {
        let track = match self.inputs[control.index()].y {
            Operand::Track(track) => Some(&self.tracks[track as usize]),
            _ => None,
        };
        let ticks = if track.is_some() { self.raster.ticks() } else { 1 };
        (0..ticks).map(move |tick| track.map_or_else(|| self.value(control), |on| on.at(tick)))
    }

    /// Whether a per-field toggle came on at any time in this field. `was_on` is its last state.
    pub fn rose(&self, toggle: Toggle, was_on: &mut bool) -> bool {
        let states = self.ticks(toggle).map(|level| level > 0.5);
        states.fold(false, |rose, on| rose | (on & !std::mem::replace(was_on, on)))
    }

    /// Whether a per-field toggle is on where the picture begins.
    pub fn is_on(&self, toggle: Toggle) -> bool {
        self.value(toggle) > 0.5
    }

    /// A selector's position.
    pub fn position(&self, selector: Selector) -> usize {
        self.value(selector) as usize
    }

    /// A control's value where the picture begins. A cable counts only if it is read per field.
    pub fn value(&self, control: impl Handle) -> f32 {
        self.tick(control, self.raster.picture_top * TICKS_PER_LINE)
    }

    /// A per-field control at one tick of this field.
    pub fn tick(&self, control: impl Handle, tick: usize) -> f32 {
        match self.inputs[control.index()].y {
            Operand::Steady(slot) => self.steady[slot as usize].get(),
            Operand::Track(track) => self.tracks[track as usize].at(tick),
            Operand::Plane(_) | Operand::Stored(..) => {
                unreachable!("a stored control has no one value")
            }
        }
    }
}

/// A span or a whole field, over which a control may keep one value.
pub trait Flat {
    fn flat(&self, control: impl Handle) -> Option<f32>;
}

impl<S: Simd> Flat for Io<'_, S> {
    #[inline(always)]
    fn flat(&self, control: impl Handle) -> Option<f32> {
        self.read(control).flat()
    }
}

impl Flat for FieldIo<'_> {
    fn flat(&self, control: impl Handle) -> Option<f32> {
        (!self.cabled[control.index()]).then(|| self.value(control))
    }
}
