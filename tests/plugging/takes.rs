//! Takes of a performance in which the rig changed.

use serde_json::json;

use crate::studio::*;
use crate::support::*;

#[test]
fn plugging_pausing_and_seeking_replay_to_the_same_bytes() {
    let folder = Folder::default();
    folder.write("first.y4m", counter(30));
    folder.write(&format!("{MEDIA}/c.y4m"), counter(100));
    folder.ffmpeg(&format!("-i {MEDIA}/c.y4m -vf negate {MEDIA}/c.mp4"));
    // The loop remembers everything, so that one wrong field spoils all that follow.
    folder.write(
        "p.toml",
        "o = { type = 'oscillator', frequency = { knob = 90, cv = 'in.b', amount = 0.1 } }\n\
         m = { type = 'mixer', in1 = 'in.a', in2 = 'm', in3 = 'in.b', gain = 0.3 }\n\
         out = { in = 'm', gain = { knob = 1, cv = 'o', amount = 0.05 } }",
    );
    let studio = Studio::start(
        folder,
        "p.toml --standard ntsc --in a=first.y4m --take t.take --out live.uyvy",
    );
    studio.ctl("transport a --seek 0.5");
    studio.ask(json!({ "command": "input", "name": "b", "device": "demo" }));
    studio.play("a", "c.mp4");
    for line in
        ["transport a --pause", "transport a --seek 3.9", "transport a --play", "output x null"]
    {
        studio.ctl(line);
        studio.daemon.wait_fields(4);
    }
    studio.ask(json!({ "command": "input", "name": "b", "options": { "picture": 3 } }));
    studio.ctl("input a");
    studio.play("a", "c.y4m");
    studio.ctl("input b");
    studio.daemon.wait_fields(4);
    let folder = studio.stop();

    folder.succeed("render --take t.take --in a=first.y4m --out replay.uyvy");
    assert!(folder.read("live.uyvy") == folder.read("replay.uyvy"));
}

#[test]
fn a_take_that_changes_standard_is_rendered_in_one_with_everything_at_its_time() {
    let folder = Folder::default();
    folder.write("p.toml", "out = { in = 'in.a', bypass = true }");
    folder.write(&format!("{MEDIA}/c.y4m"), counter(200));
    let studio = Studio::start(folder, "p.toml --standard pal --take t.take");
    studio.play("a", "c.y4m");
    studio.ctl("standard 480p");
    studio.daemon.wait_fields(12);
    studio.ctl("transport a --seek 6 --pause");
    studio.daemon.wait_fields(24);
    studio.ctl("set out.in=1");
    studio.daemon.wait_fields(6);
    let folder = studio.stop();

    let text = String::from_utf8(folder.read("t.take")).unwrap();
    let field_of = |word: &str| {
        let line = text.lines().skip(1).filter(|line| line.contains(word)).last().unwrap();
        serde_json::from_str::<serde_json::Value>(line).unwrap()["field"].as_f64().unwrap()
    };
    let change = field_of("\"standard\"");
    let in_pal = |word| change + (field_of(word) - change) * 50.0 / 59.94;
    folder.succeed("render --take t.take --out r.y4m");
    let codes = codes(&folder, "r.y4m", PAL);
    let first = |code| codes.iter().position(|&it| it == code).unwrap() as f64;
    assert_near(codes.len() as f32, in_pal("\"end\"") as f32, 2.0);
    assert_near(first(FIRST_CODE + 150) as f32, in_pal("\"seek\"") as f32, 2.0);
    assert_near(first(235) as f32, in_pal("\"patch\"") as f32, 1.0);
    assert!(codes[first(235) as usize - 1] <= FIRST_CODE + 151, "the pause lasts");
}

#[test]
fn a_camera_in_a_take_is_black_unless_a_file_is_given_for_it() {
    let folder = Folder::default();
    folder.write("tape.y4m", gray(90));
    let lines = [
        r#"{"format":1,"standard":"ntsc","revision":1}"#,
        r#"{"field":0,"patch":"out.in = 'in.b'","ids":{"out":1}}"#,
        r#"{"field":1,"add_input":"b"}"#,
        r#"{"field":2,"rig":{"input":{"name":"b","spec":"v4l2:cam","confined":false,"seek":0}}}"#,
        r#"{"field":4,"rig":{"input":{"name":"b","spec":null,"confined":false,"seek":0}}}"#,
        r#"{"field":6,"end":{}}"#,
    ];
    folder.write("t.take", lines.join("\n"));
    let said = folder.warnings("render --take t.take --out r.y4m");
    assert!(said.contains("v4l2:cam") && said.contains("--in b=FILE"), "{said}");
    assert_eq!(codes(&folder, "r.y4m", NTSC), [16; 6]);
    folder.succeed("render --take t.take --in b=tape.y4m --out r.y4m");
    assert_eq!(codes(&folder, "r.y4m", NTSC)[2..], [90, 90, 16, 16]);
}
