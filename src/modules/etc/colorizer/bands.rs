//! The diode mix, in which the brightest channel wins.
//!
//! In most blocks of a picture only one channel has a chance. The least and the greatest level of
//! each block are enough to tell which, and the others are not computed there.

use crate::modules::kit::*;
use crate::signal::blocks::{Extremes, PER_BLOCK};
use crate::signal::simd::IntoLanes;

const BANDS: usize = 6;

/// A channel with a black and white picture, whose knobs are flat but for the clip.
#[derive(Clone, Copy)]
pub struct Band<'a, S: Simd> {
    pub y: Wire<'a, S>,
    pub key: Key<'a, S>,
    pub tone: Tone,
}

/// A channel's key, left as a linear blend for the mixer's own loop to work out.
#[derive(Clone, Copy)]
pub struct Key<'a, S: Simd> {
    pub signal: Wire<'a, S>,
    pub clip: Wire<'a, S>,
    pub slope: f32,
}

/// A channel's amplifier and colour, as plain numbers.
#[derive(Clone, Copy)]
pub struct Tone {
    pub gain: f32,
    pub lift: f32,
    pub cb: f32,
    pub cr: f32,
}

#[inline(always)]
pub fn keyed<S: Simd>(
    y: Lanes<S>,
    cb: impl IntoLanes<S>,
    cr: impl IntoLanes<S>,
    ramp: Lanes<S>,
) -> [Lanes<S>; 3] {
    let key = ramp.unit();
    [key * y, key * cb, key * cr]
}

/// If the two are as bright, the old one stays.
#[inline(always)]
pub fn brighter<S: Simd>(new: [Lanes<S>; 3], old: [Lanes<S>; 3]) -> [Lanes<S>; 3] {
    let y = new[0].max(old[0]);
    let stays = y.is(old[0]);
    [y, stays.select(old[1], new[1]), stays.select(old[2], new[2])]
}

#[inline(always)]
pub fn mix<S: Simd>(bands: &[Option<Band<S>>; BANDS], len: usize, out: Picture<Out<S>>) {
    let mut written = Blocks::NONE;
    for (band, blocks) in bands.iter().flatten().zip(chances(bands, len)) {
        let Band { y, key: Key { signal, clip, slope }, tone } = *band;
        let (y, Tone { gain, lift, cb, cr }) = (y.varying(), tone);
        compute!([out.y, out.cb, out.cr] in blocks - written, |y, signal, clip| {
            keyed(y.mul_add(gain, lift), cb, cr, (signal - clip).mul_add(slope, 0.5))
        });
        let Picture { y: mix_y, cb: mix_cb, cr: mix_cr } = out.wires();
        compute!([out.y, out.cb, out.cr] in blocks & written, |y, signal, clip, mix_y, mix_cb, mix_cr| {
            let own = keyed(y.mul_add(gain, lift), cb, cr, (signal - clip).mul_add(slope, 0.5));
            brighter(own, [mix_y, mix_cb, mix_cr])
        });
        written = written | blocks;
    }
}

/// For each band, the blocks in which it may be the brightest. Every block has at least one.
#[inline(always)]
fn chances<S: Simd>(bands: &[Option<Band<S>>; BANDS], len: usize) -> [Blocks; BANDS] {
    let (Some(Band { y: wire, .. }), Some(_)) = (bands[0], bands[1]) else {
        return [Blocks::covering(len); _];
    };
    let (simd, mut chances) = (wire.simd(), [Blocks::NONE; BANDS]);
    let [mut ys, mut signals, mut clips] = [Measured::NOTHING; 3];
    // What the bands so far are sure to reach, and the most that each one can.
    let (mut floor, mut ceilings) = ([f32::MIN; PER_BLOCK], [[0.0; PER_BLOCK]; BANDS]);
    for ((band, ceiling), chance) in bands.iter().flatten().zip(&mut ceilings).zip(&mut chances) {
        let (ys, clips) = (ys.of(band.y, len), clips.of(band.key.clip, len));
        let signals =
            if band.key.signal.is_same(band.y) { ys } else { signals.of(band.key.signal, len) };
        for first in (0..PER_BLOCK).step_by(S::F32_LANES) {
            let [least, most] =
                band.bounds(ys.at(simd, first), signals.at(simd, first), clips.at(simd, first));
            let before = Lanes::load(simd, &floor[first..]);
            *chance = *chance | Blocks::of_lanes(most.above(before), first);
            least.max(before).store(&mut floor[first..]);
            most.store(&mut ceiling[first..]);
        }
    }
    let (mut unclaimed, filled) = (Blocks::covering(len), Blocks::filled(len));
    for ((_, ceiling), chance) in bands.iter().flatten().zip(&ceilings).zip(&mut chances) {
        for first in (0..PER_BLOCK).step_by(S::F32_LANES) {
            let is_outdone =
                Lanes::load(simd, &ceiling[first..]).below(Lanes::load(simd, &floor[first..]));
            *chance = *chance - Blocks::of_lanes(is_outdone, first);
        }
        *chance = *chance & filled;
        unclaimed = unclaimed - *chance;
    }
    // That leaves a block that the span ends in, and any whose levels are not numbers.
    chances.map(|chance| chance | unclaimed)
}

impl<S: Simd> Band<'_, S> {
    /// The least and the most that its Y can be, given the same for its three wires.
    #[inline(always)]
    fn bounds(
        &self,
        y: [Lanes<S>; 2],
        signal: [Lanes<S>; 2],
        clip: [Lanes<S>; 2],
    ) -> [Lanes<S>; 2] {
        let (Tone { gain, lift, .. }, slope) = (self.tone, self.key.slope);
        let ([dark, bright], [closed, open]) = (
            if gain < 0.0 { [y[1], y[0]] } else { y },
            if slope < 0.0 {
                [signal[1] - clip[0], signal[0] - clip[1]]
            } else {
                [signal[0] - clip[1], signal[1] - clip[0]]
            },
        );
        let (dark, bright) = (dark.mul_add(gain, lift), bright.mul_add(gain, lift));
        let (closed, open) = (closed.mul_add(slope, 0.5).unit(), open.mul_add(slope, 0.5).unit());
        [(dark * closed).min(dark * open), (bright * closed).max(bright * open)]
    }
}

/// The extremes of the last wire that was asked about, since channels often share one.
#[derive(Clone, Copy)]
struct Measured<'a, S: Simd> {
    wire: Option<Wire<'a, S>>,
    extremes: Extremes,
}

impl<'a, S: Simd> Measured<'a, S> {
    const NOTHING: Self = Self { wire: None, extremes: Extremes::ZERO };

    #[inline(always)]
    fn of(&mut self, wire: Wire<'a, S>, len: usize) -> &Extremes {
        if !self.wire.replace(wire).is_some_and(|last| last.is_same(wire)) {
            self.extremes.measure(wire, len);
        }
        &self.extremes
    }
}
