//! Between 4:2:2 bytes and `f32` Y, Cb, Cr at 4:4:4.
//!
//! Chroma is repeated on the way in and averaged in pairs on the way out, so legal video makes the
//! round trip bit for bit. UYVY and YUYV, which most cards give, go a vector at a time. The other
//! loops shuffle bytes in ways that only the compiler can vectorize, for each [`Level`].

use super::PixelFormat;
use super::simd::{Kernel, Lanes, Level, ROUNDER, Simd, WIDEST, prefetch};

/// Work on a line starts at a multiple of this many samples, which is what v210 packs together.
pub const GROUP: usize = 48;

/// The codes of one bit depth, as a multiple of the 8-bit ones.
#[derive(Clone, Copy)]
struct Depth(f32);

const EIGHT: Depth = Depth(1.0);
const TEN: Depth = Depth(4.0);

impl Depth {
    const fn black(self) -> f32 {
        16.0 * self.0
    }

    const fn no_chroma(self) -> f32 {
        128.0 * self.0
    }

    const fn luma_step(self) -> f32 {
        (219.0 * self.0).recip()
    }

    const fn chroma_step(self) -> f32 {
        (224.0 * self.0).recip()
    }

    #[inline(always)]
    fn luma(self, code: u32) -> f32 {
        (code as i32 as f32 - self.black()) * self.luma_step()
    }

    #[inline(always)]
    fn chroma(self, code: u32) -> f32 {
        (code as i32 as f32 - self.no_chroma()) * self.chroma_step()
    }

    #[inline(always)]
    fn luma_code(self, y: f32) -> u32 {
        self.code(y * (219.0 * self.0), 16.0)
    }

    /// By reference, or the pair is loaded as one integer and the loop runs at half width.
    #[inline(always)]
    fn chroma_code(self, [left, right]: &[f32; 2]) -> u32 {
        self.code((left + right) * (112.0 * self.0), 128.0)
    }

    /// Rounds, and keeps off the lowest and highest codes, which SDI reserves for sync.
    #[inline(always)]
    fn code(self, steps: f32, zero_code: f32) -> u32 {
        let (lowest, highest) = (ROUNDER + self.0, ROUNDER + 255.0 * self.0 - 1.0);
        let code = steps + (ROUNDER + zero_code * self.0);
        let code = if code > lowest { code } else { lowest };
        (if code < highest { code } else { highest }).to_bits() & CODE
    }

    /// The same for a vector, in which each code is left in the low bits.
    #[inline(always)]
    fn codes<S: Simd>(self, steps: Lanes<S>, zero_code: f32) -> Lanes<S> {
        let code = steps + (ROUNDER + zero_code * self.0);
        code.max(ROUNDER + self.0).at_most(ROUNDER + 255.0 * self.0 - 1.0)
    }
}

/// Reads as many samples as `picture` holds from a line, starting at `column`.
/// `column` must be a multiple of [`GROUP`], and the length even.
pub fn unpack(
    level: Level,
    format: PixelFormat,
    line: &[u8],
    column: usize,
    picture: [&mut [f32]; 3],
) {
    prefetch_next_line(format, line, column, picture[0].len());
    level.run(Unpack { format, line, column, picture });
}

/// The same from the start of some UYVY, for a kernel that has its instruction set already.
#[inline(always)]
pub(super) fn unpack_uyvy<S: Simd>(simd: S, bytes: &[u8], [y, cb, cr]: [&mut [f32]; 3]) {
    unpack_packed::<S, 8, 0>(simd, bytes, y, cb, cr);
}

struct Unpack<'a> {
    format: PixelFormat,
    line: &'a [u8],
    column: usize,
    picture: [&'a mut [f32]; 3],
}

impl Kernel for Unpack<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { format, line, column, picture: [y, cb, cr] } = self;
        match format {
            PixelFormat::Uyvy => unpack_uyvy(simd, &line[column * 2..], [y, cb, cr]),
            PixelFormat::Yuyv => unpack_packed::<S, 0, 8>(simd, &line[column * 2..], y, cb, cr),
            PixelFormat::V210 => unpack_v210(line, column, y, cb, cr),
            PixelFormat::Planar8 => unpack_planar::<1>(EIGHT, line, column, y, cb, cr),
            PixelFormat::Planar10 => unpack_planar::<2>(TEN, line, column, y, cb, cr),
        }
    }
}

/// Writes `picture` into a line, starting at `column`, on the same terms as [`unpack`].
pub fn pack(
    level: Level,
    format: PixelFormat,
    line: &mut [u8],
    column: usize,
    picture: [&[f32]; 3],
) {
    prefetch_next_line(format, line, column, picture[0].len());
    level.run(Pack { format, line, column, picture });
}

struct Pack<'a> {
    format: PixelFormat,
    line: &'a mut [u8],
    column: usize,
    picture: [&'a [f32]; 3],
}

impl Kernel for Pack<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { format, line, column, picture: [y, cb, cr] } = self;
        match format {
            PixelFormat::Uyvy => pack_packed::<S, 8, 0>(simd, &mut line[column * 2..], y, cb, cr),
            PixelFormat::Yuyv => pack_packed::<S, 0, 8>(simd, &mut line[column * 2..], y, cb, cr),
            PixelFormat::V210 => pack_v210(line, column, y, cb, cr),
            PixelFormat::Planar8 => pack_planar::<1>(EIGHT, line, column, y, cb, cr),
            PixelFormat::Planar10 => pack_planar::<2>(TEN, line, column, y, cb, cr),
        }
    }
}

/// Fetches this span's share of the line below, which follows this one in a field's memory.
#[inline(always)]
fn prefetch_next_line(format: PixelFormat, line: &[u8], column: usize, samples: usize) {
    let start = line.len() + format.line_bytes(column);
    prefetch(line.as_ptr().wrapping_add(start), format.line_bytes(samples));
}

#[inline(always)]
fn pairs<T>(samples: &[T]) -> &[[T; 2]] {
    samples.as_chunks().0
}

#[inline(always)]
fn pairs_mut<T>(samples: &mut [T]) -> &mut [[T; 2]] {
    samples.as_chunks_mut().0
}

/// Each sample has two bytes: its Y at bit `Y`, and Cb or Cr by turns at bit `C`.
#[inline(always)]
fn unpack_packed<S: Simd, const Y: u32, const C: u32>(
    simd: S,
    bytes: &[u8],
    y: &mut [f32],
    cb: &mut [f32],
    cr: &mut [f32],
) {
    let (lanes, words) = (S::F32_LANES, &pairs(bytes)[..y.len()]);
    let whole = y.len() - y.len() % lanes;
    if cb.is_empty() {
        for (words, y) in words.chunks_exact(lanes).zip(y.chunks_exact_mut(lanes)) {
            ((byte_of::<S, Y>(simd, words) - EIGHT.black()) * EIGHT.luma_step()).store(y);
        }
    }
    let chroma = cb.chunks_exact_mut(lanes).zip(cr.chunks_exact_mut(lanes));
    for ((words, y), (cb, cr)) in
        words.chunks_exact(lanes).zip(y.chunks_exact_mut(lanes)).zip(chroma)
    {
        let (luma, by_turns) = (byte_of::<S, Y>(simd, words), byte_of::<S, C>(simd, words));
        ((luma - EIGHT.black()) * EIGHT.luma_step()).store(y);
        let by_turns = (by_turns - EIGHT.no_chroma()) * EIGHT.chroma_step();
        by_turns.alternate(by_turns.swap_pairs()).store(cb);
        by_turns.swap_pairs().alternate(by_turns).store(cr);
    }
    for at in whole..y.len() {
        let code = |at: usize, bit: u32| u32::from(u16::from_le_bytes(words[at]) >> bit & 0xff);
        y[at] = EIGHT.luma(code(at, Y));
        if !cb.is_empty() {
            (cb[at], cr[at]) = (EIGHT.chroma(code(at & !1, C)), EIGHT.chroma(code(at | 1, C)));
        }
    }
}

/// The byte at this bit of each word, as a number.
#[inline(always)]
fn byte_of<S: Simd, const BIT: u32>(simd: S, words: &[[u8; 2]]) -> Lanes<S> {
    let mut codes = [0.0; WIDEST];
    for (code, word) in codes.iter_mut().zip(&words[..S::F32_LANES]) {
        *code = f32::from(u16::from_le_bytes(*word) >> BIT & 0xff);
    }
    Lanes::load(simd, &codes)
}

#[inline(always)]
fn pack_packed<S: Simd, const Y: u32, const C: u32>(
    simd: S,
    bytes: &mut [u8],
    y: &[f32],
    cb: &[f32],
    cr: &[f32],
) {
    let (lanes, words) = (S::F32_LANES, &mut pairs_mut(bytes)[..y.len()]);
    let chroma = cb.chunks_exact(lanes).zip(cr.chunks_exact(lanes));
    for ((words, y), (cb, cr)) in
        words.chunks_exact_mut(lanes).zip(y.chunks_exact(lanes)).zip(chroma)
    {
        let (cb, cr) = (Lanes::load(simd, cb), Lanes::load(simd, cr));
        let by_turns = cb.alternate(cr) + cr.alternate(cb).swap_pairs();
        let luma = EIGHT.codes(Lanes::load(simd, y) * 219.0, 16.0).to_array();
        let chroma = EIGHT.codes(by_turns * 112.0, 128.0).to_array();
        for ((word, luma), chroma) in words.iter_mut().zip(luma).zip(chroma) {
            *word = ((luma.to_bits() << Y | chroma.to_bits() << C) as u16).to_le_bytes();
        }
    }
    for at in y.len() - y.len() % lanes..y.len() {
        let chroma = EIGHT.chroma_code(&pairs([cb, cr][at % 2])[at / 2]);
        words[at] = ((EIGHT.luma_code(y[at]) << Y | chroma << C) as u16).to_le_bytes();
    }
}

#[inline(always)]
fn planar_code<const BYTES: usize>(bytes: &[u8; BYTES]) -> u32 {
    let mut word = [0; 2];
    word[..BYTES].copy_from_slice(bytes);
    u32::from(u16::from_le_bytes(word))
}

#[inline(always)]
fn unpack_planar<const BYTES: usize>(
    depth: Depth,
    line: &[u8],
    column: usize,
    y: &mut [f32],
    cb: &mut [f32],
    cr: &mut [f32],
) {
    let codes = line.as_chunks::<BYTES>().0;
    let width = codes.len() / 2;
    for (y, code) in y.iter_mut().zip(&codes[column..]) {
        *y = depth.luma(planar_code(code));
    }
    for (chroma, plane) in [(cb, width), (cr, width / 2 * 3)] {
        for (pair, code) in pairs_mut(chroma).iter_mut().zip(&codes[plane + column / 2..]) {
            *pair = [depth.chroma(planar_code(code)); 2];
        }
    }
}

#[inline(always)]
fn pack_planar<const BYTES: usize>(
    depth: Depth,
    line: &mut [u8],
    column: usize,
    y: &[f32],
    cb: &[f32],
    cr: &[f32],
) {
    let codes = line.as_chunks_mut::<BYTES>().0;
    let width = codes.len() / 2;
    for (code, y) in codes[column..].iter_mut().zip(y) {
        code.copy_from_slice(&(depth.luma_code(*y) as u16).to_le_bytes()[..BYTES]);
    }
    for (chroma, plane) in [(cb, width), (cr, width / 2 * 3)] {
        for (code, pair) in codes[plane + column / 2..].iter_mut().zip(pairs(chroma)) {
            code.copy_from_slice(&(depth.chroma_code(pair) as u16).to_le_bytes()[..BYTES]);
        }
    }
}

/// v210 is a stream of 10-bit codes, three to a word: each sample's Cb or Cr by turns, then its Y.
/// It goes by way of this plainer stream, which has a word for each sample's two codes.
#[repr(align(64))]
struct Stream([u32; STREAM]);

/// Short, since it is cleared for each span.
const STREAM: usize = 4 * GROUP;

const CODE: u32 = 0x3ff;

#[inline(always)]
fn unpack_v210(line: &[u8], column: usize, y: &mut [f32], cb: &mut [f32], cr: &mut [f32]) {
    let Stream(stream) = &mut Stream([0; _]);
    let mut chroma_spans = cb.chunks_mut(STREAM).zip(cr.chunks_mut(STREAM));
    for (bytes, y) in line[column / 3 * 8..].chunks(STREAM / 3 * 8).zip(y.chunks_mut(STREAM)) {
        for (samples, [first, second]) in
            stream.as_chunks_mut().0.iter_mut().zip(pairs(bytes.as_chunks().0))
        {
            let (first, second) = (u32::from_le_bytes(*first), u32::from_le_bytes(*second));
            *samples = [first, first >> 20 & CODE | second << 10, second >> 10];
        }
        for (y, sample) in y.iter_mut().zip(&*stream) {
            *y = TEN.luma(sample >> 10 & CODE);
        }
        let Some((cb, cr)) = chroma_spans.next() else { continue };
        for ((cb, cr), [even, odd]) in
            pairs_mut(cb).iter_mut().zip(pairs_mut(cr)).zip(pairs(stream))
        {
            (*cb, *cr) = ([TEN.chroma(even & CODE); 2], [TEN.chroma(odd & CODE); 2]);
        }
    }
}

#[inline(always)]
fn pack_v210(line: &mut [u8], column: usize, y: &[f32], cb: &[f32], cr: &[f32]) {
    let Stream(stream) = &mut Stream([0; _]);
    let spans = y.chunks(STREAM).zip(cb.chunks(STREAM)).zip(cr.chunks(STREAM));
    for (bytes, ((y, cb), cr)) in line[column / 3 * 8..].chunks_mut(STREAM / 3 * 8).zip(spans) {
        let samples = pairs(y).iter().zip(pairs(cb)).zip(pairs(cr));
        for (pair, ((y, cb), cr)) in pairs_mut(stream).iter_mut().zip(samples) {
            let (cb, cr) = (TEN.chroma_code(cb), TEN.chroma_code(cr));
            *pair = [cb | TEN.luma_code(y[0]) << 10, cr | TEN.luma_code(y[1]) << 10];
        }
        let padded = y.len().next_multiple_of(6);
        if padded > y.len() {
            stream[y.len()..padded].fill(0);
        }
        let samples = stream[..padded].as_chunks::<3>().0;
        for (words, [a, b, c]) in pairs_mut(bytes.as_chunks_mut().0).iter_mut().zip(samples) {
            *words = [(a | (b & CODE) << 20).to_le_bytes(), (b >> 10 | c << 10).to_le_bytes()];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::{Field, Parity, Standard};

    const FORMATS: [PixelFormat; 5] = {
        use PixelFormat::*;
        [Uyvy, Yuyv, V210, Planar8, Planar10]
    };

    fn packed(level: Level, format: PixelFormat, picture: &[Vec<f32>; 3]) -> Vec<u8> {
        let mut line = vec![0; format.line_bytes(picture[0].len())];
        pack(level, format, &mut line, 0, picture.each_ref().map(Vec::as_slice));
        line
    }

    fn unpacked(level: Level, format: PixelFormat, line: &[u8], width: usize) -> [Vec<f32>; 3] {
        let mut picture = [(); 3].map(|()| vec![9.0; width]);
        unpack(level, format, line, 0, picture.each_mut().map(Vec::as_mut_slice));
        picture
    }

    #[test]
    fn every_code_survives_the_round_trip_at_every_level() {
        let mut random = fastrand::Rng::with_seed(1);
        for (format, width) in
            FORMATS.into_iter().flat_map(|f| [(f, 54), (f, 720), (f, 1280), (f, 1920)])
        {
            let picture = [(); 3].map(|()| (0..width).map(|_| random.f32() * 2.0 - 0.8).collect());
            let line = packed(Level::best().unwrap(), format, &picture);
            for level in Level::available() {
                assert_eq!(packed(level, format, &picture), line);
                assert_eq!(packed(level, format, &unpacked(level, format, &line, width)), line);
            }
        }
    }

    #[test]
    fn luma_is_unpacked_when_no_chroma_is_wanted() {
        let (level, picture) = (Level::best().unwrap(), [1.0, 0.0, 0.0].map(|it| vec![it; 720]));
        for format in FORMATS {
            let mut y = [0.0; 720];
            unpack(level, format, &packed(level, format, &picture), 0, [&mut y, &mut [], &mut []]);
            assert!(y.iter().all(|y| (y - 1.0).abs() < 1e-6), "{format:?}");
        }
    }

    #[test]
    fn bytes_lie_where_each_format_says() {
        let picture = [[0.0, 1.0].repeat(24), vec![-0.5; 48], vec![0.5; 48]];
        let line = |format| packed(Level::best().unwrap(), format, &picture);
        assert_eq!(line(PixelFormat::Uyvy)[..4], [16, 16, 240, 235]);
        assert_eq!(line(PixelFormat::Yuyv)[..4], [16, 16, 235, 240]);
        assert_eq!(line(PixelFormat::V210)[..4], (64u32 | 64 << 10 | 960 << 20).to_le_bytes());
        assert_eq!(line(PixelFormat::V210)[4..8], (940u32 | 64 << 10 | 64 << 20).to_le_bytes());
        assert_eq!([0, 1, 48, 72].map(|at| line(PixelFormat::Planar8)[at]), [16, 235, 16, 240]);
        assert_eq!(line(PixelFormat::Planar10)[2..4], 940u16.to_le_bytes());
    }

    #[test]
    fn wild_values_never_become_sync_codes() {
        let wild = [f32::NAN, f32::NAN, f32::INFINITY, 9.0, -9.0, f32::NEG_INFINITY].to_vec();
        for level in Level::available() {
            let line =
                packed(level, PixelFormat::Uyvy, &[wild.clone(), wild.clone(), wild.clone()]);
            assert_eq!(line, [[1; 4], [254; 4], [1; 4]].concat());
        }
    }

    #[test]
    fn a_black_field_is_black_in_every_format() {
        for format in FORMATS {
            let field = Field::black(Standard::NTSC, format, Parity::Top);
            let picture = unpacked(Level::best().unwrap(), format, field.line(239), 720);
            assert!(picture.iter().flatten().all(|&value| value == 0.0), "{format:?}");
        }
    }
}
