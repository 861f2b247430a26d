//! Converts a still from the colours of its ICC profile to sRGB, which a monitor shows as it is.

use std::sync::Arc;

use moxcms::{
    Chromaticity, ColorPrimaries, ColorProfile, DataColorSpace, Layout, Transform16BitExecutor,
    TransformOptions, curve_from_gamma,
};

use super::BLOCK;

pub struct ProfileMap(Arc<Transform16BitExecutor>);

/// Completes "it has a colour profile that …".
pub type Refusal = &'static str;

impl ProfileMap {
    /// None if it is sRGB already.
    pub fn of_icc(icc: &[u8]) -> Result<Option<Self>, Refusal> {
        let profile = ColorProfile::new_from_slice(icc).map_err(|_| "is damaged")?;
        match profile.color_space {
            DataColorSpace::Rgb => Self::of(&profile),
            DataColorSpace::Gray => Self::of(&with_curve(profile.gray_trc.ok_or("is damaged")?)),
            _ => Err("is for print, and not for a screen"),
        }
    }

    pub fn of_adobe_rgb() -> Result<Option<Self>, Refusal> {
        Self::of(&ColorProfile::new_adobe_rgb())
    }

    /// From a PNG's own chunks: a display's `gamma`, and the x and y of white, red, green and blue.
    /// Those of television and of sRGB pass as they are, as they do in video.
    pub fn of_png(
        gamma: Option<f32>,
        corners: Option<[[f32; 2]; 4]>,
    ) -> Result<Option<Self>, Refusal> {
        const SRGB: [[f32; 2]; 4] = [[0.3127, 0.329], [0.64, 0.33], [0.3, 0.6], [0.15, 0.06]];
        let is_near_srgb = |corners: &[[f32; 2]; 4]| {
            corners
                .as_flattened()
                .iter()
                .zip(SRGB.as_flattened())
                .all(|(a, b)| (a - b).abs() < 0.015)
        };
        let gamma = gamma.filter(|gamma| !(1.9..=2.85).contains(gamma));
        let corners = corners.filter(|corners| !is_near_srgb(corners));
        let mut profile = match gamma {
            None if corners.is_none() => return Ok(None),
            None => without_tags(ColorProfile::new_srgb()),
            Some(gamma @ 0.1..=10.0) => with_curve(curve_from_gamma(gamma)),
            Some(_) => return Err("is damaged"),
        };
        if let Some(corners) = corners {
            let [white, red, green, blue] = corners.map(|[x, y]| Chromaticity::new(x, y));
            profile.update_rgb_colorimetry(white.to_xyyb(), ColorPrimaries { red, green, blue });
        }
        Self::of(&profile)
    }

    fn of(profile: &ColorProfile) -> Result<Option<Self>, Refusal> {
        // Fixed point has too few steps for the shadows.
        let options = TransformOptions { prefer_fixed_point: false, ..TransformOptions::default() };
        let transform = profile.create_transform_16bit(
            Layout::Rgb,
            &ColorProfile::new_srgb(),
            Layout::Rgb,
            options,
        );
        let map = Self(transform.map_err(|_| "cannot be converted")?);
        Ok((!map.changes_nothing()).then_some(map))
    }

    /// The many profiles of sRGB differ from one another by less than a code.
    fn changes_nothing(&self) -> bool {
        let levels = [0x2000, 0x8000, 0xe000];
        let cube = Vec::from_iter((0..27).map(|n| [n / 9, n / 3 % 3, n % 3].map(|at| levels[at])));
        let mut converted = cube.clone();
        self.apply(&mut converted);
        cube.as_flattened()
            .iter()
            .zip(converted.as_flattened())
            .all(|(a, &b)| a.abs_diff(b) < 0x100)
    }

    /// Takes a block of pixels at most.
    pub fn apply(&self, pixels: &mut [[u16; 3]]) {
        let before = &mut [[0; 3]; BLOCK][..pixels.len()];
        before.copy_from_slice(pixels);
        // It fails only if the two differ in length.
        _ = self.0.transform(before.as_flattened(), pixels.as_flattened_mut());
    }
}

/// sRGB's primaries, with another curve.
fn with_curve(curve: moxcms::ToneReprCurve) -> ColorProfile {
    let mut profile = without_tags(ColorProfile::new_srgb());
    [profile.red_trc, profile.green_trc, profile.blue_trc] = [(); 3].map(|()| Some(curve.clone()));
    profile
}

/// A profile's video tags would overrule its curves.
fn without_tags(mut profile: ColorProfile) -> ColorProfile {
    profile.cicp = None;
    profile
}
