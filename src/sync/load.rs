//! Decides what to do about work that is too heavy for the machine: when a frame must go undrawn,
//! and when threads must give up real-time priority so that other programs can run.

use super::Seconds;

/// A frame that takes more than this share of its time leaves too little to catch up in.
const HEAVY: f64 = 0.95;

/// One slow frame is a stumble, which the next ones make up for with nothing lost.
const HEAVY_FRAMES: u32 = 3;

/// Frames behind time at which resting beats drawing. An output's queue covers this much.
const BEHIND: f64 = 0.5;

/// How long overloaded threads keep real-time priority. A stumble is over well before that.
const ALLOWANCE: Seconds = 0.2;

/// How long they then go without it, before they may try again.
const RECOVERY: Seconds = 2.0;

/// Without it, they get about one part of a core to this many for a program that wants all of it.
const OTHERS_PARTS: f64 = 3.0;

/// Each step of niceness divides a thread's weight in Linux's fair scheduler by about this.
const NICE_RATIO: f64 = 1.25;

pub struct Load {
    frame: Seconds,
    /// On the present frame.
    spent: Seconds,
    heavy_frames: u32,
    is_overloaded: bool,
    resting: bool,
}

impl Load {
    pub fn new(frame: Seconds) -> Self {
        Self { frame, spent: 0.0, heavy_frames: 0, is_overloaded: false, resting: false }
    }

    /// Whether the present frame, or the one about to begin, goes undrawn.
    pub fn is_resting(&self) -> bool {
        self.resting
    }

    /// Whether the last frame that was drawn took longer than a frame lasts.
    pub fn is_overloaded(&self) -> bool {
        self.is_overloaded
    }

    /// From when a field that began at `started` shows an overload, if it has not ended by then.
    /// One field may take seconds, which is too long to wait for the verdict on its frame.
    pub fn overloaded_from(&self, started: Seconds) -> Seconds {
        if self.is_overloaded { started } else { started + self.frame }
    }

    pub fn spend(&mut self, time: Seconds) {
        self.spent += time;
    }

    /// `behind` is how long after its deadline the frame's last field was done.
    pub fn end_frame(&mut self, behind: Seconds) {
        let spent = std::mem::take(&mut self.spent);
        let is_heavy = spent > HEAVY * self.frame;
        if !self.resting {
            self.is_overloaded = spent > self.frame;
            self.heavy_frames = if is_heavy { self.heavy_frames.saturating_add(1) } else { 0 };
        }
        // Control voltages alone may take a whole frame. Rests then gain nothing, and would never end.
        let is_futile = self.resting && is_heavy;
        self.resting =
            self.heavy_frames >= HEAVY_FRAMES && behind > BEHIND * self.frame && !is_futile;
    }
}

/// Rations real-time priority to threads that cannot keep up, since with it they leave nothing for
/// the programs that could undo the mistake. Without it they still get all that no one else wants.
///
/// They get it back as soon as they keep up, and also now and then on trial. Otherwise work that
/// would fit might never show it, while it shares the processor.
pub struct RealTimeBudget {
    /// What remains of the allowance.
    left: Seconds,
    /// Whether it has run out, and not yet filled up again.
    is_spent: bool,
    is_granted: bool,
}

impl RealTimeBudget {
    pub fn new() -> Self {
        Self { left: ALLOWANCE, is_spent: false, is_granted: true }
    }

    /// Accounts for the time that has passed. Returns whether to have real time, if that changes.
    pub fn advance(&mut self, elapsed: Seconds, is_overloaded: bool) -> Option<bool> {
        let rate = if self.is_granted && is_overloaded { -1.0 } else { ALLOWANCE / RECOVERY };
        self.left = (self.left + elapsed * rate).clamp(0.0, ALLOWANCE);
        self.is_spent = self.left == 0.0 || self.is_spent && self.left < ALLOWANCE;
        let is_granted = !(self.is_spent && is_overloaded);
        (std::mem::replace(&mut self.is_granted, is_granted) != is_granted).then_some(is_granted)
    }

    /// How much nicer than other programs some busy threads must be, while they go without it.
    pub fn niceness(threads: usize, cores: usize) -> i32 {
        (OTHERS_PARTS * threads.div_ceil(cores) as f64).log(NICE_RATIO).ceil() as i32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Plays 1000 frames, each due at its number. Returns the rests, and the most that one was late.
    fn play(cost: impl Fn(u32) -> Seconds) -> (u32, Seconds) {
        let (mut load, mut now, mut rests, mut latest) = (Load::new(1.0), 0.0_f64, 0, 0.0_f64);
        for frame in 0..1000 {
            let time = if load.is_resting() { 0.01 } else { cost(frame) };
            rests += u32::from(load.is_resting());
            now = now.max(frame.into()) + time;
            load.spend(time);
            load.end_frame(now - f64::from(frame + 1));
            latest = latest.max(if frame > 20 { now - f64::from(frame + 1) } else { 0.0 });
        }
        (rests, latest)
    }

    #[test]
    fn a_heavy_patch_rests_for_the_share_that_it_is_over_and_the_delay_does_not_grow() {
        for cost in [1.02, 1.25, 1.5, 2.0, 3.0] {
            let (rests, latest) = play(|_| cost);
            let least = 1000.0 * (1.0 - 1.0 / cost);
            // A rest makes up at least `BEHIND` of a frame.
            let most = if cost < 2.0 { least / BEHIND } else { least * 1.01 };
            assert!((least - 2.0..most).contains(&rests.into()), "{cost}: {rests}");
            assert!(latest < cost, "{cost}: {latest}");
        }
    }

    #[test]
    fn a_stumble_is_caught_up_with_no_rest() {
        assert_eq!(play(|frame| if frame % 100 < 2 { 2.5 } else { 0.6 }).0, 0);
    }

    #[test]
    fn resting_ends_when_the_patch_gets_lighter() {
        let heavy_until = |end| play(|frame| if frame < end { 2.0 } else { 0.5 }).0;
        assert!((48..=51).contains(&heavy_until(100)));
    }

    #[test]
    fn frames_are_still_drawn_when_even_a_rest_takes_too_long() {
        let (mut load, mut drawn) = (Load::new(1.0), 0);
        for _ in 0..100 {
            drawn += u32::from(!load.is_resting());
            load.spend(if load.is_resting() { 1.2 } else { 3.0 });
            load.end_frame(2.0);
        }
        assert!((50..=52).contains(&drawn), "{drawn}");
    }

    #[test]
    fn only_a_frame_that_does_not_fit_is_an_overload_and_a_long_field_is_one_before_it_ends() {
        let mut load = Load::new(1.0);
        for (cost, from) in [(0.99, 11.0), (1.01, 10.0), (0.5, 11.0)] {
            load.spend(cost);
            load.end_frame(0.0);
            assert_eq!(load.overloaded_from(10.0), from, "{cost}");
        }
    }

    /// Looks every 10 ms for a minute, and gives whether real time was granted after each look.
    /// `is_overloaded` is told the time, and whether it is granted.
    fn ration(is_overloaded: impl Fn(Seconds, bool) -> bool) -> Vec<bool> {
        let (mut budget, mut is_granted) = (RealTimeBudget::new(), true);
        let look = |step| {
            let change = budget.advance(0.01, is_overloaded(f64::from(step) * 0.01, is_granted));
            is_granted = change.unwrap_or(is_granted);
            is_granted
        };
        (0..6000).map(look).collect()
    }

    #[test]
    fn work_that_fits_keeps_real_time_through_its_stumbles() {
        assert!(!ration(|time, _| time % 3.0 < 0.15).contains(&false));
    }

    #[test]
    fn an_overload_has_real_time_for_a_tenth_of_the_time_and_never_for_long() {
        let granted = ration(|_, _| true);
        let spells: Vec<usize> = granted.split(|it| !it).map(<[bool]>::len).collect();
        assert!(spells.iter().all(|&looks| looks <= 21), "{spells:?}");
        assert!((500..=600).contains(&spells.iter().sum::<usize>()), "{spells:?}");
    }

    #[test]
    fn an_overload_that_lets_up_now_and_then_gets_no_new_allowance() {
        let is_overloaded = |time: Seconds| time % 0.15 > 0.015;
        let granted = (0..).zip(ration(|time, _| is_overloaded(time)));
        let hogged = granted.filter(|&(step, it)| it && is_overloaded(f64::from(step) * 0.01));
        assert!(hogged.count() <= 600);
    }

    #[test]
    fn real_time_comes_back_at_once_when_the_work_fits_again() {
        let granted = ration(|time, _| time < 0.995);
        assert!(!granted[99] && !granted[100..].contains(&false));
    }

    #[test]
    fn work_that_fits_only_with_real_time_gets_it_back() {
        let granted = ration(|time, is_granted| time < 1.0 || !is_granted);
        assert!(!granted[250..].contains(&false));
    }

    #[test]
    fn another_program_keeps_over_half_a_core_with_any_threads_on_any_cores() {
        // `sched_prio_to_weight` in Linux, from a niceness of 0.
        let weights = [
            1024, 820, 655, 526, 423, 335, 272, 215, 172, 137, 110, 87, 70, 56, 45, 36, 29, 23, 18,
            15,
        ];
        for (threads, cores) in [(1, 1), (2, 2), (3, 2), (8, 1), (8, 8), (8, 64), (64, 2)] {
            let weight = weights[RealTimeBudget::niceness(threads, cores).min(19) as usize];
            let share = 1024.0 / (1024 + weight * threads.div_ceil(cores)) as f64;
            let between_trials = RECOVERY / (RECOVERY + ALLOWANCE);
            assert!((0.6..0.75).contains(&(share * between_trials)), "{threads} on {cores}");
        }
    }
}
