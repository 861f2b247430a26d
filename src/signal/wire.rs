//! One span of one signal, as kernels read and write it.
//!
//! A wire is *flat* when it has one value for the whole span. A flat wire is read through an index
//! mask of zero, so a single kernel serves steady and modulated knobs alike, and a kernel whose
//! inputs are all flat computes one vector and is done. Slow signals thus cost almost nothing, and
//! nothing is recompiled when they speed up.
#![expect(unsafe_code, reason = "vector loads and stores without a bounds check on each")]

use std::cell::Cell;
use std::marker::PhantomData;

use super::Span;
use super::blocks::{BLOCK, Blocks};
use super::simd::{IntoLanes, Lanes, Simd, WIDEST, is_tick};

/// Samples in a span. Shorter ones spend more on setting each kernel up than they save by staying
/// in L1. It is a multiple of v210's 48, and holds a whole SD line or half of an HD one.
pub const SPAN: usize = 960;

/// Where the samples begin in a [`Plane`]: after the flat value and a margin.
const FIRST: usize = 2 * WIDEST;

/// The memory behind a wire.
///
/// Its size is not a multiple of 4096, or the same sample of every plane would compete for one set
/// of the L1 cache.
///
/// The flat value has a place of its own, so a kernel may read and write the same plane even when
/// that turns it from flat to varying. The margins hold a sample's neighbours for the comparator.
#[derive(Clone)]
#[repr(C, align(64))]
pub struct Plane {
    /// As in [`Wire`]. A flag would be tested again at every vector.
    mask: Cell<usize>,
    values: Values,
}

#[derive(Clone)]
#[repr(C, align(64))]
struct Values(Cell<[f32; FIRST + SPAN + 2 * WIDEST]>);

const FLAT: usize = 0;
const VARYING: usize = usize::MAX;

#[inline(always)]
fn mask<S: Simd>(flat: bool) -> usize {
    if flat || is_tick::<S>() { FLAT } else { VARYING }
}

impl Default for Plane {
    fn default() -> Self {
        Self { mask: Cell::new(FLAT), values: Values(Cell::new([0.0; _])) }
    }
}

impl Plane {
    #[inline(always)]
    fn cells(&self) -> &[Cell<f32>] {
        let values: &Cell<[f32]> = &self.values.0;
        values.as_slice_of_cells()
    }

    #[inline(always)]
    fn pointer<S: Simd>(&self, mask: usize, tick: TickPlace) -> *mut f32 {
        let start = if is_tick::<S>() { FIRST + tick.place() } else { FIRST & mask };
        self.values.0.as_ptr().cast::<f32>().wrapping_add(start)
    }

    /// The samples, for the caller to overwrite.
    #[inline(always)]
    pub fn overwrite(&mut self) -> &mut [f32] {
        self.mask.set(VARYING);
        &mut self.values.0.get_mut()[FIRST..FIRST + SPAN]
    }

    /// The first so many samples, spelled out if the wire is flat.
    #[inline(always)]
    pub fn samples(&mut self, len: usize) -> &[f32] {
        let (flat, samples) = self.values.0.get_mut().split_at_mut(FIRST);
        if self.mask.get() == FLAT {
            // A black and white picture has this for chroma, on every span that is packed.
            if flat[0] == 0.0 {
                return &[0.0; SPAN][..len];
            }
            samples[..len].fill(flat[0]);
        }
        &samples[..len]
    }

    /// What it holds for one of a run of ticks.
    #[inline(always)]
    pub fn tick(&self, tick: TickPlace) -> &Cell<f32> {
        &self.cells()[FIRST + tick.place()]
    }

    #[inline(always)]
    pub fn set(&self, value: f32) {
        self.mask.set(FLAT);
        self.cells()[..WIDEST].iter().for_each(|cell| cell.set(value));
    }

    /// `tick` counts only in the control pass.
    #[inline(always)]
    pub fn wire<S: Simd>(&self, simd: S, tick: TickPlace) -> Wire<'_, S> {
        let mask = if is_tick::<S>() { FLAT } else { self.mask.get() };
        Wire { simd, first: self.pointer::<S>(mask, tick), mask, memory: PhantomData }
    }
}

/// The control pass gives each step a run of ticks at a time, and a plane holds a value for each.
/// This is a tick's place in its run.
#[derive(Clone, Copy, Default)]
pub struct TickPlace(u8);

impl TickPlace {
    /// Runs begin at the multiples of this.
    pub const RUN: usize = 1 << u8::BITS;

    /// That of a field's tick.
    #[inline(always)]
    pub fn of(tick: usize) -> Self {
        Self(tick as u8)
    }

    #[inline(always)]
    fn place(self) -> usize {
        self.0.into()
    }
}

/// A value that holds for the whole field, ready to be read as a wire.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C, align(64))]
pub struct Steady([f32; WIDEST]);

impl Steady {
    pub const fn new(value: f32) -> Self {
        Self([value; WIDEST])
    }

    pub fn get(&self) -> f32 {
        self.0[0]
    }

    #[inline(always)]
    pub fn wire<S: Simd>(&self, simd: S) -> Wire<'_, S> {
        Wire::new(simd, self.0.as_ptr(), true)
    }
}

/// The place of one vector in a span. Only this file makes one, so it is within [`SPAN`].
#[derive(Clone, Copy)]
pub struct At(usize);

impl At {
    /// That of its first sample.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0
    }
}

/// A span of a signal, to read.
#[derive(Clone, Copy)]
pub struct Wire<'a, S: Simd> {
    simd: S,
    /// Points at a vector of equal values if `mask` is zero, and at [`SPAN`] values otherwise.
    first: *const f32,
    mask: usize,
    memory: PhantomData<&'a Cell<f32>>,
}

impl<'a, S: Simd> Wire<'a, S> {
    #[inline(always)]
    fn new(simd: S, first: *const f32, flat: bool) -> Self {
        Self { simd, first, mask: mask::<S>(flat), memory: PhantomData }
    }

    /// Reads stored samples in place. `flat` promises that they are all equal.
    #[inline(always)]
    pub fn over(simd: S, samples: &'a [f32; SPAN], flat: bool) -> Self {
        Self::new(simd, samples.as_ptr(), flat)
    }

    /// As [`Wire::over`], for memory that others are writing elsewhere.
    ///
    /// # Safety
    /// [`SPAN`] values from `first` must stay allocated, and unwritten wherever they are read.
    #[inline(always)]
    pub(super) unsafe fn from_raw(simd: S, first: *const f32, flat: bool) -> Self {
        Self::new(simd, first, flat)
    }

    /// Each sample's place in the span: 0, 1, 2 and so on.
    #[inline(always)]
    pub fn index(simd: S) -> Self {
        #[repr(align(64))]
        struct Aligned([f32; SPAN]);
        static INDEX: Aligned = {
            let mut index = [0.0; SPAN];
            let mut i = 0;
            while i < SPAN {
                index[i] = i as f32;
                i += 1;
            }
            Aligned(index)
        };
        Self::over(simd, &INDEX.0, false)
    }

    #[inline(always)]
    pub fn is_flat(self) -> bool {
        is_tick::<S>() || self.mask == FLAT
    }

    #[inline(always)]
    pub fn simd(self) -> S {
        self.simd
    }

    /// The one value of a flat wire.
    #[inline(always)]
    pub fn flat(self) -> Option<f32> {
        if self.is_flat() { Some(self.sample(0)) } else { None }
    }

    /// Whether the wire holds exactly `value` for the whole span.
    #[inline(always)]
    pub fn is(self, value: f32) -> bool {
        self.flat() == Some(value)
    }

    #[inline(always)]
    pub fn sample(self, index: usize) -> f32 {
        // SAFETY: the index is zero on a flat wire, and below `SPAN` on any other.
        unsafe { self.first.add(index.min(SPAN - 1) & self.mask).read() }
    }

    #[inline(always)]
    pub fn at(self, At(offset): At) -> Lanes<S> {
        // SAFETY: the offset is zero on a flat wire, and a vector short of `SPAN` at most otherwise.
        let raw = unsafe { self.first.add(offset & self.mask).cast::<S::f32s>().read_unaligned() };
        Lanes { simd: self.simd, raw }
    }

    /// The least and the greatest sample in some blocks. If the span ends within one, whatever
    /// was left after it counts too.
    #[inline(always)]
    pub fn extent(self, blocks: Blocks) -> [f32; 2] {
        if let Some(value) = self.flat() {
            return [value; 2];
        }
        let (mut least, mut most) =
            (Lanes::splat(self.simd, f32::MAX), Lanes::splat(self.simd, f32::MIN));
        for (_, vectors) in blocks.vectors::<S>() {
            for at in vectors {
                let samples = self.varying().at(at);
                (least, most) = (samples.min(least), samples.max(most));
            }
        }
        [self.simd.reduce_min_f32s(least.raw), self.simd.reduce_max_f32s(most.raw)]
    }

    /// A copy of the samples of eight blocks of a wire that varies.
    #[inline(always)]
    pub(super) fn eight_blocks(self, first: usize) -> [[f32; BLOCK]; 8] {
        assert!(!self.is_flat() && first <= SPAN / BLOCK - 8);
        // SAFETY: as asserted, they are among its `SPAN` values.
        unsafe { self.first.add(first * BLOCK).cast::<[[f32; BLOCK]; 8]>().read() }
    }

    /// Whether the two are read from the same place.
    #[inline(always)]
    pub fn is_same(self, other: Wire<S>) -> bool {
        self.first == other.first && self.mask == other.mask
    }

    /// The same wire, which the compiler now knows to vary.
    #[inline(always)]
    pub fn varying(self) -> Self {
        assert!(!self.is_flat());
        Self { mask: VARYING, ..self }
    }

    /// The first vector, to stand for all of a flat wire.
    #[inline(always)]
    pub fn held(self) -> Held<S> {
        Held(self.at(At(0)))
    }

    /// Copies whole vectors out, within ±`limit`.
    #[inline(always)]
    pub fn limit_to(self, samples: &mut [f32], limit: f32) {
        for (at, vector) in Vectors::<S>::new(SPAN).zip(S::as_mut_simd_f32s(samples).0) {
            *vector = self.at(at).within(limit).raw;
        }
    }
}

/// A flat wire in a register, for [`compute!`].
#[derive(Clone, Copy)]
pub struct Held<S: Simd>(Lanes<S>);

impl<S: Simd> Held<S> {
    #[inline(always)]
    pub fn is_flat(self) -> bool {
        true
    }

    #[inline(always)]
    pub fn at(self, _: At) -> Lanes<S> {
        self.0
    }
}

/// A span of a signal, to write.
#[derive(Clone, Copy)]
pub struct Out<'a, S: Simd> {
    simd: S,
    plane: &'a Plane,
    /// Zero if nothing reads this output, which is how kernels come to skip it.
    len: usize,
    tick: TickPlace,
}

impl<'a, S: Simd> Out<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, plane: &'a Plane, len: usize, tick: TickPlace) -> Self {
        Self { simd, plane, tick, len: len.min(if is_tick::<S>() { 1 } else { SPAN }) }
    }

    #[inline(always)]
    pub fn is_wanted(self) -> bool {
        self.len > 0
    }

    /// What has been written so far.
    #[inline(always)]
    pub fn wire(self) -> Wire<'a, S> {
        self.plane.wire(self.simd, self.tick)
    }

    /// Writes one value for the whole span.
    #[inline(always)]
    pub fn set(self, value: f32) -> Wire<'a, S> {
        self.open(true).put(At(0), value);
        self.wire()
    }

    #[inline(always)]
    pub fn copy(self, wire: Wire<'_, S>) -> Wire<'a, S> {
        if self.holds(wire) { self.wire() } else { compute!(self, |wire| wire) }
    }

    /// A table of samples as a wire, where `samples` begins under the span and is padded to
    /// [`SPAN`]. Along the picture it is read where it lies. Elsewhere its first sample is written.
    #[inline(always)]
    pub fn view<'b>(self, span: &Span, samples: &'b [f32]) -> Wire<'b, S>
    where
        'a: 'b,
    {
        let samples = samples.first_chunk().expect("the table is padded");
        if span.is_active() { Wire::over(self.simd, samples, false) } else { self.set(samples[0]) }
    }

    /// Writes one value in some blocks, and leaves the rest to be written.
    #[inline(always)]
    pub fn set_in(self, blocks: Blocks, value: f32) {
        let ([pen], blocks) = open_blocks([self], blocks);
        for vectors in blocks {
            for at in vectors {
                pen.put(at, value);
            }
        }
    }

    /// Copies some blocks of a wire, and leaves the rest to be written.
    #[inline(always)]
    pub fn copy_in(self, blocks: Blocks, wire: Wire<'_, S>) {
        if wire.is_flat() || !self.holds(wire) {
            compute!([self] in blocks, |wire| [wire]);
        }
    }

    /// Copies a wire, limited to a range. Most signals are within it, and looking is cheaper than writing.
    #[inline(always)]
    pub fn limit(self, wire: Wire<'_, S>, low: f32, high: f32) {
        if self.holds(wire) && !wire.is_flat() {
            // Adding also turns −0 into 0. By its bits it would outrank a level that is too high.
            let lift = 0.0 - low;
            let mut furthest = wire.at(At(0)) + lift;
            for at in Vectors::<S>::new(self.len) {
                furthest = furthest.max_bits(wire.varying().at(at) + lift);
            }
            if !furthest.below(0.0).any() && !furthest.above(high - low).any() {
                return;
            }
        }
        compute!(self, |wire| wire.clamp(low, high));
    }

    /// All of its blocks, or none if nothing reads it.
    #[inline(always)]
    pub fn blocks(self) -> Blocks {
        Blocks::covering(self.len)
    }

    /// Whether this output has taken over the plane of that input.
    #[inline(always)]
    fn holds(self, wire: Wire<'_, S>) -> bool {
        self.wire().first == wire.first
    }

    /// The samples, for a kernel that must write them one at a time.
    #[inline(always)]
    pub fn samples(self) -> &'a [Cell<f32>] {
        self.open(false);
        &self.plane.cells()[FIRST + if is_tick::<S>() { self.tick.place() } else { 0 }..]
            [..self.len]
    }

    /// Each sample's left and right neighbours, given those that lie beyond the two ends.
    #[inline(always)]
    pub(super) fn neighbours(self, [before, after]: [f32; 2]) -> [Wire<'a, S>; 2] {
        self.plane.cells()[FIRST - 1].set(before);
        self.plane.cells()[FIRST + self.len].set(after);
        // The margins keep both shifted views inside the plane.
        let first = self.plane.pointer::<S>(VARYING, self.tick);
        [
            Wire::new(self.simd, first.wrapping_sub(1), false),
            Wire::new(self.simd, first.wrapping_add(1), false),
        ]
    }

    #[inline(always)]
    pub(super) fn len(self) -> usize {
        self.len
    }

    #[inline(always)]
    fn open(self, flat: bool) -> Pen<'a, S> {
        if !is_tick::<S>() {
            self.plane.mask.set(mask::<S>(flat));
        }
        Pen {
            simd: self.simd,
            first: self.plane.pointer::<S>(mask::<S>(flat), self.tick),
            memory: PhantomData,
        }
    }
}

/// An output that [`compute!`] is writing.
#[derive(Clone, Copy)]
pub struct Pen<'a, S: Simd> {
    simd: S,
    /// Points into a [`Plane`], with at least [`SPAN`] values after it.
    first: *mut f32,
    memory: PhantomData<&'a Cell<f32>>,
}

impl<'a, S: Simd> Pen<'a, S> {
    #[inline(always)]
    pub(super) fn narrow(self) -> Pen<'a, S::Narrow> {
        Pen { simd: self.simd.narrow(), first: self.first, memory: PhantomData }
    }

    #[inline(always)]
    pub(super) fn written(self, at: At) -> Lanes<S> {
        Wire::new(self.simd, self.first, false).at(at)
    }

    #[inline(always)]
    pub fn put(self, At(offset): At, value: impl IntoLanes<S>) {
        // SAFETY: the offset is a vector short of `SPAN` at most, and the plane is made of cells.
        unsafe { self.first.add(offset).cast::<S::f32s>().write_unaligned(value.raw(self.simd)) }
    }
}

/// The vectors of a span, in order.
pub struct Vectors<S> {
    next: usize,
    end: usize,
    simd: PhantomData<S>,
}

impl<S: Simd> Vectors<S> {
    #[inline(always)]
    fn new(len: usize) -> Self {
        Self { next: 0, end: len, simd: PhantomData }
    }

    #[inline(always)]
    pub(super) fn of_block(block: usize) -> Self {
        debug_assert!(block < SPAN / BLOCK);
        let len = if is_tick::<S>() { 1 } else { BLOCK };
        Self { next: block * BLOCK, end: block * BLOCK + len, simd: PhantomData }
    }
}

impl<S: Simd> Iterator for Vectors<S> {
    type Item = At;

    #[inline(always)]
    fn next(&mut self) -> Option<At> {
        let at = self.next;
        self.next += S::F32_LANES;
        if at < self.end { Some(At(at)) } else { None }
    }
}

/// Starts writing several outputs at once, for [`compute!`].
#[inline(always)]
pub fn open<S: Simd, const N: usize>(outs: [Out<S>; N], flat: bool) -> ([Pen<S>; N], Vectors<S>) {
    let mut pens = [outs[0].open(flat); N];
    let mut len = 0;
    for (pen, out) in pens.iter_mut().zip(outs) {
        *pen = out.open(flat);
        len = len.max(out.len);
    }
    (pens, Vectors::new(if flat { len.min(1) } else { len }))
}

/// As [`open`], for some blocks only.
#[inline(always)]
pub fn open_blocks<S: Simd, const N: usize>(
    outs: [Out<S>; N],
    blocks: Blocks,
) -> ([Pen<S>; N], impl Iterator<Item = Vectors<S>>) {
    let (pens, vectors) = open(outs, false);
    (pens, (blocks & Blocks::covering(vectors.end)).map(Vectors::of_block))
}

/// Computes outputs from wires, sample by sample. Inside, each name stands for a vector of the wire
/// of that name. With one output, the result is the wire that was written.
///
/// ```text
/// compute!(out, |y, gain, pedestal| y * gain + pedestal);
/// compute!([out.cb, out.cr], knobs(gain), |cb, cr| [cb * gain, cr * gain]);
/// ```
///
/// `knobs` names wires that are usually flat while the rest vary. That case gets a second copy of
/// the loop, with the knobs in registers and no index masks. Use it where patches spend their time.
///
/// `[outs] in blocks` computes only those [`Blocks`], and leaves the rest to be written.
/// `[outs] for blocks` is for outputs that are read in those alone, and may leave them flat.
macro_rules! compute {
    ([$($out:expr),+] for $blocks:expr, |$($wire:ident),+| $body:expr) => {
        if $($wire.is_flat())&+ {
            let (pens, vectors) = $crate::signal::wire::open([$($out),+], true);
            $crate::signal::wire::compute!(@fill pens vectors |$($wire),+| $body)
        } else {
            $crate::signal::wire::compute!([$($out),+] in $blocks, |$($wire),+| $body)
        }
    };
    ($out:tt $(in $blocks:expr)?, knobs($($knob:ident),+), |$($wire:ident),+| $body:expr) => {
        if $($knob.is_flat())&+ & $(!$wire.is_flat())&+ {
            $(let $knob = $knob.held();)+
            $(let $wire = $wire.varying();)+
            $crate::signal::wire::compute!($out $(in $blocks)?, |$($knob,)+ $($wire),+| $body)
        } else {
            $crate::signal::wire::compute!($out $(in $blocks)?, |$($knob,)+ $($wire),+| $body)
        }
    };
    (@fill $pens:ident $vectors:ident |$($wire:ident),+| $body:expr) => {
        for at in $vectors {
            $(let $wire = $wire.at(at);)+
            let values = $body;
            for index in 0..$pens.len() {
                $pens[index].put(at, values[index]);
            }
        }
    };
    ($outs:tt in $blocks:expr, |$($wire:ident),+| $body:expr) => {{
        let (pens, blocks) = $crate::signal::wire::open_blocks($outs, $blocks);
        for vectors in blocks {
            $crate::signal::wire::compute!(@fill pens vectors |$($wire),+| $body)
        }
    }};
    ([$($out:expr),+], |$($wire:ident),+| $body:expr) => {{
        let flat = $($wire.is_flat())&+;
        let (pens, vectors) = $crate::signal::wire::open([$($out),+], flat);
        $crate::signal::wire::compute!(@fill pens vectors |$($wire),+| $body)
    }};
    ($out:expr, |$($wire:ident),+| $body:expr) => {{
        let out = $out;
        $crate::signal::wire::compute!([out], |$($wire),+| [$body]);
        out.wire()
    }};
}
pub(crate) use compute;

/// A span of a colour picture: `Picture<Wire>` to read, and `Picture<Out>` to write.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Picture<T> {
    pub y: T,
    pub cb: T,
    pub cr: T,
}

impl<S: Simd> Picture<Wire<'_, S>> {
    #[inline(always)]
    pub fn is_monochrome(self) -> bool {
        self.cb.is(0.0) && self.cr.is(0.0)
    }
}

impl<'a, S: Simd> Picture<Out<'a, S>> {
    #[inline(always)]
    pub fn wires(self) -> Picture<Wire<'a, S>> {
        Picture { y: self.y.wire(), cb: self.cb.wire(), cr: self.cr.wire() }
    }

    #[inline(always)]
    pub fn set(self, [y, cb, cr]: [f32; 3]) {
        self.y.set(y);
        self.cb.set(cb);
        self.cr.set(cr);
    }

    #[inline(always)]
    pub fn no_chroma(self) {
        self.cb.set(0.0);
        self.cr.set(0.0);
    }

    #[inline(always)]
    pub fn copy(self, picture: Picture<Wire<'_, S>>) {
        self.y.copy(picture.y);
        self.cb.copy(picture.cb);
        self.cr.copy(picture.cr);
    }

    #[inline(always)]
    pub fn copy_in(self, blocks: Blocks, picture: Picture<Wire<'_, S>>) {
        self.y.copy_in(blocks, picture.y);
        self.cb.copy_in(blocks, picture.cb);
        self.cr.copy_in(blocks, picture.cr);
    }
}
