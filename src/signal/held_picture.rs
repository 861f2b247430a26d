//! One field of the program, kept for a dissolve or a freeze. Both fields of a frame show the same
//! lines of it, so nothing flickers.
//!
//! Chroma is averaged in pairs, as packing would do, which saves memory and changes no output.
#![expect(unsafe_code, reason = "band workers fill different lines of one picture at once")]

use super::pages::Pages;
use super::simd::{Lanes, ROUNDER, Simd, WIDEST, prefetch};
use super::wire::SPAN;
use super::{Span, Standard};

/// How a sample's Y, and its Cb or Cr, are kept. Each function takes one vector of samples.
pub trait Sample: bytemuck::Pod {
    fn store<S: Simd>(levels: [Lanes<S>; 2], samples: &mut [Self]);
    fn load<S: Simd>(simd: S, samples: &[Self], gain: f32) -> [Lanes<S>; 2];
}

/// It loses nothing. The vector of Y comes first, and then that of chroma.
pub type Exact = [f32; 2];

impl Sample for Exact {
    #[inline(always)]
    fn store<S: Simd>([luma, chroma]: [Lanes<S>; 2], samples: &mut [Self]) {
        luma.store(samples.as_flattened_mut());
        chroma.store(&mut samples.as_flattened_mut()[S::F32_LANES..]);
    }

    #[inline(always)]
    fn load<S: Simd>(simd: S, samples: &[Self], gain: f32) -> [Lanes<S>; 2] {
        let samples = samples.as_flattened();
        [Lanes::load(simd, samples) * gain, Lanes::load(simd, &samples[S::F32_LANES..]) * gain]
    }
}

/// Sixteen bits of each in one word, for a picture that is written and read in every field.
pub type Compact = u32;

/// From black to white. That is nine to a 10-bit code, and leaves room for all that an output can show.
const STEPS: f32 = 8192.0;

impl Sample for Compact {
    #[inline(always)]
    fn store<S: Simd>([luma, chroma]: [Lanes<S>; 2], samples: &mut [Self]) {
        let luma = luma.within(2.0).mul_add(STEPS, ROUNDER).to_array();
        let chroma = chroma.within(2.0).mul_add(STEPS, ROUNDER).to_array();
        for ((word, luma), chroma) in samples[..S::F32_LANES].iter_mut().zip(luma).zip(chroma) {
            *word = luma.to_bits() & 0xffff | chroma.to_bits() << 16;
        }
    }

    #[inline(always)]
    fn load<S: Simd>(simd: S, samples: &[Self], gain: f32) -> [Lanes<S>; 2] {
        let (mut luma, mut chroma) = ([0.0; WIDEST], [0.0; WIDEST]);
        for ((&word, luma), chroma) in
            samples[..S::F32_LANES].iter().zip(&mut luma).zip(&mut chroma)
        {
            (*luma, *chroma) = ((word << 16) as i32 as f32, (word & !0xffff) as i32 as f32);
        }
        let gain = gain / (STEPS * 65536.0);
        [Lanes::load(simd, &luma) * gain, Lanes::load(simd, &chroma) * gain]
    }
}

pub struct HeldPicture<T> {
    width: usize,
    lines: usize,
    /// They have Cb and Cr by turns.
    samples: *mut T,
    _memory: Pages,
}

// SAFETY: the picture owns what it points to.
unsafe impl<T: Send> Send for HeldPicture<T> {}
// SAFETY: the samples are reached only through `span`, whose caller rules out overlap.
unsafe impl<T: Send> Sync for HeldPicture<T> {}

/// The samples under one span.
pub struct HeldSpan<'a, T>(&'a mut [T]);

impl<T: Sample> HeldPicture<T> {
    pub fn new(standard: &Standard) -> Self {
        let (width, lines) = (standard.width, standard.field_height());
        assert!(width.is_multiple_of(WIDEST), "a line is a whole number of vectors");
        let mut memory = Pages::resident(width * lines * size_of::<T>());
        let samples = bytemuck::cast_slice_mut(&mut memory).as_mut_ptr();
        Self { width, lines, samples, _memory: memory }
    }

    /// # Safety
    /// Nothing else may use the span's line of this picture until the result is dropped.
    #[inline(always)]
    pub unsafe fn span(&self, span: &Span) -> HeldSpan<'_, T> {
        assert!(span.picture_line() < self.lines && span.column() + span.len <= self.width);
        let start = span.picture_line() * self.width + span.column();
        // SAFETY: the assertion proves the span to be in a line, which the caller has to itself.
        let samples = unsafe { std::slice::from_raw_parts_mut(self.samples.add(start), span.len) };
        HeldSpan(samples)
    }
}

impl<T: Sample> HeldSpan<'_, T> {
    #[inline(always)]
    pub fn write<S: Simd>(self, simd: S, picture: [&[f32]; 3]) {
        let lanes = S::F32_LANES;
        let [y, cb, cr] = picture.map(
            #[inline(always)]
            |it| it.chunks_exact(lanes),
        );
        for ((held, y), (cb, cr)) in self.0.chunks_exact_mut(lanes).zip(y).zip(cb.zip(cr)) {
            fetch_ahead(held);
            let (cb, cr) = (Lanes::load(simd, cb), Lanes::load(simd, cr));
            let by_turns = cb.alternate(cr) + cr.alternate(cb).swap_pairs();
            T::store([Lanes::load(simd, y), by_turns * 0.5], held);
        }
    }

    /// Fills `out` with the held picture and `picture`, each times its gain.
    #[inline(always)]
    pub fn mix<S: Simd>(
        self,
        simd: S,
        picture: [&[f32]; 3],
        gains: [f32; 2],
        out: [&mut [f32]; 3],
    ) {
        let (lanes, [own_gain, gain]) = (S::F32_LANES, gains);
        let len = self.0.len();
        let ([y, cb, cr], [out_y, out_cb, out_cr]) = (picture, out);
        let (y, cb, cr) = (&y[..len], &cb[..len], &cr[..len]);
        let (out_y, out_cb, out_cr) = (&mut out_y[..len], &mut out_cb[..len], &mut out_cr[..len]);
        for (held, at) in self.0.chunks_exact(lanes).zip((0..).step_by(lanes)) {
            fetch_ahead(held);
            let [luma, by_turns] = T::load(simd, held, own_gain);
            let swapped = by_turns.swap_pairs();
            Lanes::load(simd, &y[at..]).mul_add(gain, luma).store(&mut out_y[at..]);
            Lanes::load(simd, &cb[at..])
                .mul_add(gain, by_turns.alternate(swapped))
                .store(&mut out_cb[at..]);
            Lanes::load(simd, &cr[at..])
                .mul_add(gain, swapped.alternate(by_turns))
                .store(&mut out_cr[at..]);
        }
    }
}

/// Starts the samples that are a span further on towards the cache. Asking for a whole span at
/// once would stall.
#[inline(always)]
fn fetch_ahead<T>(samples: &[T]) {
    prefetch(samples.as_ptr().wrapping_add(SPAN).cast(), size_of_val(samples));
}
