use std::f32::consts::TAU;

use crate::probe::{STANDARDS, Trace, probe};
use crate::support::*;

/// NTSC's line, in seconds.
const LINE: f32 = 858.0 / 13.5e6;

fn wave(output: &str, keys: &str) -> Render {
    Render::of(&format!("out.in = 'osc.{output}'\n[osc]\ntype = 'oscillator'\n{keys}"))
}

/// One oscillator on the gain of a white picture.
fn fade(frequency: f32, fields: usize) -> Clip {
    let patch = "osc.type = 'oscillator'\nout.in = 'fade'\n\
                 fade = { type = 'vca', in = 1, gain = { knob = 0.5, cv = 'osc', amount = 0.25 } }";
    Render::of(patch).set(&format!("osc.frequency={frequency}")).fields(fields).render()
}

/// The mean distance between edges of the same direction.
fn period(levels: &[f32]) -> f32 {
    let edges: Vec<f32> = edges(levels).into_iter().step_by(2).collect();
    (edges[edges.len() - 1] - edges[0]) / (edges.len() - 1) as f32
}

#[test]
fn frequency_alone_turns_a_fade_into_horizontal_and_then_vertical_bars() {
    for (number, field) in fade(0.2, 60).fields().enumerate() {
        assert!(spread(&field.levels()) < 0.012);
        let seconds = (number as f32 * 262.5 + 142.0) * LINE;
        assert_near(field.centre()[0], 0.5 + 0.5 * (TAU * 0.2 * seconds).sin(), 0.002);
    }

    let horizontal = fade(600.0, 2);
    assert!((0..240).all(|line| spread(&horizontal.field(0).line(line)) < 0.11));
    assert_near(period(&horizontal.field(0).column(360)), 1.0 / (600.0 * LINE), 0.05);

    let vertical = fade(150e3, 2);
    assert!((0..240).all(|line| spread(&vertical.field(0).line(line)) > 0.99));
    assert_near(period(&vertical.field(1).line(100)), 13.5e6 / 150e3, 0.05);
}

#[test]
fn bars_at_60_hz_roll_slowly_up_against_59_94() {
    let clip = fade(60.0, 62);
    let edge = |field| edges(&clip.field(field).column(360))[0];
    // Each field is a thousandth of a cycle too long, and a cycle is 262.24 lines.
    assert_near(edge(0) - edge(60), 60.0 * 0.001 / (60.0 * LINE), 0.2);
    assert!((0..30).all(|frame| edge(frame * 2 + 2) < edge(frame * 2)));
}

#[test]
fn each_wave_has_its_shape_from_phase_zero_and_an_inverse() {
    type Shape = fn(f32) -> f32;
    let shapes: [(&str, Shape); 4] = [
        ("sine", |phase| 0.5 + 0.5 * (TAU * phase).sin()),
        ("triangle", |phase| (2.0 * (phase + 0.75).fract() - 1.0).abs()),
        ("square", |phase| f32::from(phase < 0.5)),
        ("ramp", |phase| phase),
    ];
    for (name, shape) in shapes {
        let across = wave(name, "frequency = '2/width'").render().frame(0).line(5);
        let down =
            wave(&format!("{name}_inv"), "frequency = '3/height'").render().frame(0).column(5);
        for (x, level) in across.into_iter().enumerate() {
            assert_near(level, shape(((x as f32 + 0.5) / 360.0).fract()), CODE);
        }
        for (row, level) in down.into_iter().enumerate() {
            assert_near(level, 1.0 - shape(((row as f32 + 0.5) / 160.0).fract()), CODE);
        }
    }
}

#[test]
fn the_phase_knob_is_in_cycles() {
    let line = wave("ramp", "frequency = '1/width'\nphase = 0.25").render().frame(0).line(0);
    assert_near(line[0], 0.25, 2.0 * CODE);
}

#[test]
fn a_locked_figure_is_the_same_in_every_standard() {
    for format in [NTSC, PAL, HD, PROGRESSIVE] {
        let clip = wave("square", "frequency = '2.5/height'").format(format).render();
        for (index, edge) in edges(&clip.frame(0).column(9)).into_iter().enumerate() {
            assert_near(edge / format.height as f32, (index + 1) as f32 / 5.0, 0.0003);
        }
    }
}

#[test]
fn a_slow_square_switches_in_the_middle_of_a_line_if_that_is_when() {
    // Half a cycle takes 100 lines, then 138 samples of blanking and 300 of picture.
    let frequency = 13.5e6 / (2.0 * (100.0 * 858.0 + 438.0));
    let clip = wave("square", &format!("frequency = {frequency}")).render();
    assert_near(edges(&clip.field(0).line(100 - 22))[0], 300.0, 0.1);
}

#[test]
fn drive_pulses_lock_the_bars() {
    let vertical = wave("square", "frequency = 100e3\nsync = 'sync.h'").fields(4).render();
    for line in vertical.fields().flat_map(|field| [field.line(0), field.line(201)]) {
        // The cycle begins with the line's blanking, 138 samples before the picture.
        assert_near(edges(&line)[0], 1.5 * 135.0 - 138.0, 0.05);
    }
    let horizontal = wave("sine", "frequency = 333\nsync = 'sync.v'").fields(6).render();
    assert!(horizontal.frames[0] == horizontal.frames[2]);
    let woven = edges(&horizontal.frame(0).column(360));
    // It passes 0 V every 1.5 ms, and the picture runs from 1.4 ms to 16.65 ms after sync.
    assert_eq!(woven.len(), 11, "the fields must interlace, with no teeth at the edges");
}

#[test]
fn a_volt_is_an_octave_at_any_rate() {
    let patch = "steps = { type = 'oscillator', frequency = '1/width' }\nout.in = 'osc'\n\
                 osc = { type = 'oscillator', frequency = { knob = 300e3, cv = 'steps.square', amount = 0.2 } }";
    let line = Render::of(patch).render().frame(0).line(77);
    assert_near(period(&line[2..358]), 13.5e6 / 600e3, 0.05);
    assert_near(period(&line[362..718]), 13.5e6 / 150e3, 0.05);
}

#[test]
fn a_picture_modulates_the_frequency_with_no_break_between_lines_or_fields() {
    let modulated = wave("sine", "frequency = { knob = 500, cv = 'in.a', amount = 0.2 }");
    let modulated = modulated.input("a", &Clip::solid([1.0, 0.0, 0.0])).fields(4).render();
    let plain = wave("sine", "frequency = 1000").fields(4).render();
    for (measured, expected) in modulated.frame(1).levels().into_iter().zip(plain.frame(1).levels())
    {
        assert_near(measured, expected, 2.0 * CODE);
    }
}

#[test]
fn a_locked_oscillator_stays_locked_under_modulation() {
    for side in ["width", "height"] {
        let patch = format!(
            "volt = {{ type = 'cv_mixer', bias = 1 }}\nout.in = 'osc'\n\
             osc = {{ type = 'oscillator', frequency = {{ knob = '2/{side}', cv = 'volt' }} }}"
        );
        let (modulated, plain) = (
            Render::of(&patch).render(),
            wave("sine", &format!("frequency = '4/{side}'")).render(),
        );
        let cut = |clip: &Clip| {
            if side == "width" { clip.frame(0).line(301) } else { clip.frame(0).column(500) }
        };
        cut(&modulated)
            .into_iter()
            .zip(cut(&plain))
            .for_each(|(a, b)| assert_near(a, b, 2.0 * CODE));
    }
}

#[test]
fn four_megahertz_comes_through() {
    assert_near(period(&wave("sine", "frequency = 4e6").render().frame(0).line(0)), 3.375, 0.005);
}

#[test]
fn a_picture_modulates_the_frequency_sample_by_sample() {
    let picture = Clip::gray(|x, _| x as f32 / 720.0);
    let keys = "frequency = { knob = '12/width', cv = 'in.a', amount = 0.2 }";
    let line = wave("sine", keys).input("a", &picture).render().frame(0).line(123);
    for (x, level) in line.into_iter().enumerate() {
        // The frequency climbs two octaves from 6/width, and the phase is its integral.
        let cycles = 6.0 * (4.0_f32.powf((x as f32 + 0.5) / 720.0) - 1.0) / 4.0_f32.ln();
        assert_near(level, 0.5 + 0.5 * (TAU * cycles).sin(), 0.05);
    }
}

#[test]
fn hertz_are_the_same_in_every_standard() {
    for format in STANDARDS {
        let take = probe("osc = { type = 'oscillator', frequency = 1234 }", "osc");
        assert_near(Trace::of(take, format, 0.03).hertz(), 1234.0, 1.0);
    }
}
