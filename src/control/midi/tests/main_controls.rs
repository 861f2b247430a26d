//! Which control of which device plays each of a patch's main controls.

use super::*;
use crate::patch::{Folders, MainControl, Mapping, Source};

const NANO: &str = "nanoKONTROL2";

/// On a nanoKONTROL2, CC 16 to 18 are the first knobs, CC 32 to 34 the first buttons and CC 1 a fader.
const MAIN: &str = "main_controls = [
    { label = 'Clip', target = 'k.clip', range = [0.2, 0.6], fallback = 'cc 74' },
    { label = 'Reverse', target = 'k.reverse' },
    { label = 'Softness', target = 'k.softness', fallback = 'cc 16' },
    { label = 'Grab', target = 'b.grab' },
    { label = 'Hue', target = 'out.phase', fallback = 'cc 1' },
]
b.type = 'buffer'
k.type = 'keyer'
";

impl Harness {
    /// What each command that these bytes give is about.
    fn jobs(&mut self, bytes: &[u8]) -> Vec<String> {
        let job = |command| match command {
            Command::Turn { target, .. } | Command::Scene { name: target, .. } => target,
            other => format!("{other:?}"),
        };
        self.commands(bytes).into_iter().map(job).collect()
    }
}

#[test]
fn knobs_and_switches_are_counted_apart_and_a_knob_covers_its_range() {
    let mut harness = Harness::playing(NANO, MAIN);
    harness.expect(&[0xb0, 16, 127], 0.6);
    harness.expect(&[0xb0, 16, 0], 0.2);
    assert_eq!(harness.jobs(&[0xb0, 17, 9, 18, 9, 19, 9]), ["k.softness", "out.phase"]);
    Harness::playing("motors", MAIN).expect(&[0xb0, 16, 65], 0.5 - 0.4 / 127.0);
}

#[test]
fn a_switch_stays_with_its_light_on_and_a_push_button_springs_back() {
    let mut harness = Harness::playing(NANO, MAIN);
    harness.feedback();
    harness.commands(&[0xb0, 32, 127, 32, 0, 33, 127]);
    assert_eq!((harness.value("k.reverse"), harness.value("b.grab")), (1.0, 1.0));
    harness.commands(&[0xb0, 33, 0]);
    assert_eq!((harness.value("k.reverse"), harness.value("b.grab")), (1.0, 0.0));
    assert_eq!(harness.feedback(), [[0xb0, 32, 127]]);
}

#[test]
fn a_fallback_covers_the_whole_knob_and_hears_only_what_no_profile_names() {
    let mut plain = Harness::playing("plain", MAIN);
    plain.expect(&[0xb0, 74, 127], 1.0);
    assert_eq!(plain.jobs(&[0xb0, 16, 9, 1, 9, 17, 9]), ["k.softness", "out.phase"]);
    assert_eq!(Harness::playing(NANO, MAIN).jobs(&[0xb0, 16, 9, 1, 9]), ["k.clip"]);
    Harness::playing(NANO, MAIN).expect(&[0xb0, 74, 127], 1.0);
}

#[test]
fn whatever_else_the_patch_gives_a_control_to_do_wins() {
    for (device, controller, own, job) in [
        (NANO, 16, "k.balance.midi = 'cc 16'", &["k.balance"][..]),
        (NANO, 16, "k.balance.midi = 'knob1'", &["k.balance"]),
        (NANO, 16, "k.balance.midi = 'cc 16+48'", &["k.balance"]),
        (NANO, 16, "k.balance = 'midi.cc16'", &[]),
        (NANO, 16, "k.balance.midi = { control = 'cc 16', channel = 2 }", &["k.clip"]),
        (NANO, 16, "k.clip.midi = 'fader1'", &["k.clip"]),
        (NANO, 1, "k.balance.midi = 'cc 1'", &["k.balance"]),
        (NANO, 32, "scenes.calm.midi = 'button1'", &["calm"]),
        ("plain", 74, "k.balance.midi = 'cc 74'", &["k.balance"]),
    ] {
        let mut harness = Harness::playing(device, &format!("{MAIN}{own}"));
        assert_eq!(harness.jobs(&[0xb0, controller, 100]), job, "{own}");
    }
}

#[test]
fn a_button_that_the_rig_has_taken_plays_no_main_control() {
    let mut harness = Harness::playing(NANO, MAIN);
    let button = |number| Mapping::new(Source::Named("button", Some(number)));
    let set_list = SetList { patches: vec!["a".into()], next: button(1), ..SetList::default() };
    harness.surface.set_profiles(Profiles::new(Vec::new()));
    harness.surface.set_list = set_list;
    harness.surface.studio.record = button(2);
    let record = Command::Record { on: None, format: None };
    assert_eq!(harness.commands(&[0xb0, 32, 127, 33, 127]), [Command::Next { fade: None }, record]);
}

fn shipped() -> impl Iterator<Item = (String, Patch)> {
    let folders = Folders { patches: "/nowhere".into(), ..Folders::default() };
    let names = folders.patch_library().names();
    names.into_iter().map(|name| (name.clone(), Patch::shipped(&name).unwrap()))
}

#[test]
fn in_every_shipped_patch_each_control_of_each_profile_plays_its_main_control_and_no_other() {
    for (name, patch) in shipped() {
        for device in [NANO, "Launch Control XL", "MIDI Mix"] {
            let mut harness = Harness::playing(device, &patch.text());
            for control in &Profiles::new(Vec::new()).find(device).unwrap().controls {
                let moves =
                    [127, 0].map(|value| Move { channel: 0, message: control.message, value });
                let mut jobs = harness.jobs(&moves.map(|moved| moved.to_bytes().concat()).concat());
                jobs.dedup();
                jobs.retain(|job| patch.address(job).is_ok());
                let own = patch.main_controls.iter().filter(|it| it.mapping.source == control.name);
                let expected = Vec::from_iter(own.map(|main| patch.target(main.at)));
                assert_eq!(jobs, expected, "{name}: {} of a {device}", control.name);
            }
        }
    }
}

#[test]
fn every_shipped_patch_has_three_knobs_and_distinct_labels_and_starts_within_its_ranges() {
    for (name, patch) in shipped() {
        // A third knob there could only spoil the test pattern.
        let last = Source::Named("knob", Some(if name == "line-up" { 2 } else { 3 }));
        assert!(patch.main_controls.iter().any(|main| main.mapping.source == last), "{name}");
        let mut labels = std::collections::HashSet::new();
        for MainControl { label, at, mapping, .. } in patch.main_controls.iter() {
            let (control, setting) = (patch.control(*at), patch.setting(*at));
            let reached = mapping.value_at(control, setting, mapping.travel(control, setting));
            let is_near = (reached - setting.value).abs() <= 1e-3 * setting.value.abs().max(1.0);
            assert!(labels.insert(label) && is_near, "{label} of {name}");
        }
    }
}
