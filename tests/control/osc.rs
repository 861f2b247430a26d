use crate::studio::Studio;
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
