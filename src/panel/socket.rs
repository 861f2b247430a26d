//! One browser's WebSocket. Nothing queues for it: whenever it can take more, it gets the latest.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::Error;
use axum::extract::ws::{Message, WebSocket};
use serde_json::Value;
use tokio::sync::{mpsc, watch};
use tokio::time::{MissedTickBehavior, interval};

use super::commands::{self, Outcome, Queued, WAITING};
use super::messages;
use super::monitors::{Viewer, WatchRequest};
use super::site::{PATIENCE, Site};
use crate::control::Command;
use crate::fault::{Fault, Result};
use crate::studio::{Lights, Playing, Status};

/// Pictures that may be sent and not yet seen.
const PICTURES_AHEAD: usize = 4;

const GAUGE_INTERVAL: Duration = Duration::from_millis(34);
const STATUS_INTERVAL: Duration = Duration::from_millis(250);
const PING_INTERVAL: Duration = Duration::from_secs(10);

struct Session {
    browser: WebSocket,
    site: Arc<Site>,
    viewer: Viewer,
    queue: mpsc::Sender<Queued>,
    playing: watch::Receiver<Arc<Playing>>,
    /// The standard of the last `hello`.
    standard: &'static str,
    /// The patch as this browser has it.
    shown: Option<Arc<Playing>>,
    /// Those of the last status.
    lights: Lights,
    /// Whether the last `glides` had any.
    has_glides: bool,
    unseen: usize,
    /// Keeps this browser's gestures apart from every other's.
    gesture_salt: RandomState,
}

pub async fn attend(browser: WebSocket, site: Arc<Site>, viewer: Viewer) {
    let ((queue, waiting), (report, outcomes)) = (mpsc::channel(WAITING), mpsc::channel(WAITING));
    let field = site.studio.standard().field_time(1);
    tokio::spawn(commands::carry_out(site.studio.remote.clone(), waiting, report, field));
    let playing = site.studio.watchers.follow();
    // Any answer brings `playing` up to date.
    _ = site.studio.remote.request(Command::Scenes, None).await;
    let (lights, gesture_salt) = Default::default();
    let session = Session {
        browser,
        site,
        viewer,
        queue,
        playing,
        standard: "",
        shown: None,
        lights,
        has_glides: false,
        unseen: 0,
        gesture_salt,
    };
    // A browser that has gone away needs no answer.
    _ = session.run(outcomes).await;
}

impl Session {
    async fn run(mut self, mut outcomes: mpsc::Receiver<Outcome>) -> Result<(), Error> {
        self.send_hello_if_changed().await?;
        self.send_patch().await?;
        let [mut gauges, mut statuses, mut pings] =
            [GAUGE_INTERVAL, STATUS_INTERVAL, PING_INTERVAL].map(|period| {
                let mut ticks = interval(period);
                ticks.set_missed_tick_behavior(MissedTickBehavior::Skip);
                ticks
            });
        let mut last_heard = Instant::now();
        while last_heard.elapsed() < PATIENCE {
            let is_keeping_up = self.unseen < PICTURES_AHEAD;
            tokio::select! {
                message = self.browser.recv() => {
                    let Some(message) = message.transpose()? else { break };
                    last_heard = Instant::now();
                    if let Message::Text(text) = message {
                        self.hear(text.as_bytes()).await?;
                    }
                }
                Some(outcome) = outcomes.recv() => {
                    self.send_hello_if_changed().await?;
                    self.send_patch().await?;
                    self.send_status_if_changed().await?;
                    self.send_outcome(outcome).await?;
                }
                Ok(()) = self.playing.changed() => self.send_patch().await?,
                (monitor, jpeg) = self.viewer.next_picture(), if is_keeping_up => {
                    self.unseen += 1;
                    self.browser.send(Message::binary([&[monitor][..], &jpeg].concat())).await?;
                }
                _ = gauges.tick(), if is_keeping_up => {
                    self.send_status_if_changed().await?;
                    self.send_glides().await?;
                    for message in messages::readings(&self.site.studio.watchers.gauges(), &self.viewer) {
                        self.send(message).await?;
                    }
                }
                _ = statuses.tick() => self.send_status(self.site.studio.status()).await?,
                _ = pings.tick() => self.browser.send(Message::Ping(Default::default())).await?,
            }
        }
        Ok(())
    }

    async fn hear(&mut self, text: &[u8]) -> Result<(), Error> {
        let mut message = match commands::parse(text) {
            Ok(message) => message,
            Err(fault) => return self.send_outcome((None, Err(fault))).await,
        };
        let [id, gesture] = ["id", "gesture"].map(|key| message.as_object_mut()?.remove(key));
        let outcome = match message["command"].as_str() {
            Some("seen") => {
                self.unseen = self.unseen.saturating_sub(1);
                Ok(())
            }
            Some("watch") => WatchRequest::read(message).map(|request| self.viewer.watch(request)),
            _ => match self.queued(message, id.clone(), gesture) {
                Ok(()) => return Ok(()),
                refused => refused,
            },
        };
        self.send_outcome((id, outcome.map(|()| Value::Null))).await
    }

    fn queued(&self, command: Value, id: Option<Value>, gesture: Option<Value>) -> Result<()> {
        let gesture = gesture.and_then(|it| it.as_i64()).map(|it| self.gesture_salt.hash_one(it));
        let queued = Queued { command: commands::permitted(command)?, id, gesture };
        self.queue.try_send(queued).map_err(|_| {
            Fault::new(format!("{WAITING} commands are waiting already"), "wait for their answers")
        })
    }

    async fn send_outcome(&mut self, (id, outcome): Outcome) -> Result<(), Error> {
        if id.is_none() && outcome.is_ok() {
            return Ok(());
        }
        let mut answer = commands::answer(outcome);
        (answer["type"], answer["id"]) = ("answer".into(), id.into());
        self.send(answer).await
    }

    async fn send_hello_if_changed(&mut self) -> Result<(), Error> {
        let standard = self.site.studio.standard();
        if std::mem::replace(&mut self.standard, standard.name) == standard.name {
            return Ok(());
        }
        self.send(messages::hello(standard)).await
    }

    async fn send_patch(&mut self) -> Result<(), Error> {
        let now = Arc::clone(&self.playing.borrow_and_update());
        let was = self.shown.replace(Arc::clone(&now));
        let Some(message) = messages::changes(was.as_ref(), &now) else { return Ok(()) };
        // These come first, or the knobs would jump to where they are heading for a moment.
        self.send_glides().await?;
        self.send(message).await
    }

    async fn send_glides(&mut self) -> Result<(), Error> {
        let glides = self.site.studio.watchers.gliding();
        if std::mem::replace(&mut self.has_glides, !glides.is_empty()) || self.has_glides {
            self.send(serde_json::json!({ "type": "glides", "glides": glides })).await?;
        }
        Ok(())
    }

    async fn send_status_if_changed(&mut self) -> Result<(), Error> {
        if self.site.studio.watchers.now_playing().lights == self.lights {
            return Ok(());
        }
        self.send_status(self.site.studio.status()).await
    }

    async fn send_status(&mut self, status: Status) -> Result<(), Error> {
        self.send_hello_if_changed().await?;
        self.lights.clone_from(&status.now_playing.lights);
        self.send(serde_json::json!({ "type": "status", "status": status })).await
    }

    async fn send(&mut self, message: Value) -> Result<(), Error> {
        self.browser.send(Message::text(message.to_string())).await
    }
}
