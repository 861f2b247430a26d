use crate::probe::*;
use crate::support::*;

fn vco(keys: &str) -> String {
    format!("m = {{ type = 'vco', {keys} }}\n")
}

fn hertz(keys: &str) -> f32 {
    trace(&vco(keys), "m", 0.06).hertz()
}

/// The frequency along part of an NTSC line.
fn hertz_along(levels: &[f32]) -> f32 {
    13.5e6 / 2.0 / mean(&gaps(&edges(levels)))
}

#[test]
fn a_volt_is_an_octave_over_six_octaves_and_more() {
    for volts in -3..=5 {
        let expected = 440.0 * 2.0_f32.powi(volts);
        assert_within(hertz(&format!("frequency = 440, octave = {volts}")), expected, 0.2);
    }
}

#[test]
fn the_other_controls_have_their_own_scales_and_all_add_up() {
    assert!(hertz("frequency = 200, vc = 1") > 4.0 * 200.0);
    assert_within(hertz("frequency = 200, vc = 2, vc_level = 0.4"), 800.0, 0.2);
    assert_within(hertz("frequency = 800, lin = 6"), 400.0, 0.2);
    assert_within(hertz("frequency = 440, fine = 3"), 523.25, 0.2);
    assert_within(
        hertz("frequency = 200, octave = 1, lin = -6, vc = 1, vc_level = 0.4"),
        1600.0,
        0.2,
    );
}

#[test]
fn both_ranges_reach_the_manuals_ends() {
    assert_within(trace(&vco("frequency = 16"), "m", 0.3).hertz(), 16.0, 0.2);
    assert_within(hertz("frequency = 16e3"), 16e3, 0.2);
    assert_within(trace(&vco("range = 'lo', frequency = 15e3"), "m", 0.3).hertz(), 15.0, 0.2);
    let slowest = chart(&vco("range = 'lo', frequency = 50"), "m.ramp", 20.5);
    assert_within(slowest.falls(0.0)[0], 20.0, 0.2);
    let stopped = trace(&vco("range = 'lo', frequency = 15e3, vc = -10"), "m.ramp", 0.1);
    assert!(stopped.most() - stopped.least() < STEP);
}

#[test]
fn its_frequency_is_the_same_in_every_standard() {
    for format in STANDARDS {
        let trace = Trace::of(probe(&vco("frequency = 1000, octave = 1"), "m"), format, 0.03);
        assert_within(trace.hertz(), 2000.0, 0.1);
    }
}

#[test]
fn the_three_waves_are_five_volts_either_way_and_in_step() {
    let [sine, triangle, ramp] =
        ["m.sine", "m.triangle", "m.ramp"].map(|wire| trace(&vco("frequency = 100"), wire, 0.03));
    for (wave, eighth) in [(sine, 3.536), (triangle, 2.5), (ramp, -3.75)] {
        wave.assert_spans(-5.0, 5.0, STEP);
        assert_near(wave.at(0.01125), eighth, 2.0 * STEP);
    }
}

#[test]
fn voltage_takes_it_to_100_khz_where_the_waves_are_degraded() {
    let line = |wire| probe(&vco("frequency = 16e3, octave = 5"), wire).render().frame(0).line(9);
    assert_within(hertz_along(&line("m.sine")), 100e3, 0.2);
    assert!((6.0..9.0).contains(&(spread(&line("m.sine")) * 25.0)));
    let falling = line("m.ramp").windows(2).filter(|pair| pair[1] < pair[0]).count();
    assert!((50..100).contains(&falling), "it flies back for {falling} samples");
}

#[test]
fn it_locks_to_either_drive_or_to_a_cable() {
    let clip = |keys| probe(&vco(keys), "m").fields(6).render();
    let lines_match = |clip: &Clip| clip.field(0).line(3) == clip.field(5).line(200);
    let frames_match = |clip: &Clip| clip.frames[0] == clip.frames[2];
    assert!(!lines_match(&clip("frequency = 70e3")) && !frames_match(&clip("frequency = 333")));
    assert!(frames_match(&clip("frequency = 333, sync = 'v'")));
    let locked = clip("frequency = 70e3, sync = 'h'");
    assert!(lines_match(&locked));
    // The cycle begins with the line's blanking, 138 samples before the picture.
    assert_near(edges(&locked.field(0).line(0))[0], 13.5e6 / 70e3 - 138.0, 0.1);

    let pulled = |sync| {
        let patch = vco(&format!("frequency = 300, ext = 'master.square', sync = '{sync}'"))
            + "master = { type = 'oscillator', frequency = 350 }";
        trace(&patch, "m.ramp", 0.06).hertz()
    };
    assert_within(pulled("h"), 350.0, 0.2);
    assert_within(pulled("off"), 300.0, 0.2);
}

#[test]
fn a_picture_modulates_its_frequency_within_a_line() {
    // −1 V on the left and +1 V on the right.
    let picture = Clip::gray(|x, _| if x < 400 { 0.4 } else { 0.6 });
    let take = probe(&vco("frequency = 50e3, octave = 'in.a', sync = 'h'"), "m.ramp");
    let line = take.input("a", &picture).render().frame(0).line(50);
    // The first cycle begins in blanking and takes 40 µs, of which the flyback has one.
    let middles: Vec<f32> = edges(&line).into_iter().step_by(2).collect();
    assert_within(middles[0] + 138.0, 0.5 * (40.0 - 1.0) * 13.5, 1.0);
    assert_within(middles[2] - middles[1], 13.5e6 / 100e3, 0.5);
}

#[test]
fn circuits_that_run_by_ticks_get_the_same_wave_as_the_picture() {
    // A ramp this fast passes the whole wave, once it is lifted above ground.
    let patch = vco("frequency = 200, octave = 'swing'")
        + "slow = { type = 'oscillator', frequency = 9 }\n\
           swing = { type = 'attenuator', in = 'slow', level = 0.2 }\n\
           lifted = { type = 'cv_mixer', in1 = 'm', level1 = 0.1, bias = 1 }\n\
           ticked = { type = 'negative_ramp', in = 'lifted', rate = 2500 }";
    let [drawn, ticked] = ["lifted", "ticked"].map(|wire| trace(&patch, wire, 0.2));
    drawn.assert_spans(0.5, 1.5, STEP);
    drawn.volts().into_iter().zip(ticked.volts()).for_each(|(a, b)| assert_near(a, b, STEP));
}
