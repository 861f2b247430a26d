//! The ways in which a monitor can show a wire.

use serde::Deserialize;

use crate::fault::Result;
use crate::patch::Patch;

#[derive(Clone, PartialEq, Deserialize)]
#[serde(tag = "view", rename_all = "snake_case", deny_unknown_fields)]
pub enum View {
    Picture {
        #[serde(default)]
        small: bool,
    },
    Waveform {
        sweep: Option<String>,
        line: Option<f32>,
        filter: Option<String>,
    },
    Vectorscope {
        gain: Option<f32>,
        phase: Option<f32>,
    },
    Trace {},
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
