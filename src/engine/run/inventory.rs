//! What memory a schedule holds, and which of it the next schedule takes over.
//!
//! The field thread owns the memory, so the next schedule is planned from this list of it. That one
//! allocates only what is not listed, and the rest changes hands when the two are swapped.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::engine::program::{ModulePlan, Program, Retention, Rules, WireName};
use crate::modules::kit::{Answer, MOST_BYTES, ModuleType};
use crate::patch::ModuleId;
use crate::signal::Standard;

/// The most that is kept of modules which have left the patch, in case Undo brings them back.
const MOST_REMOVED_BYTES: usize = 256 << 20;
const MOST_REMOVED_MODULES: usize = 100;

/// The default one is empty, so a schedule that follows it starts fresh.
#[derive(Default)]
pub struct Inventory {
    pub rules: Rules,
    /// Its own number, and that of the one that it follows. An empty one is 0.
    number: u64,
    follows: u64,
    standard: Option<&'static str>,
    piece: Option<ModuleId>,
    /// The patch's modules in order, and then those that have left it, the latest first.
    pub(super) modules: Vec<HeldModule>,
    /// Each history, and how many stores it has.
    histories: Vec<(HistoryKey, usize)>,
    tracks: Vec<Option<WireKey>>,
}

#[derive(Clone)]
pub(super) struct HeldModule {
    pub id: ModuleId,
    pub kind: &'static ModuleType,
    answers: Vec<Answer>,
    /// That of the pictures that its stores began with.
    edition: u64,
    /// What it has taken, if it has been powered up.
    bytes: Option<usize>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum HistoryKey {
    Wire(WireKey),
    /// Any relay can take the store of another with as many lines.
    Relay {
        lines: usize,
    },
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct WireKey {
    owner: Option<ModuleId>,
    /// The node's name, less that of its owner.
    part: String,
    output: usize,
    channel: usize,
}

/// For each thing that a new schedule holds, where the old one has it, if it has.
pub(super) struct Handover {
    pub modules: Vec<Option<Predecessor>>,
    /// With how many of its stores are taken.
    pub histories: Vec<Option<(usize, usize)>>,
    pub tracks: Vec<Option<usize>>,
}

#[derive(Clone, Copy)]
pub(super) struct Predecessor {
    pub place: usize,
    /// Whether it runs on as it is. If not, a new instance inherits from it.
    pub is_reused: bool,
    /// Whether it has stores that are still wanted, which they are not if the patch brings others.
    pub has_stores: bool,
    /// What it took when it was powered up, if its stores are still wanted.
    pub store_bytes: usize,
}

impl Inventory {
    pub fn empty(rules: Rules) -> Self {
        Self { rules, ..Self::default() }
    }

    /// Whether a schedule with this inventory may replace one with `old`.
    pub(super) fn may_follow(&self, old: &Self) -> bool {
        self.follows == 0 || self.follows == old.number
    }

    pub(super) fn has_piece_of(&self, other: &Self) -> bool {
        self.piece == other.piece
    }

    /// The inventory of a schedule for `program` that replaces this one's, and how it gets there.
    pub(super) fn pass_to(&self, program: &Program, standard: &Standard) -> (Self, Handover) {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        if self.standard.is_some_and(|it| it != standard.name) {
            return Self::empty(self.rules).pass_to(program, standard);
        }
        let key = |wire: &WireName| self.key(wire);
        let histories = program.stores.histories.iter().map(|it| match &it.wire {
            Some(wire) => (HistoryKey::Wire(key(wire)), it.fields),
            None => (HistoryKey::Relay { lines: it.lines }, it.fields),
        });
        let (modules, predecessors) = self.pass_modules(program);
        let new = Self {
            rules: self.rules,
            number: NEXT.fetch_add(1, Relaxed),
            follows: self.number,
            standard: Some(standard.name),
            piece: Some(program.piece),
            modules,
            histories: histories.collect(),
            tracks: program.stores.tracks.iter().map(|it| it.as_ref().map(key)).collect(),
        };

        // Inputs and tie lines have the same names in every piece, and must bring nothing along.
        let is_same_piece = self.has_piece_of(&new);
        let wires = self.histories.iter().map(|(wire, _)| wire);
        let is_offered = |it: &&HistoryKey| is_same_piece || matches!(it, HistoryKey::Relay { .. });
        let mut histories = Pool::of(wires.map(|it| Some(it).filter(is_offered)));
        let mut tracks =
            Pool::of(self.tracks.iter().map(|it| it.as_ref().filter(|_| is_same_piece)));
        let history = |(wire, fields): &(HistoryKey, usize)| {
            histories.take(wire).map(|place| (place, self.histories[place].1.min(*fields)))
        };
        let handover = Handover {
            modules: predecessors,
            histories: new.histories.iter().map(history).collect(),
            tracks: new.tracks.iter().map(|wire| tracks.take(wire.as_ref()?)).collect(),
        };
        (new, handover)
    }

    fn key(&self, WireName { owner, node, output, channel }: &WireName) -> WireKey {
        let owner = owner.filter(|_| self.rules.retention() == Retention::ByIdentity);
        let part = match owner {
            Some(_) => node.split_once('.').map_or("", |(_, part)| part),
            None => node,
        };
        WireKey { owner, part: part.to_owned(), output: *output, channel: *channel }
    }

    fn pass_modules(&self, program: &Program) -> (Vec<HeldModule>, Vec<Option<Predecessor>>) {
        let may_reuse = self.rules.retention() == Retention::ByIdentity;
        let holds_work = |old: &HeldModule| may_reuse && old.kind.holds_work && old.bytes.is_some();
        let identities: Vec<_> = self.modules.iter().map(|it| (it.id, it.kind.name)).collect();
        let mut unclaimed = Pool::of(identities.iter().map(Some));
        let (mut modules, mut predecessors) = (Vec::new(), Vec::new());

        let mut room = MOST_BYTES - program.bytes;
        for plan in &program.modules {
            let place = unclaimed.take(&(plan.id, plan.kind.name));
            let old = place.map(|place| &self.modules[place]);
            let old = old.filter(|old| old.edition == plan.pictures.edition);
            let has_stores = old.is_some_and(|old| old.bytes.is_some() || !may_reuse);
            let reused = old.filter(|old| match plan.running {
                Some(_) => may_reuse && old.bytes.is_some() && old.answers == plan.answers,
                None => holds_work(old) && old.fits(&mut room),
            });
            modules.push(reused.cloned().unwrap_or_else(|| HeldModule::new(plan)));
            let is_reused = reused.is_some();
            let store_bytes = old.and_then(|old| old.bytes).unwrap_or(0);
            predecessors.push(place.map(|place| Predecessor {
                place,
                is_reused,
                has_stores,
                store_bytes,
            }));
        }

        let mut room = MOST_REMOVED_BYTES;
        let removed = unclaimed.rest().into_iter().filter(|&place| {
            holds_work(&self.modules[place]) && self.modules[place].fits(&mut room)
        });
        for place in removed.take(MOST_REMOVED_MODULES) {
            modules.push(self.modules[place].clone());
            predecessors.push(Some(Predecessor {
                place,
                is_reused: true,
                has_stores: true,
                store_bytes: 0,
            }));
        }
        (modules, predecessors)
    }
}

impl HeldModule {
    fn new(plan: &ModulePlan) -> Self {
        let bytes = plan.running.is_some().then_some(plan.bytes);
        let (answers, edition) = (plan.answers.clone(), plan.pictures.edition);
        Self { id: plan.id, kind: plan.kind, answers, edition, bytes }
    }

    /// Takes its size out of `room`, if there is that much.
    fn fits(&self, room: &mut usize) -> bool {
        room.checked_sub(self.bytes.unwrap_or(0)).map(|left| *room = left).is_some()
    }
}

/// Places by key, each of which is given out once.
struct Pool<'a, K>(HashMap<&'a K, Vec<usize>>);

impl<'a, K: Eq + std::hash::Hash> Pool<'a, K> {
    /// A place that has no key is never given out.
    fn of(keys: impl Iterator<Item = Option<&'a K>>) -> Self {
        let mut places = HashMap::<_, Vec<_>>::new();
        for (place, key) in keys.enumerate() {
            key.into_iter().for_each(|key| places.entry(key).or_default().push(place));
        }
        Self(places)
    }

    fn take(&mut self, key: &K) -> Option<usize> {
        self.0.get_mut(key)?.pop()
    }

    /// Those that were not taken, in order.
    fn rest(self) -> Vec<usize> {
        let mut places: Vec<usize> = self.0.into_values().flatten().collect();
        places.sort_unstable();
        places
    }
}
