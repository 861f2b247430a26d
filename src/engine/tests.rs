//! Random patches from the registry, so that a module is tested by being registered.

use fastrand::Rng;

use super::*;
use crate::modules::kit::{Control, ControlKind, ModuleType};
use crate::modules::{self, BUILT_IN};
use crate::patch::Patch;
use crate::signal::{Parity, PixelFormat, allocations};

/// `first` is among its modules. Cables go anywhere, so most patches have loops.
fn random_patch(random: &mut Rng, first: &'static ModuleType) -> String {
    let ordinary: Vec<&ModuleType> =
        modules::types().iter().filter(|kind| !BUILT_IN.contains(&kind.name)).collect();
    let mut kinds = vec![first];
    kinds.extend((0..random.usize(1..7)).map(|_| ordinary[random.usize(..ordinary.len())]));
    let cable = |random: &mut Rng, module: usize| match kinds.get(module) {
        Some(kind) => format!("'m{module}.{}'", random.choice(&kind.outputs).unwrap().name),
        None => format!(
            "'{}'",
            random.choice(["in.a", "in.b", "in.absent", "sync.h", "sync.v"]).unwrap()
        ),
    };
    let table = |random: &mut Rng, kind: &ModuleType| {
        let mut text = String::new();
        for control in &kind.controls {
            let module = random.usize(..kinds.len() + 2);
            let cable = cable(random, module);
            if let Some(value) = random_value(random, control, &cable) {
                text += &format!("{} = {value}\n", control.name);
            }
        }
        text
    };
    let mut text = format!("[out]\nin = {}\n[preview]\n", cable(random, 0));
    text += &table(random, modules::find("preview").unwrap());
    for (module, kind) in kinds.iter().enumerate() {
        text += &format!("[m{module}]\ntype = '{}'\n{}", kind.name, table(random, kind));
    }
    text
}

fn random_value(random: &mut Rng, control: &Control, cable: &str) -> Option<String> {
    let amount = random.choice([1.0, -0.3, 0.01, 100.0, -100.0])?;
    let value = match control.kind {
        ControlKind::Text { .. } => return random.bool().then(|| "\"Señal 1986\\n\\n  ☃\"".into()),
        ControlKind::Jack { .. } => {
            return [cable, cable, cable, "2", "-1"].get(random.usize(..6)).map(|&it| it.into());
        }
        ControlKind::Knob { dial, .. } if dial.octaves && random.bool() => {
            format!(
                "'{}/{}'",
                random.choice([0.0, 0.5, 7.0, 1000.0])?,
                random.choice(["width", "height"])?
            )
        }
        ControlKind::Knob { dial, .. } => {
            let between = dial.at(random.f32());
            format!("{:?}", random.choice([dial.min, dial.max, between, between])?)
        }
        ControlKind::Switch { positions, or_cable, .. } => match random.choice(positions)? {
            position if positions.len() > 2 && !or_cable => {
                return random.bool().then(|| format!("'{position}'"));
            }
            position => format!("'{position}'"),
        },
    };
    match random.usize(..6) {
        0 => Some(format!("{{ knob = {value}, cv = {cable}, amount = {amount:?} }}")),
        1 => Some(value),
        2 => Some(format!("{{ knob = {value}, midi = 'cc 1' }}")),
        _ => None,
    }
}

/// Some patches for each type of module.
fn random_patches(seed: u64, each: usize) -> impl Iterator<Item = (String, Patch)> {
    let mut random = Rng::with_seed(seed);
    let kinds = modules::types().iter().filter(|kind| !BUILT_IN.contains(&kind.name));
    kinds.flat_map(move |kind| std::iter::repeat_n(kind, each)).map(move |kind| {
        let text = random_patch(&mut random, kind);
        let patch = Patch::parse("random", &text).unwrap_or_else(|fault| panic!("{fault}\n{text}"));
        (text, patch)
    })
}

struct Harness {
    wiring: Wiring,
    engine: Engine,
    inputs: Vec<Option<Field>>,
    outputs: Vec<Option<Field>>,
    fields: u64,
}

impl Harness {
    fn new(patch: &Patch, standard: &'static Standard, level: Level, threads: usize) -> Self {
        let (inputs, outputs) = (
            vec!["a".into(), "b".into()],
            vec![Monitor::Program, Monitor::Preview(0), Monitor::Preview(1)],
        );
        let wiring = Wiring { standard, level, threads, inputs, outputs };
        let blank = |format, parity| Field::black(standard, format, parity);
        let (mut noise, mut stripes) =
            (blank(PixelFormat::V210, standard.parity(0)), blank(PixelFormat::Uyvy, Parity::Whole));
        Rng::with_seed(9).fill(noise.bytes_mut());
        stripes.bytes_mut().iter_mut().zip(0_u32..).for_each(|(byte, at)| *byte = (at / 7) as u8);
        let engine = Engine::new(
            &wiring,
            Schedule::compile(patch, &wiring).unwrap(),
            allocations::watch_worker,
        )
        .unwrap();
        let outputs = vec![Some(blank(PixelFormat::Planar10, standard.parity(0))); 3];
        Self { wiring, engine, inputs: vec![Some(noise), Some(stripes)], outputs, fields: 0 }
    }

    fn render(&mut self, fields: usize) -> &[Option<Field>] {
        for _ in 0..fields {
            self.engine.render(self.fields, &self.inputs, &mut self.outputs);
            self.fields += 1;
        }
        &self.outputs
    }
}

fn assert_legal(field: &Field, patch: &str) {
    for line in field.lines() {
        let codes = line.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair));
        let legal = |(at, code): (usize, u16)| {
            (64..=if at < field.width() { 940 } else { 960 }).contains(&code)
        };
        assert!(codes.enumerate().all(legal), "{patch}");
    }
}

/// In tests the desk also checks every wire for NaN, which an output's limiter would hide.
#[test]
fn any_patch_gives_legal_video_and_the_same_bytes_at_every_thread_count_and_simd_level() {
    let (best, standards) = (Level::best().unwrap(), ["ntsc", "pal", "ntsc486", "ntsc", "720p60"]);
    for ((text, patch), standard) in random_patches(1, 4).zip(standards.into_iter().cycle()) {
        let standard = Standard::named(standard).unwrap();
        let mut reference = Harness::new(&patch, standard, best, 1);
        let expected = reference.render(3);
        expected.iter().flatten().for_each(|field| assert_legal(field, &text));
        let others = [(best, 2), (best, 5)]
            .into_iter()
            .chain(Level::available().skip(1).map(|level| (level, 1)));
        for (level, threads) in others {
            let same = Harness::new(&patch, standard, level, threads).render(3) == expected;
            assert!(same, "{} on {threads} threads in {}:\n{text}", level.name(), standard.name);
        }
    }
}

#[test]
fn any_patch_takes_tie_lines_and_sends_any_wire() {
    for (text, _) in random_patches(7, 1) {
        let text = text.replace("in.absent", "cv.1").replace("sync.h", "midi.gate")
            + "[cv]\nout1 = 'm0'\nout2 = 'cv.1'\ngate1 = 'm1'\n";
        let patch = Patch::parse("random", &text).unwrap();
        let mut harness = Harness::new(&patch, Standard::NTSC, Level::best().unwrap(), 1);
        let (raster, ramp) = (Raster::new(Standard::NTSC, 0), |tick| tick as f32 / 100.0 - 5.0);
        harness.engine.tie_lines().for_each(|(_, track)| track.fill(&raster, ramp));
        harness.render(1).iter().flatten().for_each(|field| assert_legal(field, &text));
        let sent = [0, 1, 2, 3].map(|jack| harness.engine.sent("cv", jack));
        assert_eq!(sent.map(|track| track.is_some()), [true, true, true, false]);
        let is_intact = |tick| (sent[1].unwrap().volts(tick) - ramp(tick)).abs() < 1e-5;
        assert!((0..raster.ticks()).all(is_intact), "{text}");
    }
}

#[test]
fn swapping_in_the_same_patch_changes_nothing() {
    for (text, patch) in random_patches(2, 2) {
        let [mut steady, mut swapped] =
            [(); 2].map(|()| Harness::new(&patch, Standard::NTSC, Level::best().unwrap(), 1));
        swapped.render(3);
        drop(swapped.engine.swap(Schedule::compile(&patch, &swapped.wiring).unwrap()));
        assert!(swapped.render(2) == steady.render(5), "{text}");
    }
}

#[test]
fn taps_on_every_wire_change_no_picture_and_never_allocate() {
    for (text, patch) in random_patches(4, 1) {
        let [mut plain, mut tapped] =
            [(); 2].map(|()| Harness::new(&patch, Standard::NTSC, Level::best().unwrap(), 1));
        let names = patch.modules.iter().map(|unit| unit.name.clone());
        let others = ["in.b", "cv.2", "preview.in4", "nowhere"].map(String::from);
        let wires: Vec<_> = (0..).zip(names.chain(others)).collect();
        let taps = Taps { pictures: wires.clone(), traces: wires, marks: true, may_wake: true };
        let schedule = Schedule::compile_with_taps(&patch, &tapped.wiring, &taps).unwrap();
        drop(tapped.engine.swap(schedule));
        tapped.outputs.push(tapped.outputs[0].clone());
        for _ in 1..taps.pictures.len() {
            let used = allocations::during(|| {
                tapped.engine.next_tap();
                tapped.render(1);
            });
            assert!(used.calls == 0 && tapped.outputs[..3] == *plain.render(1), "{text}");
        }
    }
}

#[test]
fn state_follows_a_module_by_name_and_type_through_an_edit() {
    let oscillator = "o = { type = 'oscillator', frequency = 13 }\nout.in = 'o'";
    let parse = |text: &str| Patch::parse("test", text).unwrap();
    let after_edit = |first: &str| {
        let mut harness = Harness::new(&parse(first), Standard::NTSC, Level::best().unwrap(), 1);
        harness.render(4);
        drop(harness.engine.swap(Schedule::compile(&parse(oscillator), &harness.wiring).unwrap()));
        harness.render(1).to_vec()
    };
    let fresh = Harness::new(&parse(oscillator), Standard::NTSC, Level::best().unwrap(), 1)
        .render(1)
        .to_vec();
    assert!(after_edit(&format!("extra.type = 'vca'\n{oscillator}")) == after_edit(oscillator));
    assert!(after_edit(oscillator) != fresh);
    assert!(after_edit("o = { type = 'sample_hold', in = 3 }\nout.in = 'o'") == fresh);
}

/// The same picture twice: once through stages that it does not show, which are handed it by relays.
#[test]
fn a_relay_changes_nothing_and_no_module_runs_in_every_stage() {
    let chain = |stages: usize| {
        let link = |n: usize| {
            let gain = if n.is_multiple_of(2) { 1.9 } else { -0.6 };
            let edges = if n % 15 == 14 && n / 15 < stages { "outliner" } else { "color_kill" };
            format!(
                "v{n} = {{ type = 'vca', in = 'k{n}', gain = {gain} }}\n\
                 e{n} = {{ type = '{edges}', in = 'v{n}' }}\n\
                 k{} = {{ type = 'keyer', a = 'v{n}', b = 'e{n}', key = false }}\n",
                n + 1
            )
        };
        let text = (0..90).map(link).collect::<String>()
            + "k0 = { type = 'vca', in = 'in.a' }\nout.in = 'k90'";
        Harness::new(&Patch::parse("", &text).unwrap(), Standard::NTSC, Level::best().unwrap(), 2)
    };
    let (mut plain, mut staged) = (chain(0), chain(6));
    assert!(staged.render(2) == plain.render(2));
    let runs = |harness: &Harness| harness.engine.schedule.module_runs();
    assert!(runs(&staged) < runs(&plain) + 12, "{} and {}", runs(&staged), runs(&plain));
}

#[test]
fn a_loop_ahead_of_a_stage_runs_once_and_draws_the_same() {
    let echo = |kind: &str| {
        let text = format!(
            "trail = {{ type = 'vca', in = 'echo', gain = 0.9 }}\n\
             echo = {{ type = 'mixer', in1 = 'in.a', in2 = 'trail' }}\n\
             mono = {{ type = 'color_kill', in = 'echo' }}\n\
             next = {{ in = 'mono', {kind} }}\nout.in = 'next'"
        );
        Harness::new(&Patch::parse("", &text).unwrap(), Standard::NTSC, Level::best().unwrap(), 2)
    };
    let mut plain = echo("type = 'color_kill'");
    let mut staged = echo("type = 'outliner', horizontal = 'off', vertical = 'off'");
    assert!(staged.render(6) == plain.render(6));
    assert_eq!(staged.engine.schedule.module_runs(), plain.engine.schedule.module_runs());
}

#[test]
fn what_no_output_depends_on_takes_no_memory() {
    let text = "unheard = { type = 'vca', in = 'unheard' }";
    let wiring =
        Harness::new(&Patch::parse("", "").unwrap(), Standard::NTSC, Level::best().unwrap(), 1)
            .wiring;
    let bytes = |text: &str| {
        let patch = Patch::parse("", text).unwrap();
        allocations::during(|| drop(Schedule::compile(&patch, &wiring))).bytes
    };
    assert!(
        bytes(text) < 500_000
            && bytes(&format!("{text}\nout.in = 'unheard'")) > 2 * 3 * 720 * 240 * 4
    );
}

#[test]
fn rendering_turning_and_swapping_never_allocate() {
    let mut harness =
        Harness::new(&Patch::parse("", "").unwrap(), Standard::NTSC, Level::best().unwrap(), 2);
    let mut random = Rng::with_seed(3);
    for (text, patch) in random_patches(3, 2) {
        let (mut schedule, mut retired) = (Schedule::compile(&patch, &harness.wiring).ok(), None);
        let used = allocations::during(|| {
            retired = schedule.take().map(|schedule| harness.engine.swap(schedule));
            for _ in 0..2 {
                harness.render(1);
                for (at, setting) in patch.settings().filter(|(_, setting)| setting.midi.is_some())
                {
                    let mut turn = Turn::new(&patch, at, random.f32() * 0.05);
                    let mapping = setting.midi.unwrap();
                    turn.value = mapping.value_at(patch.control(at), setting, random.f32());
                    harness.engine.turn(turn);
                }
            }
            harness.render(1);
        });
        assert!(retired.is_some());
        assert_eq!((used.calls, allocations::by_workers()), (0, 0), "{text}");
    }
}
