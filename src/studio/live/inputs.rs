//! The field thread's end of the inputs: which picture each shows in each field.

use std::sync::Arc;
use std::time::Duration;

use crate::engine::{Fields, SLOTS, Slot, Slots};
use crate::signal::{Field, Raster, Standard};
use crate::studio::ports::{
    Captured, FieldPool, INPUT_POOL, InputHandle, Player, PortMeters, PortState, Transport,
};
use crate::studio::sound::PartnerPicture;
use crate::sync::{Arrival, Fate, FieldTiming, Genlock, Reference, Seconds};

/// While the first field waits, a live input keeps only this many of its latest pictures.
const PREROLL_PICTURES: usize = 3;

pub struct LiveInputs {
    pub genlock: Genlock<Field>,
    slots: Slots<InputSlot>,
}

pub struct InputSlot {
    pool: Arc<FieldPool<Captured>>,
    meters: Arc<PortMeters>,
    picture: Option<Field>,
    /// The stamp and the time of arrival of the picture, if it is live and new in this field.
    arrival: Option<(Seconds, Seconds)>,
    /// A file plays to the studio's clock. A live input goes through the genlock instead.
    player: Option<Player>,
    /// Whether it is a file that stands still for this frame, being paused or behind.
    is_stalled: bool,
    standby: Option<Field>,
    is_on_standby: bool,
}

pub fn genlock(standard: &'static Standard, references: &[Reference]) -> Genlock<Field> {
    Genlock::new(standard, SLOTS, INPUT_POOL, references)
}

impl LiveInputs {
    pub fn new(
        standard: &'static Standard,
        slots: Slots<InputSlot>,
        references: &[Reference],
    ) -> Self {
        Self { genlock: genlock(standard, references), slots }
    }

    /// Call it between two frames. What comes out must be dropped on another thread.
    pub fn swap(&mut self, slot: Slot, other: &mut Option<InputSlot>) {
        other.iter().for_each(|new| new.pool.listen());
        self.slots.swap(slot, other);
        self.genlock.forget(Reference::Input(slot.0), |arrival| {
            other.as_ref().expect("only an input has pictures").pool.give_back(arrival.picture);
        });
    }

    /// From now on, each picture that arrives wakes the calling thread.
    pub fn listen(&self) {
        self.slots.values().for_each(|input| input.pool.listen());
    }

    pub fn are_starting(&self) -> bool {
        self.slots.values().any(InputSlot::is_starting)
    }

    /// Keeps live inputs from piling up delay before the first field.
    pub fn drop_stale_pictures(&self) {
        for (_, InputSlot { pool, .. }) in live(&self.slots) {
            while pool.waiting() > PREROLL_PICTURES
                && let Some((stale, _)) = pool.receive()
            {
                pool.give_back(stale);
            }
        }
    }

    /// Passes the genlock whatever has come from live inputs.
    pub fn collect(&mut self) {
        for (Slot(slot), input) in live(&self.slots) {
            while let Some((picture, Captured { stamp, arrived, .. })) = input.pool.receive() {
                let [time, period, stamp] =
                    [arrived, stamp.period, stamp.time].map(|time| time.as_secs_f64());
                let parity = picture.parity;
                self.genlock.arrive(slot, Arrival { parity, picture, time, stamp, period });
            }
        }
    }

    /// Gives each input its picture for the field that is due.
    pub fn advance(&mut self, raster: &Raster, now: Seconds) -> FieldTiming {
        self.slots.values_mut().for_each(|input| input.arrival = None);
        let timing = self.genlock.begin_field(now, |slot, fate, arrival| {
            let input = &mut self.slots[Slot(slot)];
            match fate {
                Fate::Skipped => input.pool.give_back(arrival.picture),
                Fate::Shown => {
                    input.arrival = Some((arrival.stamp, arrival.time));
                    input.show(arrival.picture);
                }
            }
        });
        self.slots.values_mut().for_each(|input| input.keep_up(raster.begins_frame()));
        for (Slot(slot), input) in live(&self.slots) {
            let (dropped, repeated) = self.genlock.slips(slot);
            input.meters.dropped.set(dropped);
            input.meters.repeated.set(repeated);
        }
        timing
    }

    /// When the reference's picture arrived, if it has a new one in this field.
    pub fn reference_arrived(&self) -> Option<Duration> {
        let Reference::Input(slot) = self.genlock.reference()? else { return None };
        self.slots[Slot(slot)].arrival.map(|(_, arrived)| Duration::from_secs_f64(arrived))
    }

    /// The files that stand still for this frame.
    pub fn stalled(&self) -> impl Iterator<Item = Slot> {
        self.slots.iter().filter(|(_, input)| input.is_stalled).map(|(slot, _)| slot)
    }

    /// What sound needs to know to stay in step with an input.
    pub fn as_partner(&self, slot: Slot) -> Option<PartnerPicture> {
        let input = self.slots.get(slot)?;
        let scanned = input.arrival.map(|(stamp, _)| self.genlock.scanned(slot.0, stamp));
        Some(PartnerPicture { scanned, is_held: input.is_stalled })
    }

    pub fn lend<'a>(&'a self, fields: &mut Fields<'a>) {
        for (slot, input) in self.slots.iter() {
            input.picture.iter().for_each(|picture| fields.inputs.set(slot, picture));
        }
    }
}

fn live(slots: &Slots<InputSlot>) -> impl Iterator<Item = (Slot, &InputSlot)> {
    slots.iter().filter(|(_, input)| input.player.is_none())
}

impl InputSlot {
    pub fn new(handle: &InputHandle, standard: &'static Standard, standby: Option<Field>) -> Self {
        Self {
            pool: Arc::clone(&handle.pool),
            meters: Arc::clone(&handle.meters),
            picture: None,
            arrival: None,
            player: handle.meters.transport.get().map(|_| Player::new(standard)),
            is_stalled: false,
            standby,
            is_on_standby: false,
        }
    }

    /// Whether it has yet to show a picture, or is a file that has yet to fill its pool.
    fn is_starting(&self) -> bool {
        match self.meters.state.load() {
            PortState::Starting => true,
            PortState::Running => self.player.is_some() && self.pool.spare() > 0,
            _ => false,
        }
    }

    /// Whether it would leave a black frame if it were swapped in now.
    pub fn is_short_of_pictures(&self) -> bool {
        let is_coming =
            matches!(self.meters.state.load(), PortState::Starting | PortState::Running);
        is_coming && self.pool.waiting() < PREROLL_PICTURES + usize::from(self.player.is_some())
    }

    fn is_paused(&self) -> bool {
        self.meters.transport.get().is_some_and(Transport::is_paused)
    }

    fn show(&mut self, field: Field) {
        let old = self.picture.replace(field);
        if std::mem::take(&mut self.is_on_standby) {
            self.standby = old;
        } else if let Some(old) = old {
            self.pool.give_back(old);
        }
    }

    /// Plays a file on by one field, and covers for a signal that has gone.
    fn keep_up(&mut self, begins_frame: bool) {
        // Read before the queue is, since a file's last pictures are sent before it is marked ended.
        let state = self.meters.state.load();
        let lost = !matches!(state, PortState::Starting | PortState::Running);
        // A file that is only away stands still, so that it comes back in step with its sound.
        let starved =
            self.play(begins_frame, matches!(state, PortState::Ended | PortState::Failed));
        let is_behind = self.is_stalled && !lost && !self.is_paused();
        self.meters.repeated.add((begins_frame && is_behind).into());
        if lost
            && starved
            && let Some(standby) = self.standby.take()
        {
            self.show(standby);
            self.is_on_standby = true;
        }
    }

    /// Says whether the input has no picture of its own for this field.
    fn play(&mut self, begins_frame: bool, ended: bool) -> bool {
        let Some(mut player) = self.player.take() else { return true };
        // A slow disk or pipe pauses the file for a whole frame, so that its fields stay in turn.
        if begins_frame {
            let is_behind = player.wants_picture() && self.pool.waiting() < 2 && !ended;
            // One that is paused from the start plays a frame, so as to have something to show.
            self.is_stalled = is_behind || self.is_paused() && self.picture.is_some();
        }
        while !self.is_stalled && player.wants_picture() {
            let Some((field, captured)) = self.pool.receive() else { break };
            player.show(field.parity, &captured.stamp);
            self.meters
                .transport
                .get()
                .zip(captured.clip_time)
                .inspect(|(it, at)| it.set_time(*at));
            self.show(field);
        }
        let starved = player.wants_picture();
        if !self.is_stalled {
            player.next_field();
        }
        self.player = Some(player);
        starved
    }
}
