//! From a rig to open inputs and outputs, and the standard that they will share.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::corrections::Corrections;
use super::file_names;
use super::meters::PortMeters;
use super::pipe_wait::{PipeOpener, PipeWait};
use super::standby::OnLoss;
use crate::devices::{self, Claim, Feed, Sink, Source, Spec};
use crate::engine::{Monitor, SLOTS, Slot, Slots};
use crate::fault::{Fault, Result};
use crate::patch::{Folders, Patch, resolve};
use crate::rig::{Port, Rig};
use crate::signal::Standard;
use crate::signal::simd::Level;
use crate::sync::Reference;
use crate::threads::join;

const MOST_INPUTS: usize = 16;
pub const MOST_OUTPUTS: usize = 15;
const _: () = assert!(MOST_INPUTS <= SLOTS);

pub struct Input {
    pub meters: Arc<PortMeters>,
    pub spec: Spec,
    pub on_loss: OnLoss,
    pub corrections: Corrections,
    /// None until it is opened, and while it is unplugged.
    pub source: Option<Box<dyn Source>>,
    /// In place of the source, for a pipe that had brought nothing when the show had to start.
    pub opener: Option<PipeOpener>,
    /// Where the sound that comes with its pictures is to go.
    pub feed: Option<Arc<Feed>>,
    from_rig: bool,
}

pub struct Output {
    pub meters: Arc<PortMeters>,
    pub spec: Spec,
    pub monitor: Monitor,
    /// None until it is opened, and while it is unplugged.
    pub sink: Option<Box<dyn Sink>>,
    /// For a file: the right to write it, which must outlast the sink.
    pub claim: Option<Claim>,
    /// The file that was asked for, which a show may have passed over for a numbered one.
    pub named: PathBuf,
    from_rig: bool,
}

/// In the rig's order, from the first slot.
pub struct Ports {
    pub inputs: Slots<Input>,
    pub outputs: Slots<Output>,
    /// The best first. Each names its port by the number of its slot.
    pub references: Vec<Reference>,
    pipe_wait: PipeWait,
}

impl Ports {
    pub fn plan(rig: &Rig) -> Result<Self> {
        if rig.inputs.len() > MOST_INPUTS || rig.outputs.len() > MOST_OUTPUTS {
            let cause = format!("the limits are {MOST_INPUTS} inputs and {MOST_OUTPUTS} outputs");
            return Err(Fault::new(cause, "leave some out"));
        }
        Ok(Self {
            inputs: rig
                .inputs
                .iter()
                .map(|it| Input::plan(it, &rig.folders))
                .collect::<Result<_>>()?,
            outputs: rig
                .outputs
                .iter()
                .map(|it| Output::plan(it, rig.standard))
                .collect::<Result<_>>()?,
            references: references(rig)?,
            pipe_wait: PipeWait::default(),
        })
    }

    pub fn input_named(&self, name: &str) -> Option<Slot> {
        self.inputs.find(|input| input.meters.name == name)
    }

    /// Opens the inputs, and returns the standard: the one given, or else that of the first input
    /// to have one. An absent device is waited for if `patient`.
    pub fn open_inputs(
        &mut self,
        mut standard: Option<&'static Standard>,
        level: Level,
        patient: bool,
    ) -> Result<&'static Standard> {
        let mut inputs: Vec<(Slot, &mut Input)> = self.inputs.iter_mut().collect();
        inputs.sort_by_key(|(Slot(slot), input)| {
            let rank = self.references.iter().position(|&it| it == Reference::Input(*slot));
            (patient.then(|| input.spec.kind.properties().opening), rank.unwrap_or(usize::MAX))
        });
        for (_, Input { spec, corrections, source, opener, meters, from_rig, .. }) in inputs {
            spec.is_live = patient;
            let opened = if patient && devices::waits_for_writer(spec) {
                let thread = self.pipe_wait.open_source(spec, standard)?;
                if !thread.is_finished() {
                    let cause = format!("input {}: nothing has come from {spec}", meters.name);
                    // Standard input has its writer already, and may be all that knows the standard.
                    if spec.place == "-" && standard.is_none() {
                        wait::<()>(&Fault::new(cause, "give --standard to start without it"));
                    } else {
                        let remedy = "start the program at the other end of the pipe";
                        (*source, *opener) = (wait(&Fault::new(cause, remedy)), Some(thread));
                        continue;
                    }
                }
                join(thread)?
            } else {
                devices::open_source(spec, standard)
            };
            let opened = opened
                .map(|source| corrections.apply(source, level))
                .map_err(|fault| fault.at(format_args!("input {}", meters.name)));
            *source = wait_if_absent(opened, spec, patient && *from_rig)?;
            standard = standard.or(source.as_ref().and_then(|source| source.native_standard()));
        }
        Ok(standard.unwrap_or(Standard::NTSC))
    }

    /// Readies the outputs for a show, which is run night after night, and again at once after a
    /// crash. So a file that holds something is passed over for a numbered one.
    pub fn go_live<'a>(&mut self, also_written: impl Iterator<Item = &'a Path>) -> Result<()> {
        let mut reserved: Vec<PathBuf> = also_written.map(Path::to_owned).collect();
        reserved.extend(self.outputs.values().map(|output| output.spec.place.clone().into()));
        for Output { spec, claim, .. } in self.outputs.values_mut() {
            spec.is_live = true;
            if spec.is_file() {
                let name;
                (name, *claim) = file_names::claim_spare(spec.place.as_ref(), &reserved)?;
                spec.place = name.to_string_lossy().into_owned();
                reserved.push(name);
            }
        }
        Ok(())
    }

    /// Comes last of all that can fail, and cards before files, since it empties any file it names.
    pub fn open_outputs(&mut self, standard: &'static Standard, patient: bool) -> Result<()> {
        let mut closed: Vec<&mut Output> =
            self.outputs.values_mut().filter(|output| output.sink.is_none()).collect();
        closed.sort_by_key(|output| output.spec.kind.properties().opening);
        for Output { spec, claim, .. } in &mut closed {
            devices::check_sink_options(spec, Some(standard))?;
            devices::check_sink_files(spec)?;
            if spec.is_file() && claim.is_none() {
                *claim = file_names::claim_exactly(spec.place.as_ref())?;
            }
        }
        for Output { spec, sink, from_rig, .. } in closed {
            *sink = if spec.is_live_pipe() {
                self.pipe_wait.open_sink(spec, standard).map_or_else(|fault| wait(&fault), Some)
            } else {
                wait_if_absent(devices::open_sink(spec, standard), spec, patient && *from_rig)?
            };
        }
        Ok(())
    }

    /// What is wrong with the files that it names, as they are on this machine.
    pub fn file_faults(&self) -> impl Iterator<Item = Fault> {
        let inputs = self.inputs.values().filter_map(|Input { spec, meters, .. }| {
            Some(devices::check_source_files(spec).err()?.at(format_args!("input {}", meters.name)))
        });
        let outputs = self.outputs.values().filter_map(|Output { spec, meters, .. }| {
            let mut spec = spec.clone();
            if spec.is_file() {
                spec.place =
                    file_names::likely_spare(spec.place.as_ref()).to_string_lossy().into_owned();
            }
            Some(devices::check_sink_files(&spec).err()?.at(format_args!("output {}", meters.name)))
        });
        inputs.chain(outputs)
    }

    pub fn warn_of_missing_inputs(&self, patch: &Patch) {
        let is_missing = |name: &&String| self.input_named(name).is_none();
        for name in patch.inputs().iter().filter(is_missing) {
            log::info!(
                "in.{name} is black, since there is no such input; give it one with --in {name}=…"
            );
        }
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

pub fn spec_of(port: &Port) -> Result<Spec> {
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
    fn plan(port: &Port, folders: &Folders) -> Result<Self> {
        let mut spec = spec_of(port)?;
        spec.is_confined = spec.is_file() && folders.is_media(spec.place.as_ref());
        let choices =
            [("freeze", OnLoss::Freeze), ("black", OnLoss::Black), ("bars", OnLoss::Bars)];
        let on_loss = choice(&mut spec, "on_loss", &choices)?;
        let corrections = Corrections::take(&mut spec)?;
        devices::check_source_options(&spec)
            .map_err(|it| it.at(format_args!("input {}", port.name)))?;
        Ok(Self {
            meters: PortMeters::named(&port.name),
            corrections,
            spec,
            on_loss,
            source: None,
            opener: None,
            feed: None,
            from_rig: port.rig_folder.is_some(),
        })
    }
}

impl Output {
    fn plan(port: &Port, standard: Option<&Standard>) -> Result<Self> {
        let mut spec = spec_of(port)?;
        let choices = [
            ("program", Monitor::Program),
            ("preview1", Monitor::Preview(0)),
            ("preview2", Monitor::Preview(1)),
            ("preview3", Monitor::Preview(2)),
            ("preview4", Monitor::Preview(3)),
        ];
        let monitor = choice(&mut spec, "monitor", &choices)?;
        devices::check_sink_options(&spec, standard)?;
        Ok(Self {
            meters: PortMeters::named(&port.name),
            named: spec.place.clone().into(),
            claim: None,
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
