//! The kinds of input and output, and how the studio treats each.

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    V4l2,
    DeckLink,
    Webcam,
    Kms,
    Alsa,
    /// A file or a pipe of composite samples.
    Cvbs,
    /// A file or a pipe of pictures.
    File,
    /// An output that throws its pictures away.
    Null,
    /// A built-in picture that stands in for a camera.
    Demo,
    /// A window on the desktop.
    Window,
    /// A stream on the network. Its place is the whole address, `srt://` and all.
    Srt,
}

/// What the studio does when a port stops working.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnFailure {
    /// It may be plugged in again, so it is tried until it opens.
    Retry,
    /// The port ends, and the studio exits with an error when it stops.
    GiveUp,
}

/// How many fields may wait for an output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backlog {
    /// A few, since each one that waits is delay.
    Short,
    /// Enough to outlast a disk or an encoder that stalls.
    Long,
}

/// Ports are opened in this order. A device comes first because it decides the standard, and
/// because opening a file for output empties it, which should wait until nothing else can fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Opening {
    Early,
    Late,
}

pub struct Properties {
    /// The word before the colon in a spec.
    pub prefix: Option<&'static str>,
    /// Whether it keeps time by itself. Its thread then has real-time priority, so as to keep up.
    pub has_clock: bool,
    pub on_failure: OnFailure,
    pub backlog: Backlog,
    pub opening: Opening,
}

impl Kind {
    const ALL: [Self; 11] = {
        use Kind::*;
        [V4l2, DeckLink, Webcam, Kms, Alsa, Cvbs, File, Null, Demo, Window, Srt]
    };

    pub fn properties(self) -> Properties {
        use {Backlog::*, OnFailure::*, Opening::*};
        let (prefix, has_clock, on_failure, backlog, opening) = match self {
            Self::V4l2 => (Some("v4l2"), true, Retry, Short, Early),
            Self::DeckLink => (Some("decklink"), true, Retry, Short, Early),
            Self::Webcam => (Some("webcam"), true, Retry, Short, Early),
            Self::Kms => (Some("kms"), true, Retry, Short, Early),
            Self::Alsa => (Some("alsa"), true, Retry, Short, Early),
            Self::Cvbs => (Some("cvbs"), false, GiveUp, Long, Late),
            Self::File => (None, false, GiveUp, Long, Late),
            Self::Null => (None, false, GiveUp, Short, Late),
            Self::Demo => (None, false, GiveUp, Short, Late),
            Self::Window => (None, false, GiveUp, Short, Early),
            Self::Srt => (None, false, Retry, Long, Early),
        };
        Properties { prefix, has_clock, on_failure, backlog, opening }
    }

    /// The kind that has this prefix, in any letter case.
    pub fn with_prefix(word: &str) -> Option<Self> {
        let is_its = |prefix: &str| prefix.eq_ignore_ascii_case(word);
        Self::ALL.into_iter().find(|kind| kind.properties().prefix.is_some_and(is_its))
    }

    /// The kind that a spec with no prefix has, unless a file has its name.
    pub fn of_place(place: &str) -> Self {
        match place {
            "null" => Self::Null,
            "demo" => Self::Demo,
            "window" => Self::Window,
            _ if place.get(..6).is_some_and(|it| it.eq_ignore_ascii_case("srt://")) => Self::Srt,
            _ => Self::File,
        }
    }

    /// Whether its place is a path, or `-` for a standard stream.
    pub fn is_stream(self) -> bool {
        matches!(self, Self::File | Self::Cvbs)
    }
}
