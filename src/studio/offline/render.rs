//! The studio with no clock: reads, renders and writes each field in turn, as fast as it can.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use crate::devices::{Reading, Sink, SoundTrack, Source};
use crate::engine::{Engine, Schedule};
use crate::fault::{Fault, Result};
use crate::signal::{Field, Raster, Standard};
use crate::studio::live::overload;
use crate::studio::ports::input::standby_picture;
use crate::studio::ports::player::Player;
use crate::studio::sound::OfflineSound;
use crate::studio::status::{Meters, PortMeters, PortState};
use crate::studio::{Replay, Session};

pub struct Renderer {
    standard: &'static Standard,
    engine: Engine,
    decks: Vec<FileInput>,
    pictures: Vec<Option<Field>>,
    sinks: Vec<Box<dyn Sink>>,
    canvases: Vec<Option<Field>>,
    /// The last field that was drawn, kept only for a take that has rests.
    held: Vec<Option<Field>>,
    sound: OfflineSound,
    length: Length,
    take: Option<Replay>,
    meters: Arc<Meters>,
    stop: Arc<AtomicBool>,
}

#[derive(Clone, Copy)]
enum Length {
    Fields(u64),
    OfInput(usize),
    OfSound,
}

/// An input that is read on demand.
struct FileInput {
    source: Box<dyn Source>,
    player: Player,
    /// What the next read goes into, so that a failed one spoils nothing.
    spare: Field,
    standby: Option<Field>,
    /// Whether it stands still for this frame, as it did when the take was made.
    held: bool,
}

impl Renderer {
    pub fn new(session: &Session, take: Option<Replay>) -> Result<Self> {
        let patch = session.played_patch()?;
        let mut ports = session.ports()?;
        let input_a = ports.inputs.iter().position(|input| input.name == "a");
        let wiring = ports.open_inputs(session, false)?;
        let standard = wiring.standard;
        let fields = session.fields.or(take.as_ref().map(|take| take.length(standard)));
        let sound = OfflineSound::open(&ports, take.is_none().then_some(&patch), standard)?;
        let of_file =
            input_a.map(Length::OfInput).or(sound.track.as_ref().map(|_| Length::OfSound));
        let length = fields.map(Length::Fields).or(of_file).ok_or_else(|| {
            let cause = "with no input `a`, nothing says when to stop";
            Fault::new(cause, "add --fields 600, or --in a=FILE")
        })?;
        let engine = Engine::new(&wiring, Schedule::compile(&patch, &wiring)?, || ())?;
        ports.warn_of_missing_inputs(&patch);

        let mut decks = Vec::new();
        for input in &mut ports.inputs {
            let Some(mut source) = input.source.take() else { continue };
            let (spare, standby) =
                (source.start(standard)?, standby_picture(input.on_loss, &wiring)?);
            decks.push(FileInput {
                source,
                player: Player::new(standard),
                spare,
                standby,
                held: false,
            });
        }
        ports.open_outputs(standard, false)?;
        let meters = Arc::new(Meters::new(&wiring, &ports));
        meters.outputs.iter().for_each(|output| output.state.store(PortState::Running));
        let sinks: Vec<Box<dyn Sink>> =
            ports.outputs.into_iter().filter_map(|output| output.sink).collect();
        Ok(Self {
            standard,
            engine,
            pictures: decks.iter().map(|file| Some(file.spare.clone())).collect(),
            decks,
            canvases: sinks
                .iter()
                .map(|sink| Some(Field::black(standard, sink.format(), standard.parity(0))))
                .collect(),
            held: Vec::new(),
            sinks,
            sound,
            length,
            take,
            meters,
            stop: Arc::clone(&session.stop),
        })
    }

    pub fn meters(&self) -> Arc<Meters> {
        Arc::clone(&self.meters)
    }

    /// How many fields there will be, if that is known.
    pub fn expected_fields(&self) -> Option<u64> {
        let seconds = match self.length {
            Length::Fields(fields) => return Some(fields),
            Length::OfInput(input) => self.decks[input].source.duration()?.as_secs_f64(),
            Length::OfSound => self.sound.track.as_ref()?.duration?,
        };
        Some((seconds * self.standard.field_rate()).round() as u64)
    }

    /// Whatever goes wrong, what was rendered before it is written out whole.
    pub fn run(mut self, progress: impl FnMut()) -> Result<()> {
        let rendered = self.render_all(progress);
        let finished: Vec<Result<()>> = self.sinks.into_iter().map(Sink::finish).collect();
        finished.into_iter().fold(rendered, Result::and)
    }

    fn has_run_out(&self) -> bool {
        match self.length {
            Length::Fields(_) => false,
            Length::OfInput(input) => self.meters.inputs[input].state.load() == PortState::Ended,
            Length::OfSound => self.sound.track.as_ref().is_none_or(SoundTrack::has_ended),
        }
    }

    fn render_all(&mut self, mut progress: impl FnMut()) -> Result<()> {
        for number in 0.. {
            let between_frames = number % self.standard.fields_per_frame() as u64 == 0;
            if matches!(self.length, Length::Fields(fields) if number == fields)
                || between_frames && self.stop.load(Relaxed)
            {
                break;
            }
            if let Some(take) = &mut self.take {
                take.prepare(number, &mut self.engine, &self.meters.wiring)?;
                for (file, name) in self.decks.iter_mut().zip(&self.meters.wiring.inputs) {
                    file.held = if between_frames { take.holds(name) } else { file.held };
                }
            }
            for ((file, picture), meters) in
                self.decks.iter_mut().zip(&mut self.pictures).zip(&self.meters.inputs)
            {
                file.advance(picture, meters, &self.stop)
                    .inspect_err(|_| meters.state.store(PortState::Failed))?;
            }
            if between_frames && self.has_run_out() {
                break;
            }
            let raster = Raster::new(self.standard, number);
            self.sound.begin_field(&raster, &self.engine, self.take.as_ref())?;

            let start = Instant::now();
            self.draw(&raster);
            self.meters.render.add(start.elapsed().as_secs_f64());
            let sound = self.sound.end_field(&raster, &self.engine);
            let canvases = self.canvases.iter_mut().flatten();
            for ((sink, canvas), meters) in
                self.sinks.iter_mut().zip(canvases).zip(&self.meters.outputs)
            {
                let written = sink.write_sound(&sound).and_then(|()| sink.write(canvas));
                written.inspect_err(|_| meters.state.store(PortState::Failed))?;
            }
            self.meters.fields.add(1);
            progress();
        }
        Ok(())
    }

    fn draw(&mut self, raster: &Raster) {
        if self.take.as_ref().is_some_and(|take| take.rests(raster)) {
            return overload::rest(&mut self.engine, raster, &self.held, &mut self.canvases);
        }
        self.engine.render(raster.number, &self.pictures, &mut self.canvases);
        if self.take.as_ref().is_some_and(|take| take.keeps_rests) {
            self.held.clone_from(&self.canvases);
        }
    }
}

impl FileInput {
    /// Brings `picture` up to the next field's time.
    fn advance(
        &mut self,
        picture: &mut Option<Field>,
        meters: &PortMeters,
        stop: &AtomicBool,
    ) -> Result<()> {
        if self.held {
            return Ok(());
        }
        while self.player.wants_picture() && meters.state.load() != PortState::Ended {
            match self.source.read(&mut self.spare)? {
                Reading::Field(stamp) => {
                    self.player.show(self.spare.parity, &stamp);
                    picture.iter_mut().for_each(|picture| std::mem::swap(picture, &mut self.spare));
                    meters.state.store(PortState::Running);
                    meters.concealed.add(stamp.concealed.into());
                }
                Reading::Waiting | Reading::NoSignal if stop.load(Relaxed) => break,
                Reading::Waiting | Reading::NoSignal => {}
                Reading::Ended => {
                    meters.state.store(PortState::Ended);
                    *picture = self.standby.take().or(picture.take());
                }
            }
        }
        self.player.next_field();
        Ok(())
    }
}
