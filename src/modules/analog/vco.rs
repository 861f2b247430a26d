//! The VCO: a music-quality oscillator with three exponential inputs, which drive can lock.

use super::circuit::{LO_RANGE, Rate, range_switch};
use super::integrator::{Core, Drive, Integrator};
use super::sync;
use crate::modules::kit::*;

const MOST_HERTZ: f32 = 100e3;

/// Octaves for each volt: at `vc` with its attenuator full up, and at `lin`.
const VC_OCTAVES: f32 = 2.5;
const LIN_OCTAVES: f32 = -1.0 / 6.0;

/// What degrades the waves far above the audio range: the time that the ramp takes to fly back,
/// and the share of their height that they have lost by the highest frequency.
const FLYBACK_SECONDS: f32 = 1e-6;
const DROOP: f32 = 0.2;

const SYNC_H: usize = 1;
const SYNC_V: usize = 2;

pub struct Vco {
    frequency: Rate,
    fine: Knob,
    range: Toggle,
    octave: Jack,
    vc: Jack,
    vc_level: Knob,
    lin: Jack,
    sync: Selector,
    ext: Jack,
    sine: Output,
    triangle: Output,
    ramp: Output,
    has_ext: bool,
}

impl Module for Vco {
    const TYPE: &str = "vco";
    const SUMMARY: &str = "Three ±5 V waves at a volt to the octave, up to 100 kHz.";
    type Memory = Core;

    fn new(panel: &mut Panel) -> Self {
        Self {
            frequency: Rate::new(
                panel,
                "frequency",
                MOST_HERTZ,
                440.0,
                "The frequency in the `hi` range.",
            ),
            fine: panel.knob_in("semitones", "fine", -6.0..=6.0, 0.0, "Fine tuning."),
            range: range_switch(panel),
            octave: panel.voltage("octave", "The 1 V/oct input: each volt doubles the frequency."),
            vc: panel.voltage("vc", "The most sensitive input: up to 2.5 octaves for each volt."),
            vc_level: panel.knob("vc_level", 0.0..=1.0, 1.0, "Its attenuator."),
            lin: panel
                .voltage("lin", "The least sensitive, and inverted: 6 V halves the frequency."),
            sync: panel.selector(
                "sync",
                &["off", "h", "v"],
                0,
                "Restarts the cycle with each line or each field. `h` is the panel's H/EXT.",
            ),
            ext: panel.voltage(
                "ext",
                "With `sync` at `h`, restarts the cycle instead, as it rises through 0 V.",
            ),
            sine: panel.output("sine", Signal::Voltage, "Rises through 0 V as the cycle starts."),
            triangle: panel.output(
                "triangle",
                Signal::Voltage,
                "Rises through 0 V as the cycle starts.",
            ),
            ramp: panel.output("ramp", Signal::Voltage, "Rises from −5 V as the cycle starts."),
            has_ext: false,
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.needs.pace = Pace::AsRead;
        setup.needs.readings.fill(Reading::Timing);
        self.frequency.set_up(setup);
        self.has_ext = setup.is_patched(self.ext);
    }

    fn begin_field(&mut self, field: &FieldIo, _: &mut Core) {
        self.frequency.begin_field(field);
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, core: &mut Core) {
        let (frequency, shift) = (self.modulated(io), io.spare().set(0.0));
        let drive = Drive { frequency, shift, sync: self.restarts(io) };
        let phase =
            Integrator { lock: self.frequency.lock, has_history: true }.phase(io, drive, core);

        let hertz = self.frequency.hertz_per_unit();
        let share = hertz * MOST_HERTZ.recip();
        compute!(io.out(self.sine), |phase, frequency| swing(phase.sine(), frequency * share));
        compute!(io.out(self.triangle), |phase, frequency| swing(
            phase.triangle(),
            frequency * share
        ));
        compute!(io.out(self.ramp), |phase, frequency| {
            let flyback = (frequency * (hertz * FLYBACK_SECONDS)).max(f32::EPSILON);
            let along = phase - phase.floor();
            let height = (along / (1.0 - flyback)).min((1.0 - along) / flyback);
            swing(height * 2.0 - 1.0, frequency * share)
        });
    }
}

impl Vco {
    /// The frequency after every control, in the unit of its knob.
    #[inline(always)]
    fn modulated<'a, S: Simd>(&self, io: &Io<'a, S>) -> Wire<'a, S> {
        let (knob, fine, lo) =
            (io.read(self.frequency.knob), io.read(self.fine), io.read(self.range));
        let (octave, lin) = (io.read(self.octave), io.read(self.lin));
        let (vc, vc_level) = (io.read(self.vc), io.read(self.vc_level));
        let most = MOST_HERTZ / self.frequency.hertz_per_unit();
        compute!(io.spare(), |knob, fine, lo, octave, vc, vc_level, lin| {
            let octaves = fine * (1.0 / 12.0)
                + octave.volts()
                + vc.volts() * vc_level * VC_OCTAVES
                + lin.volts() * LIN_OCTAVES;
            (knob * lo.blend(1.0, LO_RANGE) * octaves.exp2()).min(most)
        })
    }

    #[inline(always)]
    fn restarts<'a, S: Simd>(&self, io: &Io<'a, S>) -> Wire<'a, S> {
        match io.position(self.sync) {
            SYNC_H if self.has_ext => io.read(self.ext),
            SYNC_H => sync::horizontal(io, io.spare()),
            SYNC_V => sync::vertical(io, io.spare()),
            _ => io.spare().set(0.0),
        }
    }
}

/// The level of a ±1 wave, at this share of the highest frequency.
#[inline(always)]
fn swing<S: Simd>(wave: Lanes<S>, share: Lanes<S>) -> Lanes<S> {
    wave * (0.5 - share * share * (0.5 * DROOP)) + level::GROUND
}
