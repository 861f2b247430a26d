//! What an input shows in place of a lost signal.

use crate::engine::{Engine, Monitor, Schedule, Slots, Wiring};
use crate::fault::Result;
use crate::patch::Patch;
use crate::signal::{Field, PixelFormat};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnLoss {
    Freeze,
    Black,
    Bars,
}

/// An input that freezes needs none.
pub fn standby_picture(on_loss: OnLoss, wiring: &Wiring) -> Result<Option<Field>> {
    let black = || Field::black(wiring.standard, PixelFormat::Planar10, wiring.standard.parity(0));
    let mut picture = [(on_loss != OnLoss::Freeze).then(black)];
    if on_loss == OnLoss::Bars {
        let patch =
            Patch::parse("bars", "bars.type = 'bars'\nout = { in = 'bars', bypass = true }")?;
        let (inputs, outputs) = (Slots::default(), [Monitor::Program].into());
        let wiring = Wiring { threads: 1, inputs, outputs, ..*wiring };
        let mut engine = Engine::new(&wiring, Schedule::compile(&patch, &wiring)?, || ())?;
        engine.render(0, &[], &mut picture);
    }
    Ok(picture[0].take())
}
