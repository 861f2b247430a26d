//! The two ramps and the triangle: as slew limiters, and patched to oscillate.

use crate::probe::*;
use crate::support::*;

/// Each type, and the cable that makes it oscillate.
const NEGATIVE: &str = "type = 'negative_ramp', in = 'm.pulse'";
const POSITIVE: &str = "type = 'positive_ramp', in = 'm.p1'";
const TRIANGLE: &str = "type = 'triangle', in = 'm.pulse'";

/// The manual's table: seconds a cycle at the slowest, and hertz at the fastest by the knob and
/// with a control voltage.
const RANGES: [(&str, f32, f32, f32); 6] = [
    (NEGATIVE, 38.0, 500.0, 1200.0),
    (NEGATIVE, 17.0, 1000.0, 2500.0),
    (POSITIVE, 23.0, 1000.0, 1700.0),
    (POSITIVE, 7.0, 2000.0, 4000.0),
    (TRIANGLE, 120.0, 1700.0, 1700.0),
    (TRIANGLE, 90.0, 2000.0, 2000.0),
];

fn oscillating(keys: &str, rate: impl std::fmt::Display) -> String {
    format!("m = {{ {keys}, rate = {rate} }}\n")
}

#[test]
fn self_patched_they_reach_the_fast_ends_of_the_manuals_ranges() {
    for (keys, _, by_knob, by_voltage) in RANGES {
        assert_within(trace(&oscillating(keys, by_knob), "m", 0.1).hertz(), by_knob, 0.5);
        let amount = (by_voltage / by_knob).log2() / 5.0;
        let rate = format!("{{ knob = {by_knob}, cv = 'five', amount = {amount:?} }}");
        let patch = oscillating(keys, rate) + "five = { type = 'cv_mixer', bias = 5 }";
        assert_within(trace(&patch, "m", 0.1).hertz(), by_voltage, 0.5);
    }
}

#[test]
fn self_patched_they_reach_the_slow_ends_of_the_manuals_ranges() {
    for (keys, seconds, ..) in RANGES {
        let patch = oscillating(keys, 1.0 / seconds);
        let period = if keys == TRIANGLE {
            // From the top to the bottom is half a cycle.
            let pulse = chart(&patch, "m.pulse", seconds * 0.92);
            2.0 * (pulse.rises(0.0)[0] - pulse.falls(0.0)[0])
        } else if keys == NEGATIVE {
            // It is full at the start, and again a cycle later.
            chart(&patch, "m", seconds * 1.03).rises(4.0)[0]
        } else {
            // The first ramp begins at 0 V, and so is 4.5 V long where the rest are 4 V.
            chart(&patch, "m", seconds * 1.16).falls(1.0)[0] * 4.0 / 4.5
        };
        assert_within(period, seconds, 1.0);
    }
}

#[test]
fn their_frequencies_are_the_same_in_every_standard() {
    let restarted = "type = 'positive_ramp', start = 'm.p1'";
    for (keys, hertz) in
        [(NEGATIVE, 1900.0), (POSITIVE, 1900.0), (TRIANGLE, 1900.0), (restarted, 1520.0)]
    {
        for format in STANDARDS {
            let trace = Trace::of(probe(&oscillating(keys, 1900), "m"), format, 0.03);
            assert_within(trace.hertz(), hertz, 0.3);
        }
    }
}

#[test]
fn a_rate_can_be_counted_in_beats() {
    assert_within(trace(&oscillating(TRIANGLE, "'100/beat'"), "m", 0.06).hertz(), 200.0, 0.5);
}

#[test]
fn without_the_cable_none_of_them_oscillates() {
    for kind in ["negative_ramp", "positive_ramp", "triangle"] {
        trace(&format!("m = {{ type = '{kind}', rate = 500 }}"), "m", 0.03)
            .assert_spans(0.0, 0.0, STEP);
    }
}

#[test]
fn the_ramps_pass_only_positive_voltages_and_the_triangle_both() {
    for (kind, least) in [("negative_ramp", 0.0), ("positive_ramp", 0.0), ("triangle", -5.0)] {
        let patch = format!(
            "wave = {{ type = 'oscillator', frequency = 100 }}\nm = {{ type = '{kind}', in = 'wave', rate = 2000 }}"
        );
        trace(&patch, "m", 0.03).assert_spans(least, 5.0, STEP);
    }
}

#[test]
fn the_negative_ramp_rises_at_once_and_falls_at_its_rate() {
    let patch = gate("g", 0.005, 0.02) + "m = { type = 'negative_ramp', in = 'g', rate = 40 }";
    let (out, pulse) = (trace(&patch, "m", 0.08), trace(&patch, "m.pulse", 0.08));
    assert_near(out.at(0.0049), 0.0, STEP);
    out.between(0.0051, 0.02).assert_spans(8.0, 8.0, STEP);
    assert_near(out.at(0.04), 8.0 - 0.02 * 40.0 * 4.8, STEP);
    pulse.assert_spans(0.0, 10.0, STEP);
    assert_near(pulse.falls(5.0)[0], 0.005, 5e-5);
    assert_near(out.at(pulse.rises(5.0)[0]), 0.2, STEP);
}

#[test]
fn self_patched_the_ramps_have_the_manuals_swings() {
    let settled = |keys: &str, wire| trace(&oscillating(keys, 110), wire, 0.1).between(0.02, 0.1);
    settled(NEGATIVE, "m").assert_spans(0.2, 5.0, STEP);
    settled(POSITIVE, "m").assert_spans(0.5, 4.5, STEP);
    settled(POSITIVE, "m.p1").assert_spans(0.0, 5.0, STEP);
    settled(POSITIVE, "m.p2").assert_spans(0.0, 0.0, STEP);
    let sine = settled(POSITIVE, "m.sine");
    sine.assert_spans(0.0, 2.0, STEP);
    assert_within(sine.tone(110.0).0, 1.0, 10.0);
    for jack in ["start", "sustain"] {
        let keys = format!("type = 'positive_ramp', {jack} = 'm.p1'");
        settled(&keys, "m").assert_spans(0.0, 5.0, STEP);
        settled(&keys, "m.p2").assert_spans(0.0, 5.0, STEP);
    }
}

#[test]
fn the_positive_ramp_rises_at_its_rate_and_falls_at_once() {
    let patch = gate("g", 0.005, 0.06) + "m = { type = 'positive_ramp', in = 'g', rate = 50 }";
    let (out, p1) = (trace(&patch, "m", 0.08), trace(&patch, "m.p1", 0.08));
    assert_near(out.at(0.025), 0.02 * 50.0 * 4.0, STEP);
    assert_near(out.at(0.0599), 8.0, STEP);
    assert_near(out.at(0.0601), 0.0, STEP);
    assert_near(out.at(p1.falls(2.5)[0]), 4.5, STEP);
    assert_near(p1.rises(2.5)[0], 0.06, 5e-5);
}

/// The ramp and `p2`, after a gate from 5 ms. The ramp takes 20 ms to reach 5 V.
fn started(key: &str, until: f32) -> [Trace; 2] {
    let patch = gate("g", 0.005, until)
        + &format!("m = {{ type = 'positive_ramp', {key} = 'g', rate = 62.5 }}");
    ["m", "m.p2"].map(|wire| trace(&patch, wire, 0.1))
}

#[test]
fn a_trigger_at_either_jack_or_a_gate_at_start_runs_one_ramp() {
    for (key, until) in [("start", 0.0051), ("sustain", 0.0051), ("start", 0.06)] {
        let [out, p2] = started(key, until);
        out.between(0.0, 0.0049).assert_spans(0.0, 0.0, STEP);
        assert_near(out.at(0.015), 2.5, STEP);
        assert_near(out.most(), 5.0, STEP);
        out.between(0.0251, 0.1).assert_spans(0.0, 0.0, STEP);
        p2.between(0.0051, 0.0249).assert_spans(5.0, 5.0, STEP);
        assert_eq!((p2.rises(2.5).len(), p2.falls(2.5).len()), (1, 1));
        assert_near(p2.falls(2.5)[0], 0.025, 5e-5);
    }
}

#[test]
fn a_gate_at_sustain_or_the_switch_holds_the_ramp_until_it_is_removed() {
    for key in ["sustain", "switch"] {
        let [out, _] = started(key, 0.06);
        assert_near(out.at(0.015), 2.5, STEP);
        out.between(0.0271, 0.0599).assert_spans(5.5, 5.5, STEP);
        out.between(0.0601, 0.1).assert_spans(0.0, 0.0, STEP);
    }
}

#[test]
fn the_triangle_turns_at_minus_one_and_plus_four_volts() {
    for rate in [130, 1990] {
        let [out, pulse] =
            ["m", "m.pulse"].map(|wire| trace(&oscillating(TRIANGLE, rate), wire, 0.03));
        out.assert_spans(-1.0, 4.0, STEP);
        assert!(pulse.volts().iter().all(|volts| (volts.abs() - 11.0).abs() < STEP));
        assert_near(out.at(pulse.falls(0.0)[0]), 4.0, STEP);
        assert_near(out.at(pulse.rises(0.0)[0]), -1.0, STEP);
    }
    let patch = oscillating(TRIANGLE, 130) + "x2 = { type = 'inverter_x2', in = 'm' }";
    trace(&patch, "x2", 0.03).assert_spans(-3.0, 7.0, STEP);
}

#[test]
fn a_gate_at_hold_or_a_low_enough_voltage_stops_the_triangle() {
    let slowed = "rate = { knob = 5, cv = 'g', amount = -2 }";
    for keys in ["rate = 5, hold = 'g'", slowed] {
        let patch = gate("g", 0.02, 0.06) + &format!("m = {{ type = 'triangle', in = 9, {keys} }}");
        let out = trace(&patch, "m", 0.1);
        out.between(0.02, 0.06).assert_spans(1.0, 1.0, STEP);
        assert_near(out.at(0.08), 2.0, STEP);
    }
}
