//! Reads a picture anywhere between its samples, for a span of places at a time.
//!
//! The places are first turned into indices, and then the samples are fetched. In one loop, every
//! load would wait for a long chain of arithmetic.
#![expect(unsafe_code, reason = "indices are limited once for a vector, and not at each load")]

use std::mem::MaybeUninit;
use std::ops::Range;

use super::Standard;
use super::blocks::{BLOCK, Blocks};
use super::simd::{Lanes, Simd};
use super::wire::{At, Out, SPAN, Wire, open};

/// `N` channels of the same size. Beyond the picture its edges go on.
#[derive(Clone, Copy)]
pub struct Bilinear<'a, const N: usize> {
    channels: [&'a [f32]; N],
    width: usize,
    lines: usize,
}

/// Where a span looks along one axis: at `wire × scale` plus each of the offsets, counted in samples
/// or in lines from the middle of the first.
#[derive(Clone, Copy)]
pub struct Axis<'a, S: Simd> {
    pub wire: Wire<'a, S>,
    pub scale: f32,
    pub offsets: &'a [f32],
}

/// An [`Axis`] at one of its offsets, counted from `origin`.
#[derive(Clone, Copy)]
struct Place<'a, S: Simd> {
    wire: Wire<'a, S>,
    scale: f32,
    offset: f32,
    origin: f32,
}

impl<'a, S: Simd> Axis<'a, S> {
    #[inline(always)]
    fn at(self, offset: f32) -> Place<'a, S> {
        Place { wire: self.wire, scale: self.scale, offset, origin: 0.0 }
    }
}

impl<S: Simd> Place<'_, S> {
    /// The origin is taken off last, which is exact, so that it cannot change the result.
    #[inline(always)]
    fn at(self, at: At) -> Lanes<S> {
        self.wire.at(at) * self.scale + self.offset - self.origin
    }
}

/// For each sample of a block, the upper left one of four, and the way toward the others.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Corners {
    indices: [u32; BLOCK],
    right: [f32; BLOCK],
    down: [f32; BLOCK],
}

/// The most offsets that an [`Axis`] may have.
pub const MOST_LOOKS: usize = 4;

impl<'a, const N: usize> Bilinear<'a, N> {
    /// Each channel has its lines end to end.
    #[inline(always)]
    pub fn new(channels: [&'a [f32]; N], width: usize, lines: usize) -> Self {
        assert!((1..=Standard::MOST_WIDTH).contains(&width) && width.is_multiple_of(BLOCK));
        // An index is worked out in `f32`.
        assert!(lines > 0 && width * lines < 1 << 22);
        assert!(channels.iter().all(|samples| samples.len() >= width * lines));
        Self { channels, width, lines }
    }

    /// Writes some blocks with the sum of what is seen at every pair of offsets.
    #[inline(always)]
    pub fn read<S: Simd>(&self, blocks: Blocks, [x, y]: [Axis<S>; 2], outs: [Out<S>; N]) {
        assert!(self.lines > 1 && (1..=MOST_LOOKS).contains(&y.offsets.len()));
        let blocks = blocks & outs[0].blocks();
        if y.wire.is_flat() {
            return self.read_level(blocks, [x, y], outs);
        }
        for (look_down, &down) in y.offsets.iter().enumerate() {
            for (look_across, &across) in x.offsets.iter().enumerate() {
                let adds = look_down + look_across > 0;
                let (x, y) = (x.at(across), y.at(down));
                self.look::<S, true>(blocks, [x, y], outs, adds);
            }
        }
    }

    /// A span that runs along the lines has them blended first, with plain loads. That leaves half as
    /// many samples to fetch one by one, and only once for all the offsets down.
    #[inline(always)]
    fn read_level<S: Simd>(&self, blocks: Blocks, [x, y]: [Axis<S>; 2], outs: [Out<S>; N]) {
        let (simd, columns) = (y.wire.simd(), self.columns_seen(blocks, x));
        let (mut places, looks) = ([(0, 0.0); MOST_LOOKS], y.offsets.len());
        for (place, &offset) in places[..looks].iter_mut().zip(y.offsets) {
            let [line, down] =
                split(Lanes::splat(simd, y.wire.sample(0)) * y.scale + offset, self.lines);
            *place = (line.to_array()[0] as usize * self.width + columns.start, down.to_array()[0]);
        }
        let mut rows = [[MaybeUninit::<[f32; BLOCK]>::uninit(); Standard::MOST_WIDTH / BLOCK]; N];
        let mut blended = [&[][..]; N];
        for ((row, blended), samples) in rows.iter_mut().zip(&mut blended).zip(self.channels) {
            let row = &mut row[..columns.len() / BLOCK];
            for (look, &(start, down)) in places[..looks].iter().enumerate() {
                let upper = samples[start..][..columns.len()].as_chunks::<BLOCK>().0;
                let lower = samples[start + self.width..][..columns.len()].as_chunks::<BLOCK>().0;
                for ((sums, upper), lower) in row.iter_mut().zip(upper).zip(lower) {
                    let mut own = [0.0; BLOCK];
                    if look > 0 {
                        // SAFETY: the first look has written it.
                        own = unsafe { sums.assume_init() };
                    }
                    for lane in (0..BLOCK).step_by(S::F32_LANES) {
                        let (upper, lower) =
                            (Lanes::load(simd, &upper[lane..]), Lanes::load(simd, &lower[lane..]));
                        (Lanes::load(simd, &own[lane..]) + (upper + (lower - upper) * down))
                            .store(&mut own[lane..]);
                    }
                    sums.write(own);
                }
            }
            // SAFETY: there is at least one look, and it has written all of them.
            *blended = unsafe { std::slice::from_raw_parts(row.as_ptr().cast(), columns.len()) };
        }
        let row = Bilinear::new(blended, columns.len(), 1);
        for (look, &across) in x.offsets.iter().enumerate() {
            let x = Place { origin: columns.start as f32, ..x.at(across) };
            row.look::<S, false>(blocks, [x; 2], outs, look > 0);
        }
    }

    /// Whole blocks of a line, which hold every sample that these blocks of a span are blended from.
    #[inline(always)]
    fn columns_seen<S: Simd>(&self, blocks: Blocks, x: Axis<S>) -> Range<usize> {
        let [least, most] = x.wire.extent(blocks).map(|place| place * x.scale);
        let reach = x
            .offsets
            .iter()
            .fold([f32::MAX, f32::MIN], |[low, high], &it| [low.min(it), high.max(it)]);
        let (first, last) =
            ((least.min(most) + reach[0]) as usize, (least.max(most) + reach[1]) as usize);
        let first = first.min(self.width - 2);
        first - first % BLOCK..(last.clamp(first, self.width - 2) + 2).next_multiple_of(BLOCK)
    }

    /// Writes or adds what is seen at one offset along each axis, or only across if there is one line.
    #[inline(always)]
    fn look<S: Simd, const HAS_LINES: bool>(
        &self,
        blocks: Blocks,
        [x, y]: [Place<S>; 2],
        outs: [Out<S>; N],
        adds: bool,
    ) {
        let mut corners = [MaybeUninit::<Corners>::uninit(); SPAN / BLOCK];
        let last = (self.lines - usize::from(HAS_LINES)) * self.width - 2;
        for (block, vectors) in blocks.vectors::<S>() {
            let mut found = Corners { indices: [0; _], right: [0.0; _], down: [0.0; _] };
            for (at, lane) in vectors.zip((0..).step_by(S::F32_LANES)) {
                let [mut index, right] = split(x.at(at), self.width);
                if HAS_LINES {
                    let [line, down] = split(y.at(at), self.lines);
                    index = line * self.width as f32 + index;
                    down.store(&mut found.down[lane..]);
                }
                index.store_indices(last, &mut found.indices[lane..]);
                right.store(&mut found.right[lane..]);
            }
            corners[block].write(found);
        }

        let (simd, (pens, _)) = (x.wire.simd().narrow(), open(outs, false));
        for (block, vectors) in blocks.vectors::<S::Narrow>() {
            // SAFETY: the loop above has written it.
            let Corners { indices, right, down } = unsafe { corners[block].assume_init_ref() };
            for (at, lane) in vectors.zip((0..).step_by(lanes::<S::Narrow>())) {
                let (right, down) =
                    (Lanes::load(simd, &right[lane..]), Lanes::load(simd, &down[lane..]));
                let mut seen = [right; N];
                for (seen, samples) in seen.iter_mut().zip(self.channels) {
                    // SAFETY: no index is past `last`, and `new` has checked the channels' length.
                    *seen = unsafe { between(samples.as_ptr(), &indices[lane..], right) };
                    if HAS_LINES {
                        // SAFETY: `last` then leaves a line below.
                        let lower = unsafe {
                            between(samples.as_ptr().add(self.width), &indices[lane..], right)
                        };
                        *seen = *seen + (lower - *seen) * down;
                    }
                }
                for (pen, seen) in pens.iter().zip(seen) {
                    let pen = pen.narrow();
                    pen.put(at, if adds { pen.written(at) + seen } else { seen });
                }
            }
        }
    }

    /// The blend of the two samples around each of a vector of places, on the first line.
    #[inline(always)]
    pub fn along<S: Simd>(&self, x: Lanes<S>) -> [Lanes<S>; N] {
        let ([column, right], mut lefts, mut blends) = (split(x, self.width), [0; BLOCK], [x; N]);
        column.store_indices(self.width - 2, &mut lefts);
        for (blend, samples) in blends.iter_mut().zip(self.channels) {
            let mut seen = right.to_array();
            for lane in (0..S::F32_LANES).step_by(lanes::<S::Narrow>()) {
                let right = Lanes::load(x.simd.narrow(), &seen[lane..]);
                // SAFETY: each has a sample to its right, as `new` has checked.
                unsafe { between(samples.as_ptr(), &lefts[lane..], right) }
                    .store(&mut seen[lane..]);
            }
            *blend = Lanes::load(x.simd, &seen);
        }
        blends
    }
}

const fn lanes<S: Simd>() -> usize {
    S::F32_LANES
}

/// The sample before a place, which is never the last, and the share of the way to the next.
#[inline(always)]
fn split<S: Simd>(place: Lanes<S>, count: usize) -> [Lanes<S>; 2] {
    let place = place.max(0.0).at_most(count as f32 - 1.0);
    let whole = place.floor().at_most(count as f32 - 2.0);
    [whole, place - whole]
}

/// # Safety
/// The sample at each index must be readable, and the one after it.
#[inline(always)]
unsafe fn between<S: Simd>(samples: *const f32, lefts: &[u32], share: Lanes<S>) -> Lanes<S> {
    let simd = share.simd;
    // SAFETY: the caller's promise.
    let [left, right] = unsafe { simd.pairs(samples, lefts) };
    let (left, right) = (Lanes { simd, raw: left }, Lanes { simd, raw: right });
    left + (right - left) * share
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::simd::{Kernel, Level};
    use crate::signal::wire::{Plane, TickPlace};

    const WIDTH: usize = 64;
    const LINES: usize = 9;
    const OFFSETS: [f32; 2] = [-0.25, 0.75];

    struct Read<'a> {
        picture: &'a [f32],
        places: &'a [[f32; SPAN]; 2],
        is_level: bool,
    }

    impl Kernel for Read<'_> {
        type Output = Vec<f32>;
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> Vec<f32> {
            let axis = |places, is_flat| Axis {
                wire: Wire::over(simd, places, is_flat),
                scale: 1.0,
                offsets: &OFFSETS,
            };
            let axes = [axis(&self.places[0], false), axis(&self.places[1], self.is_level)];
            let mut plane = Plane::default();
            let out = Out::new(simd, &plane, SPAN, TickPlace::default());
            Bilinear::new([self.picture], WIDTH, LINES).read(out.blocks(), axes, [out]);
            plane.samples(SPAN).to_vec()
        }
    }

    /// Each sample weighs as much as it is near, as a tent does.
    fn seen(picture: &[f32], x: f32, y: f32) -> f32 {
        let weight = |at: usize, place: f32, count: usize| {
            (1.0 - (at as f32 - place.clamp(0.0, count as f32 - 1.0)).abs()).max(0.0)
        };
        (0..picture.len())
            .map(|at| picture[at] * weight(at % WIDTH, x, WIDTH) * weight(at / WIDTH, y, LINES))
            .sum()
    }

    #[test]
    fn any_place_gives_the_blend_of_its_neighbours_and_the_same_bits_at_every_level() {
        let mut random = fastrand::Rng::with_seed(5);
        let picture: Vec<f32> = (0..WIDTH * LINES).map(|_| random.f32()).collect();
        let stretches = [(-8.0, 80.0), (17.0, 14.0), (70.0, 5.0), (-1e9, 2e9)];
        for ((left, across), is_level) in
            stretches.into_iter().flat_map(|it| [(it, false), (it, true)])
        {
            let xs = std::array::from_fn(|_| left + random.f32() * across);
            let ys: [f32; SPAN] = std::array::from_fn(|_| random.f32() * 12.0 - 2.0);
            let places = &[xs, if is_level { [ys[0]; SPAN] } else { ys }];
            let read = |level: Level| level.run(Read { picture: &picture, places, is_level });
            let sums = read(Level::best().unwrap());
            for (at, sum) in sums.iter().enumerate().step_by(7) {
                let looks = OFFSETS
                    .map(|dx| OFFSETS.map(|dy| seen(&picture, xs[at] + dx, places[1][at] + dy)));
                assert!(
                    (sum - looks.as_flattened().iter().sum::<f32>()).abs() < 1e-4,
                    "from {left}"
                );
            }
            assert!(Level::available().all(|level| read(level) == sums));
        }
    }

    #[test]
    fn a_place_that_is_no_number_is_still_read_within_the_picture() {
        let (picture, wild) =
            ([1.0; WIDTH * LINES], [f32::NAN, -f32::NAN, f32::INFINITY, f32::NEG_INFINITY]);
        for (level, is_level) in Level::available().flat_map(|it| [(it, false), (it, true)]) {
            let places = &[std::array::from_fn(|at| wild[at % 4]), [f32::NAN; SPAN]];
            assert_eq!(level.run(Read { picture: &picture, places, is_level }), [4.0; SPAN]);
        }
    }
}
