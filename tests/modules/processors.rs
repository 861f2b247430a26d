//! The Analog Synthesizer's small processors and its dual VCA. Those without memory are tried at
//! video rate, on a wave that crosses each line.

use std::f32::consts::TAU;

use crate::probe::*;
use crate::support::*;

/// Volts in and out along one line, across which `x` rises from −5 V to +5 V.
fn transfer(keys: &str, wire: &str) -> Vec<(f32, f32)> {
    let patch = format!("x = {{ type = 'oscillator', frequency = '1/width' }}\nm = {{ {keys} }}");
    let line = probe(&patch, wire).render().frame(0).line(100);
    (0..).zip(line).map(|(x, level)| ((x as f32 + 0.5) / 72.0 - 5.0, volts(level))).collect()
}

#[track_caller]
fn assert_transfer(keys: &str, wire: &str, expected: impl Fn(f32) -> f32) {
    for (input, output) in transfer(keys, wire) {
        assert_near(output, expected(input), STEP);
    }
}

#[test]
fn the_inverters_and_the_attenuator() {
    assert_transfer("type = 'invert', in = 'x.ramp'", "m", |x| -x);
    assert_transfer("type = 'inverter_x2', in = 'x.ramp'", "m", |x| (5.0 - 2.0 * x).min(12.0));
    assert_transfer("type = 'inverter_x2'", "m", |_| 5.0);
    assert_transfer("type = 'attenuator', in = 'x.ramp', level = 0.2", "m", |x| 0.2 * x);
}

#[test]
fn the_waveshaper_makes_a_five_volt_sine_of_a_two_volt_ramp() {
    // A second wave begins at 2 V, and dies away between 2.3 V and 2.4 V.
    let fade = |along: f32| ((1.2 - along) * 20.0).clamp(0.0, 1.0);
    let sine = |along: f32| (2.5 - 2.5 * (TAU * along.max(0.0)).cos()) * fade(along);
    let keys = "type = 'waveshaper', in = 'x.ramp'";
    assert_transfer(keys, "m", |x| sine(x / 2.0));
    assert_transfer(&format!("{keys}, gain = 0.4"), "m", |x| sine(x / 5.0));
    assert_transfer(&format!("{keys}, cut = 2"), "m", |x| (sine(x / 2.0) - 2.0).max(0.0));
}

#[test]
fn either_self_patched_ramp_cut_to_two_volts_makes_a_clean_sine() {
    // Through `start` the ramp is 5 V long instead of 4 V.
    for (jack, gain, hertz) in [("in", 0.5, 100.0), ("start", 0.4, 80.0)] {
        let patch = format!(
            "r = {{ type = 'positive_ramp', {jack} = 'r.p1', rate = 100 }}\n\
             w = {{ type = 'waveshaper', in = 'r', gain = {gain} }}\n\
             quiet = {{ type = 'attenuator', in = 'w', level = 0.4 }}\naudio.left = 'quiet'\nout.in = 0"
        );
        let [wave, _] = Render::of(&patch).fields(60).listen();
        let harmonic = |n: usize| {
            let turns = (0..).map(|at| TAU * (at * n * hertz as usize % 48_000) as f32 / 48_000.0);
            let parts = wave.0[12_000..36_000].iter().zip(turns);
            let (x, y) = parts.fold((0.0, 0.0), |(x, y), (level, angle)| {
                (x + level * angle.cos(), y + level * angle.sin())
            });
            f32::hypot(x, y)
        };
        let distortion = (2..=20).map(harmonic).fold(0.0, f32::hypot) / harmonic(1);
        assert!(distortion < 0.003, "{distortion} through {jack}");
    }
}

#[test]
fn the_ends_of_the_shape_knob_give_concave_ramps() {
    for (shape, peak_at) in [(1, 5.0), (-1, 0.0)] {
        let wave = transfer(
            &format!("type = 'waveshaper', in = 'x.ramp', gain = 0.4, shape = {shape}"),
            "m",
        );
        let peak = wave.iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
        assert_near(peak.0, peak_at, 0.2);
        assert_near(peak.1, 5.0, 0.2);
        // Half way along, a straight ramp would be at 2.5 V.
        assert!((1.0..1.6).contains(&wave[540].1), "{:?}", wave[540]);
    }
}

#[test]
fn the_comparator_gives_eight_volts_above_its_reference() {
    for (keys, threshold) in [("reference = 2", 2.0), ("reference = -5, vc = 1.5", -3.5)] {
        let keys = format!("type = 'comparator', in = 'x.ramp', {keys}");
        assert_transfer(&keys, "m", |x| if x > threshold { 8.0 } else { 0.0 });
    }
    assert_transfer("type = 'comparator', in = 1, reference = 'x.ramp'", "m", |x| {
        8.0 * f32::from(x < 1.0)
    });
    assert_transfer("type = 'comparator', in = 1.3, reference = 1.3", "m", |_| 0.0);
    // An edge a quarter of the way through a sample leaves three quarters of it high.
    let keys = format!("type = 'comparator', in = 'x.ramp', reference = {}", 0.25 / 72.0);
    assert_near(transfer(&keys, "m")[360].1, 6.0, 0.1);
}

#[test]
fn the_capacitor_centres_a_tone_on_ground_in_the_same_time_in_every_standard() {
    let patch = "wave = { type = 'oscillator', frequency = 400 }\n\
                 biased = { type = 'cv_mixer', in1 = 'wave', level1 = 0.4, bias = 6 }\n\
                 m = { type = 'capacitor', in = 'biased' }";
    trace(patch, "m", 0.8).between(0.7, 0.8).assert_spans(-2.0, 2.0, STEP);
    for format in STANDARDS {
        let step = Trace::of(probe("m = { type = 'capacitor', in = 10 }", "m"), format, 0.03);
        assert_near(step.at(0.03), 10.0 * (-0.3_f32).exp(), STEP);
    }
}

#[test]
fn each_vca_goes_from_nothing_to_double_with_its_knob_and_ten_volts() {
    for n in [1, 2] {
        let (keys, wire) = (format!("type = 'dual_vca', in{n} = 3"), format!("m.out{n}"));
        assert_transfer(&keys, &wire, |_| 1.5);
        for vc in [format!("vc{n}"), "vc".to_owned()] {
            let gain = |knob| format!("{keys}, gain{n} = {knob}, {vc} = 'x.ramp'");
            assert_transfer(&gain(0), &wire, |x| 3.0 * x.max(0.0) / 5.0);
            assert_transfer(&gain(1), &wire, |x| 3.0 * (1.0 + x / 5.0));
        }
        assert_transfer(&format!("{keys}, gain{n} = 0, vc{n} = 10"), &wire, |_| 6.0);
        assert_transfer(&format!("{keys}, gain{n} = 1, vc{n} = 10"), &wire, |_| 6.0);
        assert_transfer(&keys, &format!("m.out{}", 3 - n), |_| 0.0);
    }
}

#[test]
fn the_dual_vca_pans_and_cross_fades() {
    let panned = "type = 'dual_vca', in = 4, pan = 'x.ramp'";
    assert_transfer(panned, "m.out1", |x| 4.0 * (0.5 + x / 10.0));
    assert_transfer(panned, "m.out2", |x| 4.0 * (0.5 - x / 10.0));
    let faded = "type = 'dual_vca', in1 = 4, in2 = -2, pan = 'x.ramp'";
    assert_transfer(faded, "m.sum", |x| 4.0 * (0.5 + x / 10.0) - 2.0 * (0.5 - x / 10.0));
    assert_transfer(faded, "m.difference", |x| 4.0 * (0.5 + x / 10.0) + 2.0 * (0.5 - x / 10.0));
}

#[test]
fn the_sum_reaches_a_gain_of_four_and_the_difference_two() {
    assert_transfer("type = 'dual_vca', in = 2, vc = 12", "m.sum", |_| 8.0);
    assert_transfer("type = 'dual_vca', in = 2, vc1 = 12, vc2 = -12", "m.difference", |_| 4.0);
}
