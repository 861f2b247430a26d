//! Line-up: with an output cabled back to an input, measures what the round trip does.
//!
//! The IVC-9000 compared its input's sync with sync coming back off tape, and froze the count that
//! made them coincide. This does the same with a numbered pattern, and the rig file is the latch.

mod pattern;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use crossbeam::channel::{self, Sender};
use serde::Serialize;

use self::pattern::{NUMBERS, Sighting};
use crate::devices::{self, Reading, Sink, Source, Spec};
use crate::fault::{Fault, Result};
use crate::rig::Rig;
use crate::signal::simd::Level;
use crate::signal::{Field, Scan, Standard};
use crate::studio::ports::Ports;
use crate::studio::session::check_rig;
use crate::threads::spawn;

/// Fields of the pattern that make a measurement.
const SIGHTINGS: usize = 40;

/// How long the pattern may fail to come back.
const PATIENCE: Duration = Duration::from_secs(10);

/// What came back, against what went out. Offsets are measured with no correction applied.
#[derive(Debug, Serialize)]
pub struct Lineup {
    pub standard: &'static str,
    /// From a frame's hand-over until all of it has been captured, the cards' queues included.
    pub round_trip_fields: f64,
    pub round_trip_ms: f64,
    /// Samples to the right.
    pub horizontal: f64,
    /// Frame rows down.
    pub vertical: f64,
    pub fields_reversed: bool,
    pub corrections: Corrections,
}

/// The input's options that undo it.
#[derive(Debug, Serialize)]
pub struct Corrections {
    pub h_offset: i64,
    pub v_offset: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order: Option<&'static str>,
}

/// Plays the pattern on the rig's first output, and looks for it on its first input.
pub fn line_up(rig: &Rig, level: Level) -> Result<Lineup> {
    check_rig(rig)?;
    let ports = Ports::plan(rig)?;
    let (Some(input), Some(output)) = (ports.inputs.values().next(), ports.outputs.values().next())
    else {
        let remedy =
            "cable an output back to an input, and name them with --out and --in, or in a rig";
        return Err(Fault::new("line-up needs an output and an input", remedy));
    };
    let standard = match (rig.standard, input.spec.kind.properties().has_clock) {
        (None, true) => devices::open_source(&input.spec, None)?.native_standard(),
        (standard, _) => standard,
    };
    let standard = standard.unwrap_or(Standard::NTSC);
    // Taken in the standard's own order, the picture is not moved to suit it.
    let mut spec = input.spec.clone();
    order_name(standard.scan, false).into_iter().for_each(|order| spec.set("order", order));

    // Each end has a thread, since opening one end of a pipe waits for the other.
    let (done, (times, handed_over)) = (Arc::<AtomicBool>::default(), channel::unbounded());
    let (out_spec, playing) = (output.spec.clone(), Arc::clone(&done));
    let player = spawn("pattern", move || play(&out_spec, standard, level, &times, &playing))?;
    let seen = devices::open_source(&spec, Some(standard))
        .and_then(|mut source| watch(source.as_mut(), standard, level, || player.is_finished()));
    done.store(true, Relaxed);
    let seen = seen?;
    if seen.len() < SIGHTINGS {
        if player.is_finished() {
            player.join().unwrap_or(Ok(()))?;
        }
        let cause =
            format!("the pattern played on {} did not come back on {}", output.spec, input.spec);
        return Err(Fault::new(
            cause,
            "check the cable, and that both ends are set to the same connector and standard",
        ));
    }
    // Once it has come back, a reader that has gone away is no fault of the output's.
    _ = player.join();
    Ok(conclude(standard, &seen, &handed_over.try_iter().collect::<Vec<_>>()))
}

fn order_name(scan: Scan, reversed: bool) -> Option<&'static str> {
    (scan != Scan::Progressive).then_some(if (scan == Scan::TopFirst) != reversed {
        "top"
    } else {
        "bottom"
    })
}

/// Sends the time at which each frame was handed over.
fn play(
    spec: &Spec,
    standard: &'static Standard,
    level: Level,
    times: &Sender<Duration>,
    done: &AtomicBool,
) -> Result<()> {
    let mut sink: Box<dyn Sink> = devices::open_sink(spec, standard)?;
    let mut fields = vec![
        Field::black(standard, sink.format(), standard.parity(0));
        standard.fields_per_frame()
    ];
    let start = Instant::now();
    for first in (0..).step_by(fields.len()).take_while(|_| !done.load(Relaxed)) {
        for (field, number) in fields.iter_mut().zip(first..) {
            field.parity = standard.parity(number);
            pattern::draw(standard, level, number, field);
        }
        // A card sets the pace, with its queue as short as the studio would keep it.
        let mut early = || {
            sink.playout().map_or(start.elapsed() < standard.field_time(first), |card| {
                card.queued > card.needed
            })
        };
        while early() && !done.load(Relaxed) {
            thread::sleep(Duration::from_millis(1));
        }
        _ = times.send(devices::now());
        fields.iter_mut().try_for_each(|field| sink.write(field))?;
    }
    sink.finish()
}

/// The pattern in one captured field.
struct Seen {
    sighting: Sighting,
    /// Whether the field was the last of its captured frame.
    ends_frame: bool,
    time: Duration,
}

fn watch(
    source: &mut dyn Source,
    standard: &'static Standard,
    level: Level,
    given_up: impl Fn() -> bool,
) -> Result<Vec<Seen>> {
    let (mut field, mut seen, mut last_seen) =
        (source.start(standard)?, Vec::new(), Instant::now());
    while seen.len() < SIGHTINGS && last_seen.elapsed() < PATIENCE && !given_up() {
        match source.read(&mut field)? {
            Reading::Field(_) => {
                let (time, ends_frame) =
                    (devices::now(), Some(&field.parity) == standard.scan.fields().last());
                let is_new = |sighting: &Sighting| {
                    seen.iter().all(|seen: &Seen| seen.sighting.number != sighting.number)
                };
                if let Some(sighting) = pattern::find(standard, level, &field).filter(is_new) {
                    seen.push(Seen { sighting, ends_frame, time });
                    last_seen = Instant::now();
                }
            }
            Reading::Waiting | Reading::NoSignal | Reading::Away => {}
            Reading::Ended => break,
        }
    }
    Ok(seen)
}

fn conclude(standard: &'static Standard, seen: &[Seen], handed_over: &[Duration]) -> Lineup {
    let fields = standard.fields_per_frame();
    let trip = |seen: &Seen| {
        // Numbers go round, so it is the latest frame that had this one.
        let frames = handed_over.iter().skip(seen.sighting.number as usize / fields);
        let sent = frames
            .step_by(NUMBERS as usize / fields)
            .take_while(|&&sent| sent <= seen.time)
            .last()?;
        Some((seen.time - *sent).as_secs_f64())
    };
    let round_trip = median(seen.iter().filter(|seen| seen.ends_frame).filter_map(trip));
    let horizontal = median(seen.iter().map(|seen| seen.sighting.right.into()));
    let vertical = median(seen.iter().map(|seen| seen.sighting.down.into()));
    let in_one_frame = seen.windows(2).filter(|pair| !pair[0].ends_frame && pair[1].ends_frame);
    let step = |pair: &[Seen]| pair[1].sighting.number as f64 - pair[0].sighting.number as f64;
    let fields_reversed = median(in_one_frame.map(step)) < 0.0;

    let tenths = |value: f64| (value * 10.0).round() / 10.0 + 0.0;
    Lineup {
        standard: standard.name,
        round_trip_fields: tenths(round_trip * standard.field_rate()),
        round_trip_ms: tenths(round_trip * 1e3),
        horizontal: tenths(horizontal),
        vertical: tenths(vertical),
        fields_reversed,
        corrections: Corrections {
            h_offset: -horizontal.round() as i64,
            // Video in the other field order is moved down a row as it comes in.
            v_offset: -vertical.round() as i64 - i64::from(fields_reversed),
            order: order_name(standard.scan, fields_reversed),
        },
    }
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}
