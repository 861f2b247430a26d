//! What is done to the program after the patch has drawn it: a dissolve, a freeze and a blackout.
//!
//! It is done to each span just before that is packed, at full precision. So every output shows the
//! same picture, whatever its format and whenever it was plugged in.

use super::glides::Progress;
use crate::modules::kit::{Io, KernelArgs};
use crate::signal::simd::{Kernel, Simd};
use crate::signal::wire::{Out, Picture, Plane, TickPlace, Wire, compute};
use crate::signal::{Span, Standard, Store};

/// The Y, Cb and Cr of one field. Both fields of a frame show the same lines, so nothing flickers.
pub(super) type HeldPicture = [Store; 3];

/// The memory that dissolves and freezes need in one standard.
pub struct HeldPictures {
    pub(super) outgoing: HeldPicture,
    frozen: HeldPicture,
}

impl HeldPictures {
    pub fn new(standard: &Standard) -> Self {
        let picture = || [(); 3].map(|()| Store::new(standard.width, standard.field_height(), 0.0));
        Self { outgoing: picture(), frozen: picture() }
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
    pub(super) over: Option<(&'a HeldPicture, f32)>,
    /// Where to keep the result, for another schedule to dissolve from.
    pub(super) keep_in: Option<&'a HeldPicture>,
    freeze_in: Option<&'a HeldPicture>,
    /// What to show instead.
    frozen: Option<&'a HeldPicture>,
    gain: f32,
}

impl<'a> Mix<'a> {
    pub const NONE: Self =
        Self { over: None, keep_in: None, freeze_in: None, frozen: None, gain: 1.0 };

    pub(super) fn over(self, under: &'a HeldPicture, share: f32) -> Self {
        Self { over: (share < 1.0).then_some((under, share)), ..self }
    }

    pub(super) fn kept_in(self, picture: &'a HeldPicture) -> Self {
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

/// Mixes the span that a step is about to pack. If that changes it, the result is in `planes`.
pub struct MixSpan<'a> {
    pub mix: &'a Mix<'a>,
    pub args: &'a KernelArgs<'a>,
    pub planes: &'a [Plane; 3],
}

impl Kernel for MixSpan<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { mix, args, planes } = self;
        let (io, span) = (Io::new(simd, args), args.span);
        let Picture { y, cb, cr } = io.input(0);
        for (channel, mut wire) in [y, cb, cr].into_iter().enumerate() {
            let out = Out::new(simd, &planes[channel], span.len, TickPlace::of(0));
            if let Some((under, share)) = mix.over {
                let under = under[channel].wire(simd, span, span.picture_line());
                compute!(out, |under, wire| (wire - under).mul_add(share, under));
                wire = out.wire();
            }
            for picture in [mix.keep_in, mix.freeze_in].into_iter().flatten() {
                keep(&picture[channel], span, wire);
            }
            if let Some(frozen) = mix.frozen {
                wire = frozen[channel].wire(simd, span, span.picture_line());
            }
            if mix.frozen.is_some() || mix.gain < 1.0 {
                let gain = mix.gain;
                compute!(out, |wire| wire * gain);
            }
        }
    }
}

#[inline(always)]
#[expect(unsafe_code, reason = "band workers fill different lines of one store at once")]
fn keep<S: Simd>(store: &Store, span: &Span, wire: Wire<S>) {
    // SAFETY: each line is dealt to one worker. A held picture is read only by `MixSpan`, under the
    // span that it is on, and before it comes here.
    unsafe { store.write(span, wire, f32::MAX) }
}
