//! A video sampler: it records a passage, and then plays it as a loop at any speed.
//!
//! It steps by fields and never shows the two of a frame by turns, so motion does not shake. A field
//! that falls on the other field's rows is read between its lines.

use super::video_memory::VideoMemory;
use crate::modules::kit::*;
use crate::signal::Standard;
use crate::signal::simd::OneLane;

pub struct Sampler {
    input: PictureJack,
    memory: VideoMemory,
    record: Toggle,
    speed: Knob,
    position: Knob,
    ends: [Knob; 2],
    restart: Toggle,
    out: PictureOutput,
    transport: Transport,
}

#[derive(Clone, Copy, Default)]
struct Transport {
    is_recording: bool,
    /// The passage is this many of the newest fields: whole frames, once it has been recorded.
    recorded: usize,
    /// The newest of those, which `length` has room for at present.
    fields: usize,
    /// How far round the loop it is, from 0 to 1.
    phase: f64,
    record_was_on: bool,
    restart_was_on: bool,
}

impl Module for Sampler {
    const TYPE: &str = "sampler";
    const SUMMARY: &str = "Records a few seconds and loops them: slow, fast, backward or scrubbed.";
    const HOLDS_WORK: bool = true;
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel.picture(
                "in",
                "The picture. It passes until something has been recorded, and while recording.",
            ),
            memory: VideoMemory::new(
                panel,
                "The most that it keeps, which is the end of a longer recording.",
            ),
            record: panel.toggle(
                "record",
                false,
                "Records while it is on. The loop plays as it goes off.",
            ),
            speed: panel.knob("speed", -4.0..=4.0, 1.0, "Below zero, backward."),
            position: panel.knob(
                "position",
                0.0..=1.0,
                0.0,
                "Looks ahead by this share of the loop. At a `speed` of 0, it scrubs.",
            ),
            ends: [
                ("start", 0.0, "Where the loop begins, as a share of the recording."),
                ("end", 1.0, "Where it ends."),
            ]
            .map(|(name, default, help)| panel.knob(name, 0.0..=1.0, default, help)),
            restart: panel.button("restart", "Goes back to the start as it comes on."),
            out: panel.picture_output("out", "The loop."),
            transport: Transport::default(),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.read(self.input, Reading::Stored);
        for end in self.ends {
            setup.read(end, Reading::Stored);
        }
        for toggle in [self.record, self.restart] {
            setup.read(toggle, Reading::PerField);
        }
        for knob in [self.speed, self.memory.length] {
            setup.read(knob, Reading::PerField);
        }
        self.memory.set_up(setup);
    }

    fn expect_stores(&mut self, bytes: usize) {
        self.memory.expect_stores(bytes);
    }

    fn power_up(&mut self) {
        self.memory.power_up();
    }

    fn inherit_stores(&mut self, old: &mut Self) {
        self.memory.ring.take_over(&mut old.memory.ring);
        self.transport = old.transport;
    }

    fn begin_field(&mut self, field: &FieldIo, (): &mut ()) {
        let (transport, per_frame) =
            (&mut self.transport, field.raster.standard.fields_per_frame());
        let was_recording = transport.is_recording;
        let is_asked =
            field.rose(self.record, &mut transport.record_was_on) || field.is_on(self.record);
        let restarts = field.rose(self.restart, &mut transport.restart_was_on);
        transport.is_recording = is_asked || was_recording && transport.recorded % per_frame != 0;
        let room = self.memory.fields_in(field.value(self.memory.length)).max(per_frame);
        if transport.is_recording {
            self.memory.ring.record(field.parallel, field.raster, field.stored(self.input));
            transport.recorded = if was_recording { room.min(transport.recorded + 1) } else { 1 };
        }
        transport.recorded = transport.recorded.min(self.memory.ring.known());
        transport.fields = transport.recorded.min(room);
        if !transport.is_recording && transport.fields > 0 {
            self.play(field, was_recording || restarts);
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let (Transport { is_recording, fields, phase, .. }, out) =
            (self.transport, io.picture_out(self.out));
        if is_recording || fields == 0 {
            return out.copy(io.picture(self.input));
        }
        let (start, end, position) =
            (io.read(self.ends[0]), io.read(self.ends[1]), io.read(self.position));
        let ages = compute!(io.spare(), |start, end, position| {
            let [oldest, len] = self.bounds(io.span.raster.standard, [start, end]);
            let ahead = (len * phase as f32 + position * (len - 1.0) + 0.5).floor();
            oldest - (ahead - (ahead / len).floor() * len)
        });
        self.memory.ring.show(io.span, ages, out);
    }
}

impl Sampler {
    /// The age of the loop's first field, and how many it has. It is at least a frame, and whole frames.
    #[inline(always)]
    fn bounds<S: Simd>(&self, standard: &Standard, [start, end]: [Lanes<S>; 2]) -> [Lanes<S>; 2] {
        let (fields, per_frame) =
            (self.transport.fields as f32, standard.fields_per_frame() as f32);
        let frames = fields / per_frame;
        let first = (start.min(end) * frames).round().min(frames - 1.0);
        let len = ((start.max(end) * frames).round() - first).max(1.0);
        [(fields - 1.0) - first * per_frame, len * per_frame]
    }

    /// Moves on by one field. Where the loop's ends differ across the picture, its middle keeps time.
    fn play(&mut self, field: &FieldIo, restarts: bool) {
        let standard = field.raster.standard;
        let middle = standard.field_height() / 2 * standard.width + standard.width / 2;
        let ends = self.ends.map(|end| Lanes::splat(OneLane, field.stored(end).y.at(middle)));
        let [oldest, len] = self.bounds(standard, ends).map(|it| f64::from(it.to_array()[0]));
        let (sum, ticks) = field
            .ticks(self.speed)
            .fold((0.0, 0.0), |(sum, ticks), speed| (sum + f64::from(speed), ticks + 1.0));
        let speed = sum / ticks;

        let mut place = if restarts { 0.0 } else { self.transport.phase * len + speed };
        // At its own speed every field can fall on its own rows, for the price of skipping one once.
        if (speed.abs() - 1.0).abs() < 1e-4 {
            place = place.round().rem_euclid(len);
            if self.memory.ring.parity((oldest - place) as usize) != Some(field.raster.parity) {
                place += speed.signum();
            }
        }
        self.transport.phase = place.rem_euclid(len) / len;
    }
}
