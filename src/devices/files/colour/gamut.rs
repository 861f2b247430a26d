//! Brings HDR, linear light, wide colour and rare matrices to BT.709.
//!
//! ffmpeg's own filter for this, zscale, is missing from many of its builds.

use std::array;

use super::BLOCK;
use crate::fault::Result;
use crate::signal::color::Matrix;
use crate::signal::simd::Level;

/// Each curve is a table of this many steps.
const STEPS: usize = 4096;

/// In cd/m². BT.2408 puts a white card here, and light is counted in white cards.
const WHITE_CARD: f32 = 203.0;

/// HDR light up to the knee is kept as it is, and from there to the peak it is eased into what
/// is left, as in a camera.
const KNEE: f32 = 0.5;
const PEAK: f32 = 1000.0 / WHITE_CARD;

/// That of a BT.1886 monitor.
const GAMMA: f32 = 2.4;

/// The shares of red and blue in BT.2020's luminance.
pub const BT2020_SHARES: [f32; 2] = [0.2627, 0.0593];

/// Each step is taken for many pixels at once, so that the compiler can use vectors.
type Block = [[f32; BLOCK]; 3];

/// Its rows give red, green and blue.
type Mix = [[f32; 3]; 3];

/// How a stream's three planes stand for red, green and blue.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Coding {
    /// With these shares of red and blue in Y.
    Ycbcr([f32; 2]),
    Ycgco,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transfer {
    Gamma,
    /// That of a still which is otherwise like one in sRGB.
    Srgb,
    Linear,
    Hlg,
    Pq,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primaries {
    Bt709,
    Bt2020,
    DisplayP3,
    DciP3,
}

impl From<Matrix> for Coding {
    fn from(matrix: Matrix) -> Self {
        let [red, _, blue] = matrix.weights();
        Self::Ycbcr([red, blue])
    }
}

impl Coding {
    fn to_rgb(self) -> Mix {
        match self {
            Self::Ycbcr([kr, kb]) => {
                let (kg, red, blue) = (1.0 - kr - kb, 2.0 - 2.0 * kr, 2.0 - 2.0 * kb);
                [[1.0, 0.0, red], [1.0, -blue * kb / kg, -red * kr / kg], [1.0, blue, 0.0]]
            }
            Self::Ycgco => [[1.0, -1.0, 1.0], [1.0, 1.0, 0.0], [1.0, -1.0, -1.0]],
        }
    }
}

impl Transfer {
    /// By BT.2100. For HLG this is the light in the scene, from 0 to 1.
    fn light(self, signal: f32) -> f32 {
        match self {
            Self::Gamma => signal.powf(GAMMA),
            Self::Srgb if signal <= 0.04045 => signal / 12.92,
            Self::Srgb => ((signal + 0.055) / 1.055).powf(2.4),
            Self::Linear => signal,
            Self::Hlg if signal <= 0.5 => signal * signal / 3.0,
            Self::Hlg => (((signal - 0.559_910_7) / 0.178_832_77).exp() + 0.284_668_92) / 12.0,
            Self::Pq => {
                let power = signal.powf(1.0 / 78.843_75);
                let ratio = (power - 0.835_937_5).max(0.0) / (18.851_563 - 18.6875 * power);
                ratio.powf(1.0 / 0.159_301_76) * 10_000.0 / WHITE_CARD
            }
        }
    }

    /// The signal that is given for some light. Linear light is shown as its own program would show it.
    fn signal(self, light: f32) -> f32 {
        match self {
            Self::Srgb | Self::Linear if light <= 0.003_130_8 => 12.92 * light,
            Self::Srgb | Self::Linear => 1.055 * light.powf(1.0 / 2.4) - 0.055,
            Self::Gamma | Self::Hlg | Self::Pq => light.powf(1.0 / GAMMA),
        }
    }

    pub fn is_hdr(self) -> bool {
        matches!(self, Self::Hlg | Self::Pq)
    }
}

impl Primaries {
    fn to_bt709(self) -> Mix {
        match self {
            Self::Bt709 => [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]],
            Self::Bt2020 => {
                [[1.6605, -0.5876, -0.0729], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1188]]
            }
            Self::DisplayP3 => {
                [[1.2249, -0.2249, 0.0], [-0.0421, 1.0421, 0.0], [-0.0196, -0.0786, 1.0982]]
            }
            // A cinema's greenish white is brought to a monitor's, by Bradford's method.
            Self::DciP3 => {
                [[1.1575, -0.155, -0.0026], [-0.0415, 1.0456, -0.0041], [-0.0181, -0.0786, 1.0966]]
            }
        }
    }
}

/// A function from 0 to 1.
struct Curve(Box<[f32; STEPS]>);

impl Curve {
    fn new(function: impl Fn(f32) -> f32) -> Self {
        Self(Box::new(array::from_fn(|step| function(step as f32 / (STEPS - 1) as f32))))
    }

    #[inline(always)]
    fn apply(&self, values: &mut [f32; BLOCK]) {
        let mut steps = [0; BLOCK];
        for (step, value) in steps.iter_mut().zip(&*values) {
            *step = rounded(value.clamp(0.0, 1.0) * (STEPS - 1) as f32);
        }
        for (value, step) in values.iter_mut().zip(steps) {
            *value = self.0[step as usize % STEPS];
        }
    }
}

pub struct GamutMap {
    level: Level,
    to_rgb: Mix,
    to_bt709: Mix,
    transfer: Transfer,
    to_light: Curve,
    /// These two take the square root of light, which gives the shadows finer steps.
    hlg_gain: Curve,
    to_signal: Curve,
}

impl GamutMap {
    pub fn new(coding: Coding, transfer: Transfer, primaries: Primaries) -> Result<Self> {
        Ok(Self {
            level: Level::best()?,
            to_rgb: coding.to_rgb(),
            to_bt709: primaries.to_bt709(),
            transfer,
            to_light: Curve::new(|signal| transfer.light(signal)),
            // A display of 1000 cd/m² has a system gamma of 1.2.
            hlg_gain: Curve::new(|root| PEAK * (root * root).powf(0.2)),
            to_signal: Curve::new(|root| transfer.signal(root * root)),
        })
    }

    /// Whether a monitor could not show such colours as they are.
    pub fn is_needed(transfer: Transfer, primaries: Primaries) -> bool {
        primaries != Primaries::Bt709 || !matches!(transfer, Transfer::Gamma | Transfer::Srgb)
    }

    /// Converts a frame of planar 4:4:4 in 10 bits and limited range.
    pub fn apply_to_planes(&self, frame: &mut [u8]) {
        let samples = frame.as_chunks_mut::<2>().0;
        let (luma, chroma) = samples.split_at_mut(samples.len() / 3);
        let (blue, red) = chroma.split_at_mut(luma.len());
        let mut block = [[0.0; BLOCK]; 3];
        for ((y, cb), cr) in
            luma.chunks_mut(BLOCK).zip(blue.chunks_mut(BLOCK)).zip(red.chunks_mut(BLOCK))
        {
            self.level.vectorize(
                #[inline(always)]
                || self.convert_planes([y, cb, cr], &mut block),
            );
        }
    }

    #[inline(always)]
    fn convert_planes(&self, mut planes: [&mut [[u8; 2]]; 3], block: &mut Block) {
        const ZEROS: [f32; 3] = [64.0, 512.0, 512.0];
        const SPANS: [f32; 3] = [876.0, 896.0, 896.0];
        for (at, plane) in planes.iter().enumerate() {
            for (value, code) in block[at].iter_mut().zip(plane.iter()) {
                *value = (f32::from(u16::from_le_bytes(*code)) - ZEROS[at]) / SPANS[at];
            }
        }
        change(block, |color| mix(&self.to_rgb, color));
        self.convert(block);
        change(block, |signal| Matrix::Bt709.encode(signal));
        for (at, plane) in planes.iter_mut().enumerate() {
            for (code, value) in plane.iter_mut().zip(&block[at]) {
                *code = (rounded(value * SPANS[at] + ZEROS[at]) as u16).to_le_bytes();
            }
        }
    }

    /// Takes a block of pixels at most.
    pub fn apply_to_rgb(&self, pixels: &mut [[u16; 3]]) {
        const WHITE: f32 = u16::MAX as f32;
        let mut block = [[0.0; BLOCK]; 3];
        for (at, pixel) in pixels.iter().enumerate() {
            (0..3).for_each(|colour| block[colour][at] = f32::from(pixel[colour]) / WHITE);
        }
        self.level.vectorize(
            #[inline(always)]
            || self.convert(&mut block),
        );
        for (at, pixel) in pixels.iter_mut().enumerate() {
            *pixel = array::from_fn(|colour| rounded(block[colour][at] * WHITE) as u16);
        }
    }

    /// From the stream's red, green and blue to those of BT.709.
    #[inline(always)]
    fn convert(&self, block: &mut Block) {
        // The table's steps would be too coarse for the shadows of linear light.
        if self.transfer != Transfer::Linear {
            for plane in &mut *block {
                self.to_light.apply(plane);
            }
        }
        if self.transfer == Transfer::Hlg {
            let ([red, green, blue], [kr, kb]) = (&*block, BT2020_SHARES);
            let mut gains = [0.0; BLOCK];
            for (at, gain) in gains.iter_mut().enumerate() {
                *gain = (kr * red[at] + (1.0 - kr - kb) * green[at] + kb * blue[at]).sqrt();
            }
            self.hlg_gain.apply(&mut gains);
            for plane in &mut *block {
                plane.iter_mut().zip(&gains).for_each(|(light, gain)| *light *= gain);
            }
        }
        change(block, |light| mix(&self.to_bt709, light));
        if self.transfer.is_hdr() {
            change(block, |[red, green, blue]| {
                // One gain for all three keeps the hue.
                let gain = knee_gain(red.max(green).max(blue));
                [red * gain, green * gain, blue * gain]
            });
        }
        // The ends of the curve cut off the colours that BT.709 lacks.
        for plane in block {
            plane.iter_mut().for_each(|light| *light = light.max(0.0).sqrt());
            self.to_signal.apply(plane);
        }
    }
}

/// The nearest whole number, in the low 22 bits. A cast would check its range, and use no vectors.
#[inline(always)]
fn rounded(value: f32) -> u32 {
    (value + (1 << 23) as f32).to_bits()
}

#[inline(always)]
fn change([first, second, third]: &mut Block, step: impl Fn([f32; 3]) -> [f32; 3]) {
    for ((a, b), c) in first.iter_mut().zip(second).zip(third) {
        [*a, *b, *c] = step([*a, *b, *c]);
    }
}

#[inline(always)]
fn mix(rows: &Mix, [a, b, c]: [f32; 3]) -> [f32; 3] {
    let row = |at: usize| rows[at][0] * a + rows[at][1] * b + rows[at][2] * c;
    [row(0), row(1), row(2)]
}

/// Follows a hyperbola that leaves the knee with a slope of 1, and brings the peak to 1.
#[inline(always)]
fn knee_gain(light: f32) -> f32 {
    const BEND: f32 = 1.0 / (1.0 - KNEE) - 1.0 / (PEAK - KNEE);
    let over = light - KNEE;
    if over > 0.0 { (KNEE + over / (1.0 + BEND * over)) / light } else { 1.0 }
}
