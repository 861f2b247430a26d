//! MIDI learn: tells from a short run of messages which control has been moved.

use super::{Move, PortId, Seconds};
use crate::patch::Message;

/// Long enough for every part of a pair or an NRPN to come.
const WINDOW: Seconds = 0.1;

#[derive(Default)]
pub struct Learner {
    began: Option<(PortId, Seconds)>,
    /// The first move of each kind.
    moves: Vec<Move>,
}

impl Learner {
    pub fn hear(&mut self, port: PortId, time: Seconds, moved: Move) {
        let is_release = matches!(moved, Move { message: Message::Note(_), value: 0, .. });
        if !is_release
            && self.began.get_or_insert((port, time)).0 == port
            && self.moves.first().is_none_or(|first| first.channel == moved.channel)
            && !self.has(moved.message)
        {
            self.moves.push(moved);
        }
    }

    pub fn verdict(&self, now: Seconds) -> Option<(PortId, Move)> {
        let (port, _) = self.began.filter(|(_, began)| now - began >= WINDOW)?;
        let rank = |moved: &&Move| match moved.message {
            Message::Nrpn(_) => 0,
            Message::CcPair(it) if self.has(Message::Cc(it)) && self.has(Message::Cc(it + 32)) => 1,
            Message::CcPair(_) => 3,
            _ => 2,
        };
        Some((port, *self.moves.iter().min_by_key(rank)?))
    }

    fn has(&self, message: Message) -> bool {
        self.moves.iter().any(|moved| moved.message == message)
    }
}
