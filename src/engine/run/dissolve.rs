//! A dissolve: the schedule that is going out, and whether there is time to go on drawing it.
//!
//! In each field the outgoing schedule draws into a held picture, and the incoming one draws over
//! that. The first two fields find what each costs without risking both, so none is late.

use super::glides::Progress;
use super::master::Mix;
use super::schedule::{Fields, Moment, Schedule};
use crate::signal::{Clock, Compact, HeldPicture};

/// The share of a field's time that both may take together. The rest is for sound and stumbles.
const ROOM: f64 = 0.7;

/// A patch that takes less of a field than this is never the reason that two do not fit.
const NEGLIGIBLE: f64 = 0.05;

pub struct Dissolve {
    pub outgoing: Box<Schedule>,
    stage: Stage,
    progress: Progress,
    /// The outgoing piece's share of the program, which is under 1 if it was itself still coming in.
    outgoing_share: f32,
    /// The incoming piece's share as the last field began.
    earlier_share: f32,
    is_held: bool,
    held_from: Option<u64>,
    /// Those of the outgoing schedule and of the incoming one.
    costs: [RecentCost; 2],
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// Only the outgoing schedule is drawn.
    Opening,
    /// The incoming one is drawn first and unseen, and then the outgoing one if there is time.
    Trial,
    Fading,
}

/// How far a dissolve has got.
#[derive(Clone, Copy)]
pub struct DissolveState {
    pub progress: f32,
    /// The first field for which the outgoing picture was held, and not drawn.
    pub held_from: Option<u64>,
}

/// The shares of a field's time that a schedule took in the last two.
#[derive(Clone, Copy, Default)]
struct RecentCost([Option<f64>; 2]);

impl RecentCost {
    fn measure(&mut self, clock: Option<Clock>, moment: &Moment, work: impl FnOnce()) {
        let start = clock.map(|clock| (clock, clock()));
        work();
        let taken = start.map(|(clock, start)| (clock() - start).as_secs_f64());
        self.0 = [taken.map(|it| it / moment.raster.seconds()), self.0[0]];
    }

    /// One slow field is a stumble, and says nothing of the next.
    fn least(self) -> f64 {
        self.0.into_iter().flatten().reduce(f64::min).unwrap_or(0.0)
    }
}

impl Dissolve {
    /// Begins one from `outgoing`, and gives back the schedule that is no longer needed, if any.
    #[must_use]
    pub fn begin(
        present: &mut Option<Self>,
        outgoing: Box<Schedule>,
        seconds: f32,
    ) -> Option<Box<Schedule>> {
        let progress = Progress::new(seconds, outgoing.standard);
        let interrupted = present.as_mut().filter(|it| !it.is_over());
        let outgoing_share = interrupted.as_ref().map_or(1.0, |it| it.share());
        // A piece that has not been seen yet just gives way.
        if let Some(dissolve) = interrupted.filter(|it| it.stage != Stage::Fading) {
            dissolve.progress = progress;
            return Some(outgoing);
        }
        let dissolve = Self {
            outgoing,
            stage: Stage::Opening,
            progress,
            outgoing_share,
            earlier_share: 0.0,
            // What is on the screen is a mix of two pieces, and only one of them is left.
            is_held: outgoing_share < 1.0,
            held_from: None,
            costs: Default::default(),
        };
        present.replace(dissolve).map(|old| old.outgoing)
    }

    pub fn is_over(&self) -> bool {
        self.stage == Stage::Fading && self.progress.is_done()
    }

    pub fn cut_short(&mut self) {
        (self.stage, self.progress) = (Stage::Fading, Progress::default());
    }

    pub fn hold(&mut self) {
        self.is_held = true;
    }

    /// Whether the incoming schedule is drawn in the next field.
    pub fn draws_incoming(&self) -> bool {
        self.stage != Stage::Opening
    }

    pub fn state(&self) -> DissolveState {
        DissolveState { progress: self.share(), held_from: self.held_from }
    }

    /// The loudness of the incoming piece and of the outgoing one, at each end of the last field.
    pub fn loudness(&self) -> [[f32; 2]; 2] {
        let incoming = [self.earlier_share, self.share()];
        [incoming, incoming.map(|share| (1.0 - share) * self.outgoing_share)]
    }

    fn share(&self) -> f32 {
        if self.stage == Stage::Fading { self.progress.share() } else { 0.0 }
    }

    /// Comes before every field, even once it is over. Says whether it has a part in this one.
    pub fn advance(&mut self, incoming: &Schedule, moment: &Moment) -> bool {
        self.earlier_share = self.share();
        if self.is_over() {
            return false;
        }
        if self.stage == Stage::Fading {
            self.progress.advance();
        }
        self.outgoing.stores.copy_tie_lines(&incoming.stores, moment.raster);
        true
    }

    /// Lets a field go by undrawn.
    pub fn rest(&mut self, incoming: &mut Schedule, moment: &Moment) {
        self.outgoing.rest(moment);
        incoming.rest(moment);
        self.note_hold(moment);
    }

    /// With no clock, both are taken to fit.
    pub fn draw(
        &mut self,
        incoming: &mut Schedule,
        moment: &Moment,
        fields: &mut Fields,
        (mix, held): (Mix, &HeldPicture<Compact>),
        clock: Option<Clock>,
    ) {
        let alone = mix.over(held, self.outgoing_share).kept_in(held);
        let over_held = mix.over(held, self.share());
        match self.stage {
            Stage::Opening => {
                incoming.rest(moment);
                self.costs[0].measure(clock, moment, || self.outgoing.draw(moment, fields, alone));
                self.stage = Stage::Trial;
            }
            Stage::Trial => {
                self.costs[1].measure(clock, moment, || incoming.draw(moment, fields, over_held));
                self.draw_outgoing_if_it_fits(moment, fields, alone, clock);
                self.stage = Stage::Fading;
            }
            Stage::Fading => {
                let unseen = &mut Fields { inputs: fields.inputs.clone(), ..Fields::default() };
                self.draw_outgoing_if_it_fits(moment, unseen, Mix::NONE.kept_in(held), clock);
                self.costs[1].measure(clock, moment, || incoming.draw(moment, fields, over_held));
            }
        }
        self.note_hold(moment);
    }

    /// A schedule whose picture is held still runs its control pass, so its sound fades out.
    fn draw_outgoing_if_it_fits(
        &mut self,
        moment: &Moment,
        fields: &mut Fields,
        mix: Mix,
        clock: Option<Clock>,
    ) {
        let [outgoing, incoming] = self.costs.map(RecentCost::least);
        self.is_held |= outgoing + incoming > ROOM && outgoing > NEGLIGIBLE;
        if self.is_held {
            self.outgoing.rest(moment);
        } else {
            self.costs[0].measure(clock, moment, || self.outgoing.draw(moment, fields, mix));
        }
    }

    fn note_hold(&mut self, moment: &Moment) {
        if self.is_held {
            self.held_from.get_or_insert(moment.raster.number);
        }
    }
}
