//! What the Analog Synthesizer's circuits have in common. Those with memory run tick by tick, and
//! work in volts.

use crate::modules::kit::*;

/// A gate is 0 V or +5 V, and counts as present from half way.
pub const GATE_VOLTS: f32 = 5.0;
pub const GATE_THRESHOLD: f32 = level::GROUND + GATE_VOLTS / 2.0 / level::VOLTS_PER_LEVEL;

/// A trigger is a short pulse from 0 V to this.
pub const PULSE_VOLTS: f32 = 10.0;

/// How much slower the LO range of the VCO and the filter is than the HI.
pub const LO_RANGE: f32 = 0.001;

pub fn range_switch(panel: &mut Panel) -> Toggle {
    let help = "`lo` divides the frequency by 1000, which turns a tone into a slow control.";
    panel.either("range", &["hi", "lo"], help)
}

/// The jacks of a module that runs by ticks.
pub trait Tick {
    fn volts(&self, jack: Jack) -> f32;
    fn has_gate(&self, jack: Jack) -> bool;
    fn is_on(&self, switch: Toggle) -> bool;
    /// The caller keeps within the rails.
    fn give(&self, output: Output, volts: f32);
    fn seconds(&self) -> f32;

    /// Gives `volts` while `high`, and otherwise 0 V.
    #[inline(always)]
    fn give_pulse(&self, output: Output, high: bool, volts: f32) {
        self.give(output, if high { volts } else { 0.0 });
    }
}

impl<S: Simd> Tick for Io<'_, S> {
    #[inline(always)]
    fn volts(&self, jack: Jack) -> f32 {
        let volts = (self.read(jack).sample(0) - level::GROUND) * level::VOLTS_PER_LEVEL;
        volts.clamp(-level::RAIL_VOLTS, level::RAIL_VOLTS)
    }

    #[inline(always)]
    fn has_gate(&self, jack: Jack) -> bool {
        self.read(jack).sample(0) > GATE_THRESHOLD
    }

    #[inline(always)]
    fn is_on(&self, switch: Toggle) -> bool {
        self.read(switch).sample(0) > 0.5
    }

    #[inline(always)]
    fn give(&self, output: Output, volts: f32) {
        let out = self.out(output);
        if out.is_wanted() {
            out.set(level_of(volts));
        }
    }

    #[inline(always)]
    fn seconds(&self) -> f32 {
        self.span.step_seconds() as f32
    }
}

/// The level of a voltage that is within the rails.
#[inline(always)]
pub const fn level_of(volts: f32) -> f32 {
    volts * level::VOLTS_PER_LEVEL.recip() + level::GROUND
}

/// One bit of a circuit's memory.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct FlipFlop(u32);

impl FlipFlop {
    #[inline(always)]
    pub fn is_set(self) -> bool {
        self.0 != 0
    }

    #[inline(always)]
    pub fn set(&mut self, on: bool) {
        self.0 = on.into();
    }

    /// Follows a signal, and says whether it has just come on.
    #[inline(always)]
    pub fn rises(&mut self, on: bool) -> bool {
        let was_on = self.is_set();
        self.set(on);
        on & !was_on
    }
}

/// A frequency knob with a limit in hertz, which holds whatever the patch counts it against.
pub struct Rate {
    pub knob: Knob,
    pub lock: Lock,
    most_hertz: f32,
    hertz_per_unit: f32,
}

impl Rate {
    pub fn new(
        panel: &mut Panel,
        name: &str,
        most_hertz: f32,
        default: f32,
        help: &'static str,
    ) -> Self {
        let knob = panel.frequency(name, most_hertz, default, help);
        Self { knob, lock: Lock::Free, most_hertz, hertz_per_unit: 1.0 }
    }

    pub fn set_up(&mut self, setup: &Setup) {
        self.lock = setup.lock(self.knob);
    }

    /// The tempo may have changed.
    pub fn begin_field(&mut self, field: &FieldIo) {
        let tick = field.raster.tick(0);
        self.hertz_per_unit = (self.lock.cycles_per_sample(&tick) / tick.step_seconds()) as f32;
    }

    #[inline(always)]
    pub fn hertz_per_unit(&self) -> f32 {
        self.hertz_per_unit
    }

    #[inline(always)]
    pub fn cycles_per_tick<S: Simd>(&self, io: &Io<S>) -> f32 {
        (io.read(self.knob).sample(0) * self.hertz_per_unit).min(self.most_hertz) * io.seconds()
    }
}
