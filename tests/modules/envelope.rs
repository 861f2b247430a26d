//! The follower's outputs are recorded as sound, where full scale is 5 V.

use std::f64::consts::TAU;

use crate::support::*;

fn follow(keys: &str, outputs: [&str; 2], sound: Wave, standard: &'static str) -> [Wave; 2] {
    let [left, right] = outputs;
    let patch = format!(
        "audio = {{ left = 'e.{left}', right = 'e.{right}' }}\n[e]\ntype = 'envelope'\n{keys}"
    );
    let fields = sound.0.len() / 800;
    Render::of(&patch)
        .format(Format { name: standard, ..NTSC })
        .fields(fields)
        .hear(&[sound])
        .listen()
}

#[test]
fn each_band_hears_its_own_tone_as_two_butterworth_crossovers_would() {
    let pitches = [50.0, 800.0, 12_000.0];
    let tones = Wave::draw(0.9, |time| 0.8 * (TAU * pitches[(time / 0.3) as usize] * time).sin());
    let keys = "attack = 0\nrelease = 0.03";
    let [all, low] = follow(keys, ["out", "low"], tones.clone(), "ntsc");
    let [mid, high] = follow(keys, ["mid", "high"], tones, "ntsc");
    let below = |ratio: f64| (1.0 + ratio.powi(4)).sqrt().recip() as f32;
    for (index, hertz) in pitches.into_iter().enumerate() {
        let start = 0.3 * index as f64 + 0.25;
        let heard = |band: &Wave| band.during(start..start + 0.04).peak() / 0.8;
        assert_near(heard(&all), 1.0, 0.02);
        assert_near(heard(&low), below(hertz / 200.0), 0.02);
        assert_near(heard(&mid), below(200.0 / hertz) * below(hertz / 3000.0), 0.02);
        assert_near(heard(&high), below(200.0 / hertz) * below(3000.0 / hertz), 0.02);
    }
}

#[test]
fn attack_and_release_are_time_constants_in_every_standard() {
    for standard in ["ntsc", "720p60"] {
        let step = Wave::draw(0.3, |time| if (0.02..0.18).contains(&time) { -0.25 } else { 0.0 });
        let keys = "attack = 0.02\nrelease = 0.08\ngain = 2";
        let [level, _] = follow(keys, ["out", "low"], step, standard);
        let at = |time: f64| level.during(time + 0.0007..time + 0.001).0[0] / 0.5;
        assert_near(at(0.04), 0.632, 0.01);
        assert_near(at(0.26), 0.368, 0.01);
    }
}

#[test]
fn every_beat_is_one_onset_and_a_held_note_or_a_hiss_is_none() {
    let random = std::cell::RefCell::new(fastrand::Rng::with_seed(5));
    let beats = [0.4, 0.6, 0.75, 1.0];
    let music = Wave::draw(1.3, |time| {
        let drum = |beat: &f64| (time - beat).max(0.0);
        let drums = beats.iter().map(drum).map(|it| (TAU * 90.0 * it).sin() * (-it / 0.04).exp());
        let hiss = random.borrow_mut().f64() - 0.5;
        0.7 * drums.sum::<f64>() + 0.1 * (TAU * 50.0 * time).sin() + 0.1 * hiss
    });
    let [onsets, _] = follow("", ["onset", "out"], music, "pal");
    // The first is the held note's own beginning.
    let times = onsets.rises(0.5);
    assert_eq!(times.len(), 5, "{times:?}");
    assert!(times[1..].iter().zip(beats).all(|(time, beat)| (0.0..0.006).contains(&(time - beat))));
}
