//! Each way of saving work is taken where it should be, and changes no picture.

use super::harness::Harness;
use crate::engine::compile::compile;
use crate::engine::program::{Op, Pass, Program};
use crate::engine::{Rules, Taps};
use crate::patch::Patch;
use crate::signal::simd::Level;
use crate::signal::{Field, Standard};

/// Its lines have two spans, so a switch can change its mind half way along one.
fn harness(text: &str) -> (Patch, Harness) {
    let (patch, standard) = (Patch::parse("", text).unwrap(), Standard::named("720p60").unwrap());
    let harness = Harness::new(&patch, standard, Level::best().unwrap(), 2);
    (patch, harness)
}

fn picture(text: &str) -> Field {
    harness(text).1.render(3)[0].clone().unwrap()
}

fn compiled(text: &str) -> (Patch, Program) {
    let (patch, harness) = harness(text);
    let program = compile(&patch, &harness.wiring, &Taps::default(), Rules::Plain).unwrap();
    (patch, program)
}

/// The names of the modules in a pass whose steps pass a test, in the order of the alphabet.
fn modules(patch: &Patch, pass: &Pass, test: impl Fn(usize) -> bool) -> String {
    let module = |(at, op)| match op {
        Op::Module(module) if test(at) => Some(patch.modules[module].name.as_str()),
        _ => None,
    };
    let mut names: Vec<_> =
        pass.steps.iter().map(|step| step.op).enumerate().filter_map(module).collect();
    names.sort_unstable();
    names.join(" ")
}

const CHANNELS: &str = "
    rows = { type = 'oscillator', frequency = '3/height' }
    halves = { type = 'oscillator', frequency = '0.667/width' }
    fast = { type = 'oscillator', frequency = 20e3 }
    dim = { type = 'vca', in = 'in.a', gain = 0.5 }
    bars = { type = 'bars' }
    mix = { type = 'mixer', in1 = 'dim', in2 = 'bars' }
    edges = { type = 'outliner', in = 'in.b', differentiator = 'rc', delay = 900 }
    negative = { type = 'vca', in = 'in.b', gain = -1 }
    key = { type = 'keyer', a = 'negative', b = 'dim', c = 'rows.sine' }
    out.in = 'switch'
";

#[test]
fn what_a_switch_does_not_show_is_skipped_and_not_missed() {
    let eight =
        "type = 'sequencer', in0 = 'dim', in1 = 'mix', in2 = 'key', in3 = 'edges', in5 = 'bars'";
    let switches = [
        format!("{eight}, mode = 'binary', sync_mode = 0, b = 'rows.square', c = 'halves.square'"),
        format!("{eight}, mode = 'binary', a = 'fast.square', b = 'rows.square', c = true, sync = 'sync.h'"),
        format!("{eight}, mode = 'sequence', channel = 5, sync_mode = 0, count = 'fast.square'"),
        format!("{eight}, channel = {{ knob = 2, cv = 'rows.triangle', amount = 0.6 }}, sync_mode = 0"),
        "type = 'sequencer4', in1 = 'dim', in2 = 'mix', in3 = 'key', in4 = 'edges', clock = 'ext', \
         ext = 'fast.square', sync_seq = false".to_owned(),
    ];
    for switch in switches {
        let text = format!("{CHANNELS}switch = {{ {switch} }}\n");
        let (patch, Program { passes, .. }) = compiled(&text);
        let pass = &passes.stages.last().unwrap().picture;
        // The outliner's capacitor must charge along the whole line. Some switches need `rows` themselves.
        let skipped = modules(&patch, pass, |at| pass.steps[at].condition.is_some());
        assert_eq!(skipped.trim_end_matches(" rows"), "bars dim key mix negative");

        let watched = "all = { type = 'mixer', in1 = 'mix', in2 = 'key', in3 = 'edges', in4 = 'negative' }\npreview.in1 = 'all'";
        assert!(picture(&text) == picture(&format!("{text}{watched}")), "{switch}");
    }
}

#[test]
fn a_wire_that_is_the_same_on_each_line_is_computed_for_one() {
    let text = |phase: &str| {
        format!(
            "across = {{ type = 'oscillator', frequency = '7.3/width', phase = {phase} }}
             slow = {{ type = 'oscillator' }}
             key = {{ type = 'keyer', a = 'in.a', b = 'across.ramp', c = 'in.b', reverse = 'across.square' }}
             out = {{ in = 'key', gain = {{ cv = 'across.sine', amount = 0.1 }} }}"
        )
    };
    let (steady, cabled) = (text("0.25"), text("{ knob = 0.25, cv = 'slow', amount = 0 }"));
    for (text, on_one_line, on_each) in
        [(&steady, "across", "key out"), (&cabled, "", "across key out slow")]
    {
        let (patch, Program { passes, .. }) = compiled(text);
        assert_eq!(modules(&patch, &passes.line, |_| true), on_one_line);
        assert_eq!(modules(&patch, &passes.stages[0].picture, |_| true), on_each);
    }
    assert!(picture(&steady) == picture(&cabled));
}

#[test]
fn a_relay_of_one_line_is_never_handed_to_one_of_a_whole_field() {
    let line = "o = { type = 'oscillator', frequency = '3/width' }\nout.in = 'o'";
    let field = "a = { type = 'invert', in = 'in.a' }\nb = { type = 'color_kill', in = 'a' }
                 e = { type = 'outliner', in = 'b' }\nout = { in = 'e', gain = { cv = 'b' } }";
    for (first, second, lines) in [(line, field, 720), (field, line, 1)] {
        let histories = compiled(second).1.stores.histories;
        assert!(histories.iter().any(|it| it.wire.is_none() && it.lines == lines));
        let (_, mut swapped) = harness(first);
        swapped.render(1);
        swapped.change_to(&Patch::parse("", second).unwrap());
        assert!(swapped.render(2)[0] == Some(picture(second)));
    }
}

#[test]
fn only_the_modules_of_a_loop_take_turns_at_each_tick() {
    let (patch, Program { passes, .. }) = compiled(
        "own = { type = 'negative_ramp', in = 'own.pulse', rate = 90 }
         one = { type = 'triangle', in = 'other', rate = 300 }
         other = { type = 'attenuator', in = 'one.pulse' }
         after = { type = 'filter', in = 'own', limit = 'one' }
         out.in = 'after'",
    );
    let pass = &passes.control;
    assert_eq!(modules(&patch, pass, |at| pass.steps[at].is_in_loop_with_next), "one other own");
    assert_eq!(modules(&patch, pass, |at| !pass.steps[at].is_in_loop_with_next), "after");
}

/// A picture on a gain, even by an amount of nothing, has every channel computed at every sample.
#[test]
fn a_colorizer_leaves_out_no_channel_that_would_have_won() {
    let mut random = fastrand::Rng::with_seed(11);
    for _ in 0..12 {
        let mut text = "wave = { type = 'oscillator', frequency = 1e5 }
            gray = { type = 'color_kill', in = 'in.b' }\nout.in = 'it'\n[it]\ntype = 'colorizer'\n"
            .to_owned();
        for n in 1..=random.u8(2..=6) {
            let [input, moved] =
                [["gray", "wave.triangle", "in.b"], ["gray", "wave.sine", "in.absent"]]
                    .map(|it| it[random.usize(..3)]);
            let (pedestal, clip, softness) =
                (random.f32() - 0.4, random.f32(), random.f32() * 0.4 - 0.1);
            let gain =
                if n == 1 { "GAIN".to_owned() } else { (random.f32() * 2.0 - 1.0).to_string() };
            text += &format!(
                "in{n} = '{input}'\ngain{n} = {gain}\npedestal{n} = {pedestal}\nred{n} = {}\n\
                 clip{n} = {{ knob = {clip}, cv = '{moved}', amount = 0.1 }}\nsoftness{n} = {}\n",
                f32::from(n) / 6.0,
                softness.max(0.0),
            );
        }
        let [culled, whole] = ["0.5", "{ knob = 0.5, cv = 'wave', amount = 0 }"]
            .map(|gain| picture(&text.replace("GAIN", gain)));
        assert!(culled == whole, "{text}");
    }
}
