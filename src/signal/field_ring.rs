//! Seconds of video in 8-bit 4:2:2, from which each sample of a span may take a field of its own.

use super::blocks::{BLOCK, Blocks};
use super::simd::Simd;
use super::wire::{Out, Picture, SPAN, Wire, compute};
use super::{Field, Parallel, Parity, PixelFormat, Raster, Span, Standard, Stored, pixels};

const FORMAT: PixelFormat = PixelFormat::Uyvy;

/// Two samples: Cb, the left Y, Cr and the right Y.
type Pair = [u8; 4];

/// The lines that a worker packs at a time.
const BAND_LINES: usize = 16;

/// Each field is an allocation of its own, so a ring of another length can take them over.
#[derive(Default)]
pub struct FieldRing {
    /// The newest first.
    fields: Vec<Field>,
    /// How many of those follow on from each other. Before any was recorded, they all were black.
    known: usize,
    /// How many it will have once it has taken over from another ring.
    len: usize,
}

impl FieldRing {
    pub fn field_bytes(standard: &Standard) -> usize {
        FORMAT.line_bytes(standard.width) * standard.field_height()
    }

    /// Room for `len` fields, of which `inherited` will come from [`FieldRing::take_over`].
    pub fn new(standard: &Standard, len: usize, inherited: usize) -> Self {
        let mut fields = Vec::with_capacity(len);
        fields.extend((inherited..len).map(|_| Field::black(standard, FORMAT, standard.parity(1))));
        Self { known: fields.len(), fields, len }
    }

    /// Takes the newest fields of another ring, as many as there is room for.
    pub fn take_over(&mut self, old: &mut Self) {
        let taken = (self.len - self.fields.len()).min(old.fields.len());
        self.fields.extend(old.fields.drain(..taken));
        self.fields.rotate_right(taken);
        if taken > 0 {
            self.known = old.known.min(taken);
        }
    }

    /// How many fields it can show.
    pub fn known(&self) -> usize {
        self.known
    }

    /// The rows that were recorded so many fields before the newest.
    pub fn parity(&self, age: usize) -> Option<Parity> {
        self.fields.get(age).map(|field| field.parity)
    }

    /// Records over the oldest field.
    pub fn record(&mut self, parallel: &Parallel, raster: &Raster, picture: Picture<Stored>) {
        self.fields.rotate_right(1);
        self.known = self.fields.len().min(self.known + 1);
        let (field, width) = (&mut self.fields[0], raster.standard.width);
        let line_bytes = field.line_bytes();
        field.parity = raster.parity;
        let channels = [picture.y, picture.cb, picture.cr];
        let levels = channels.map(|channel| [channel.steady().unwrap_or(0.0); SPAN]);
        parallel.for_chunks(field.bytes_mut(), BAND_LINES * line_bytes, |first, band| {
            for (bytes, line) in band.chunks_mut(line_bytes).zip(first / line_bytes..) {
                for column in (0..width).step_by(SPAN) {
                    let len = SPAN.min(width - column);
                    let samples = [0, 1, 2].map(|channel| match channels[channel] {
                        Stored::Steady(_) => &levels[channel][..len],
                        Stored::Samples(all) => &all[line * width + column..][..len],
                    });
                    pixels::pack(parallel.level, FORMAT, bytes, column, samples);
                }
            }
        });
    }

    /// Shows at each sample the field that is `ages` older than the newest, which are whole numbers.
    /// A field of the other parity is read between its lines, so it stays in its place.
    #[inline(always)]
    pub fn show<S: Simd>(&self, span: &Span, ages: Wire<S>, out: Picture<Out<S>>) {
        let mut bytes = [0; 2 * SPAN];
        let (pairs, simd) = (&mut bytes.as_chunks_mut().0[..span.len.div_ceil(2)], ages.simd());
        if let Some(age) = ages.flat() {
            between(self.lines(span, age as usize), pairs);
        } else {
            self.gather(span, ages, pairs);
        }
        let mut planes = [[0.0; SPAN]; 3];
        let picture = planes.each_mut().map(|plane| &mut plane[..2 * pairs.len()]);
        pixels::unpack_uyvy(simd, &bytes, picture);
        for (out, plane) in [out.y, out.cb, out.cr].into_iter().zip(&planes) {
            let plane = Wire::over(simd, plane, false);
            compute!(out, |plane| plane);
        }
    }

    /// The two samples of a pair each bring their own luma, and share their chroma.
    #[inline(always)]
    fn gather<S: Simd>(&self, span: &Span, ages: Wire<S>, pairs: &mut [Pair]) {
        // Finding a field's lines costs more than reading them, so the last few are remembered.
        let mut found = [(u32::MAX, [&[][..]; 2]); 64];
        let mut lines = |age: u32| {
            let slot = &mut found[age as usize % 64];
            if slot.0 != age {
                *slot = (age, self.lines(span, age as usize));
            }
            slot.1
        };
        let blocks = Blocks::covering(span.len).vectors::<S>();
        for ((block, vectors), pairs) in blocks.zip(pairs.chunks_mut(BLOCK / 2)) {
            let (first, mut own) = (block * BLOCK / 2, [0; BLOCK]);
            for (at, lane) in vectors.zip((0..).step_by(S::F32_LANES)) {
                ages.at(at).store_indices(self.known - 1, &mut own[lane..]);
            }
            if own == [own[0]; BLOCK] {
                let [above, below] = lines(own[0]);
                between([&above[first..], &below[first..]], pairs);
                continue;
            }
            for ((pair, ages), at) in pairs.iter_mut().zip(own.as_chunks::<2>().0).zip(first..) {
                let ([above, below], [over, under]) = (lines(ages[0]), lines(ages[1]));
                let (left, right) = (mean(above[at], below[at]), mean(over[at], under[at]));
                let [cb, _, cr, _] = mean(left, right);
                *pair = [cb, left[1], cr, right[3]];
            }
        }
    }

    /// The lines above and below a span's row in one field, from the span's column on.
    fn lines(&self, span: &Span, age: usize) -> [&[Pair]; 2] {
        let field = &self.fields[age.min(self.known - 1)];
        let lines = field.parity.lines_around(span.picture_row(), field.height());
        lines.map(|line| &field.line(line).as_chunks().0[span.column() / 2..])
    }
}

#[inline(always)]
fn between([above, below]: [&[Pair]; 2], pairs: &mut [Pair]) {
    for ((pair, &above), &below) in pairs.iter_mut().zip(above).zip(below) {
        *pair = mean(above, below);
    }
}

/// Of all four bytes at once, with no carry between them.
#[inline(always)]
fn mean(a: Pair, b: Pair) -> Pair {
    let (a, b) = (u32::from_le_bytes(a), u32::from_le_bytes(b));
    ((a | b) - (((a ^ b) & 0xfefe_fefe) >> 1)).to_le_bytes()
}
