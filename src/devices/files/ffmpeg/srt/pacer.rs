//! When each part of a stream is due. Pictures and sound arrive in bursts, and go on at an even pace.
//!
//! A part's lag is the time of its arrival less its time in the stream. Everything is due at its
//! time in the stream plus one offset, which stays a little above the worst recent lag.

type Seconds = f64;

/// Kept in hand for a lag that is worse than any yet seen.
const MARGIN: Seconds = 0.04;

/// The longest that a picture is kept waiting.
const LONGEST_WAIT: Seconds = 0.6;

/// The worst lag is remembered for between one and two of these.
const MEMORY: Seconds = 10.0;

/// More delay than is needed is cut at once if it is over this. Less is steered away.
const MOST_EXCESS: Seconds = 0.15;

/// Steering is gentle, since the studio's clock may be following the stream. The most that the speed
/// changes by is several times the difference between two crystals.
const STEERING: Seconds = 30.0;
const MOST_SLEW: f64 = 0.0005;

/// A decoder begins with a backlog. It has caught up once its lag has not fallen by `PROGRESS` for
/// `SETTLING`. A sender that is faster than real time is shown after `LONGEST_SETTLING`.
const PROGRESS: Seconds = 0.02;
const SETTLING: Seconds = 0.5;
const LONGEST_SETTLING: Seconds = 5.0;

pub struct Pacer {
    offset: Seconds,
    picture_lag: Seconds,
    /// The worst lags since `memory_start`, and in the spell before that.
    worst: [Seconds; 2],
    memory_start: Seconds,
    last_picture: Seconds,
    /// None once it has caught up.
    catching_up: Option<CatchingUp>,
}

struct CatchingUp {
    give_up: Seconds,
    least_lag: Seconds,
}

impl Pacer {
    /// The first picture, whose time in the stream is zero, has just arrived.
    pub fn new(arrived: Seconds) -> Self {
        let give_up = arrived + LONGEST_SETTLING;
        Self {
            offset: arrived + MARGIN,
            picture_lag: arrived,
            worst: [arrived; 2],
            memory_start: arrived,
            last_picture: arrived,
            catching_up: Some(CatchingUp { give_up, least_lag: arrived }),
        }
    }

    pub fn has_caught_up(&self) -> bool {
        self.catching_up.is_none()
    }

    pub fn due(&self, time: Seconds) -> Seconds {
        time + self.offset
    }

    pub fn picture_has_come(&mut self, time: Seconds, arrived: Seconds) {
        let (lag, elapsed) = (arrived - time, arrived - self.last_picture);
        (self.picture_lag, self.last_picture) = (lag, arrived);
        match &mut self.catching_up {
            Some(it) if lag < it.least_lag - PROGRESS && arrived < it.give_up => {
                (it.least_lag, self.worst, self.memory_start) = (lag, [lag; 2], arrived);
                self.offset = lag + MARGIN;
            }
            Some(_) if arrived - self.memory_start < SETTLING => {}
            Some(_) => (self.catching_up, self.offset) = (None, self.wanted()),
            None if arrived - self.memory_start < MEMORY => {}
            None => (self.worst, self.memory_start) = ([lag, self.worst[0]], arrived),
        }
        self.allow_for(lag);

        let excess = self.offset - self.wanted();
        if excess > MOST_EXCESS {
            self.offset -= excess;
        } else {
            self.offset -= (excess / STEERING).clamp(-MOST_SLEW, MOST_SLEW) * elapsed;
        }
        if self.offset > lag + LONGEST_WAIT {
            // This is the end of a stall, or a jump in the stream, and either is best forgotten.
            (self.offset, self.worst) = (lag + MARGIN, [lag; 2]);
        }
    }

    /// Pictures wait for their sound, unless it is too far behind them.
    pub fn sound_has_come(&mut self, time: Seconds, arrived: Seconds) {
        let lag = arrived - time;
        if lag < self.picture_lag + LONGEST_WAIT - MOST_EXCESS {
            self.allow_for(lag);
        }
    }

    fn allow_for(&mut self, lag: Seconds) {
        self.worst[0] = self.worst[0].max(lag);
        if lag > self.offset {
            self.offset = lag + MARGIN;
        }
    }

    fn wanted(&self) -> Seconds {
        self.worst[0].max(self.worst[1]) + MARGIN
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FRAME: Seconds = 0.04;

    /// When each picture arrives and when it is then due, from the time that it has caught up.
    fn play(seconds: f64, arrival: impl Fn(Seconds) -> Seconds) -> Vec<(Seconds, Seconds)> {
        let mut pacer = Pacer::new(arrival(0.0));
        let times = (0..(seconds / FRAME) as usize).map(|number| number as f64 * FRAME);
        let pace = |time| {
            pacer.picture_has_come(time, arrival(time));
            pacer.has_caught_up().then(|| (arrival(time), pacer.due(time)))
        };
        times.filter_map(pace).collect()
    }

    #[track_caller]
    fn assert_even(pictures: &[(Seconds, Seconds)], longest_wait: Seconds) {
        assert!(pictures.len() > 100);
        for pair in pictures.windows(2) {
            let [(_, before), (arrived, due)] = [pair[0], pair[1]];
            assert!((due - before - FRAME).abs() < 0.0002, "{pair:?}");
            assert!((0.0..longest_wait).contains(&(due - arrived)), "{pair:?}");
        }
    }

    #[test]
    fn a_backlog_is_left_out_and_bursts_are_smoothed() {
        // Three seconds come at ten times the speed, and the rest five pictures at a time.
        let arrival = |time: f64| ((time / 0.2 + 0.01).ceil() * 0.2).max(3.0 + time / 10.0);
        assert_even(&play(60.0, arrival), 0.2 + 2.0 * MARGIN);
    }

    #[test]
    fn a_sender_with_a_clock_of_its_own_is_followed_for_an_hour_without_a_jump() {
        for speed in [0.9998, 1.0002] {
            assert_even(&play(3600.0, |time| time * speed), 2.0 * MARGIN);
        }
    }

    #[test]
    fn the_delay_of_a_stall_is_given_back() {
        for stall in [0.3, 2.0] {
            let pictures = play(60.0, |time| if time < 5.0 { time } else { time.max(5.0 + stall) });
            assert!(pictures.iter().all(|(arrived, due)| due - arrived <= LONGEST_WAIT));
            assert_even(&pictures[700..], MOST_EXCESS + MARGIN);
        }
    }

    #[test]
    fn pictures_wait_for_sound_that_is_late_but_not_for_ever() {
        let mut pacer = Pacer::new(0.0);
        pacer.sound_has_come(0.0, 0.3);
        pacer.sound_has_come(0.1, 5.0);
        assert_eq!(pacer.due(0.0), 0.3 + MARGIN);
    }
}
