//! The timing system on a simulated clock.

use fastrand::Rng;

use super::*;
use crate::signal::Parity;
use crate::signal::Standard;

const FRAME: Seconds = 1001.0 / 30000.0;
const DAY: Seconds = 86_400.0;

/// Far from zero, as the monotonic clock is after months of uptime.
const EPOCH: Seconds = 1e7;

/// A source of numbered pictures.
#[derive(Clone)]
struct Source {
    /// The true time from one picture to the next, and what the source claims.
    period: Seconds,
    nominal: Seconds,
    /// Delivery is up to this much early or late.
    jitter: Seconds,
    interlaced: bool,
    /// Whether a frame's two fields are delivered together.
    woven: bool,
    phase: Seconds,
    /// Times at which the phase jumps, and by how much.
    steps: Vec<(Seconds, Seconds)>,
    /// Times between which there is no signal, and whether there is noise instead.
    gaps: Vec<(Seconds, Seconds, bool)>,
    /// The phase of the driver's stamps, if they are better than the time of delivery.
    stamped: Option<Seconds>,
    next: u64,
    arrives: Seconds,
}

impl Source {
    fn ntsc(ppm: f64, phase: Seconds) -> Self {
        let (nominal, jitter) = (FRAME / 2.0, 0.002);
        let period = nominal / (1.0 + ppm * 1e-6);
        Self {
            period,
            nominal,
            jitter,
            interlaced: true,
            woven: true,
            phase,
            steps: vec![],
            gaps: vec![],
            stamped: None,
            next: 0,
            arrives: phase,
        }
    }

    fn progressive(rate: f64) -> Self {
        Self {
            period: rate.recip(),
            nominal: rate.recip(),
            interlaced: false,
            woven: false,
            ..Self::ntsc(0.0, 0.0)
        }
    }

    fn deliver(&mut self, random: &mut Rng) -> Option<Arrival<u64>> {
        let (picture, time) = (self.next, self.arrives);
        let parity = if self.interlaced { Standard::NTSC.parity(picture) } else { Parity::Whole };
        self.next += 1;
        while self.steps.first().is_some_and(|&(at, _)| at <= time) {
            self.phase += self.steps.remove(0).1;
        }
        self.gaps.retain(|&(_, end, _)| end > time);
        let gap = self.gaps.first().filter(|&&(start, ..)| start <= time);
        if !(self.woven && self.next % 2 == 1) {
            let scatter = if gap.is_some() { FRAME / 2.0 } else { self.jitter };
            self.arrives = time.max(
                self.phase + self.next as f64 * self.period + scatter * (2.0 * random.f64() - 1.0),
            );
        }
        gap.is_none_or(|&(.., noise)| noise).then_some(Arrival {
            picture,
            parity,
            time: EPOCH + time,
            // The driver's own clock goes round every hour.
            stamp: self.stamped.map_or(time, |phase| phase + picture as f64 * self.period) % 3600.0,
            period: self.nominal,
        })
    }
}

/// What was seen of one input.
#[derive(Clone, Default)]
struct Seen {
    last: Option<u64>,
    /// The longest that a picture waited.
    delay: Seconds,
    /// How many pictures were first shown in the first field of a frame, and in the second.
    shown: [u64; 2],
}

struct Studio {
    genlock: Genlock<u64>,
    sources: Vec<Source>,
    seen: Vec<Seen>,
    random: Rng,
    now: Seconds,
    frame_began: Seconds,
    /// The shortest and longest time from one frame to the next.
    frames: (Seconds, Seconds),
    /// Whether the test holds the studio up.
    may_be_late: bool,
}

impl Studio {
    fn new(sources: Vec<Source>, priorities: &[Reference]) -> Self {
        let genlock = Genlock::new(Standard::NTSC, sources.len(), 64, priorities);
        let seen = vec![Seen::default(); sources.len()];
        Self {
            genlock,
            sources,
            seen,
            random: Rng::with_seed(4),
            now: 0.04,
            frame_began: f64::NAN,
            frames: (FRAME, FRAME),
            may_be_late: false,
        }
    }

    /// Renders one field, and checks that no input runs backward or shows a field on wrong lines.
    fn field(&mut self) {
        loop {
            for (input, source) in self.sources.iter_mut().enumerate() {
                while source.arrives <= self.now {
                    source
                        .deliver(&mut self.random)
                        .into_iter()
                        .for_each(|it| self.genlock.arrive(input, it));
                }
            }
            let due = self.genlock.due(EPOCH + self.now) - EPOCH;
            if due <= self.now + 1e-8 {
                break;
            }
            self.now = self.sources.iter().fold(due, |soonest, source| soonest.min(source.arrives));
        }
        if self.genlock.begins_frame() {
            let length = self.now - std::mem::replace(&mut self.frame_began, self.now);
            self.frames = (self.frames.0.min(length), self.frames.1.max(length));
        }
        let (parity, now) = (Standard::NTSC.parity(self.genlock.number()), EPOCH + self.now);
        let turn = usize::from(!self.genlock.begins_frame());
        let timing = self.genlock.begin_field(now, |input, fate, arrival| {
            let seen = &mut self.seen[input];
            assert!(
                seen.last.replace(arrival.picture) < Some(arrival.picture),
                "motion ran backward"
            );
            if fate == Fate::Shown {
                assert!([parity, Parity::Whole].contains(&arrival.parity), "a field was reversed");
                seen.delay = seen.delay.max(now - arrival.time);
                seen.shown[turn] += 1;
            }
        });
        assert!(self.may_be_late || timing.missed == 0 && timing.deadline > now);
    }

    fn run_until(&mut self, time: Seconds) {
        while self.now < time {
            self.field();
        }
    }

    #[track_caller]
    fn assert_locks_within_30_fields(&mut self, reference: Reference) {
        let locked = (0..30).any(|_| {
            self.field();
            (self.genlock.state(), self.genlock.reference()) == (LockState::Locked, Some(reference))
        });
        assert!(locked, "not locked at {} s", self.now);
    }

    fn forget(&mut self) {
        self.seen.iter_mut().for_each(|seen| *seen = Seen { last: seen.last, ..Seen::default() });
        self.frames = (FRAME, FRAME);
    }
}

const A: Reference = Reference::Input(0);
const B: Reference = Reference::Input(1);

#[test]
fn a_day_of_drift_and_jitter_costs_exactly_the_slips_that_the_drift_demands() {
    let alternate = Source { woven: false, ..Source::ntsc(-100.0, 0.02) };
    let mut studio =
        Studio::new(vec![Source::ntsc(30.0, 0.01), Source::ntsc(100.0, 0.003), alternate], &[A]);
    studio.assert_locks_within_30_fields(A);
    studio.run_until(60.0);
    let settled = [1, 2].map(|input| studio.genlock.slips(input));
    studio.forget();
    studio.run_until(3600.0);
    let early_delay: Vec<Seconds> = studio.seen.iter().map(|seen| seen.delay).collect();
    studio.run_until(DAY + 60.0);

    assert_eq!((studio.genlock.state(), studio.genlock.slips(0)), (LockState::Locked, (0, 0)));
    let (fast, slow) = (studio.genlock.slips(1), studio.genlock.slips(2));
    let demanded = |ppm: f64| DAY / FRAME * ppm * 1e-6;
    assert!(
        ((fast.0 - settled[0].0) as f64 - demanded(70.0)).abs() <= 1.0 && fast.1 == settled[0].1,
        "{fast:?}"
    );
    assert!(
        ((slow.1 - settled[1].1) as f64 - demanded(130.0)).abs() <= 1.0 && slow.0 == settled[1].0,
        "{slow:?}"
    );
    assert!(studio.seen[0].delay < FRAME / 2.0, "the reference is taken as it comes");
    for (seen, early) in studio.seen.iter().zip(early_delay) {
        assert!(
            seen.delay < early + 0.002 && seen.delay < 2.0 * FRAME,
            "{} after {early}",
            seen.delay
        );
    }
}

#[test]
fn a_day_of_tape_faults_never_slips_the_reference_while_it_has_a_picture() {
    let mut random = Rng::with_seed(5);
    let times = || (1..288).map(|n| f64::from(n) * 300.0);
    let mut tape = Source::ntsc(-100.0, 0.0);
    for time in times() {
        // Any jump is one of at most half a frame, either way. Another hides in each burst.
        tape.steps.extend([time, time + 100.5].map(|at| (at, (random.f64() - 0.5) * FRAME)));
        tape.gaps.push((time + 100.0, time + 101.0, random.bool()));
    }
    let drift = DAY * 200e-6 + tape.steps.iter().map(|step| step.1).sum::<Seconds>();
    let mut studio = Studio::new(vec![tape, Source::ntsc(100.0, 0.0)], &[A]);
    for time in times() {
        studio.run_until(time - 1.0);
        let before = studio.genlock.slips(0);
        studio.run_until(time + 0.15);
        studio.assert_locks_within_30_fields(A);
        studio.run_until(time + 99.9);
        assert_eq!(studio.genlock.slips(0), before, "at {time} s");
        studio.run_until(time + 101.0);
        studio.assert_locks_within_30_fields(A);
    }
    studio.forget();
    studio.run_until(DAY);
    assert!(studio.seen[0].delay < FRAME / 2.0 && studio.seen[1].delay < 2.0 * FRAME);
    // Each burst may leave the studio a whole frame from where the tape's own count is.
    let (dropped, repeated) = studio.genlock.slips(1);
    let own = studio.genlock.slips(0);
    let net = (dropped as f64 - repeated as f64) + (studio.genlock.number() / 2) as f64
        - (studio.sources[0].next / 2) as f64;
    assert!(
        (net - drift / FRAME).abs() <= 3.0,
        "{dropped} - {repeated}, {own:?}, for {}",
        drift / FRAME
    );
}

#[test]
fn the_flywheel_keeps_the_last_rate_and_relock_makes_no_jump() {
    for step in (0..16).map(|sixteenth| f64::from(sixteenth) / 16.0 * FRAME) {
        let source = Source {
            jitter: 0.0,
            steps: vec![(102.0, step)],
            gaps: vec![(100.0, 108.0, false)],
            ..Source::ntsc(1000.0, 0.0)
        };
        let mut studio = Studio::new(vec![source], &[A]);
        studio.run_until(101.0);
        studio.forget();
        studio.run_until(107.9);
        assert_eq!(studio.genlock.state(), LockState::Flywheel);
        assert!((FRAME / studio.frames.0 - 1.001).abs() < 20e-6, "{:?}", studio.frames);
        studio.run_until(108.0);
        studio.assert_locks_within_30_fields(A);
        assert!(
            studio.frames.0 > 0.7 * FRAME && studio.frames.1 < 1.3 * FRAME,
            "{step}: {:?}",
            studio.frames
        );
    }
}

#[test]
fn a_steady_source_locks_however_unevenly_it_is_delivered() {
    let dongle = Source { jitter: 0.008, stamped: Some(0.0), ..Source::ntsc(50.0, 0.0) };
    let mut studio = Studio::new(vec![dongle], &[A]);
    studio.run_until(5.0);
    while studio.now < 600.0 {
        studio.field();
        assert_eq!(studio.genlock.state(), LockState::Locked);
    }
    assert_eq!(studio.genlock.slips(0), (0, 0));
}

#[test]
fn noise_is_no_lock() {
    let mut studio =
        Studio::new(vec![Source { gaps: vec![(5.0, 65.0, true)], ..Source::ntsc(0.0, 0.0) }], &[A]);
    studio.run_until(5.5);
    let first = studio.genlock.number();
    while studio.now < 65.0 {
        studio.field();
        assert_ne!(studio.genlock.state(), LockState::Locked, "at {} s", studio.now);
    }
    assert!(((studio.genlock.number() - first) as f64 - 59.5 * 2.0 / FRAME).abs() < 8.0);
}

#[test]
fn the_selector_falls_back_by_itself_and_returns_when_the_better_source_is_stable() {
    let with_gap = |gap, phase| Source { gaps: vec![gap], ..Source::ntsc(0.0, phase) };
    let mut studio = Studio::new(
        vec![with_gap((10.0, 60.0, false), 0.0), with_gap((20.0, 50.0, false), 0.011)],
        &[A, B],
    );
    use LockState::*;
    for (time, state, reference) in [
        (9.0, Locked, Some(A)),
        (10.3, Flywheel, None),
        (12.0, Locked, Some(B)),
        (25.0, Flywheel, None),
        (35.0, Internal, None),
        (51.0, Locked, Some(B)),
        (61.5, Locked, Some(B)),
        (63.0, Locked, Some(A)),
    ] {
        studio.run_until(time);
        assert_eq!(
            (studio.genlock.state(), studio.genlock.reference()),
            (state, reference),
            "at {time} s"
        );
    }
}

#[test]
fn station_sync_comes_before_any_input() {
    let mut studio = Studio::new(vec![Source::ntsc(0.0, 0.0)], &[Reference::Station, A]);
    let station = FRAME / (1.0 - 100e-6);
    while studio.now < 3600.0 {
        studio.genlock.pulse(Reference::Station, EPOCH + (studio.now / station).floor() * station);
        studio.field();
    }
    assert_eq!(
        (studio.genlock.state(), studio.genlock.reference()),
        (LockState::Locked, Some(Reference::Station))
    );
    assert!(((studio.genlock.number() / 2) as f64 - 3600.0 / station).abs() < 3.0);
    assert!((10..=11).contains(&studio.genlock.slips(0).0), "{:?}", studio.genlock.slips(0));
}

#[test]
fn eight_inputs_of_any_rate_mix_and_the_queue_is_as_deep_as_the_jitter() {
    let jittery = |jitter| Source { jitter, ..Source::ntsc(0.0, 0.01) };
    let mut sources =
        vec![jittery(0.0), jittery(0.03), Source { interlaced: true, ..Source::ntsc(1001.0, 0.0) }];
    sources.extend([15.0, 24.0, 25.0, 50.0, 60_000.0 / 1001.0].map(Source::progressive));
    let mut studio = Studio::new(sources, &[]);
    studio.run_until(60.0);
    let settled: Vec<(u64, u64)> = (0..8).map(|input| studio.genlock.slips(input)).collect();
    studio.forget();
    studio.run_until(660.0);

    assert_eq!(studio.genlock.state(), LockState::Internal);
    assert!(
        (studio.now - 0.04 - (studio.genlock.number() - 1) as f64 * FRAME / 2.0).abs() < 1e-4,
        "the internal clock is exact"
    );
    assert!(studio.seen[0].delay < 1.5 * FRAME + 0.002 && studio.seen[1].delay > 2.0 * 0.03);
    for (input, before) in settled.into_iter().enumerate() {
        let (dropped, repeated) = studio.genlock.slips(input);
        // 60 against 59.94 is a frame in a thousand, and 15 against 14.985 is a picture.
        let demanded = match input {
            2 => 18,
            3 => 9,
            _ => 0,
        };
        assert!(
            (dropped - before.0).abs_diff(demanded) <= 1 && repeated == before.1,
            "input {input}: {dropped} {repeated} after {before:?}"
        );
        assert!(studio.seen[input].delay < 0.15);
    }
}

#[test]
fn a_progressive_source_at_the_frame_rate_fills_whole_frames_after_any_stall() {
    let mut random = Rng::with_seed(7);
    for priorities in [&[A][..], &[], &[B]] {
        let sources = vec![Source::progressive(FRAME.recip()), Source::ntsc(100.0, 0.01)];
        let mut studio = Studio::new(sources, priorities);
        studio.may_be_late = true;
        for _ in 0..600 {
            (0..random.u8(..2)).for_each(|_| studio.field());
            let stall = random.f64() * [FRAME, 6.0 * FRAME, 3.0][random.usize(..3)];
            let (now, source) = (studio.now, &mut studio.sources[0]);
            match random.u8(..4) {
                0 => studio.now += stall,
                // The pictures come late and all at once, or never come, or resume in a new phase.
                1 => source.arrives += stall,
                2 => source.gaps.push((now, now + stall, false)),
                _ => source.steps.push((now, stall)),
            }
            studio.run_until(now + stall + 1.0);
            assert_eq!(studio.seen[0].shown[1], 0, "a frame mixed two pictures by {} s", now);
            studio.forget();
            (0..60).for_each(|_| studio.field());
            let [first, second] = studio.seen[0].shown;
            assert!(first >= 28 && second == 0, "{first} and {second} after {stall} s at {now} s");
        }
    }
}

#[test]
fn a_source_that_comes_to_the_frame_rate_from_another_fills_whole_frames() {
    for (earlier_rate, tenths) in [15.0, 24.0, 25.0, 50.0, 60.0].into_iter().zip(10..) {
        let mut studio = Studio::new(vec![Source::progressive(earlier_rate)], &[]);
        studio.run_until(f64::from(tenths) / 10.0);
        let next = studio.sources[0].next;
        let (arrives, phase) = (studio.now, studio.now - next as f64 * FRAME);
        studio.sources[0] = Source { next, arrives, phase, ..Source::progressive(FRAME.recip()) };
        studio.run_until(3.0);
        studio.forget();
        (0..60).for_each(|_| studio.field());
        assert_eq!(studio.seen[0].shown, [30, 0], "after {earlier_rate} a second");
    }
}

/// Runs an output card for a day. Returns the drops and repeats, and the deepest that its queue got.
fn play_out(card_ppm: f64, trimmed: bool) -> (u64, u64, i64) {
    const NEEDED: i64 = 2;
    let (mut sync, mut random) = (OutputSync::new(FRAME), Rng::with_seed(6));
    let (mut queued, mut began, mut deepest, mut slips, mut slip) =
        (NEEDED + 1, 0.0, 0, (0, 0), None);
    for frame in 1..(DAY / FRAME) as u64 {
        let now = frame as f64 * FRAME + 0.004 * random.f64();
        let period = FRAME / (1.0 + (card_ppm + if trimmed { sync.trim() } else { 0.0 }) * 1e-6);
        while began + period <= now {
            (began, queued) = (began + period, queued - 1);
            assert!(queued > 0, "the card ran dry");
        }
        match slip.take() {
            Some(Slip::Drop) => {
                slips.0 += 1;
                continue;
            }
            Some(Slip::Repeat) => (slips.1, queued) = (slips.1 + 1, queued + 1),
            None => {}
        }
        slip = sync.hand_over(queued - NEEDED, now - began);
        queued += 1;
        deepest = deepest.max(queued);
    }
    (slips.0, slips.1, deepest)
}

#[test]
fn an_output_card_slips_what_its_drift_demands_or_nothing_once_trimmed() {
    // A day at 100 ppm is 8.64 s, or 258.9 frames.
    let ((dropped, none, deepest), (nothing, repeated, _)) =
        (play_out(-100.0, false), play_out(100.0, false));
    assert!(
        (258..=260).contains(&dropped) && (258..=260).contains(&repeated),
        "{dropped} {repeated}"
    );
    assert_eq!((none, nothing), (0, 0));
    assert!(deepest <= 4);
    for ppm in [-100.0, 100.0] {
        let (dropped, repeated, _) = play_out(ppm, true);
        assert!(dropped + repeated <= 1, "{dropped} {repeated}");
    }
}

#[test]
fn a_reference_that_is_plugged_in_is_locked_to_and_one_that_is_unplugged_is_not_waited_for() {
    let (first, second) = (Reference::Input(0), Reference::Input(1));
    let mut studio = Studio::new(vec![Source::ntsc(0.0, 0.0), Source::ntsc(80.0, 0.013)], &[]);
    let run_to = |studio: &mut Studio, time| {
        studio.run_until(time);
        while !studio.genlock.begins_frame() {
            studio.field();
        }
        (studio.genlock.state(), studio.genlock.reference())
    };
    assert_eq!(run_to(&mut studio, 1.0), (LockState::Internal, None));
    studio.genlock.set_priorities(&[second]);
    assert_eq!(run_to(&mut studio, 1.5), (LockState::Locked, Some(second)));

    // One that is only moved down the list is kept until the better one has proved itself.
    studio.genlock.set_priorities(&[first, second]);
    assert_eq!(run_to(&mut studio, 2.0), (LockState::Locked, Some(second)));
    assert_eq!(run_to(&mut studio, 4.5), (LockState::Locked, Some(first)));

    studio.sources[0].arrives = DAY;
    studio.genlock.forget(first, drop);
    assert_eq!(run_to(&mut studio, 4.55).1, Some(second));
    assert_eq!(run_to(&mut studio, 5.0), (LockState::Locked, Some(second)));
    studio.sources[1].arrives = DAY;
    studio.genlock.forget(second, drop);
    assert_eq!(run_to(&mut studio, 5.05), (LockState::Internal, None));
    assert!(studio.frames.0 > 0.5 * FRAME && studio.frames.1 < 1.5 * FRAME, "{:?}", studio.frames);
}
