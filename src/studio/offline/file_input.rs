//! An input of a render, which is read when its next picture is wanted.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::devices::{Reading, Source};
use crate::engine::Wiring;
use crate::fault::Result;
use crate::signal::Field;
use crate::studio::ports::{Input, Player, PortMeters, PortState, standby_picture};

pub struct FileInput {
    pub source: Box<dyn Source>,
    pub meters: Arc<PortMeters>,
    pub picture: Field,
    /// Whether it stands still for this frame, as it did when the take was made.
    pub is_held: bool,
    player: Player,
    /// What the next read goes into, so that a failed one spoils nothing.
    spare: Field,
    standby: Option<Field>,
}

impl FileInput {
    pub fn start(input: Input, wiring: &Wiring) -> Result<Self> {
        let mut source = input.source.expect("a render waits for no input");
        let spare = source.start(wiring.standard)?;
        Ok(Self {
            source,
            meters: input.meters,
            picture: spare.clone(),
            is_held: false,
            player: Player::new(wiring.standard),
            spare,
            standby: standby_picture(input.on_loss, wiring)?,
        })
    }

    pub fn has_ended(&self) -> bool {
        self.meters.state.load() == PortState::Ended
    }

    /// Brings its picture up to the next field's time.
    pub fn advance(&mut self, stop: &AtomicBool) -> Result<()> {
        if self.is_held {
            return Ok(());
        }
        while self.player.wants_picture() && !self.has_ended() {
            let reading = self.source.read(&mut self.spare);
            match reading.inspect_err(|_| self.meters.state.store(PortState::Failed))? {
                Reading::Field(stamp) => {
                    self.player.show(self.spare.parity, &stamp);
                    std::mem::swap(&mut self.picture, &mut self.spare);
                    self.meters.state.store(PortState::Running);
                    self.meters.concealed.add(stamp.concealed.into());
                }
                Reading::Waiting | Reading::NoSignal | Reading::Away if stop.load(Relaxed) => break,
                Reading::Waiting | Reading::NoSignal | Reading::Away => {}
                Reading::Ended => {
                    self.meters.state.store(PortState::Ended);
                    self.standby.take().into_iter().for_each(|standby| self.picture = standby);
                }
            }
        }
        self.player.next_field();
        Ok(())
    }
}
