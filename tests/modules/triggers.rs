//! Pulses and gates: the one shot, the manual trigger and gate, and sync.

use crate::probe::*;
use crate::support::*;

/// The longest tick of any standard.
const TICK: f32 = 16e-6;

#[test]
fn the_one_shot_drops_for_a_millisecond_in_every_standard() {
    let patch = gate("g", 0.005, 0.012) + "m = { type = 'one_shot', sample = 'g' }";
    for format in STANDARDS {
        let out = Trace::of(probe(&patch, "m"), format, 0.016);
        out.assert_spans(0.0, 10.0, STEP);
        let (falls, rises) = (out.falls(5.0), out.rises(5.0));
        assert_eq!((falls.len(), rises.len()), (1, 1));
        assert_near(falls[0], 0.005, 2.0 * TICK);
        assert_near(rises[0] - falls[0], 1e-3, TICK / 2.0);
    }
}

#[test]
fn the_one_shot_on_a_triangles_hold_samples_and_tracks() {
    // The wave rises by 100 V a second from −5 V.
    let patch = gate("s", 0.01, 0.03)
        + &gate("t", 0.055, 0.075)
        + "wave = { type = 'oscillator', frequency = 10 }\n\
           shot = { type = 'one_shot', sample = 's', track = 't' }\n\
           m = { type = 'triangle', in = 'wave.ramp', hold = 'shot', rate = 2000 }";
    let out = trace(&patch, "m", 0.1);
    out.between(0.0, 0.0099).assert_spans(0.0, 0.0, STEP);
    out.between(0.011, 0.0549).assert_spans(-3.9, -3.9, STEP);
    assert_near(out.at(0.06), 1.0, STEP);
    assert_near(out.at(0.07), 2.0, STEP);
    out.between(0.075, 0.1).assert_spans(2.5, 2.5, STEP);
}

#[test]
fn each_push_of_the_button_gives_one_pulse_of_100_microseconds_in_every_standard() {
    let patch = "hand = { type = 'oscillator', frequency = 200 }\n\
                 m = { type = 'one_pulse', button = 'hand.square' }";
    for format in STANDARDS {
        let out = Trace::of(probe(patch, "m"), format, 0.016).between(0.003, 0.013);
        out.assert_spans(0.0, 10.0, STEP);
        let (rises, falls) = (out.rises(5.0), out.falls(5.0));
        assert_eq!((rises.len(), falls.len()), (2, 2));
        assert_near(falls[0] - rises[0], 100e-6, TICK / 2.0);
    }
}

#[test]
fn the_gate_is_six_volts_while_its_switch_is_up() {
    assert_near(steady("m.type = 'gate'", "m"), 0.0, STEP);
    assert_near(steady("m = { type = 'gate', switch = true }", "m"), 6.0, STEP);
}

#[test]
fn the_sync_pulses_go_from_ground_to_eight_volts() {
    for side in ["h", "v"] {
        let patch = format!("m = {{ type = 'negative_ramp', in = 'sync.{side}_pulse', rate = 0 }}");
        assert_near(steady(&patch, &format!("sync.{side}_pulse")), 0.0, STEP);
        // A ramp that cannot fall keeps the peak, which is out of sight in blanking.
        assert_near(steady(&patch, "m"), 8.0, STEP);
    }
}

#[test]
fn vertical_sync_starts_a_ramp_in_each_field() {
    for pulse in ["v", "v_pulse"] {
        let patch = format!("m = {{ type = 'positive_ramp', start = 'sync.{pulse}', rate = 125 }}");
        let ends = trace(&patch, "m", 0.1).falls(2.5);
        assert_eq!(ends.len(), 6);
        for (field, end) in ends.into_iter().enumerate() {
            assert_near(end, field as f32 / NTSC.field_rate() + 0.01, 2.0 * TICK);
        }
    }
}
