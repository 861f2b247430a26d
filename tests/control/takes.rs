use std::io::Write;
use std::process::Stdio;

use crate::support::*;

fn take(lines: &[&str]) -> Folder {
    let folder = Folder::default();
    folder.write("t.take", format!("{{\"format\":1,\"standard\":\"pal\"}}\n{}", lines.join("\n")));
    folder
}

fn levels(folder: &Folder, format: Format) -> Vec<f32> {
    folder
        .succeed(&format!("render --take t.take --standard {} --out r.y4m?depth=10", format.name));
    Clip::from_y4m(&folder.read("r.y4m"), format).fields().map(|field| field.centre()[0]).collect()
}

#[test]
fn a_replay_gives_the_bytes_of_the_live_run_even_where_its_input_stalled() {
    let folder = Folder::default();
    let patch = |gain: f32| {
        format!(
            "[o]\ntype = 'oscillator'\nfrequency = 77\n[m]\ntype = 'mixer'\nin1 = 'in.a'\nin2 = 'm'\n\
             gain = {{ knob = {gain}, cv = 'o', amount = 0.05 }}\n[out]\nin = 'm'\n\
             [scenes.s]\nmorph = 0.4\no.frequency = 900\nout.pedestal = 0.123"
        )
    };
    let clip = Clip::draw(NTSC, 12, |field, x, _| [f32::from(x > field * 25), 0.1, 0.0]).to_y4m();
    folder.write("p.toml", patch(0.5));
    folder.write("q.toml", "o = { type = 'oscillator', frequency = '90/beat' }\nout.gain = 'o'");
    folder.write("a.y4m", &clip);
    let (input, mut feed) = std::io::pipe().unwrap();
    let mut command = folder
        .command("run p.toml --in a=- --out live.uyvy --take t.take --set o.phase=0.3".split(' '));
    command.stdin(Stdio::from(input));
    let (first, rest) = clip.split_at(clip.len() * 3 / 4);
    let mut daemon = std::thread::scope(|scope| {
        scope.spawn(|| feed.write_all(first).unwrap());
        Daemon::start(command)
    });
    daemon
        .wait_for_status("a stall", |status| status["inputs"]["a"]["repeated"].as_u64() > Some(0));
    feed.write_all(rest).unwrap();
    drop(feed);
    for line in ["scene s", "set m.in3=0.07 o.sync=-1.3", "set m.in3=0.03", "set o.sync=0.7"] {
        folder.succeed(&format!("ctl {line}"));
    }
    folder.write("p.toml", patch(0.4));
    daemon.wait_for_log("reloaded");
    daemon.wait_fields(4);
    folder.succeed("ctl load q.toml");
    daemon.wait_fields(4);
    assert!(daemon.stop("INT").success());

    std::fs::remove_file(folder.path("p.toml")).unwrap();
    folder.succeed("render --take t.take --in a=a.y4m --out replay.uyvy");
    assert!(folder.read("live.uyvy") == folder.read("replay.uyvy"));
}

#[test]
fn a_replay_is_the_same_whichever_previews_were_open_live_or_are_rendered() {
    // The oscillator's phase shows for how long it has run, once it is put on the program.
    let patch =
        "o = { type = 'oscillator', frequency = 3.7 }\nout.in = 0.2\npreview.in1 = 'o.ramp'";
    for preview in ["--out preview.uyvy?monitor=preview1", ""] {
        let folder = Folder::default();
        folder.write("p.toml", patch);
        let line = format!("run p.toml --take t.take --out live.uyvy {preview}");
        let mut daemon = Daemon::start(folder.command(line.split_whitespace()));
        daemon.wait_fields(4);
        folder.succeed("ctl set out.in=o.ramp");
        daemon.wait_fields(4);
        assert!(daemon.stop("INT").success());

        for more in ["", "--out again.uyvy?monitor=preview1"] {
            folder.succeed(format!("render --take t.take --out replay.uyvy {more}").trim_end());
            assert!(folder.read("live.uyvy") == folder.read("replay.uyvy"), "{preview}, {more}");
        }
        assert!(preview.is_empty() || folder.read("preview.uyvy") == folder.read("again.uyvy"));
    }
}

#[test]
fn at_another_standard_everything_happens_at_the_same_time() {
    let folder = take(&[
        r#"{"field":0,"patch":"out.in = 0.2"}"#,
        r#"{"field":10,"turn":{"target":"out.pedestal","to":0.4,"glide":0.2}}"#,
        r#"{"field":25,"patch":"out.in = 'midi.cc1'"}"#,
        r#"{"field":30,"voltage":{"cable":"midi.cc1","levels":[[0,0.9],[1247,0.9]]}}"#,
        r#"{"field":40,"end":{}}"#,
    ]);
    for format in [PAL, NTSC] {
        let (levels, rate) = (levels(&folder, format), format.field_rate());
        assert_eq!(levels.len(), (0.8 * rate).round() as usize);
        for (seconds, level) in
            [(0.17, 0.2), (0.29, 0.4), (0.43, 0.6), (0.53, 0.5), (0.63, 0.9), (0.79, 0.9)]
        {
            let tolerance = if seconds == 0.29 { 2.1 / rate } else { CODE };
            assert_near(levels[(seconds * rate) as usize], level, tolerance);
        }
    }
}

#[test]
fn an_oscillator_in_beats_keeps_120_and_then_follows_the_clock() {
    let folder = take(&[
        r#"{"field":0,"patch":"o = { type = 'oscillator', frequency = '0.5/beat' }\nout.in = 'o.ramp'"}"#,
        r#"{"field":10,"beat":{"position":8.5,"per_second":5.0}}"#,
        r#"{"field":20,"end":{}}"#,
    ]);
    for (field, level) in levels(&folder, PAL).into_iter().enumerate() {
        // The middle of the picture is 169 lines into a field of 312.5.
        let seconds = (field as f32 + 169.0 / 312.5) / 50.0;
        let beats = if field < 10 { seconds * 2.0 } else { 8.5 + (seconds - 0.2) * 5.0 };
        assert_near(level, (beats / 2.0).fract(), 2.0 * CODE);
    }
}

#[test]
fn with_no_identities_a_rename_is_followed_only_if_the_module_keeps_its_place() {
    let (x, y, v) = (
        "x = {type='oscillator',frequency=1}",
        "y = {type='oscillator',frequency=1}",
        "v.type='vca'",
    );
    // At field 20 of PAL a ramp of 1 Hz has risen by 0.4, unless it has just started again.
    for ([first, second], has_risen) in [([y, v], 0.4), ([v, y], 0.0)] {
        let folder = take(&[
            &format!(r#"{{"field":0,"patch":"{x}\n{v}\nout.in='x.ramp'"}}"#),
            &format!(r#"{{"field":20,"patch":"{first}\n{second}\nout.in='y.ramp'"}}"#),
            r#"{"field":22,"end":{}}"#,
        ]);
        let levels = levels(&folder, PAL);
        assert_near(levels[20] - levels[0], has_risen, 2.0 * CODE);
    }
}

#[test]
fn a_gate_at_rest_leaves_a_switch_off() {
    let folder = take(&[
        r#"{"field":0,"patch":"k = { type = 'keyer', a = 0.8, b = 0.2, reverse = 'midi.gate' }\nout.in = 'k'"}"#,
        r#"{"field":1,"voltage":{"cable":"midi.gate","levels":[[0,1.0],[1251,1.0]]}}"#,
        r#"{"field":2,"end":{}}"#,
    ]);
    let plain = |reverse| {
        let patch = format!(
            "k = {{ type = 'keyer', a = 0.8, b = 0.2, reverse = {reverse} }}\nout.in = 'k'"
        );
        Render::of(&patch).render().frame(0).centre()[0]
    };
    assert_eq!(levels(&folder, PAL), [plain(false), plain(true)]);
    assert_ne!(plain(false), plain(true));
}

#[test]
fn a_take_cut_short_plays_as_far_as_it_goes_and_a_damaged_one_is_refused_by_line() {
    let (patch, turn) = (
        r#"{"field":0,"patch":"out.in = 0.2"}"#,
        r#"{"field":3,"turn":{"target":"out.in","to":0.6,"glide":0}}"#,
    );
    let played = levels(&take(&[patch, turn, r#"{"field":9,"tu"#]), PAL);
    assert!(played.len() == 4 && played[2] < 0.21 && played[3] > 0.59, "{played:?}");

    let refusal = |folder: Folder| folder.refuse("render --take t.take --out null");
    assert!(refusal(take(&[patch, "oops", turn])).contains("t.take:3"));
    assert!(refusal(take(&[patch, turn, patch])).contains("out of order"));
    assert!(refusal(take(&[patch, &turn.replace("out.in", "x.y")])).contains("t.take:3"));
    let folder = Folder::default();
    folder.write("t.take", "{\"format\":2}\n");
    assert!(refusal(folder).contains("format 2"));

    let text = String::from_utf8(take(&[patch, ""]).read("t.take")).unwrap();
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let code_page = [text.as_bytes(), b"{\"field\":1,\"patch\":\"# caf\xe9\"}\n"].concat();
    for saved in [utf16, code_page] {
        let folder = Folder::default();
        folder.write("t.take", saved);
        assert!(refusal(folder).contains("save it again as UTF-8"));
    }
}

#[test]
fn a_take_is_not_written_over_another_kind_of_file_and_a_full_disk_ends_only_the_take() {
    let folder = Folder::default();
    folder.write("p.toml", "out.in = 0.2");
    assert!(folder.refuse("run p.toml --take p.toml --panel off").contains("not a take"));
    assert!(folder.refuse("render --take p.toml --out null").contains("not a take"));
    let mut daemon = Daemon::start(folder.command(["run", "p.toml", "--take", "/dev/full"]));
    daemon.wait_for_log("the show goes on");
    folder.succeed("ctl set out.in=0.4");
    daemon.wait_fields(4);
    assert_eq!(daemon.stop("INT").code(), Some(2));
}
