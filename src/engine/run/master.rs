//! What is done to the program after the patch has drawn it: a dissolve, a freeze and a blackout.
//!
//! It is done to each span just before that is packed. So every output shows the
//! same picture, whatever its format and whenever it was plugged in.

use super::glides::Progress;
use crate::signal::simd::{Kernel, Simd};
use crate::signal::{Compact, Exact, HeldPicture, Span, Standard};

/// The memory that dissolves and freezes need in one standard.
pub struct HeldPictures {
    pub(super) outgoing: HeldPicture<Compact>,
    /// The picture must not change by a code as it freezes.
    frozen: HeldPicture<Exact>,
}

impl HeldPictures {
    pub fn new(standard: &Standard) -> Self {
        Self { outgoing: HeldPicture::new(standard), frozen: HeldPicture::new(standard) }
    }
}

/// The state of blackout and freeze, which outlasts patches and standards.
pub struct Master {
    /// From 0, which is black, to 1.
    gain: f32,
    /// The gain at each end of the last fade, and how far that has got.
    fade: ([f32; 2], Progress),
    freeze: Freeze,
}

#[derive(Clone, Copy, PartialEq)]
enum Freeze {
    Off,
    /// The next field that is drawn will be held.
    Wanted,
    Holding,
}

impl Default for Master {
    fn default() -> Self {
        Self { gain: 1.0, fade: ([1.0; 2], Progress::default()), freeze: Freeze::Off }
    }
}

impl Master {
    pub fn black_out(&mut self, is_on: bool, seconds: f32, standard: &Standard) {
        self.fade = ([self.gain, (!is_on).into()], Progress::new(seconds, standard));
    }

    /// Freezing what is frozen already keeps the picture that it has.
    pub fn freeze(&mut self, is_on: bool) {
        if is_on == (self.freeze == Freeze::Off) {
            self.freeze = if is_on { Freeze::Wanted } else { Freeze::Off };
        }
    }

    /// The held pictures have been replaced by those of another standard.
    pub fn forget_picture(&mut self) {
        if self.freeze == Freeze::Holding {
            self.freeze = Freeze::Wanted;
        }
    }

    /// Takes the step for the coming field. `held` is none if that is not to be drawn.
    pub fn advance<'a>(&mut self, held: Option<&'a HeldPictures>) -> Mix<'a> {
        let ([from, to], progress) = &mut self.fade;
        progress.advance();
        self.gain = if progress.is_done() { *to } else { *from + (*to - *from) * progress.share() };
        let mut mix = Mix { gain: self.gain, ..Mix::NONE };
        match (self.freeze, held) {
            (Freeze::Wanted, Some(held)) => {
                (mix.freeze_in, self.freeze) = (Some(&held.frozen), Freeze::Holding);
            }
            (Freeze::Holding, Some(held)) => mix.frozen = Some(&held.frozen),
            _ => {}
        }
        mix
    }
}

/// What to do to one field of a schedule's program, in this order.
#[derive(Clone, Copy)]
pub struct Mix<'a> {
    /// A picture to dissolve from, and the program's share of the result.
    over: Option<(&'a HeldPicture<Compact>, f32)>,
    /// Where to keep the result, for another schedule to dissolve from.
    keep_in: Option<&'a HeldPicture<Compact>>,
    freeze_in: Option<&'a HeldPicture<Exact>>,
    /// What to show instead.
    frozen: Option<&'a HeldPicture<Exact>>,
    gain: f32,
}

impl<'a> Mix<'a> {
    pub const NONE: Self =
        Self { over: None, keep_in: None, freeze_in: None, frozen: None, gain: 1.0 };

    pub(super) fn over(self, under: &'a HeldPicture<Compact>, share: f32) -> Self {
        Self { over: (share < 1.0).then_some((under, share)), ..self }
    }

    pub(super) fn kept_in(self, picture: &'a HeldPicture<Compact>) -> Self {
        Self { keep_in: Some(picture), ..self }
    }

    /// Whether what is shown differs from what the patch drew.
    pub fn changes_picture(&self) -> bool {
        self.over.is_some() || self.frozen.is_some() || self.gain < 1.0
    }

    pub fn has_work(&self) -> bool {
        self.changes_picture() || self.keep_in.is_some() || self.freeze_in.is_some()
    }
}

/// Mixes one span of a picture pass. If that changes the picture, the result is in `out`.
pub struct MixSpan<'a> {
    pub mix: &'a Mix<'a>,
    pub span: &'a Span<'a>,
    pub drawn: [&'a [f32]; 3],
    pub out: [&'a mut [f32]; 3],
}

impl Kernel for MixSpan<'_> {
    type Output = ();

    #[inline(always)]
    #[expect(unsafe_code, reason = "band workers fill different lines of one picture at once")]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { mix, span, drawn, out: [y, cb, cr] } = self;
        if let Some((under, share)) = mix.over {
            // SAFETY: a pass deals each line to one worker, and the span is used up at once.
            unsafe { under.span(span) }.mix(simd, drawn, [1.0 - share, share], [y, cb, cr]);
        }
        let mixed = if mix.over.is_some() { [&*y, cb, cr] } else { drawn };
        if let Some(picture) = mix.keep_in {
            // SAFETY: as above.
            unsafe { picture.span(span) }.write(simd, mixed);
        }
        if let Some(picture) = mix.freeze_in {
            // SAFETY: as above.
            unsafe { picture.span(span) }.write(simd, mixed);
        }

        if let Some(frozen) = mix.frozen {
            // SAFETY: as above.
            unsafe { frozen.span(span) }.mix(simd, drawn, [mix.gain, 0.0], [y, cb, cr]);
        } else if mix.gain < 1.0 {
            for (out, drawn) in [y, cb, cr].into_iter().zip(drawn) {
                if mix.over.is_none() {
                    out[..span.len].copy_from_slice(drawn);
                }
                out[..span.len].iter_mut().for_each(|level| *level *= mix.gain);
            }
        }
    }
}
