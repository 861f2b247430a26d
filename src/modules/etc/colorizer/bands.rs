//! The diode mix, in which the brightest channel wins.
//!
//! In most blocks of a picture only one channel has a chance. The least and the greatest level of
//! each block are enough to tell which, and the others are not computed there.

use crate::modules::kit::*;
use crate::signal::blocks::{Extremes, PER_BLOCK};
use crate::signal::simd::IntoLanes;

const BANDS: usize = 6;

/// A channel whose picture varies, and whose knobs are flat but for the clip.
#[derive(Clone, Copy)]
pub struct Band<'a, S: Simd> {
    pub picture: Picture<Wire<'a, S>>,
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
        if band.picture.is_monochrome() {
            band.add::<false>([blocks - written, blocks & written], out);
        } else {
            band.add::<true>([blocks - written, blocks & written], out);
        }
        written = written | blocks;
    }
}

/// For each band, the blocks in which it may be the brightest. Every block has at least one.
#[inline(always)]
fn chances<S: Simd>(bands: &[Option<Band<S>>; BANDS], len: usize) -> [Blocks; BANDS] {
    let (Some(Band { picture, .. }), Some(_)) = (bands[0], bands[1]) else {
        return [Blocks::covering(len); _];
    };
    let (simd, mut chances) = (picture.y.simd(), [Blocks::NONE; BANDS]);
    let [mut ys, mut signals, mut clips] = [Measured::NOTHING; 3];
    // What the bands so far are sure to reach, and the most that each one can.
    let (mut floor, mut ceilings) = ([f32::MIN; PER_BLOCK], [[0.0; PER_BLOCK]; BANDS]);
    for ((band, ceiling), chance) in bands.iter().flatten().zip(&mut ceilings).zip(&mut chances) {
        let (ys, clips) = (ys.of(band.picture.y, len), clips.of(band.key.clip, len));
        let signals = if band.key.signal.is_same(band.picture.y) {
            ys
        } else {
            signals.of(band.key.signal, len)
        };
        let wires = band.orient(ys, signals, clips);
        for first in (0..PER_BLOCK).step_by(S::F32_LANES) {
            let [least, most] = band.bounds(simd, wires, first);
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

/// For each block, the levels of a band's Y, signal and clip that make it darkest, and brightest.
type Ends<'a> = [[&'a [f32; PER_BLOCK]; 2]; 3];

impl<S: Simd> Band<'_, S> {
    /// Writes the first blocks, and competes with what is in the others.
    #[inline(always)]
    fn add<const IN_COLOR: bool>(self, [first, again]: [Blocks; 2], out: Picture<Out<S>>) {
        let (Picture { y, cb, cr }, Key { signal, clip, .. }) = (self.picture, self.key);
        let y = y.varying();
        compute!([out.y, out.cb, out.cr] in first, |y, cb, cr, signal, clip| {
            self.color::<IN_COLOR>([y, cb, cr], signal - clip)
        });
        let Picture { y: mix_y, cb: mix_cb, cr: mix_cr } = out.wires();
        let (mix_y, mix_cb, mix_cr) = (mix_y.varying(), mix_cb.varying(), mix_cr.varying());
        compute!([out.y, out.cb, out.cr] in again, |y, cb, cr, signal, clip, mix_y, mix_cb, mix_cr| {
            brighter(self.color::<IN_COLOR>([y, cb, cr], signal - clip), [mix_y, mix_cb, mix_cr])
        });
    }

    #[inline(always)]
    fn color<const IN_COLOR: bool>(
        &self,
        [y, cb, cr]: [Lanes<S>; 3],
        excess: Lanes<S>,
    ) -> [Lanes<S>; 3] {
        let Tone { gain, lift, cb: tint_cb, cr: tint_cr } = self.tone;
        let (y, ramp) = (y.mul_add(gain, lift), excess.mul_add(self.key.slope, 0.5));
        if IN_COLOR {
            keyed(y, tint_cb + cb * gain, tint_cr + cr * gain, ramp)
        } else {
            keyed(y, tint_cb, tint_cr, ramp)
        }
    }

    #[inline(always)]
    fn orient<'a>(&self, y: &'a Extremes, signal: &'a Extremes, clip: &'a Extremes) -> Ends<'a> {
        let ends = |wire: &'a Extremes, falls: bool| {
            [wire.ends()[usize::from(falls)], wire.ends()[usize::from(!falls)]]
        };
        let keeps_dark = self.key.slope < 0.0;
        [ends(y, self.tone.gain < 0.0), ends(signal, keeps_dark), ends(clip, !keeps_dark)]
    }

    /// The least and the most that its Y can be, for one block in each lane.
    #[inline(always)]
    fn bounds(&self, simd: S, [y, signal, clip]: Ends, first: usize) -> [Lanes<S>; 2] {
        let (mut ys, mut keys) = ([Lanes::splat(simd, 0.0); 2], [Lanes::splat(simd, 0.0); 2]);
        for end in 0..2 {
            let excess =
                Lanes::load(simd, &signal[end][first..]) - Lanes::load(simd, &clip[end][first..]);
            ys[end] = Lanes::load(simd, &y[end][first..]).mul_add(self.tone.gain, self.tone.lift);
            keys[end] = excess.mul_add(self.key.slope, 0.5).unit();
        }
        // Below black, it is the more open key that is darker.
        let ([dark, bright], [closed, open]) = (ys, keys);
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
