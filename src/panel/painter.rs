//! The thread that makes fields into pictures for browsers.
//!
//! A scope here is the module itself, alone in an engine of its own, far from the field thread.

use std::sync::{Arc, Weak};
use std::thread;

use super::jpeg;
use super::monitors::{Monitors, Screen, View};
use crate::engine::{Engine, Monitor, Schedule, Wiring};
use crate::fault::Result;
use crate::patch::Patch;
use crate::signal::{Field, PixelFormat};
use crate::studio::{PreviewInfo, Previews};

/// A scope is drawn at most once in this many fields.
const FIELDS_PER_SCOPE: u64 = 6;

struct Painter {
    monitors: Arc<Monitors>,
    wiring: Wiring,
    scopes: Vec<Scope>,
}

struct Scope {
    screen: Weak<Screen>,
    engine: Engine,
    tube: [Option<Field>; 1],
    /// The first field for which it may be drawn again.
    due: u64,
}

/// The work for a thread that paints from now on.
pub fn painter(
    monitors: &Arc<Monitors>,
    previews: &Arc<Previews>,
    studio: &Wiring,
) -> impl FnOnce() + use<> {
    let (inputs, outputs) = (vec!["a".to_owned()], vec![Monitor::Program]);
    let wiring = Wiring { threads: 1, inputs, outputs, ..studio.clone() };
    let (monitors, previews) = (Arc::clone(monitors), Arc::clone(previews));
    move || {
        let mut painter = Painter { monitors, wiring, scopes: Vec::new() };
        previews.shots.listen();
        loop {
            match previews.shots.receive() {
                Some((field, shot)) => {
                    let mut field = [Some(field)];
                    painter.paint(&field, shot);
                    field[0].take().into_iter().for_each(|field| previews.shots.give_back(field));
                }
                None => thread::park(),
            }
        }
    }
}

/// The patch that draws a view, if it is a scope's.
pub fn scope_patch(view: &View) -> Result<Option<Patch>> {
    let (kind, switches, knobs) = match view {
        View::Picture { .. } | View::Trace {} => return Ok(None),
        View::Waveform { sweep, line, filter } => {
            ("waveform", vec![("sweep", sweep), ("filter", filter)], vec![("line", line)])
        }
        View::Vectorscope { gain, phase } => {
            ("vectorscope", Vec::new(), vec![("gain", gain), ("phase", phase)])
        }
    };
    let text = format!("scope = {{ type = '{kind}', a = 'in.a' }}\nout.in = 'scope'");
    let mut patch = Patch::parse(kind, &text)?;
    for (key, position) in switches.into_iter().filter_map(|(key, it)| Some((key, it.as_ref()?))) {
        patch.commit(patch.assigned(&[format!("scope.{key}={position:?}")])?);
    }
    for (key, value) in knobs.into_iter().filter_map(|(key, value)| Some((key, (*value)?))) {
        patch.commit(patch.turned(&format!("scope.{key}"), value)?);
    }
    Ok(Some(patch))
}

impl Painter {
    /// The field comes as an engine takes its inputs.
    fn paint(&mut self, input: &[Option<Field>; 1], shot: PreviewInfo) {
        let [Some(field)] = input else { return };
        self.scopes.retain(|scope| scope.screen.strong_count() > 0);
        let Wiring { standard, level, .. } = self.wiring;
        // Scopes take turns too, so that none holds up the next picture for long.
        let mut has_drawn_scope = false;
        for screen in self.monitors.screens().iter().filter(|it| it.source() == shot.tap) {
            let jpeg = match screen.view {
                View::Picture { small } => jpeg::encode(field, standard, level, small),
                _ if has_drawn_scope => continue,
                _ => {
                    let Some(scope) = self.scope_due(screen, shot.field) else { continue };
                    scope.engine.render(shot.field, input, &mut scope.tube);
                    has_drawn_scope = true;
                    scope.tube[0].as_ref().and_then(|it| jpeg::encode(it, standard, level, false))
                }
            };
            jpeg.into_iter().for_each(|jpeg| self.monitors.publish(screen, jpeg));
        }
    }

    fn scope_due(&mut self, screen: &Arc<Screen>, field: u64) -> Option<&mut Scope> {
        let is_its = |scope: &Scope| scope.screen.as_ptr() == Arc::as_ptr(screen);
        if !self.scopes.iter().any(is_its) {
            let (patch, standard) = (scope_patch(&screen.view).ok()??, self.wiring.standard);
            let schedule = Schedule::compile(&patch, &self.wiring).ok()?;
            let tube = Field::black(standard, PixelFormat::Uyvy, standard.parity(0));
            self.scopes.push(Scope {
                screen: Arc::downgrade(screen),
                engine: Engine::new(&self.wiring, schedule, || ()).ok()?,
                tube: [Some(tube)],
                due: 0,
            });
        }
        let scope = self.scopes.iter_mut().find(|scope| is_its(scope) && scope.due <= field)?;
        scope.due = field + FIELDS_PER_SCOPE;
        Some(scope)
    }
}
