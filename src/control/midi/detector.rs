//! Tells from what a device sends which of its controls is being moved, and of what kind it is.

use std::collections::{HashMap, VecDeque};

use super::{Move, Seconds};
use crate::patch::{Encoder, Message, Source};
use crate::rig::Physical;

/// A control is judged once it has rested this long, so that the whole movement counts.
const REST: Seconds = 0.3;

/// The oldest moves are forgotten beyond this many, since a worn fader may chatter for ever.
const MOST_MOVES: usize = 8192;

/// A knob or fader must pass through this many values. One that is brushed or chatters does not.
const LEAST_VALUES: usize = 8;
const LEAST_VALUES_WITH_REPEATS: usize = 20;

/// An encoder must send the same step this many times running, in each direction.
const LEAST_CLICKS: usize = 3;

/// The largest step that an encoder is expected to send while it is turned slowly.
const LARGEST_STEP: i16 = 4;

#[derive(Default)]
pub struct Detector {
    moves: VecDeque<(Seconds, Move)>,
}

impl Detector {
    pub fn hear(&mut self, time: Seconds, moved: Move) {
        if self.moves.len() == MOST_MOVES {
            self.moves.pop_front();
        }
        self.moves.push_back((time, moved));
    }

    /// The first control to have been moved as one called `name` would be, other than those that
    /// are `known`. A button must have been pressed, and anything else turned or slid.
    pub fn find(&self, name: Source, known: &[Physical], now: Seconds) -> Option<Physical> {
        self.traces().into_iter().find_map(|Trace { channel, message, values, last }| {
            let is_known = known.iter().any(|control| control.sends(channel, message));
            if is_known || now - last < REST {
                return None;
            }
            let mut control = Physical {
                name,
                second_name: None,
                message,
                channel: Some(channel),
                encoder: None,
                feedback: false,
            };
            if name.is_button() {
                return is_press(message, &values).then_some(control);
            }
            control.encoder = encoding(&values).filter(|_| matches!(message, Message::Cc(_)));
            (control.encoder.is_some() || is_sweep(message, &values)).then_some(control)
        })
    }

    /// What each control has sent, in the order in which they began. The decoder reports a control
    /// change in every sense that it could have, and only the true one is kept.
    fn traces(&self) -> Vec<Trace> {
        let (mut traces, mut places) = (Vec::<Trace>::new(), HashMap::new());
        for &(time, Move { channel, message, value }) in &self.moves {
            let place = *places.entry((channel, message)).or_insert(traces.len());
            if place == traces.len() {
                traces.push(Trace { channel, message, values: Vec::new(), last: time });
            }
            traces[place].values.push(value);
            traces[place].last = time;
        }
        traces.retain(|trace| match trace.message {
            Message::CcPair(coarse) => self.has_pair(trace.channel, coarse),
            _ => true,
        });
        let fineness = |message| match message {
            Message::Nrpn(_) => 2,
            Message::CcPair(_) => 1,
            _ => 0,
        };
        let all = Vec::from_iter(traces.iter().map(|trace| (trace.channel, trace.message)));
        traces.retain(|part| {
            !all.iter().any(|&(channel, whole)| {
                let is_finer = fineness(whole) > fineness(part.message);
                channel == part.channel && is_finer && whole.overlaps(part.message)
            })
        });
        traces
    }

    /// Whether the fine half has come straight after the coarse one, too often to be two controls.
    fn has_pair(&self, channel: u8, coarse: u8) -> bool {
        let controllers = self.moves.iter().filter_map(|(_, moved)| match moved.message {
            Message::Cc(controller) if moved.channel == channel => Some(controller),
            _ => None,
        });
        let pairs = controllers.clone().zip(controllers.skip(1));
        pairs.filter(|&pair| pair == (coarse, coarse + 32)).count() >= LEAST_CLICKS
    }
}

struct Trace {
    channel: u8,
    message: Message,
    values: Vec<u16>,
    /// When the last of them came.
    last: Seconds,
}

/// A button that sends a control change has one high value, and perhaps a zero as it is let go.
fn is_press(message: Message, values: &[u16]) -> bool {
    let high = values.iter().copied().max().unwrap_or(0);
    match message {
        Message::Note(_) => high > 0,
        Message::Cc(_) => high > 63 && values.iter().all(|&value| value == high || value == 0),
        _ => false,
    }
}

/// Whether it has said where it is, all along some of its travel.
fn is_sweep(message: Message, values: &[u16]) -> bool {
    // A pad's pressure and a fader's touch sensor come with a move, but are not the control.
    if matches!(message, Message::Note(_) | Message::Aftertouch | Message::KeyPressure(_)) {
        return false;
    }
    // Some endless knobs count up a position, and send it again and again at either end.
    let between = values.iter().filter(|&&value| value != 0 && value != message.steps());
    let counts = histogram(between.map(|value| value / (message.steps() / 128 + 1)));
    // An encoder that speeds up sends a few values too, but stays near the one that it repeats.
    let repeats = values.chunk_by(u16::eq).any(|run| run.len() >= LEAST_CLICKS);
    let least = if repeats { LEAST_VALUES_WITH_REPEATS } else { LEAST_VALUES };
    counts.len() >= least && !has_dominant_value(&counts)
}

/// An encoder says how far it has turned, and so repeats one small step each way. Both ways are
/// needed: 1 is a click right in two of the encodings, and 65 is left in one and right in another.
fn encoding(values: &[u16]) -> Option<Encoder> {
    Encoder::all().into_iter().find(|encoder| {
        let clicks = values.iter().map(|&value| encoder.clicks(value)).filter(|&it| it != 0);
        let clicks = Vec::from_iter(clicks);
        let repeats = |sense: i16| {
            clicks.chunk_by(i16::eq).any(|run| {
                run.len() >= LEAST_CLICKS && (1..=LARGEST_STEP).contains(&(run[0] * sense))
            })
        };
        repeats(1)
            && repeats(-1)
            && has_dominant_value(&histogram(clicks.iter().map(|it| it.unsigned_abs())))
    })
}

/// How often each of the values comes.
fn histogram(values: impl Iterator<Item = u16>) -> Vec<usize> {
    let mut values = Vec::from_iter(values);
    values.sort_unstable();
    values.chunk_by(u16::eq).map(<[u16]>::len).collect()
}

/// Whether one value makes up over a quarter of them all.
fn has_dominant_value(counts: &[usize]) -> bool {
    let all: usize = counts.iter().sum();
    counts.iter().any(|count| 4 * count > all)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::midi::Event;
    use crate::control::midi::decoder::Decoder;

    const KNOB: Source = Source::Named("knob", Some(1));
    const BUTTON: Source = Source::Named("button", Some(1));

    fn cc(controller: u8, values: impl IntoIterator<Item = u8>) -> Vec<u8> {
        values.into_iter().flat_map(|value| [0xb2, controller, value]).collect()
    }

    fn hearing(bytes: &[u8]) -> Detector {
        let mut detector = Detector::default();
        Decoder::default().feed(bytes, |event| {
            let Event::Move(moved) = event else { panic!("{event:?}") };
            detector.hear(1.0, moved);
        });
        detector
    }

    fn found(name: Source, bytes: &[u8]) -> Option<(Message, Option<Encoder>)> {
        hearing(bytes).find(name, &[], 2.0).map(|control| (control.message, control.encoder))
    }

    #[test]
    fn each_encoding_is_told_whichever_way_is_first_and_however_it_speeds_up() {
        let speeds = [1, 1, 1, 1, 2, 3, 4, 5, 6, 7, 9, 12, 4, 1, 1];
        let (twos, sign, offset) = (Encoder::TwosComplement, Encoder::SignBit, Encoder::Offset);
        for (encoder, right, left) in [
            (twos, speeds, speeds.map(|it| 128 - it)),
            (sign, speeds, speeds.map(|it| 64 + it)),
            (offset, speeds.map(|it| 64 + it), speeds.map(|it| 64 - it)),
        ] {
            for both in [[right, left], [left, right]] {
                let expected = Some((Message::Cc(16), Some(encoder)));
                assert_eq!(found(KNOB, &cc(16, both.concat())), expected);
                assert_eq!(found(KNOB, &cc(16, both[0])), None, "one way is not enough");
            }
        }
    }

    #[test]
    fn a_knob_that_says_where_it_is_is_no_encoder_wherever_it_is_turned() {
        let there_and_back = |from: u8, to: u8| Vec::from_iter((from..=to).chain((from..to).rev()));
        let stuttering = there_and_back(50, 80).iter().flat_map(|&it| [it; 3]).collect();
        let against_both_ends = [vec![0; 40], there_and_back(1, 127), vec![127; 90]].concat();
        let leaping = vec![3, 20, 41, 66, 90, 112, 127, 118, 95, 60];
        let sweeps = [(0, 12), (58, 70), (112, 127)].map(|(from, to)| there_and_back(from, to));
        for values in sweeps.into_iter().chain([stuttering, against_both_ends, leaping]) {
            assert_eq!(
                found(KNOB, &cc(16, values.clone())),
                Some((Message::Cc(16), None)),
                "{values:?}"
            );
        }
    }

    #[test]
    fn a_fine_control_is_taken_whole_and_two_plain_ones_are_not_taken_for_a_pair() {
        let sweep = |step: fn(u8) -> Vec<u8>| Vec::from_iter((10..40).flat_map(step));
        for (bytes, message) in [
            (sweep(|at| vec![0xb2, 7, at, 39, at * 3]), Message::CcPair(7)),
            (sweep(|at| vec![0xb2, 99, 2, 98, 44, 6, at, 38, at * 3]), Message::Nrpn(300)),
            ([vec![0x92, 104, 127], sweep(|at| vec![0xe2, 0, at])].concat(), Message::Bend),
            ([cc(17, [5, 6]), cc(49, 10..40)].concat(), Message::Cc(49)),
        ] {
            assert_eq!(found(KNOB, &bytes), Some((message, None)));
            let detector = hearing(&bytes);
            let known = [detector.find(KNOB, &[], 2.0).unwrap()];
            assert_eq!(detector.find(KNOB, &known, 2.0), None, "{message:?} was found twice");
        }
    }

    #[test]
    fn a_button_is_not_a_knob_nor_a_knob_a_button_and_chatter_is_neither() {
        let chatter = cc(9, [63, 64, 65, 64].repeat(3000));
        for (bytes, message) in [
            (vec![0x92, 36, 90, 0xd2, 50, 0x82, 36, 0], Message::Note(36)),
            (cc(32, [127, 0]), Message::Cc(32)),
            (cc(32, [127]), Message::Cc(32)),
        ] {
            let bytes = [chatter.clone(), bytes].concat();
            assert_eq!((found(BUTTON, &bytes), found(KNOB, &bytes)), (Some((message, None)), None));
        }
        assert_eq!(found(BUTTON, &cc(16, 60..=127)), None);
        assert_eq!(found(BUTTON, &cc(9, [90, 91, 90])), None);
    }

    #[test]
    fn a_control_is_not_judged_while_it_is_moving() {
        let detector = hearing(&cc(16, 0..50));
        assert!(detector.find(KNOB, &[], 1.1).is_none() && detector.find(KNOB, &[], 1.4).is_some());
    }
}
