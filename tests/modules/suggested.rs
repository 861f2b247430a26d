//! The manual's five suggested patches, as they are shipped, and the benchmark's two boxes.

use toml_edit::DocumentMut;

use crate::probe::*;
use crate::support::*;

fn shipped(name: &str) -> String {
    std::fs::read_to_string(project(&format!("config/patches/{name}.toml"))).unwrap()
}

/// When a held voltage takes a new level, and the levels.
fn steps(chart: &Trace) -> (Vec<f32>, Vec<f32>) {
    let jumps = chart.0.windows(2).filter(|pair| (pair[1].1 - pair[0].1).abs() > 0.2);
    jumps.map(|pair| pair[1]).unzip()
}

#[test]
fn an_oscillator_on_its_own_vc_gives_concave_and_convex_ramps() {
    // The share of a cycle that is spent below 0 V, with the pan held at an end or in the middle.
    let low_share = |phase: f32| {
        let take = probe(&shipped("concave-convex"), "wave.ramp").set("slow.frequency=0");
        let ramp = Trace::of(take.set(&format!("slow.phase={phase}")), NTSC, 0.016);
        let (starts, middles) = (ramp.falls(0.0), ramp.rises(0.0));
        (middles.into_iter().find(|&it| it > starts[0]).unwrap() - starts[0])
            / (starts[1] - starts[0])
    };
    // The speed doubles with each 4 V, so one half takes 2^1.25 times as long as the other.
    let slow_half = 1.0 / (1.0 + 2.0_f32.powf(-1.25));
    assert_near(low_share(0.25), slow_half, 0.02);
    assert_near(low_share(0.0), 0.5, 0.02);
    assert_near(low_share(-0.25), 1.0 - slow_half, 0.02);
}

#[test]
fn a_positive_ramp_into_a_negative_one_rises_holds_and_falls_at_two_rates() {
    // The switch is up for 3.125 s. The rise is 1.2 × 4 V a second, and the fall 0.35 × 4.8 V.
    let envelope = chart(&shipped("rise-and-fall"), "fall", 6.2);
    assert_near(envelope.at(0.5), 2.4, 0.2);
    envelope.between(1.2, 3.1).assert_spans(5.5, 5.5, 0.1);
    assert_near(envelope.at(5.125), 5.5 - 2.0 * 1.68, 0.15);
}

#[test]
fn a_gate_into_a_triangle_rises_holds_and_falls_at_one_rate() {
    // The switch is up for 5 s, and the rate is 0.17 × 10 V a second.
    let glide = chart(&shipped("gate-glide"), "glide", 9.5);
    assert_near(glide.at(2.0), 3.4, 0.15);
    glide.between(3.6, 4.95).assert_spans(6.0, 6.0, 0.1);
    assert_near(glide.at(7.0), 6.0 - 3.4, 0.15);
    glide.between(8.6, 9.5).assert_spans(0.0, 0.0, 0.1);
}

#[test]
fn the_random_pulse_takes_random_steps_at_random_times() {
    let (times, levels) = steps(&chart(&shipped("random-steps"), "chance.step", 20.0));
    assert!((18..=42).contains(&times.len()), "{times:?}");
    assert!(spread(&gaps(&times)) > 1.0 && spread(&levels) > 7.0);
}

#[test]
fn a_ramps_pulse_takes_random_steps_at_regular_times() {
    let (times, levels) = steps(&chart(&shipped("regular-steps"), "across.step", 19.5));
    assert!(times.len() >= 17 && spread(&levels) > 7.0, "{levels:?}");
    for seconds in times {
        assert_near(seconds, seconds.round(), 0.04);
    }
}

#[test]
fn every_module_of_the_benchmarks_two_boxes_changes_the_picture() {
    let text = std::fs::read_to_string(project("benches/patches/boxes.toml")).unwrap();
    let boxes: DocumentMut = text.parse().unwrap();
    let render = |patch: &DocumentMut| Render::of(&patch.to_string()).fields(8).render();
    let whole = render(&boxes);
    let modules: Vec<_> = boxes.iter().filter(|(_, table)| table.get("type").is_some()).collect();
    assert_eq!(modules.len(), 22);
    for (name, _) in modules {
        let is_from_it = |cable: &str| cable.split('.').next() == Some(name);
        let mut cut = boxes.clone();
        for table in cut.iter_mut().filter_map(|(_, item)| item.as_table_mut()) {
            table.retain(|key, value| {
                key == "type" || !value.get("cv").unwrap_or(value).as_str().is_some_and(is_from_it)
            });
        }
        assert!(render(&cut) != whole, "{name} does not reach the output");
    }
}
