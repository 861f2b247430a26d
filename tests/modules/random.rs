use crate::probe::*;
use crate::support::*;

const RANDOM: &str = "m.type = 'random'";

/// The volts of every sample of a frame.
fn snow(wire: &str) -> Vec<f32> {
    let frame = Render::of(&format!("{RANDOM}\nout.in = '{wire}'")).render();
    frame.frame(0).levels().into_iter().map(|level| (level - 0.5) * 10.0).collect()
}

/// The share of the values in each of `N` equal bands, from −`limit` to +`limit`.
fn histogram<const N: usize>(values: &[f32], limit: f32) -> [f32; N] {
    let mut shares = [0.0; N];
    for value in values {
        assert!(value.abs() <= limit + STEP, "{value} is beyond {limit}");
        let band = ((value / limit + 1.0) / 2.0 * N as f32) as usize;
        shares[band.min(N - 1)] += 1.0;
    }
    shares.map(|count| count / values.len() as f32)
}

fn correlation(a: &[f32], b: &[f32]) -> f32 {
    let product =
        |a: &[f32], b: &[f32]| mean(&a.iter().zip(b).map(|(a, b)| a * b).collect::<Vec<_>>());
    product(a, b) / (product(a, a) * product(b, b)).sqrt()
}

#[test]
fn white_1_is_five_volts_wide_and_crowds_near_ground() {
    let white = snow("m.white1");
    assert!(spread(&white) > 4.8);
    assert_near(mean(&white), 0.0, 0.01);
    // The sum of three even throws.
    for (share, expected) in
        histogram::<5>(&white, 2.5).into_iter().zip([0.036, 0.248, 0.432, 0.248, 0.036])
    {
        assert_near(share, expected, 0.006);
    }
}

#[test]
fn white_2_is_eight_volts_wide_and_crowds_near_its_ends() {
    let white = snow("m.white2");
    assert_near(spread(&white), 8.0, STEP);
    assert_near(mean(&white), 0.0, 0.02);
    // The arcsine law.
    for (share, expected) in
        histogram::<5>(&white, 4.0).into_iter().zip([0.295, 0.141, 0.128, 0.141, 0.295])
    {
        assert_near(share, expected, 0.006);
    }
}

#[test]
fn in_a_picture_white_noise_is_snow() {
    let [one, two] = ["m.white1", "m.white2"].map(snow);
    assert_near(correlation(&one, &two), 0.0, 0.01);
    for white in [one, two] {
        // The next samples, the other field, and the next line of the same field.
        for shift in [1, 2, 16, 720, 1440] {
            assert_near(correlation(&white, &white[shift..]), 0.0, 0.01);
        }
    }
    let clip = probe(RANDOM, "m.white2").fields(4).render();
    let [first, second] =
        [0, 1].map(|n| clip.frame(n).levels().into_iter().map(volts).collect::<Vec<_>>());
    assert_near(correlation(&first, &second), 0.0, 0.01);
}

#[test]
fn the_seed_alone_decides_every_signal() {
    for output in ["white1", "white2", "pink", "ramp", "step", "trem", "pulse"] {
        let patch = "m = { type = 'random', sample = 'sync.h', rate = 100 }";
        let take = || probe(patch, &format!("m.{output}")).fields(6);
        let expected = take().flag("--threads", "1").render();
        assert!(
            take().flag("--threads", "3").flag("--simd", "baseline").render() == expected,
            "{output}"
        );
        assert!(take().set("m.seed=1").render() != expected, "{output}");
    }
}

/// Decibels of power near a frequency, from each field's own stretch of a trace.
fn density(trace: &Trace, format: Format, hertz: f32) -> f32 {
    let stretch = 4 * format.height / format.fields_per_frame();
    let mut powers = Vec::new();
    for field in trace.0.chunks(stretch) {
        let window = |n: usize| (std::f32::consts::PI * n as f32 / stretch as f32).sin().powi(2);
        let field = Trace(
            field.iter().enumerate().map(|(n, &(at, volts))| (at, volts * window(n))).collect(),
        );
        let seconds = field.0[stretch - 1].0 - field.0[0].0;
        powers.extend(
            (-4..=4).map(|n| field.tone(hertz * (1.0 + n as f32 * 0.04)).0.powi(2) * seconds),
        );
    }
    10.0 * mean(&powers).log10()
}

#[test]
fn pink_falls_by_three_decibels_an_octave_and_white_is_level() {
    for (wire, slope) in [("m.pink", -3.01), ("m.white1", 0.0)] {
        let noise = trace(RANDOM, wire, 3.0);
        let levels = [200.0, 400.0, 800.0, 1600.0, 3200.0, 6400.0, 12800.0]
            .map(|hertz| density(&noise, NTSC, hertz));
        assert_near((levels[6] - levels[0]) / 6.0, slope, 0.25);
        gaps(&levels).into_iter().for_each(|octave| assert_near(octave, slope, 1.0));
    }
}

#[test]
fn pink_is_as_strong_in_hd() {
    let level = |format| density(&Trace::of(probe(RANDOM, "m.pink"), format, 0.4), format, 3000.0);
    assert_near(level(HD), level(NTSC), 1.5);
}

#[test]
fn the_ramps_are_teeth_of_random_length() {
    let [both, plus] = ["m.ramp", "m.ramp_plus"].map(|wire| trace(RANDOM, wire, 0.5));
    both.assert_spans(-5.0, 5.0, 0.06);
    for (both, plus) in both.volts().into_iter().zip(plus.volts()) {
        assert_near(plus, (both + 5.0) / 2.0, STEP);
    }
    let teeth = gaps(&both.falls(0.0));
    assert!(
        teeth.len() > 12 && teeth.iter().all(|&seconds| seconds > 0.0099) && spread(&teeth) > 0.01
    );
}

#[test]
fn the_jack_and_the_button_each_take_a_step_spread_evenly_over_the_range() {
    for key in ["sample", "button"] {
        let patch = format!(
            "clock = {{ type = 'oscillator', frequency = 4000 }}\nm = {{ type = 'random', {key} = 'clock.square' }}"
        );
        let [both, plus] = ["m.step", "m.step_plus"].map(|wire| trace(&patch, wire, 0.3));
        histogram::<4>(&both.volts(), 5.0)
            .into_iter()
            .for_each(|share| assert_near(share, 0.25, 0.04));
        plus.assert_spans(0.0, 5.0, 0.1);
        let changes = gaps(&both.between(0.002, 0.012).volts()).into_iter().filter(|&it| it != 0.0);
        assert_near(changes.count() as f32, 40.0, 1.0);
    }
}

#[test]
fn a_step_drifts_a_little() {
    // The first seed whose first step is large enough to show it.
    let patches = (0..20).map(|seed| format!("m = {{ type = 'random', seed = {seed} }}"));
    let patch = patches.into_iter().find(|patch| steady(patch, "m.step").abs() > 4.0).unwrap();
    let held = chart(&patch, "m.step", 12.0);
    assert!((0.1..0.3).contains(&(held.most() - held.least())));
}

#[test]
fn the_tremolo_is_at_7_hz_and_varies_some_time_after_q_is_raised() {
    let heights = |trem: &Trace, cycles: std::ops::Range<u8>| -> Vec<f32> {
        let cycle = |n: u8| trem.between(f32::from(n) / 7.0, f32::from(n + 1) / 7.0).tone(7.0).0;
        cycles.map(cycle).collect()
    };
    let even = trace("m = { type = 'random', q = 0 }", "m.trem", 0.6);
    heights(&even, 0..4).into_iter().for_each(|height| assert_near(height, 5.0, STEP));
    assert_within(even.hertz(), 7.0, 0.5);

    let varied = chart("m = { type = 'random', q = 1 }", "m.trem", 6.1);
    assert!(heights(&varied, 0..1)[0] > 4.3);
    assert!(spread(&heights(&varied, 21..42)) > 3.0);
}

#[test]
fn pulses_come_at_random_from_one_in_a_few_seconds_to_dozens_a_second() {
    let pulse = trace("m = { type = 'random', rate = 60 }", "m.pulse", 3.0);
    pulse.assert_spans(0.0, 10.0, STEP);
    let waits = gaps(&pulse.rises(5.0));
    // The vertical interval hides a twelfth of them.
    assert_within(waits.len() as f32, 3.0 * 60.0 * 11.0 / 12.0, 20.0);
    assert!(spread(&waits) > 2.0 * mean(&waits));

    let stretched = "m = { type = 'random', rate = 0.4 }\n\
                     lamp = { type = 'negative_ramp', in = 'm.pulse', rate = 15 }";
    assert!((6..=19).contains(&chart(stretched, "lamp", 30.0).rises(3.0).len()));
}

#[test]
fn its_slow_signals_are_the_same_in_every_standard() {
    for wire in ["m.ramp", "m.trem", "m.pulse"] {
        let of =
            |format| Trace::of(probe("m = { type = 'random', rate = 100 }", wire), format, 0.16);
        let (ntsc, pal) = (of(NTSC).between(0.0, 0.16).rises(1.0), of(PAL).rises(1.0));
        // Each standard hides a twelfth of the time.
        let shared = ntsc.iter().filter(|&a| pal.iter().any(|b| (a - b).abs() < 2e-4)).count();
        assert!(shared > 0 && shared * 3 >= ntsc.len() * 2, "{wire}: {ntsc:?} and {pal:?}");
    }
}
