//! Who watches what. Browsers that ask for the same view share one screen, which holds only its
//! latest picture.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::{Arc, Mutex};

use axum::body::Bytes;
use serde::Deserialize;
use serde_json::Value;
use tokio::sync::watch;

use super::commands;
use super::view::{View, scope_patch};
use crate::engine::{TapNumber, Taps};
use crate::fault::{Fault, Result};
use crate::studio::{DaemonHandle, Previews, Watchers};
use crate::threads::lock;

const MOST_VIEWERS: usize = 16;
const MOST_MONITORS: usize = 12;

/// Two names and a dot.
const LONGEST_WIRE: usize = 129;

const PROGRAM: [&str; 2] = ["out", "out.out"];

pub struct Monitors {
    previews: Arc<Previews>,
    watchers: Arc<Watchers>,
    /// A place for each viewer.
    subscriptions: Mutex<[Option<Subscription>; MOST_VIEWERS]>,
    /// Counts the pictures painted.
    painted: watch::Sender<u64>,
}

#[derive(Clone, Default)]
struct Subscription {
    marks: bool,
    screens: Vec<Arc<Screen>>,
}

pub struct Screen {
    wire: String,
    pub view: View,
    /// With its number among all that have been painted.
    picture: Mutex<(u64, Bytes)>,
}

#[derive(Deserialize)]
pub struct WatchRequest {
    #[serde(default)]
    marks: bool,
    #[serde(default)]
    monitors: Vec<MonitorRequest>,
}

#[derive(Deserialize)]
struct MonitorRequest {
    monitor: u8,
    wire: String,
    #[serde(flatten)]
    view: View,
}

impl WatchRequest {
    pub fn program() -> Self {
        let wanted = MonitorRequest {
            monitor: 0,
            wire: PROGRAM[0].into(),
            view: View::Picture { small: false },
        };
        Self { marks: false, monitors: vec![wanted] }
    }

    pub fn read(command: Value) -> Result<Self> {
        let request: Self = commands::read(command)?;
        if request.monitors.len() > MOST_MONITORS {
            let cause = format!("a browser may watch {MOST_MONITORS} monitors at most");
            return Err(Fault::new(cause, "leave some out"));
        }
        for MonitorRequest { wire, view, .. } in &request.monitors {
            if wire.len() > LONGEST_WIRE {
                return Err(Fault::new("no wire has so long a name", "write MODULE.OUTPUT"));
            }
            scope_patch(view)?;
        }
        Ok(request)
    }
}

impl Screen {
    fn tap(&self) -> TapNumber {
        BuildHasherDefault::<DefaultHasher>::new().hash_one(&self.wire)
    }

    fn is_trace(&self) -> bool {
        self.view == View::Trace {}
    }

    /// The tap whose pictures it shows, where the program needs none.
    pub fn source(&self) -> Option<TapNumber> {
        (!PROGRAM.contains(&self.wire.as_str())).then(|| self.tap())
    }
}

impl Monitors {
    pub fn new(studio: &DaemonHandle) -> Self {
        let (previews, watchers) = (Arc::clone(&studio.previews), Arc::clone(&studio.watchers));
        Self { previews, watchers, subscriptions: Mutex::default(), painted: watch::Sender::new(0) }
    }

    /// Every screen that needs painting, once, with plain pictures first.
    pub fn screens(&self) -> Vec<Arc<Screen>> {
        let subscriptions = lock(&self.subscriptions);
        let screens = subscriptions.iter().flatten().flat_map(|subscription| &subscription.screens);
        let in_order = |screen: &Arc<Screen>| {
            let is_scope = !matches!(screen.view, View::Picture { .. });
            ((is_scope, Arc::as_ptr(screen)), Arc::clone(screen))
        };
        let screens: BTreeMap<_, _> = screens.filter(|it| !it.is_trace()).map(in_order).collect();
        screens.into_values().collect()
    }

    pub fn publish(&self, screen: &Screen, jpeg: Vec<u8>) {
        self.painted.send_modify(|count| {
            *count += 1;
            *lock(&screen.picture) = (*count, jpeg.into());
        });
    }

    /// Changes one subscription, and tells the studio all that is now watched.
    fn subscription(&self, place: usize, subscription: Option<Subscription>) {
        let mut subscriptions = lock(&self.subscriptions);
        subscriptions[place] = subscription;
        let screens =
            || subscriptions.iter().flatten().flat_map(|subscription| &subscription.screens);
        let wires = |wanted: fn(&Screen) -> bool| {
            let wires = screens().filter(|it| wanted(it)).map(|it| (it.tap(), it.wire.clone()));
            wires.collect::<BTreeSet<_>>().into_iter().collect()
        };
        let taps = Taps {
            pictures: wires(|screen| !screen.is_trace() && screen.source().is_some()),
            traces: wires(Screen::is_trace),
            marks: subscriptions.iter().flatten().any(|subscription| subscription.marks),
            may_wake: true,
        };
        self.previews.show_program(screens().any(|it| !it.is_trace() && it.source().is_none()));
        self.watchers.set_taps(taps);
    }

    fn screen_for(&self, MonitorRequest { wire, view, .. }: MonitorRequest) -> Arc<Screen> {
        let (wire, subscriptions) = (wire.trim().to_lowercase(), lock(&self.subscriptions));
        let mut screens =
            subscriptions.iter().flatten().flat_map(|subscription| &subscription.screens);
        let shared = screens.find(|screen| screen.wire == wire && screen.view == view).cloned();
        shared.unwrap_or_else(|| Arc::new(Screen { wire, view, picture: Mutex::default() }))
    }
}

/// One browser's subscription, which it gives up when dropped.
pub struct Viewer {
    monitors: Arc<Monitors>,
    place: usize,
    painted: watch::Receiver<u64>,
    marks: bool,
    watched: Vec<Watched>,
}

struct Watched {
    monitor: u8,
    screen: Arc<Screen>,
    /// The number of the last picture taken from it.
    taken: u64,
}

impl Viewer {
    pub fn admit(monitors: &Arc<Monitors>) -> Option<Self> {
        let mut subscriptions = lock(&monitors.subscriptions);
        let place = subscriptions.iter().position(Option::is_none)?;
        subscriptions[place] = Some(Subscription::default());
        let (monitors, painted) = (Arc::clone(monitors), monitors.painted.subscribe());
        Some(Self { monitors, place, painted, marks: false, watched: Vec::new() })
    }

    pub fn watch(&mut self, WatchRequest { marks, monitors }: WatchRequest) {
        let watched = |wanted: MonitorRequest| Watched {
            monitor: wanted.monitor,
            screen: self.monitors.screen_for(wanted),
            taken: 0,
        };
        (self.marks, self.watched) = (marks, monitors.into_iter().map(watched).collect());
        let screens = self.watched.iter().map(|watched| Arc::clone(&watched.screen)).collect();
        self.monitors.subscription(self.place, Some(Subscription { marks, screens }));
    }

    /// Waits for a picture that it has not had, from the monitor that has waited longest.
    pub async fn next_picture(&mut self) -> (u8, Bytes) {
        loop {
            self.painted.mark_unchanged();
            let is_new = |watched: &&mut Watched| lock(&watched.screen.picture).0 > watched.taken;
            if let Some(watched) = self.watched.iter_mut().filter(is_new).min_by_key(|it| it.taken)
            {
                let (number, jpeg) = lock(&watched.screen.picture).clone();
                watched.taken = number;
                return (watched.monitor, jpeg);
            }
            // The sender lasts as long as `monitors` does.
            _ = self.painted.changed().await;
        }
    }

    pub fn wants_marks(&self) -> bool {
        self.marks
    }

    /// Its monitors that trace this tap.
    pub fn traces_of(&self, tap: TapNumber) -> impl Iterator<Item = u8> {
        let traces = self.watched.iter().filter(|watched| watched.screen.is_trace());
        traces.filter(move |watched| watched.screen.tap() == tap).map(|watched| watched.monitor)
    }
}

impl Drop for Viewer {
    fn drop(&mut self) {
        self.monitors.subscription(self.place, None);
    }
}
