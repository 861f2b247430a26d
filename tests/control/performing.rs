//! Dissolves, blackout, freeze, glides and the beat, in the picture and in takes.

use serde_json::json;

use crate::studio::Studio;
use crate::support::*;

/// The fields in which the gray went from one level to another, which must be an even ramp.
#[track_caller]
fn assert_ramp(levels: &[f32], [from, to]: [f32; 2], fields: usize) {
    let ramp =
        Vec::from_iter(levels.iter().skip_while(|&it| (it - from).abs() < 0.004).take(fields));
    assert_eq!(ramp.len(), fields);
    for (step, &level) in (1..).zip(ramp) {
        assert_near(level, from + (to - from) * step as f32 / fields as f32, 0.004);
    }
}

#[test]
fn a_dissolve_a_glide_and_a_blackout_each_take_even_steps_for_their_time() {
    let studio = Studio::play("out.in = 0.2", "");
    studio.folder.write("q.toml", "out.in = 0.8");
    studio.wait_for_gray(0.2);
    for (line, ends) in [
        ("load q.toml --fade 0.5", [0.2, 0.8]),
        ("set out.pedestal=-0.3 --glide 0.5", [0.8, 0.5]),
        ("blackout on --fade 0.5", [0.5, 0.0]),
        ("blackout --fade 0.5", [0.0, 0.5]),
    ] {
        let before = studio.levels().len();
        studio.ctl(line);
        studio.wait_for_gray(ends[1]);
        assert_ramp(&studio.levels()[before..], ends, 30);
        assert_eq!(studio.status()["blackout"], ends[1] == 0.0);
    }
    assert_eq!(studio.status()["dissolve"], json!(null));
}

#[test]
fn bad_times_and_tempos_are_refused_and_change_nothing() {
    let studio = Studio::play("out.in = 0.2", "");
    for (line, remedy) in [
        ("blackout on --fade=-1", "0 to 3600"),
        ("blackout on --fade nan", "not a number"),
        ("load line-up --fade 1e9", "0 to 3600"),
        ("set out.gain=0 --glide inf", "not a number"),
        ("tempo 0", "20 to 400"),
        ("freeze maybe", "on"),
    ] {
        let output = studio.folder.command(format!("ctl {line}").split(' ')).output().unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(!output.status.success() && said.contains(remedy), "{line}: {said}");
    }
    studio.daemon.wait_fields(4);
    assert_eq!((studio.distinct_levels(), &studio.status()["tempo"]), (vec![0.2], &json!(120.0)));
}

#[test]
fn a_freeze_outlasts_a_change_of_piece_and_is_what_a_later_still_shows() {
    let studio = Studio::play("o = { type = 'oscillator', frequency = 3 }\nout.in = 'o.ramp'", "");
    studio.ctl("freeze on");
    studio.daemon.wait_fields(4);
    let from = studio.status()["fields"].as_u64().unwrap() as usize;
    let still =
        || std::fs::read(studio.ask(json!({ "command": "grab" })).as_str().unwrap()).unwrap();
    let first = still();
    studio.ctl("load line-up --fade 0.1");
    studio.daemon.wait_fields(20);
    let levels =
        eventually("the fields", || Some(studio.levels()).filter(|it| it.len() > from + 10));
    assert!(spread(&levels[from..]) == 0.0 && still() == first);
    studio.ctl("freeze");
    studio.daemon.wait_fields(2);
    assert!(still() != first);
}

#[test]
fn the_tempo_sets_the_speed_of_what_is_locked_to_the_beat() {
    let studio =
        Studio::play("o = { type = 'oscillator', frequency = '1/beat' }\nout.in = 'o.square'", "");
    // At this tempo a beat is ten fields.
    studio.ctl("tempo 359.64");
    studio.daemon.wait_fields(2);
    let from = studio.status()["fields"].as_u64().unwrap() as usize;
    let levels =
        eventually("the fields", || Some(studio.levels()).filter(|it| it.len() > from + 45));
    let rises =
        Vec::from_iter((from..from + 44).filter(|&it| levels[it] < 0.5 && levels[it + 1] > 0.5));
    assert!(rises.len() >= 4 && rises.windows(2).all(|it| it[1] - it[0] == 10), "{rises:?}");
    assert_eq!(studio.status()["tempo"], 359.64);
}

#[test]
fn sound_dissolves_with_the_picture_even_from_a_held_one() {
    for hold in ["", "{\"field\":20,\"hold_outgoing\":{}}\n"] {
        let tone = |hertz| {
            json!(format!(
                "o = {{ type = 'oscillator', frequency = {hertz} }}\naudio.left = 'o.sine'"
            ))
        };
        let (old, new, folder) = (tone(400), tone(1000), Folder::default());
        let lines = [
            r#"{"format":1,"standard":"pal","revision":1}"#.to_owned(),
            json!({ "field": 0, "patch": old, "ids": {} }).to_string(),
            json!({ "field": 8, "dissolve": 1.0 }).to_string(),
            json!({ "field": 8, "patch": new, "ids": {} }).to_string(),
            format!("{hold}{}", json!({ "field": 70, "end": {} })),
        ];
        folder.write("t.take", lines.join("\n"));
        folder.succeed("render --take t.take --out s.wav");
        let [left, _] = Wave::read(&folder.path("s.wav"));
        let full = left.during(0.05..0.15).tone(400.0).0;
        // The fade runs from 0.2 to 1.2 seconds.
        for (time, share) in [(0.45, 0.25), (0.7, 0.5), (1.1, 0.9), (1.3, 1.0)] {
            let part = left.during(time - 0.05..time + 0.05);
            assert_near(part.tone(400.0).0 / full, 1.0 - share, 0.01);
            assert_near(part.tone(1000.0).0 / full, share, 0.01);
        }
    }
}

/// `stages` sets how much it costs.
fn moving(frequency: u32, stages: usize) -> String {
    let stage =
        |it: usize| format!("r{it} = {{ type = 'rescan', in = 'r{}', rotate = 3 }}\n", it - 1);
    format!(
        "o = {{ type = 'oscillator', frequency = {frequency} }}\nb = {{ type = 'oscillator', frequency = '2/beat' }}\n\
         r0 = {{ type = 'mixer', in1 = 'in.a', in2 = 'r0', in3 = 'b', gain = {{ knob = 0.5, cv = 'o', amount = 0.2 }} }}\n\
         {}audio.left = 'o'\nout = {{ in = 'r{stages}', phase = 170 }}\n\
         scenes.s = {{ morph = 0.3, short_way = true, out.phase = -170 }}",
        (1..=stages).map(stage).collect::<String>()
    )
}

fn assert_replays(mut daemon: Daemon, folder: &Folder) {
    assert!(daemon.stop("INT").success());
    let status = folder.json("live.json");
    assert!(
        status["outputs"].as_object().unwrap().values().all(|it| it["dropped"] == 0),
        "{status}"
    );
    folder.succeed("render --take t.take --in a=demo --out replay.uyvy --out replay.wav");
    assert!(folder.read("live.uyvy") == folder.read("replay.uyvy"));
    assert!(folder.read("live.wav") == folder.read("replay.wav"));
}

const LIVE: &str =
    "p.toml --in a=demo --out live.uyvy --out live.wav --take t.take --report live.json";

#[test]
fn a_take_of_all_of_it_replays_to_the_same_bytes() {
    let folder = Folder::default();
    folder.write("p.toml", moving(77, 0));
    folder.write("q.toml", moving(900, 1));
    let daemon = Daemon::run(&folder, LIVE);
    for line in [
        "scene s",
        "tempo 171",
        "load q.toml --fade 0.3",
        "set r0.in4=o",
        "tap",
        "load p.toml --fade 0.4",
        "scene t --store",
        "freeze",
        "blackout --fade 0.2",
        "blackout --fade 0.1",
        "freeze",
        "load q.toml --fade 1",
        "input b demo",
        "scene s",
        "load p.toml",
        "scene t",
    ] {
        folder.succeed(&format!("ctl {line}"));
        daemon.wait_fields(3);
    }
    assert_replays(daemon, &folder);
}

#[test]
fn pieces_too_heavy_to_play_together_dissolve_from_a_held_picture_which_replays_too() {
    let folder = Folder::default();
    folder.write("p.toml", moving(77, 30));
    folder.write("q.toml", moving(900, 30));
    let daemon = Daemon::run(&folder, &format!("{LIVE} --threads 1 --simd baseline"));
    folder.succeed("ctl load q.toml --fade 60");
    daemon.wait_for_status("the hold", |it| {
        it["dissolve"]["held"] == true && it["dissolve"]["progress"].as_f64() > Some(0.005)
    });
    assert_replays(daemon, &folder);
}
