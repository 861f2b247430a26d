//! The two traits that every kind of input and output implements, and what they report.

use std::sync::Arc;
use std::time::Duration;

use super::{Feed, FieldOrder, Progress, Spec};
use crate::fault::Result;
use crate::signal::{Field, PixelFormat, Standard, Stereo};

/// Somewhere that fields come from. It is used by one thread at a time, never the field thread.
pub trait Source: Send {
    /// The standard nearest to what the source has, if it has a say. A raw file has none.
    fn native_standard(&self) -> Option<&'static Standard>;

    /// Whether fields arrive at the source's own pace, as from a card, and not on demand.
    fn is_live(&self) -> bool;

    /// How long a file plays, if that is known beforehand.
    fn duration(&self) -> Option<Duration> {
        None
    }

    /// Where in a clip the last field was. A source that can say also obeys [`Spec::seek`].
    fn clip_time(&self) -> Option<ClipTime> {
        None
    }

    /// A spec that finds this same device again, under any node, in the state that it is in now.
    /// When `read` fails, ask for it, drop the source, and try it until it opens. `start` may then
    /// return another shape.
    fn identity(&self) -> Option<Spec> {
        None
    }

    /// Which field it takes for the older just now, and why, if a device may be wrong about that.
    fn field_order(&self) -> Option<FieldOrder> {
        None
    }

    /// Whether `read` decompresses each picture, which is too much work to come before the studio's.
    fn decompresses(&self) -> bool {
        false
    }

    /// How far a file will have been read as it plays in `standard`, for its sound to follow.
    fn progress(&self, _: &Standard) -> Option<Arc<Progress>> {
        None
    }

    /// Has a card pass on the sound that comes with its pictures, as they are read.
    fn send_sound(&mut self, _: &Arc<Feed>) {}

    /// Starts delivering at the size and matrix of `standard`, and returns a black field of the
    /// shape that [`Source::read`] fills.
    ///
    /// Interlaced video at about the standard's rate comes as fields in the standard's order.
    /// Anything else comes as one whole frame for each of its own fields. A live source never
    /// drops or repeats to match the rate: that is for the studio to do, and to count.
    fn start(&mut self, standard: &'static Standard) -> Result<Field>;

    /// Fills `field` with the next one, or swaps it for another of the same shape. The shape changes
    /// only when the signal or the file's frames do. A live source returns within about 100 ms
    /// whatever happens, so that its thread can be stopped.
    fn read(&mut self, field: &mut Field) -> Result<Reading>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    Field(Stamp),
    /// A live source had nothing yet.
    Waiting,
    /// A live source is connected, but has no signal that it can show.
    NoSignal,
    /// A looping file is missing, or a stream has no sender. The source goes on looking by itself.
    Away,
    /// A file has played to its end.
    Ended,
}

/// In seconds from the top of a clip, however often it has looped.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ClipTime {
    pub position: f64,
    pub length: Option<f64>,
}

/// A field's place in time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stamp {
    /// When its scan began: from the start of a file, or by [`super::now`] for a live source.
    pub time: Duration,
    /// How long until the next field is due.
    pub period: Duration,
    /// Fields that the driver lost just before this one.
    pub lost: u32,
    /// Whether part of it was missing or corrupt, and has been covered up.
    pub concealed: bool,
}

/// Somewhere that fields go. It is used by one thread at a time, never the field thread.
pub trait Sink: Send {
    fn format(&self) -> PixelFormat;

    /// As [`Source::identity`], for when `write` fails.
    fn identity(&self) -> Option<Spec> {
        None
    }

    /// Whether `write` failed because its encoder had to be given up, so that another may do better.
    fn has_stalled(&self) -> bool {
        false
    }

    /// Whether anything is there to take what is written. While nothing is, `write` throws it away.
    fn presence(&self) -> Presence {
        Presence::There
    }

    /// How a card that plays by its own clock is getting on. A file has no clock.
    fn playout(&mut self) -> Option<Playout> {
        None
    }

    /// Asks a card to run this many parts per million faster than its own crystal, or as nearly as
    /// it can. Returns whether its clock can be steered just now.
    fn trim(&mut self, _ppm: f64) -> bool {
        false
    }

    /// Takes the sound of the field that is written next: 48 kHz, within ±1, and silent if the
    /// patch has none. Over any run of fields the samples add up to their length, within one.
    fn write_sound(&mut self, _: &[Stereo]) -> Result<()> {
        Ok(())
    }

    /// Takes the next field, and may swap it for another of the same shape. Fields come in the
    /// standard's order with no gap inside a frame. A card returns within about 100 ms.
    fn write(&mut self, field: &mut Field) -> Result<()>;

    /// Says that this many frames have been lost before the next, for a file that can keep time.
    fn skip(&mut self, _frames: u64) -> Result<()> {
        Ok(())
    }

    /// Completes a half-written frame and closes the file or device.
    fn finish(self: Box<Self>) -> Result<()>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Presence {
    There,
    /// A stream has no receiver just now. It goes on looking for one by itself.
    Away,
    /// The user has closed it, as a window can be.
    Closed,
}

/// The state of an output that has its own clock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Playout {
    /// When, by [`super::now`], the card last began a frame.
    pub last_frame: Option<Duration>,
    /// Frames handed over that the card has not finished with.
    pub queued: usize,
    /// The fewest that it needs in hand to play without a break.
    pub needed: usize,
    /// Whether its clock is locked to a station reference.
    pub genlocked: bool,
    /// Frames, since it was opened, that it showed late or again for want of a new one.
    pub repeated: u64,
    /// Frames, since it was opened, that it never showed.
    pub dropped: u64,
}
