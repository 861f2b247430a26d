//! The rules that an engine plays by. A take is replayed by those that it was performed under.

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Rules {
    #[default]
    Plain,
    /// For writing a take and for replaying it.
    Take,
    /// For replaying a take of a release that had none of the rules below.
    EarlyTake(Retention),
}

/// How memory passes from each version of a patch to the next.
#[derive(Clone, Copy, PartialEq)]
pub enum Retention {
    ByIdentity,
    /// For takes that hold no identities: a wire keeps its store only while it keeps its name, and
    /// a module that is not running keeps no memory.
    ByName,
}

impl Rules {
    pub fn retention(self) -> Retention {
        match self {
            Self::Plain | Self::Take => Retention::ByIdentity,
            Self::EarlyTake(retention) => retention,
        }
    }

    /// Whether a press, a pulse or a pen stroke that no drawn field has seen is kept for one.
    pub fn keeps_triggers(self) -> bool {
        !matches!(self, Self::EarlyTake(_))
    }

    /// Whether a knob that is gliding as the schedule is swapped is turned from where it has got to.
    pub fn resumes_glides(self) -> bool {
        !matches!(self, Self::EarlyTake(_))
    }

    /// Whether all that feeds the program or a preview runs, whichever outputs there are. Modules
    /// are then in the same state in a replay that has other outputs than the performance had.
    pub fn runs_every_monitor(self) -> bool {
        self == Self::Take
    }
}
