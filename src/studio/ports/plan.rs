//! From a rig to open inputs and outputs, and the standard that they will share.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::corrections::Corrections;
use super::file_names;
use crate::devices::{self, Feed, Sink, Source, Spec};
use crate::engine::{MOST_PORTS, Monitor, Wiring};
use crate::fault::{Fault, Result};
use crate::patch::{Patch, resolve};
use crate::rig::{Port, Rig};
use crate::signal::Standard;
use crate::studio::Session;
use crate::studio::sound::Route;
use crate::sync::Reference;

/// What an input shows when it has no signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnLoss {
    Freeze,
    Black,
    Bars,
}

pub struct Input {
    pub name: String,
    pub spec: Spec,
    pub on_loss: OnLoss,
    pub corrections: Corrections,
    /// None until it is opened, and while it is unplugged.
    pub source: Option<Box<dyn Source>>,
    /// Where the sound that comes with its pictures is to go.
    pub feed: Option<Arc<Feed>>,
    from_rig: bool,
}

pub struct Output {
    pub name: String,
    pub spec: Spec,
    pub monitor: Monitor,
    /// None until it is opened, and while it is unplugged.
    pub sink: Option<Box<dyn Sink>>,
    from_rig: bool,
}

/// Checks all that can be checked without touching a device.
pub fn check_rig(rig: &Rig) -> Result<()> {
    Ports::plan(rig).map(drop)
}

pub struct Ports {
    pub inputs: Vec<Input>,
    pub outputs: Vec<Output>,
    /// The best first.
    pub references: Vec<Reference>,
    pub sound: Route,
}

impl Ports {
    pub fn plan(rig: &Rig) -> Result<Self> {
        // One output is kept for the panel.
        if rig.inputs.len().max(rig.outputs.len() + 1) > MOST_PORTS {
            let cause =
                format!("the limits are {MOST_PORTS} inputs and {} outputs", MOST_PORTS - 1);
            return Err(Fault::new(cause, "leave some out"));
        }
        let inputs: Vec<Input> = rig.inputs.iter().map(Input::plan).collect::<Result<_>>()?;
        let ports = Self {
            sound: Route::plan(&rig.audio, &inputs)?,
            inputs,
            outputs: rig.outputs.iter().map(Output::plan).collect::<Result<_>>()?,
            references: references(rig)?,
        };
        ports.check_files(std::iter::empty())?;
        Ok(ports)
    }

    /// Opens the inputs, and so learns the standard. An absent device is waited for if `patient`.
    pub fn open_inputs(&mut self, session: &Session, patient: bool) -> Result<Wiring> {
        let listed = self.references.iter().filter_map(|reference| match *reference {
            Reference::Input(input) => Some(input),
            Reference::Output(_) | Reference::Station => None,
        });
        let mut standard = session.rig.standard;
        let mut order: Vec<usize> = listed.collect();
        order.extend(
            (0..self.inputs.len()).filter(|input| !order.contains(input)).collect::<Vec<_>>(),
        );
        if patient {
            order.sort_by_key(|&input| self.inputs[input].spec.kind.properties().opening);
        }
        for input in order {
            let Input { name, spec, corrections, source, from_rig, .. } = &mut self.inputs[input];
            spec.is_live = patient;
            let opened = devices::open_source(spec, standard)
                .map(|source| corrections.apply(source, session.level))
                .map_err(|fault| fault.at(format_args!("input {name}")));
            *source = wait_if_absent(opened, spec, patient && *from_rig)?;
            standard = standard.or(source.as_ref().and_then(|source| source.native_standard()));
        }
        Ok(Wiring {
            standard: standard.unwrap_or(Standard::NTSC),
            level: session.level,
            threads: session.threads,
            inputs: self.inputs.iter().map(|input| input.name.clone()).collect(),
            outputs: self.outputs.iter().map(|output| output.monitor).collect(),
        })
    }

    /// Readies the outputs for a show, which is run night after night, and again at once after a
    /// crash. So a file that holds something is passed over for a numbered one.
    pub fn go_live<'a>(&mut self, also_written: impl Iterator<Item = &'a Path>) {
        let mut reserved: Vec<PathBuf> = also_written.map(Path::to_owned).collect();
        reserved.extend(self.outputs.iter().map(|output| output.spec.place.clone().into()));
        for Output { spec, .. } in &mut self.outputs {
            spec.is_live = true;
            if spec.is_file() {
                let name = file_names::spare(spec.place.as_ref(), &reserved);
                spec.place = name.to_string_lossy().into_owned();
                reserved.push(name);
            }
        }
    }

    /// Comes last of all that can fail, and cards before files, since it empties any file it names.
    pub fn open_outputs(&mut self, standard: &'static Standard, patient: bool) -> Result<()> {
        let mut closed: Vec<&mut Output> =
            self.outputs.iter_mut().filter(|output| output.sink.is_none()).collect();
        closed.sort_by_key(|output| output.spec.kind.properties().opening);
        for Output { spec, .. } in &closed {
            devices::check_sink(spec, standard)?;
        }
        for Output { spec, sink, from_rig, .. } in closed {
            *sink = match devices::open_sink(spec, standard) {
                Err(fault) if spec.is_sample_pipe() => wait(&fault),
                opened => wait_if_absent(opened, spec, patient && *from_rig)?,
            };
        }
        Ok(())
    }

    pub fn warn_of_missing_inputs(&self, patch: &Patch) {
        let is_missing = |name: &&String| self.inputs.iter().all(|input| input.name != **name);
        for name in patch.inputs().iter().filter(is_missing) {
            log::info!(
                "in.{name} is black, since there is no such input; give it one with --in {name}=…"
            );
        }
    }

    pub fn check_files<'a>(&'a self, also_written: impl Iterator<Item = &'a Path>) -> Result<()> {
        let read = self.inputs.iter().filter_map(|input| input.spec.path("/dev/stdin"));
        let written = self.outputs.iter().filter_map(|output| output.spec.path("/dev/stdout"));
        file_names::check_clashes(
            &read.chain(self.sound.file()).collect::<Vec<_>>(),
            &written.chain(also_written).collect::<Vec<_>>(),
        )
    }
}

fn wait_if_absent<T>(opened: Result<T>, spec: &Spec, patient: bool) -> Result<Option<T>> {
    match opened {
        Err(fault) if patient && devices::is_absent(spec) => Ok(wait(&fault)),
        opened => opened.map(Some),
    }
}

fn wait<T>(fault: &Fault) -> Option<T> {
    log::warn!("{fault}\n  Owego will wait for it");
    None
}

pub fn spec(port: &Port) -> Result<Spec> {
    let mut spec = Spec::parse(&port.device)?;
    port.options.iter().for_each(|(name, value)| spec.set(name, value));
    if spec.is_file() {
        let folder = port.rig_folder.as_deref().unwrap_or(Path::new(""));
        spec.place = resolve(folder, spec.place.as_ref()).to_string_lossy().into_owned();
    }
    Ok(spec)
}

/// Takes an option whose value is one of some words. The first is the default.
fn choice<T: Copy>(spec: &mut Spec, option: &str, choices: &[(&str, T)]) -> Result<T> {
    let chosen = spec.choice(option, choices)?;
    spec.take(option);
    Ok(chosen.unwrap_or(choices[0].1))
}

impl Input {
    fn plan(port: &Port) -> Result<Self> {
        let mut spec = spec(port)?;
        let choices =
            [("freeze", OnLoss::Freeze), ("black", OnLoss::Black), ("bars", OnLoss::Bars)];
        let on_loss = choice(&mut spec, "on_loss", &choices)?;
        Ok(Self {
            name: port.name.clone(),
            corrections: Corrections::take(&mut spec)?,
            spec,
            on_loss,
            source: None,
            feed: None,
            from_rig: port.rig_folder.is_some(),
        })
    }
}

impl Output {
    fn plan(port: &Port) -> Result<Self> {
        let mut spec = spec(port)?;
        let choices = [
            ("program", Monitor::Program),
            ("preview1", Monitor::Preview(0)),
            ("preview2", Monitor::Preview(1)),
            ("preview3", Monitor::Preview(2)),
            ("preview4", Monitor::Preview(3)),
        ];
        let monitor = choice(&mut spec, "monitor", &choices)?;
        Ok(Self {
            name: port.name.clone(),
            spec,
            monitor,
            sink: None,
            from_rig: port.rig_folder.is_some(),
        })
    }
}

/// Station sync, then input `a`, then the other inputs, unless the rig has a list of its own.
fn references(rig: &Rig) -> Result<Vec<Reference>> {
    let find = |ports: &[Port], name: &str| ports.iter().position(|port| port.name == name);
    if rig.reference.is_empty() {
        let mut inputs: Vec<usize> = (0..rig.inputs.len()).collect();
        inputs.sort_by_key(|&input| rig.inputs[input].name != "a");
        return Ok([Reference::Station]
            .into_iter()
            .chain(inputs.into_iter().map(Reference::Input))
            .collect());
    }
    let reference = |name: String| {
        let input = find(&rig.inputs, &name).map(Reference::Input);
        let output = find(&rig.outputs, &name).map(Reference::Output);
        input.or(output).or((name == "station").then_some(Reference::Station)).ok_or_else(|| {
            let ports = rig.inputs.iter().chain(&rig.outputs).map(|port| port.name.as_str());
            let cause = format!("the reference `{name}` is no input or output of this rig");
            Fault::unknown(cause, &name, ports.chain(["station", "internal"]))
        })
    };
    let names = rig.reference.iter().map(|name| name.to_lowercase());
    names.take_while(|name| name != "internal").map(reference).collect()
}
