use crate::studio::{Osc, Studio};
use crate::support::*;

#[test]
fn it_is_off_unless_asked_for() {
    let studio = Studio::play("", "");
    assert!(!studio.daemon.log().contains("OSC"));
    assert!(studio.folder.refuse("run --osc somewhere").contains("9000"));
}

#[test]
fn numbers_turn_knobs_words_patch_cables_and_rubbish_is_passed_over() {
    let folder = Folder::default();
    folder
        .write("p.toml", "out.in = 0.0\nm = { type = 'mixer', in1 = 0.5 }\nscenes.up.m.in1 = 0.7");
    folder.write("rig.toml", "osc = 0");
    let studio = Studio::start(folder, "p.toml --rig rig.toml");
    let osc = studio.osc();
    osc.number("/out/pedistal", 0.5);
    studio.daemon.wait_for_log("did you mean `pedestal`");
    osc.0.send(&[0xff; 3000]).unwrap();
    osc.number("/out/pedestal", f32::NAN);
    osc.number("/Out/Pedestal", 0.2);
    studio.wait_for_gray(0.2);
    osc.word("/out/in", "m");
    studio.wait_for_gray(0.7);
    osc.word("/scene", "up");
    studio.wait_for_gray(0.9);
    // A symbol, as liblo can send.
    osc.0.send(b"/m/in1\0\0,S\0\0in.a\0\0\0\0").unwrap();
    studio.wait_for_gray(0.2);
    osc.number("/out/pedestal", f32::NEG_INFINITY);
    studio.wait_for_gray(0.0);
}

#[test]
fn a_name_stays_text_in_the_log() {
    let studio = Studio::play("", "--osc 0");
    studio.osc().word("/scene", "x\nerror: made up\x1b[2J");
    let log = studio.daemon.wait_for_log("made up");
    assert!(!log.contains("\nerror: made up") && !log.contains('\x1b'), "{log}");
}

#[test]
fn the_last_value_of_a_flood_stands_even_among_recompiles() {
    let patch =
        "out.in = 'm'\nm = { type = 'mixer', in1 = 0.0 }\nb = { type = 'bars', pattern = 'black' }";
    let studio = Studio::play(patch, "--osc 0");
    let osc = studio.osc();
    // Each burst fits in the kernel's buffer, so that a loss could only be the studio's own.
    for burst in 1..=80 {
        for step in 0..125 {
            osc.number("/out/pedestal", step as f32 / 1000.0);
        }
        for cable in ["b", "m.out"] {
            osc.word("/out/in", cable);
        }
        let last = burst as f32 / 200.0 + 0.2;
        osc.number("/out/pedestal", last);
        eventually("the last value", || {
            (studio.ctl("get out.pedestal").parse() == Ok(last)).then_some(())
        });
    }
    studio.ctl("set m.in2=0.2");
    assert_eq!([studio.ctl("get out.in"), studio.ctl("get out.pedestal")], ["m.out", "0.6"]);
    studio.wait_for_gray(0.7);
}

#[test]
fn a_bundle_lands_in_one_field_whether_or_not_it_needs_a_compile() {
    let patch =
        "out.in = 'm'\nm = { type = 'mixer', in1 = 0.0 }\nn = { type = 'mixer', in1 = 0.4 }";
    let studio = Studio::play(patch, "--osc 0");
    let (osc, pedestal) = (studio.osc(), |to| Osc::message("/out/pedestal", &[to]));
    studio.wait_for_gray(0.0);
    // Any part of a bundle by itself would give another gray. A bad message costs it nothing.
    for _ in 0..10 {
        let moves = std::iter::repeat_n(pedestal(0.9), 1000);
        osc.bundle(&Vec::from_iter(moves.chain([pedestal(0.2)])));
        studio.wait_for_gray(0.2);
        let cable = |name| Osc::word_message("/out/in", name);
        osc.bundle(&[
            pedestal(0.1),
            Osc::message("/out/nothing", &[1.0]),
            cable("n"),
            pedestal(0.3),
        ]);
        studio.wait_for_gray(0.7);
        osc.bundle(&[cable("m"), Osc::message("/blackout", &[1.0]), pedestal(0.5)]);
        studio.wait_for_gray(0.0);
        osc.bundle(&[Osc::message("/blackout", &[0.0]), cable("n"), pedestal(0.0)]);
        studio.wait_for_gray(0.4);
        osc.bundle(&[cable("m"), pedestal(0.0)]);
        studio.wait_for_gray(0.0);
    }
    assert_eq!(studio.distinct_levels()[1..], [0.2, 0.7, 0.0, 0.4, 0.0].repeat(10));
}

#[test]
fn a_message_does_not_overtake_a_bundle_that_waits_for_a_compile() {
    let studio = Studio::play("out.in = 0.0\nm = { type = 'mixer', in1 = 0.4 }", "--osc 0");
    let osc = studio.osc();
    osc.bundle(&[Osc::word_message("/out/in", "m"), Osc::message("/blackout", &[1.0])]);
    osc.number("/blackout", 0.0);
    studio.wait_for_gray(0.4);
}

#[test]
fn it_works_the_recorder_the_freeze_and_the_beat_and_a_button_that_is_let_go_does_nothing() {
    let studio = Studio::play("out.in = 0.5", "--osc 0");
    let osc = studio.osc();
    osc.number("/record", 1.0);
    studio.daemon.wait_for_state("/recording", "recording");
    osc.bundle(
        &[("/freeze", &[][..]), ("/tempo", &[93.5]), ("/tap", &[0.0]), ("/record", &[0.0])]
            .map(|(to, with)| Osc::message(to, with)),
    );
    let status =
        studio.daemon.wait_for_status("the end", |it| it["recording"]["state"] != "recording");
    assert_eq!((&status["freeze"], &status["tempo"]), (&true.into(), &93.5.into()));
    osc.word("/open", "line-up");
    studio.daemon.wait_for_status("the piece", |it| it["patch"] == "line-up");
}
