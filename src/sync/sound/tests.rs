use std::f64::consts::TAU;
use std::ops::Range;

use fastrand::Rng;

use super::*;
use crate::signal::{Standard, allocations};

/// Each sample tells its own time, as the phase of a wave that takes this long to come round.
const CYCLE: Seconds = 0.5;

/// One end of the tape, which works in blocks by a clock of its own.
#[derive(Clone, Copy)]
struct End {
    /// The first sample of a block.
    first: fn(u64) -> u64,
    ppm: f64,
    /// Blocks that are dealt with at once, as are the two fields of a captured frame.
    burst: u64,
    /// The most by which its thread wakes late.
    jitter: Seconds,
    /// How long before its end a block is delivered.
    ahead: Seconds,
    is_card: bool,
    /// When its first block began, had there been no break since.
    origin: Seconds,
    block: u64,
}

impl End {
    fn card(ppm: f64) -> Self {
        Self::card_with_period::<256>(ppm)
    }

    fn card_with_period<const PERIOD: u64>(ppm: f64) -> Self {
        Self { first: |block| block * PERIOD, ppm, is_card: true, ..Self::studio(1) }
    }

    fn studio(burst: u64) -> Self {
        let first = |field| Sound::first_sample(Standard::NTSC, field);
        let (jitter, origin) = (0.002, 100.0);
        Self { first, ppm: 0.0, burst, jitter, ahead: 0.0, is_card: false, origin, block: 0 }
    }

    fn time(&self, block: u64) -> Seconds {
        self.origin + (self.first)(block) as f64 / (48_000.0 * (1.0 + self.ppm / 1e6))
    }

    fn change_speed(&mut self, ppm: f64) {
        let time = self.time(self.block);
        self.ppm = ppm;
        self.origin += time - self.time(self.block);
    }

    fn len(&self) -> usize {
        ((self.first)(self.block + 1) - (self.first)(self.block)) as usize
    }
}

struct Simulation {
    recorder: End,
    player: End,
    sync: SoundSync,
    delay: Seconds,
    is_unplugged: bool,
    random: Rng,
    samples: Vec<f32>,
}

/// What was heard over some time.
#[derive(Debug)]
struct Heard {
    least_delay: Seconds,
    most_delay: Seconds,
    /// The most by which the sound's speed was ever wrong, as a share.
    wow: f64,
}

impl Simulation {
    fn new(recorder: End, player: End, delay: Seconds) -> Self {
        let (sync, random) = (SoundSync::new(2, 0.3), Rng::with_seed(7));
        let samples = Vec::with_capacity(2 * 4800);
        Self { recorder, player, sync, delay, is_unplugged: false, random, samples }
    }

    fn record_until(&mut self, now: Seconds) {
        let end = &mut self.recorder;
        while end.time((end.block + 1).next_multiple_of(end.burst)) + end.jitter * self.random.f64()
            < now + end.ahead
        {
            let (start, len) = (end.time(end.block), end.len());
            let step = (end.time(end.block + 1) - start) / len as f64;
            let (mut phase, turn) =
                ((TAU * start / CYCLE).sin_cos(), (TAU * step / CYCLE).sin_cos());
            self.samples.clear();
            for _ in 0..len {
                self.samples.extend([phase.0 as f32, phase.1 as f32]);
                phase = (phase.0 * turn.1 + phase.1 * turn.0, phase.1 * turn.1 - phase.0 * turn.0);
            }
            if !self.is_unplugged {
                self.sync.record(start + 0.001 * (self.random.f64() - 0.5), &self.samples);
            }
            end.block += 1;
        }
        if end.is_card {
            self.sync.expect_bursts(end.len() as f64 / 48_000.0, now);
        }
    }

    /// Plays one block, and says how old its first sample is, unless it is silent.
    fn turn(&mut self) -> Option<Seconds> {
        let end = self.player;
        let (time, late) = (end.time(end.block), end.jitter * self.random.f64());
        self.record_until(end.time(end.block / end.burst * end.burst) + late);
        let measured_delay = self.delay + 0.002 * (self.random.f64() - 0.5);
        self.sync.advance(time + late - end.jitter / 2.0, end.len(), measured_delay);
        self.player.block += 1;
        let [sine, cosine] = [0, 1].map(|channel| f64::from(self.sync.sample(channel, 0)));
        (sine.hypot(cosine) > 0.99).then(|| (time - sine.atan2(cosine) / TAU * CYCLE) % CYCLE)
    }

    fn wait(&mut self, seconds: Seconds) {
        let until = self.player.time(self.player.block) + seconds;
        while self.player.time(self.player.block) < until {
            self.turn();
        }
    }

    fn listen(&mut self, seconds: Seconds) -> Heard {
        let until = self.player.time(self.player.block) + seconds;
        let mut last = self.turn().expect("it is silent");
        let mut heard = Heard { least_delay: last, most_delay: last, wow: 0.0 };
        while self.player.time(self.player.block) < until {
            let delay = self.turn().expect("it has fallen silent");
            heard.least_delay = heard.least_delay.min(delay);
            heard.most_delay = heard.most_delay.max(delay);
            heard.wow = heard.wow.max((delay - last).abs() * 48_000.0 / self.player.len() as f64);
            last = delay;
        }
        heard
    }
}

/// A sample lost or heard twice would be a wow of 0.12% in a field, and 0.4% in a card's block.
fn hour(simulation: impl Fn(f64) -> Simulation, delay: Seconds) {
    for ppm in [-100.0, 100.0] {
        let mut simulation = simulation(ppm);
        simulation.wait(0.5);
        let (start, rest) = (simulation.listen(20.0), simulation.listen(3580.0));
        println!("{ppm} ppm: {start:?}, then {rest:?}");
        for heard in [&start, &rest] {
            assert!(heard.least_delay > delay - 0.002, "{heard:?}");
            assert!(heard.most_delay < delay + 1.0 / 60.0, "{heard:?}");
        }
        assert!(start.wow < 0.0035 && rest.wow < 0.001, "{start:?} {rest:?}");
        assert_eq!(simulation.sync.gaps(), 0);
        let expected = simulation.recorder.ppm - simulation.player.ppm;
        assert!(
            (simulation.sync.drift() * 1e6 - expected).abs() < 15.0,
            "{}",
            simulation.sync.drift()
        );
    }
}

/// A captured frame is drawn as soon as it has ended, so its picture is just over a frame old.
#[test]
fn for_an_hour_a_drifting_card_is_heard_within_a_field_of_the_picture_with_no_gap() {
    hour(|ppm| Simulation::new(End::card(ppm), End::studio(2), 0.035), 0.035);
}

#[test]
fn for_an_hour_a_drifting_card_plays_within_a_field_of_the_picture_with_no_gap() {
    hour(|ppm| Simulation::new(End::studio(2), End::card(ppm), 0.07), 0.07);
}

/// Asks for the least delay that there can be, which leaves the least to spare. Returns that delay.
fn gapless_delay(recorder: End, player: End) -> Seconds {
    let delay = |seed| {
        let mut simulation =
            Simulation { random: Rng::with_seed(seed), ..Simulation::new(recorder, player, 0.0) };
        simulation.wait(0.6);
        let heard = simulation.listen(120.0);
        assert_eq!(
            simulation.sync.gaps(),
            0,
            "{} to {}, seed {seed}",
            recorder.len(),
            player.len()
        );
        assert!(heard.wow < 0.0035, "{heard:?}");
        heard.most_delay
    };
    (5..8).map(delay).fold(0.0, f64::max)
}

/// dmix, the least and most of a dongle's periods, and its longest transfer. Bursts of 3203 come
/// almost every fourth field, so the worst moment for one to be missing is slow to come round.
fn cards(ppm: f64) -> [End; 7] {
    [
        End::card(ppm),
        End::card_with_period::<1024>(ppm),
        End::card_with_period::<2765>(ppm),
        End::card_with_period::<3203>(ppm),
        End::card_with_period::<3360>(ppm),
        End::card_with_period::<3379>(ppm),
        End::card_with_period::<4800>(ppm),
    ]
}

#[test]
fn sound_that_comes_in_bursts_has_no_gap_and_waits_little_longer_than_one() {
    for card in [-100.0, 100.0].into_iter().flat_map(cards) {
        for fields_at_once in [1, 2] {
            let delay = gapless_delay(card, End::studio(fields_at_once));
            let needed = card.len() as f64 / 48_000.0 + fields_at_once as f64 / 59.94;
            assert!(delay < needed + 0.008, "{delay} s for bursts of {}", card.len());
        }
    }
}

#[test]
fn a_card_that_takes_sound_in_bursts_has_no_gap_and_waits_little_longer_than_one() {
    for card in [-100.0, 100.0].into_iter().flat_map(cards) {
        // A field's sound is stamped with its deadline, and so has arrived as its time begins.
        let delay = gapless_delay(End { ahead: 1.0 / 59.94, ..End::studio(1) }, card);
        let needed = card.len() as f64 / 48_000.0;
        assert!(delay < needed + 0.008, "{delay} s for bursts of {}", card.len());
    }
}

#[test]
fn sound_follows_a_picture_that_slips_a_frame_with_no_gap() {
    let mut simulation = Simulation::new(End::card(50.0), End::studio(1), 0.08);
    simulation.wait(5.0);
    simulation.delay -= 1.0 / 30.0;
    assert!(simulation.listen(20.0).wow < 0.0035);
    assert!((simulation.listen(1.0).most_delay - simulation.delay).abs() < 0.002);
    assert_eq!(simulation.sync.gaps(), 0);
}

#[test]
fn an_outage_is_one_gap_of_silence_after_which_the_delay_is_as_before() {
    let mut simulation = Simulation::new(End::card(0.0), End::studio(1), 0.05);
    let usage = allocations::during(|| {
        simulation.wait(2.0);
        simulation.is_unplugged = true;
        simulation.wait(1.0);
        assert_eq!(simulation.turn(), None);
        simulation.is_unplugged = false;
        simulation.wait(0.2);
        let heard = simulation.listen(1.0);
        assert!(heard.least_delay > 0.048 && heard.most_delay < 0.052, "{heard:?}");
    });
    assert_eq!((simulation.sync.gaps(), usage.calls), (1, 0));
}

/// Half a minute in which one end loses `lost` seconds at a time, at random `intervals`.
fn keeps_its_pitch_through_breaks(
    mut simulation: Simulation,
    end: fn(&mut Simulation) -> &mut End,
    lost: Range<Seconds>,
    intervals: Range<Seconds>,
) {
    let (expected, mut random) =
        (simulation.recorder.ppm - simulation.player.ppm, Rng::with_seed(11));
    let mut pick = |range: &Range<Seconds>| range.start + (range.end - range.start) * random.f64();
    simulation.wait(20.0);
    let until = simulation.player.time(simulation.player.block) + 30.0;
    while simulation.player.time(simulation.player.block) < until {
        end(&mut simulation).origin += pick(&lost);
        simulation.wait(pick(&intervals));
        // A semitone is 59,000 parts in a million.
        let error = simulation.sync.drift() * 1e6 - expected;
        assert!(error.abs() < 300.0, "{error} ppm out, losing {lost:?} s every {intervals:?} s");
    }
    simulation.wait(0.5);
    let heard = simulation.listen(60.0);
    assert!(heard.wow < 0.0035, "{heard:?} after losing {lost:?} s every {intervals:?} s");
    assert!((simulation.listen(1.0).most_delay - simulation.delay).abs() < 0.002);
}

/// A card that has run dry starts again with two periods of silence.
#[test]
fn a_card_that_keeps_running_dry_stays_in_tune() {
    for (card, lost) in [
        (End::card(100.0), 0.011..0.025),
        (End { jitter: 0.006, ..End::card_with_period::<1024>(100.0) }, 0.043..0.06),
    ] {
        for intervals in [0.05..0.4, 0.5..3.0] {
            let simulation = Simulation::new(End::studio(2), card, 0.08);
            keeps_its_pitch_through_breaks(
                simulation,
                |simulation| &mut simulation.player,
                lost.clone(),
                intervals,
            );
        }
    }
}

#[test]
fn a_card_that_keeps_losing_what_it_captures_stays_in_tune() {
    let simulation = Simulation::new(End::card(-100.0), End::studio(1), 0.08);
    keeps_its_pitch_through_breaks(
        simulation,
        |simulation| &mut simulation.recorder,
        0.005..0.02,
        0.5..3.0,
    );
}

/// An overloaded studio leaves out four frames or more, and a tape's phase may jump either way.
#[test]
fn sound_stays_in_tune_both_ways_when_the_studio_misses_frames_or_its_phase_jumps() {
    let card = End { jitter: 0.006, ..End::card_with_period::<1024>(100.0) };
    // A jump that is no bigger than the jitter cannot be told from it.
    for (lost, intervals) in
        [(0.133..0.2, 0.2..1.0), (0.012..0.021, 1.0..4.0), (-0.016..-0.012, 1.0..4.0)]
    {
        let simulation = Simulation::new(End::studio(2), card, 0.08);
        let (each, every) = (lost.clone(), intervals.clone());
        keeps_its_pitch_through_breaks(
            simulation,
            |simulation| &mut simulation.recorder,
            each,
            every,
        );
        let simulation = Simulation::new(card, End::studio(2), 0.08);
        keeps_its_pitch_through_breaks(
            simulation,
            |simulation| &mut simulation.player,
            lost,
            intervals,
        );
    }
}

#[test]
fn sound_follows_a_raster_that_a_tape_begins_to_pull() {
    for ppm in [-10_000.0, -1000.0, 1000.0, 10_000.0] {
        let mut simulation = Simulation::new(End::card(0.0), End::studio(2), 0.08);
        simulation.wait(40.0);
        simulation.player.change_speed(ppm);
        simulation.wait(90.0);
        let error = simulation.sync.drift() * 1e6 - (1e6 / (1.0 + ppm / 1e6) - 1e6);
        assert!(error.abs() < 0.01 * ppm.abs() + 15.0, "{error} ppm out at {ppm}");
        assert_eq!(simulation.sync.gaps(), 0, "at {ppm}");
    }
}
