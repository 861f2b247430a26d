//! Plugging, changing and unplugging outputs.

use serde_json::json;

use crate::studio::*;
use crate::support::*;

fn studio(flags: &str) -> Studio {
    let folder = Folder::default();
    folder.write("p.toml", "out = { in = 0.2, bypass = true }\npreview.in2 = 0.8");
    Studio::start(folder, &format!("p.toml {flags}"))
}

const PROGRAM: usize = 60;
const PREVIEW: usize = 191;

#[test]
fn an_output_is_plugged_switched_and_closed_while_another_loses_nothing() {
    let studio = studio("--out all.y4m --report report.json");
    studio.ctl("output tape part.y4m");
    studio.daemon.wait_fields(4);
    studio
        .ask(json!({ "command": "output", "name": "tape", "options": { "monitor": "preview2" } }));
    studio.daemon.wait_fields(4);
    assert_eq!(studio.rig()["outputs"][1]["options"][0]["value"], "preview2");
    // The same name again never empties the file.
    studio.ctl("output tape part.y4m");
    studio.daemon.wait_fields(4);
    studio.ctl("output tape");
    assert_eq!(without_repeats(codes(&studio.folder, "part.y4m", NTSC))[..2], [PROGRAM, PREVIEW]);
    assert_eq!(without_repeats(codes(&studio.folder, "part-2.y4m", NTSC)), [PROGRAM]);
    assert!(studio.daemon.status()["outputs"]["tape"].is_null());

    let folder = studio.stop();
    let all = codes(&folder, "all.y4m", NTSC);
    assert_eq!(folder.json("report.json")["fields"], all.len());
    assert_eq!(without_repeats(all), [PROGRAM]);
}

#[test]
fn an_output_that_cannot_be_had_is_refused_and_leaves_no_file() {
    let studio = studio("--out all.y4m");
    studio.folder.write("clip.y4m", gray(90));
    studio.ctl("input a clip.y4m");
    for (line, cause) in [
        ("out1 nowhere/x.y4m", "cannot write"),
        ("out1 v4l2:/dev/video99", "not plugged in"),
        ("out1 demo", "not an output"),
        ("out1 x.y4m?monitor=preview9", "preview9"),
        ("two all.y4m", "named twice"),
        ("two clip.y4m", "named twice"),
    ] {
        let said = studio.folder.refuse(&format!("ctl output {line}"));
        assert!(said.contains(cause), "{line}: {said}");
    }
    let said = studio.refuse(json!({ "command": "output", "name": "two", "spec": "x.y4m" }));
    assert!(said.contains("takes no `spec`"), "{said}");
    assert_eq!(studio.daemon.status()["outputs"]["out1"]["state"], "running");
    assert!(!studio.stop().names(".").iter().any(|name| name.starts_with("x.")));
}

#[test]
fn the_studio_outlives_its_only_output_if_that_was_plugged_in_while_it_played() {
    let folder = Folder::default();
    let mut daemon = Daemon::start(folder.command_with_room(2 << 20, "run"));
    folder.succeed("ctl output tape big.y4m");
    let failed = daemon.wait_for_state("/outputs/tape", "failed");
    assert!(failed["fault"]["cause"].as_str().unwrap().contains("big.y4m"), "{failed}");
    daemon.wait_fields(40);
    folder.succeed("ctl output tape");
    assert!(daemon.stop("INT").success());
}

#[test]
fn a_pipe_that_is_full_holds_up_no_command() {
    let studio = studio("--out all.y4m");
    studio.folder.make_pipe("full.y4m");
    let _reader =
        std::fs::File::options().read(true).write(true).open(studio.folder.path("full.y4m"));
    studio.ctl("output pipe full.y4m");
    studio.daemon.wait_for_state("/outputs/pipe", "stalled");
    assert!(studio.folder.refuse("ctl standard pal").contains("output pipe is a pipe"));
    for line in ["output pipe", "output again full.y4m", "output again null", "standard pal"] {
        studio.ctl(line);
    }
    studio.daemon.wait_for_state("/outputs/out1", "running");
}
