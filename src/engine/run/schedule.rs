//! A compiled patch with all its memory, and the order of work within a field.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use super::executor::{Canvas, Executor, Shared};
use super::glides::{Glides, Turn};
use super::instances::Instances;
use super::profiler::{Clock, Costs, Profiler};
use super::workers::Workers;
use crate::engine::compile::analysis::analyse;
use crate::engine::compile::graph::{Graph, first_slots};
use crate::engine::compile::passes::{Pass, Planner};
use crate::engine::compile::store_plan::{StorePlan, Stores};
use crate::engine::compile::taps::{Gauge, TapPasses, Taps};
use crate::engine::{MOST_PORTS, Wiring};
use crate::fault::{Fault, Result};
use crate::modules::kit::{AnyModule, ControlKind, Needs, Setup};
use crate::patch::{Address, Patch, Setting, Unit};
use crate::signal::simd::Level;
use crate::signal::wire::Steady;
use crate::signal::{Field, Raster, Standard};

/// The most memory that a patch's loops, stores and pages may take.
const MOST_BYTES: usize = 1 << 30;

pub struct Schedule {
    level: Level,
    pub instances: Instances,
    /// Zero, then every module's knobs, switches and steady jacks.
    steady: Vec<Steady>,
    first_slots: Vec<u32>,
    glides: Glides,
    pub stores: Stores,
    /// The modules that can begin the field at once, because they read nothing recorded.
    openers: Vec<usize>,
    control: Pass,
    stages: Vec<Stage>,
    pub tap_passes: TapPasses,
    executors: Vec<Executor>,
    pub costs: Arc<Costs>,
}

/// The work that can be done once the stores of the stage before are full.
struct Stage {
    openers: Vec<usize>,
    scan: Pass,
    picture: Pass,
}

impl Schedule {
    pub fn compile(patch: &Patch, wiring: &Wiring) -> Result<Box<Self>> {
        Self::compile_with_taps(patch, wiring, &Taps::default())
    }

    pub fn compile_with_taps(patch: &Patch, wiring: &Wiring, taps: &Taps) -> Result<Box<Self>> {
        let (modules, needs) = set_up(patch, wiring);
        let mut graph = Graph::new(patch, &needs, wiring);
        let mut analysis = analyse(&mut graph);
        let tapped = taps.attach(patch, wiring, &mut graph, &mut analysis);
        let stores = StorePlan::new(&graph, &analysis, wiring.standard);
        let in_use: Vec<usize> =
            analysis.order.iter().copied().filter(|&node| node < modules.len()).collect();
        check_size(
            stores.bytes() + in_use.iter().map(|&module| needs[module].bytes).sum::<usize>(),
            wiring,
        )?;

        let planner = Planner { graph: &graph, analysis: &analysis, stores: &stores };
        let first_slots = first_slots(patch);
        let mut instances =
            Instances::new(patch.modules.iter().map(|unit| unit.name.clone()), modules);
        for &module in &in_use {
            let field_inputs = planner.field_inputs(module, first_slots[module]);
            instances.power_up(module, &graph.nodes[module], field_inputs, wiring.standard);
        }

        let (drawing, openers): (Vec<usize>, _) =
            in_use.iter().partition(|&&module| needs[module].draws);
        let last_stage = analysis.last_stage();
        let stage = |stage| Stage {
            openers: drawing
                .iter()
                .copied()
                .filter(|&module| analysis.stages[module] == stage)
                .collect(),
            scan: planner.scan_pass(stage),
            picture: planner.picture_pass(stage, last_stage, &[]),
        };
        let (control, stages) =
            (planner.control_pass(), (0..=last_stage).map(stage).collect::<Vec<_>>());
        let passes = stages.iter().flat_map(|stage| [&stage.scan, &stage.picture]);
        let tap_passes = tapped.plan(planner, last_stage);
        let planes = passes
            .chain(tap_passes.passes())
            .fold(control.planes, |most, pass| most.max(pass.planes));

        let values = patch.settings().map(|(_, setting)| setting.value);
        Ok(Box::new(Self {
            level: wiring.level,
            instances,
            steady: std::iter::once(0.0).chain(values).map(Steady::new).collect(),
            glides: Glides::new(first_slots[patch.modules.len()] as usize),
            first_slots,
            stores: stores.load(&graph, tapped.gauges),
            openers,
            control,
            stages,
            tap_passes,
            costs: Arc::new(Costs::new(&graph)),
            executors: (0..wiring.threads)
                .map(|_| Executor::new(planes, patch.modules.len()))
                .collect(),
        }))
    }

    /// What its traces and marks are read from, once it plays.
    pub fn gauges(&self) -> Arc<Vec<Gauge>> {
        Arc::clone(&self.stores.gauges)
    }

    /// How often a module runs on a span, over all the stages.
    #[cfg(test)]
    pub fn module_runs(&self) -> usize {
        self.stages.iter().map(|stage| stage.picture.modules.len()).sum()
    }

    pub fn inherit(&mut self, old: &mut Self) {
        self.instances.inherit(&mut old.instances, |module, was| {
            let slots = self.first_slots[module] as usize..self.first_slots[module + 1] as usize;
            for (slot, old_slot) in slots.zip(old.first_slots[was] as usize..) {
                self.glides.inherit(slot, self.steady[slot].get(), &old.glides, old_slot);
            }
        });
        self.stores.inherit(&mut old.stores);
    }

    /// Catches up with the turns that its patch has had since it was compiled.
    pub fn catch_up(&mut self, patch: &Patch) {
        for (steady, (_, setting)) in self.steady[1..].iter_mut().zip(patch.settings()) {
            *steady = Steady::new(setting.value);
        }
    }

    pub fn turn(&mut self, turn: Turn, standard: &Standard) {
        let slot = self.first_slots[turn.at.module] as usize + turn.at.control;
        self.glides.start(slot, self.steady[slot].get(), turn, standard);
    }

    /// With no crew, no picture is drawn.
    pub fn render(
        &mut self,
        raster: &Raster,
        workers: Option<&Workers>,
        profile: Option<Clock>,
        inputs: &[Option<Field>],
        outputs: &mut [Option<Field>],
    ) {
        // The tape machine and a tap come on top of the ports.
        let mut canvases = [const { None }; MOST_PORTS + 2];
        for (canvas, field) in canvases.iter_mut().zip(outputs) {
            *canvas = field.as_mut().map(|field| {
                field.parity = raster.parity;
                Canvas::new(field)
            });
        }
        if workers.is_some() {
            self.stores.advance();
        }
        self.glides.advance(&mut self.steady);

        let (level, steady, stores) = (self.level, &self.steady[..], &self.stores);
        let profile = profile.map(|clock| Profiler { costs: &self.costs, clock });
        let shared = &Shared { raster, level, steady, stores, inputs, outputs: &canvases, profile };

        self.instances.begin_field(shared, &self.openers);
        self.instances.run_ticks(shared, &self.control, &mut self.executors[0]);
        let tapped = self.tap_passes.take_chosen();
        if let Some(workers) = workers {
            for (stage, number) in self.stages.iter().zip(1..) {
                let picture =
                    tapped.filter(|_| number == self.stages.len()).unwrap_or(&stage.picture);
                self.instances.begin_field(shared, &stage.openers);
                self.instances.run_scan(shared, &stage.scan, &mut self.executors[0]);
                let next_line = AtomicUsize::new(0);
                workers.run(&mut self.executors, |executor| {
                    self.instances.run_bands(shared, picture, executor, &next_line)
                });
            }
            let middle = raster.picture_top + raster.standard.field_height() / 2;
            self.instances.run_line(shared, &self.tap_passes.marks, &mut self.executors[0], middle);
        }
        self.instances.end_field();
        stores.tracks.iter().for_each(|track| track.rewind(raster));
    }
}

/// Whether a turn is enough to give a control this setting, or the patch must be compiled again.
pub fn can_turn(patch: &Patch, at: Address, new: &Setting, standard: &'static Standard) -> bool {
    let (unit, old) = (&patch.modules[at.module], patch.setting(at));
    if (old.lock, &old.text, &old.cable, old.amount, old.midi)
        != (new.lock, &new.text, &new.cable, new.amount, new.midi)
    {
        return false;
    }
    let (was, is_new) = (old.control_setup(), !old.control_setup().given);
    let matters_if_asked = match patch.control(at).kind {
        ControlKind::Jack { .. } => return !is_new && new.control_setup().given,
        ControlKind::Switch { .. } => is_new || !was.movable && old.value != new.value,
        ControlKind::Knob { .. } | ControlKind::Text { .. } => is_new,
    };
    !matters_if_asked || {
        let controls: Vec<_> = unit.settings.iter().map(Setting::control_setup).collect();
        let mut setup = Setup::new(standard, &controls);
        (unit.kind.build)().set_up(&mut setup);
        !setup.has_asked(at.control)
    }
}

fn set_up(patch: &Patch, wiring: &Wiring) -> (Vec<Box<dyn AnyModule>>, Vec<Needs>) {
    let module = |unit: &Unit| {
        let controls: Vec<_> = unit.settings.iter().map(Setting::control_setup).collect();
        let (mut module, mut setup) = ((unit.kind.build)(), Setup::new(wiring.standard, &controls));
        module.set_up(&mut setup);
        (module, setup.needs)
    };
    patch.modules.iter().map(module).unzip()
}

fn check_size(bytes: usize, wiring: &Wiring) -> Result<()> {
    if bytes <= MOST_BYTES {
        return Ok(());
    }
    let (needed, limit) = (bytes.div_ceil(1 << 20), MOST_BYTES >> 20);
    Err(Fault::new(
        format!(
            "this patch needs {needed} MiB at {}, and the limit is {limit} MiB",
            wiring.standard.name
        ),
        "use fewer loops and stored pictures, smaller buffers, or a smaller standard",
    ))
}
