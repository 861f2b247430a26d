use crate::probe::*;
use crate::support::*;

/// A filter, and a ±1 V `tone` to put through it.
fn filter(keys: &str, hertz: f32) -> String {
    format!(
        "wave = {{ type = 'oscillator', frequency = {hertz} }}\n\
         tone = {{ type = 'attenuator', in = 'wave', level = 0.2 }}\n\
         m = {{ type = 'filter', {keys} }}"
    )
}

/// The gain and phase of one output, once it has settled.
fn response(keys: &str, wire: &str, hertz: f32) -> (f32, f32) {
    trace(&filter(keys, hertz), wire, 0.06).between(0.03, 0.06).tone(hertz)
}

#[test]
fn each_output_passes_its_own_band() {
    for ratio in [0.25_f32, 1.0, 4.0] {
        // A two-pole Butterworth filter, which is what the default `q` gives.
        let low = (1.0 + ratio.powi(4)).sqrt().recip();
        for (wire, gain) in
            [("m.low", low), ("m.band", low * ratio), ("m.high", low * ratio * ratio)]
        {
            assert_near(
                response("in = 'tone', frequency = 600", wire, 600.0 * ratio).0,
                gain,
                0.012,
            );
        }
    }
    assert_near(response("in = 'tone', gain = 0.5, frequency = 9000", "m", 200.0).0, 0.5, 0.012);
}

#[test]
fn band_pass_leads_low_pass_by_90_degrees_in_both_ranges() {
    for (keys, hertz, seconds) in [
        ("frequency = 600", 300.0, 0.06),
        ("frequency = 600", 900.0, 0.06),
        ("frequency = 12e3", 12e3, 0.06),
        ("frequency = 10e3, range = 'lo'", 10.0, 0.6),
    ] {
        let patch = filter(&format!("in = 'wave', {keys}"), hertz);
        let [band, low] = ["m.band", "m.low"]
            .map(|wire| trace(&patch, wire, seconds).between(seconds / 2.0, seconds).tone(hertz));
        assert_near((band.1 - low.1).rem_euclid(360.0), 90.0, 0.5);
        assert!(band.0 > 2.0 && low.0 > 1.5);
    }
}

#[test]
fn q_raises_a_peak_which_the_limit_input_levels() {
    for (q, peak) in [(0.505, 1.0), (0.909, 5.0)] {
        let keys = |jack| format!("{jack} = 'tone', frequency = 1000, q = {q}");
        assert_within(response(&keys("in"), "m.band", 1000.0).0, peak, 1.5);
        assert_within(response(&keys("limit"), "m.band", 1000.0).0, 1.0, 1.5);
    }
}

#[test]
fn fed_back_it_rings_as_a_ten_volt_sine_at_the_same_pitch_in_every_standard() {
    let patch = "m = { type = 'filter', in = 'm.band', frequency = 2000, q = 0.97 }";
    for format in STANDARDS {
        let ring = Trace::of(probe(patch, "m.band"), format, 0.03).between(0.01, 0.03);
        ring.assert_spans(-10.0, 10.0, 0.3);
        assert_within(ring.hertz(), 2000.0, 1.0);
        assert_within(ring.tone(ring.hertz()).0, ring.most(), 1.0);
    }
}

#[test]
fn it_rings_in_the_low_range_too() {
    let patch = "m = { type = 'filter', in = 'm.band', frequency = 2000, range = 'lo', q = 1 }";
    let ring = chart(patch, "m.low", 8.0).between(4.0, 8.0);
    ring.assert_spans(-10.0, 10.0, 0.4);
    assert_within(ring.hertz(), 2.0, 1.0);
}

#[test]
fn it_rings_only_with_q_and_gain_high_and_dies_away_gradually() {
    for keys in ["q = 0.4", "q = 0.8, gain = 0.3"] {
        let patch = format!("m = {{ type = 'filter', in = 'm.band', {keys} }}");
        trace(&patch, "m.band", 0.1).assert_spans(0.0, 0.0, STEP);
    }
    let patch = gate("g", 0.04, 0.5)
        + "m = { type = 'filter', in = 'm.band', q = 1, gain = { knob = 1, cv = 'g', amount = -2 } }";
    let ring = trace(&patch, "m.band", 0.1);
    let height = |at: f32| ring.between(at - 0.001, at + 0.001).most();
    assert_near(height(0.038), 10.0, 0.3);
    // With a Q of 50, it falls to 1/e in 50/π cycles.
    assert_within(
        height(0.09) / height(0.058),
        (-0.032 * 500.0 * std::f32::consts::PI / 50.0).exp(),
        5.0,
    );
}
