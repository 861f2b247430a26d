//! The field thread. It never allocates, frees, locks, logs or does I/O.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use super::overload::Overload;
use super::previews::PreviewSender;
use crate::control::cv;
use crate::control::midi::Voltages;
use crate::devices;
use crate::engine::Engine;
use crate::patch::TieLine;
use crate::signal::{Field, Raster, Standard};
use crate::studio::commands::dispatcher::Inbox;
use crate::studio::ports::input::Captured;
use crate::studio::ports::output::Finished;
use crate::studio::ports::player::Player;
use crate::studio::ports::pool::FieldPool;
use crate::studio::sound::{LiveSound, Picture};
use crate::studio::status::{Meters, PortMeters, PortState};
use crate::studio::take::Tracer;
use crate::sync::{Arrival, Fate, Genlock, Reference, Seconds};

/// How long the first field waits for inputs to show something.
const PREROLL: Seconds = 3.0;

pub struct FieldThread {
    pub standard: &'static Standard,
    pub engine: Engine,
    pub genlock: Genlock<Field>,
    pub inlets: Vec<InputSlot>,
    pub outlets: Vec<Arc<FieldPool<Finished>>>,
    /// What each input shows, and what each output is being drawn on.
    pub pictures: Vec<Option<Field>>,
    pub canvases: Vec<Option<Field>>,
    /// Whether each output had room for the whole of the present frame.
    pub served: Vec<bool>,
    pub overload: Overload,
    pub previews: PreviewSender,
    pub cv: Option<cv::Interface>,
    pub sound: LiveSound,
    pub inbox: Inbox,
    pub midi: Voltages,
    pub tracer: Tracer,
    pub meters: Arc<Meters>,
}

pub struct InputSlot {
    link: Arc<FieldPool<Captured>>,
    /// A file plays to the studio's clock. A live input has the synchronizer instead.
    player: Option<Player>,
    stalled: bool,
    standby: Option<Field>,
    on_standby: bool,
}

fn now() -> Seconds {
    devices::now().as_secs_f64()
}

impl FieldThread {
    pub fn run(&mut self, fields: Option<u64>, stop: &AtomicBool) {
        self.inlets.iter().for_each(|inlet| inlet.link.listen());
        self.preroll(stop);
        while Some(self.genlock.number()) != fields
            && !(self.genlock.begins_frame() && stop.load(Relaxed))
        {
            loop {
                self.collect();
                let now = now();
                let wait = self.genlock.due(now) - now;
                if wait <= 0.0 {
                    break;
                }
                thread::park_timeout(Duration::from_secs_f64(wait));
            }
            self.field();
        }
    }

    /// Waits for first pictures, so that a recording does not begin with black.
    fn preroll(&self, stop: &AtomicBool) {
        let give_up = now() + PREROLL;
        let starting = |(inlet, meters): (&InputSlot, &PortMeters)| match meters.state.load() {
            PortState::Starting => true,
            PortState::Running => inlet.player.is_some() && inlet.link.spare() > 0,
            _ => false,
        };
        while self.inlets.iter().zip(&self.meters.inputs).any(starting)
            && now() < give_up
            && !stop.load(Relaxed)
        {
            for inlet in self.inlets.iter().filter(|inlet| inlet.player.is_none()) {
                while let Some((stale, _)) =
                    (inlet.link.waiting() > 3).then(|| inlet.link.receive()).flatten()
                {
                    inlet.link.give_back(stale);
                }
            }
            thread::park_timeout(Duration::from_millis(5));
        }
    }

    /// Passes the genlock whatever has come from live inputs, and the pulses of output cards.
    fn collect(&mut self) {
        for (index, inlet) in
            self.inlets.iter().enumerate().filter(|(_, inlet)| inlet.player.is_none())
        {
            while let Some((picture, Captured { stamp, arrived })) = inlet.link.receive() {
                let (time, period) = (arrived.as_secs_f64(), stamp.period.as_secs_f64());
                self.genlock.arrive(
                    index,
                    Arrival {
                        parity: picture.parity,
                        picture,
                        time,
                        stamp: stamp.time.as_secs_f64(),
                        period,
                    },
                );
            }
        }
        let pulse = |output: &PortMeters| {
            Some(output.last_frame.get() as f64 / 1e9).filter(|&time| time > 0.0)
        };
        for (index, output) in self.meters.outputs.iter().enumerate() {
            pulse(output)
                .into_iter()
                .for_each(|time| self.genlock.pulse(Reference::Output(index), time));
        }
        let on_station = |output: &&PortMeters| {
            output.genlocked.load(Relaxed) && output.state.load() == PortState::Running
        };
        if let Some(time) = self.meters.outputs.iter().find(on_station).and_then(pulse) {
            self.genlock.pulse(Reference::Station, time);
        }
    }

    fn field(&mut self) {
        let (start, begins_frame) = (now(), self.genlock.begins_frame());
        self.apply_changes();

        let (reference, mut arrived) = (self.genlock.reference(), None);
        let mut partner_stamp = None;
        let cue = self.genlock.begin_field(start, |input, fate, arrival| match fate {
            Fate::Skipped => self.inlets[input].link.give_back(arrival.picture),
            Fate::Shown => {
                if reference == Some(Reference::Input(input)) {
                    arrived = Some(Duration::from_secs_f64(arrival.time));
                }
                if self.sound.partner == Some(input) {
                    partner_stamp = Some(arrival.stamp);
                }
                self.inlets[input].show(arrival.picture, &mut self.pictures[input]);
            }
        });
        for ((inlet, picture), meters) in
            self.inlets.iter_mut().zip(&mut self.pictures).zip(&self.meters.inputs)
        {
            inlet.keep_up(picture, meters, begins_frame);
        }

        for input in (0..self.inlets.len()).filter(|&it| begins_frame && self.inlets[it].stalled) {
            self.tracer.hold(cue.number, input);
        }

        self.take_canvases(begins_frame);
        let raster = Raster::new(self.standard, cue.number);
        self.cv.iter_mut().for_each(|cv| cv.begin_field(&raster, &self.engine));
        self.fill_midi_lines(&raster, cue.deadline);
        self.fill_sound_lines(&raster, cue.deadline, partner_stamp);
        self.tracer.tie_lines(&self.engine, &raster);
        let is_drawn = !self.overload.is_resting();
        if is_drawn {
            self.previews.load(&raster, &mut self.engine, &mut self.canvases);
        } else if begins_frame {
            self.tracer.rest(cue.number);
        }
        self.overload.render(&mut self.engine, &raster, &self.pictures, &mut self.canvases);
        let drawn = now();
        let times = (drawn - start, self.genlock.begins_frame().then_some(drawn - cue.deadline));
        let outputs = (&self.outlets[..], &self.canvases[..]);
        self.overload.end_field(times, &self.engine, outputs, &self.meters.overload);
        let sound = self.sound.end_field(&raster, cue.deadline, &self.engine);
        for (outlet, canvas) in self.outlets.iter().zip(&mut self.canvases) {
            if let Some(field) = canvas.take() {
                let (number, deadline, sound) = (cue.number, cue.deadline, sound.clone());
                outlet.send(field, Finished { number, arrived, deadline, sound });
            }
        }
        self.previews.unload(&raster, &mut self.canvases);
        self.cv.iter_mut().for_each(|cv| cv.end_field(&raster, &self.engine));

        let (end, meters) = (now(), &self.meters);
        if is_drawn {
            meters.add_field(end - start);
        }
        meters.late.add(cue.missed + u64::from(end > cue.deadline || !is_drawn));
        meters.fields.add(1);
        meters.lock.store(self.genlock.state());
        meters.set_reference(reference);
        for (index, _) in self.inlets.iter().enumerate().filter(|(_, inlet)| inlet.player.is_none())
        {
            let (dropped, repeated) = self.genlock.slips(index);
            meters.inputs[index].dropped.set(dropped);
            meters.inputs[index].repeated.set(repeated);
        }
    }

    fn apply_changes(&mut self) {
        self.inbox.apply(&mut self.engine, |is_swap| {
            self.meters.patches.add(is_swap.into());
            if is_swap {
                self.overload.patch_changed();
            }
            self.tracer.change(self.genlock.number());
        });
    }

    fn fill_midi_lines(&mut self, raster: &Raster, end: Seconds) {
        if let Some(beat) = self.midi.begin_field(raster, end, self.engine.beat) {
            self.engine.beat = beat;
            self.tracer.beat(raster.number, beat);
        }
        for (line, track) in self.engine.tie_lines() {
            if let TieLine::Midi(line) = line {
                self.midi.fill(line, track, raster);
            }
        }
    }

    /// `stamp` is that of the new picture that the sound goes with, if there is one.
    fn fill_sound_lines(&mut self, raster: &Raster, deadline: Seconds, stamp: Option<Seconds>) {
        let picture = self.sound.partner.map_or_else(Picture::default, |input| Picture {
            scanned: stamp.map(|stamp| self.genlock.scanned(input, stamp)),
            is_held: self.inlets[input].stalled,
        });
        self.sound.begin_field(raster, deadline, picture, &self.engine, &mut self.tracer);
    }

    /// An output that is behind loses a whole frame, never half of one.
    fn take_canvases(&mut self, begins_frame: bool) {
        for (index, outlet) in self.outlets.iter().enumerate() {
            if begins_frame {
                self.served[index] = outlet.spare() >= self.standard.fields_per_frame()
                    && self.overload.can_serve(index);
                let meters = self.meters.outputs.get(index).unwrap_or(&self.meters.recorder);
                meters
                    .dropped
                    .add((!self.served[index] && meters.state.load() == PortState::Running).into());
            }
            self.canvases[index] = self.served[index].then(|| outlet.take()).flatten();
        }
    }
}

impl InputSlot {
    pub fn new(
        link: Arc<FieldPool<Captured>>,
        player: Option<Player>,
        standby: Option<Field>,
    ) -> Self {
        Self { link, player, stalled: false, standby, on_standby: false }
    }

    fn show(&mut self, field: Field, picture: &mut Option<Field>) {
        let old = picture.replace(field);
        if std::mem::take(&mut self.on_standby) {
            self.standby = old;
        } else if let Some(old) = old {
            self.link.give_back(old);
        }
    }

    /// Plays a file on by one field, and covers for a signal that has gone.
    fn keep_up(&mut self, picture: &mut Option<Field>, meters: &PortMeters, begins_frame: bool) {
        // Read before the queue is, since a file's last pictures are sent before it is marked ended.
        let lost = !matches!(meters.state.load(), PortState::Starting | PortState::Running);
        let starved = self.play(picture, begins_frame, lost);
        meters.repeated.add((begins_frame && self.stalled && !lost).into());
        if lost
            && starved
            && let Some(standby) = self.standby.take()
        {
            self.show(standby, picture);
            self.on_standby = true;
        }
    }

    /// Says whether the input has no picture of its own for this field.
    fn play(&mut self, picture: &mut Option<Field>, begins_frame: bool, ended: bool) -> bool {
        let Some(mut player) = self.player.take() else { return true };
        // A slow disk or pipe pauses the file for a whole frame, so that its fields stay in turn.
        if begins_frame {
            self.stalled = player.wants_picture() && self.link.waiting() < 2 && !ended;
        }
        while !self.stalled && player.wants_picture() {
            let Some((field, captured)) = self.link.receive() else { break };
            player.show(field.parity, &captured.stamp);
            self.show(field, picture);
        }
        let starved = player.wants_picture();
        if !self.stalled {
            player.next_field();
        }
        self.player = Some(player);
        starved
    }
}
