//! A compiled patch with all its memory, and the order of work within a field.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use super::executor::{Canvas, Desk, Shared};
use super::glides::{Glides, Turn};
use super::instances::Rack;
use super::profiler::{Audit, Clock, Costs};
use super::workers::Crew;
use crate::engine::compile::analysis::analyse;
use crate::engine::compile::graph::{Graph, first_slots};
use crate::engine::compile::passes::{Pass, Planner};
use crate::engine::compile::store_plan::{ReelPlan, Reels};
use crate::engine::compile::taps::{Gauge, Rota, Taps};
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
    pub rack: Rack,
    /// Zero, then every module's knobs, switches and steady jacks.
    steady: Vec<Steady>,
    first_slots: Vec<u32>,
    glides: Glides,
    pub reels: Reels,
    /// The modules that can begin the field at once, because they read nothing recorded.
    openers: Vec<usize>,
    control: Pass,
    stages: Vec<Stage>,
    pub rota: Rota,
    desks: Vec<Desk>,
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
        let reels = ReelPlan::new(&graph, &analysis, wiring.standard);
        let in_use: Vec<usize> =
            analysis.order.iter().copied().filter(|&node| node < modules.len()).collect();
        check_size(
            reels.bytes() + in_use.iter().map(|&module| needs[module].bytes).sum::<usize>(),
            wiring,
        )?;

        let planner = Planner { graph: &graph, analysis: &analysis, reels: &reels };
        let first_slots = first_slots(patch);
        let mut rack = Rack::new(patch.modules.iter().map(|unit| unit.name.clone()), modules);
        for &module in &in_use {
            let field_inputs = planner.field_inputs(module, first_slots[module]);
            rack.power_up(module, &graph.nodes[module], field_inputs, wiring.standard);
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
        let rota = tapped.plan(planner, last_stage);
        let planes =
            passes.chain(rota.passes()).fold(control.planes, |most, pass| most.max(pass.planes));

        let values = patch.settings().map(|(_, setting)| setting.value);
        Ok(Box::new(Self {
            level: wiring.level,
            rack,
            steady: std::iter::once(0.0).chain(values).map(Steady::new).collect(),
            glides: Glides::new(first_slots[patch.modules.len()] as usize),
            first_slots,
            reels: reels.load(&graph, tapped.gauges),
            openers,
            control,
            stages,
            rota,
            costs: Arc::new(Costs::new(&graph)),
            desks: (0..wiring.threads).map(|_| Desk::new(planes, patch.modules.len())).collect(),
        }))
    }

    /// What its traces and marks are read from, once it plays.
    pub fn gauges(&self) -> Arc<Vec<Gauge>> {
        Arc::clone(&self.reels.gauges)
    }

    /// How often a module runs on a span, over all the stages.
    #[cfg(test)]
    pub fn module_runs(&self) -> usize {
        self.stages.iter().map(|stage| stage.picture.modules.len()).sum()
    }

    pub fn inherit(&mut self, old: &mut Self) {
        self.rack.inherit(&mut old.rack, |module, was| {
            let slots = self.first_slots[module] as usize..self.first_slots[module + 1] as usize;
            for (slot, old_slot) in slots.zip(old.first_slots[was] as usize..) {
                self.glides.inherit(slot, self.steady[slot].get(), &old.glides, old_slot);
            }
        });
        self.reels.inherit(&mut old.reels);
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
        crew: Option<&Crew>,
        audit: Option<Clock>,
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
        if crew.is_some() {
            self.reels.advance();
        }
        self.glides.advance(&mut self.steady);

        let (level, steady, reels) = (self.level, &self.steady[..], &self.reels);
        let audit = audit.map(|clock| Audit { costs: &self.costs, clock });
        let shared = &Shared { raster, level, steady, reels, inputs, outputs: &canvases, audit };

        self.rack.begin_field(shared, &self.openers);
        self.rack.run_ticks(shared, &self.control, &mut self.desks[0]);
        let tapped = self.rota.take_chosen();
        if let Some(crew) = crew {
            for (stage, number) in self.stages.iter().zip(1..) {
                let picture =
                    tapped.filter(|_| number == self.stages.len()).unwrap_or(&stage.picture);
                self.rack.begin_field(shared, &stage.openers);
                self.rack.run_scan(shared, &stage.scan, &mut self.desks[0]);
                let next_line = AtomicUsize::new(0);
                crew.run(&mut self.desks, |desk| {
                    self.rack.run_bands(shared, picture, desk, &next_line)
                });
            }
            let middle = raster.picture_top + raster.standard.field_height() / 2;
            self.rack.run_line(shared, &self.rota.marks, &mut self.desks[0], middle);
        }
        self.rack.end_field();
        reels.tracks.iter().for_each(|track| track.rewind(raster));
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
    let (was, is_new) = (old.fitting(), !old.fitting().given);
    let matters_if_asked = match patch.control(at).kind {
        ControlKind::Jack { .. } => return !is_new && new.fitting().given,
        ControlKind::Switch { .. } => is_new || !was.movable && old.value != new.value,
        ControlKind::Knob { .. } | ControlKind::Text { .. } => is_new,
    };
    !matters_if_asked || {
        let fittings: Vec<_> = unit.settings.iter().map(Setting::fitting).collect();
        let mut setup = Setup::new(standard, &fittings);
        (unit.kind.build)().set_up(&mut setup);
        !setup.has_asked(at.control)
    }
}

fn set_up(patch: &Patch, wiring: &Wiring) -> (Vec<Box<dyn AnyModule>>, Vec<Needs>) {
    let module = |unit: &Unit| {
        let fittings: Vec<_> = unit.settings.iter().map(Setting::fitting).collect();
        let (mut module, mut setup) = ((unit.kind.build)(), Setup::new(wiring.standard, &fittings));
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
