//! The shift-register sequencer that Beck planned: a clock passes one bit along a row of cells,
//! and the cell that has it gives out its voltages. As he wished, a cell holds them either on
//! potentiometers or in digital storage.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::modules::kit::*;

const CELLS: usize = 16;

pub struct Steps {
    clock: Jack,
    reset: Jack,
    length: Knob,
    digital: Toggle,
    write: Toggle,
    rows: [Row; 4],
}

/// One of the voltages of every cell.
struct Row {
    input: Jack,
    knobs: [Knob; CELLS],
    /// The bits of each level. Atomic only because a kernel cannot change its module.
    storage: [AtomicU32; CELLS],
    out: Output,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Register {
    /// The cell that has the bit, counted from 1. The first pulse shifts it in.
    cell: u32,
    last_clock: f32,
    last_reset: f32,
}

impl Module for Steps {
    const TYPE: &str = "steps";
    const SUMMARY: &str = "Steps through up to 16 cells, each of which holds four voltages.";
    const HOLDS_WORK: bool = true;
    type Memory = Register;

    fn new(panel: &mut Panel) -> Self {
        let clock =
            panel.voltage("clock", "Steps as it rises through 0 V. The first pulse starts cell 1.");
        panel.normal(clock, "sync.v");
        Self {
            clock,
            reset: panel.voltage("reset", "Returns to cell 1 as it rises through 0 V."),
            length: panel.counter("length", 1.0..=CELLS as f32, CELLS as f32, "The last cell."),
            digital: panel.either(
                "source",
                &["knobs", "storage"],
                "Plays the knobs, or what `write` has stored.",
            ),
            write: panel.toggle(
                "write",
                false,
                "While on, the present cell stores the four inputs.",
            ),
            rows: ['a', 'b', 'c', 'd'].map(|row| Row {
                input: panel.voltage(format!("in_{row}"), "A voltage to store."),
                knobs: std::array::from_fn(|cell| {
                    let name = format!("{row}{}", cell + 1);
                    panel.knob_in("V", name, -5.0..=5.0, 0.0, "One cell's voltage.")
                }),
                storage: std::array::from_fn(|_| AtomicU32::new(level::GROUND.to_bits())),
                out: panel.output(row, Signal::Steps, "This voltage of the present cell."),
            }),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.needs.pace = Pace::Ticks;
    }

    fn inherit(&mut self, old: &mut Self) {
        for (row, old) in self.rows.iter_mut().zip(&mut old.rows) {
            std::mem::swap(&mut row.storage, &mut old.storage);
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, register: &mut Register) {
        if rises(io.read(self.clock), &mut register.last_clock) {
            let is_last = register.cell as f32 + 0.5 > io.read(self.length).sample(0);
            register.cell = if is_last { 1 } else { register.cell + 1 };
        }
        if rises(io.read(self.reset), &mut register.last_reset) {
            register.cell = 1;
        }
        let cell = register.cell.saturating_sub(1) as usize;
        let [write, digital] = [self.write, self.digital].map(|it| io.read(it).sample(0) > 0.5);
        for row in &self.rows {
            if write {
                row.storage[cell].store(io.read(row.input).sample(0).to_bits(), Relaxed);
            }
            io.out(row.out).set(if digital {
                f32::from_bits(row.storage[cell].load(Relaxed))
            } else {
                level::from_volts(io.read(row.knobs[cell]).sample(0))
            });
        }
    }
}

#[inline(always)]
fn rises<S: Simd>(tick: Wire<S>, last: &mut f32) -> bool {
    edge::crossings(tick, 1, level::GROUND, last).any(|crossing| crossing.rising)
}
