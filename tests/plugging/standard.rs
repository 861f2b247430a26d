//! Changing the standard.

use std::process::Stdio;

use serde_json::json;

use crate::studio::*;
use crate::support::*;

#[test]
fn the_patch_its_unsaved_work_and_its_history_outlast_a_change_and_files_go_on_under_new_names() {
    let folder = Folder::default();
    folder.write(&format!("{MEDIA}/c.y4m"), counter(100));
    folder.write("p.toml", "pages = { type = 'buffer', in = 0.4, depth = '8' }\nout.in = 'pages'");
    let studio = Studio::start(folder, "p.toml --out live.y4m");
    let mut page = Browser::open(&studio.daemon.address);
    page.watch(&[("picture", "out")]);
    studio.play("a", "c.y4m");
    studio.ctl("transport a --seek 2 --pause");
    studio.ctl("set pages.freeze=true pages.in=0.9");
    page.ask(json!({ "command": "add", "type": "vca", "name": "amp" }));
    studio.daemon.wait_fields(4);
    let (before, fields) =
        (page.ask(json!({ "command": "patch" })), studio.daemon.status()["fields"].as_u64());

    page.ask(json!({ "command": "standard", "standard": "PAL" }));
    assert_eq!(
        (&page.last["hello"]["standard"], &page.last["hello"]["height"]),
        (&json!("pal"), &json!(576))
    );
    let status = studio.daemon.status();
    assert!(status["standard"] == "pal" && status["fields"].as_u64() > fields);
    assert_eq!(page.ask(json!({ "command": "patch" })), before);
    page.until("a picture of the new size", |it| {
        it.picture(0).is_some_and(|it| it.size == (720, 288))
    });
    assert_eq!(studio.code(), 104, "the frozen page");
    studio.ctl("set out.in=in.a");
    assert_eq!(studio.code(), FIRST_CODE + 50, "the paused clip");
    for _ in 0..2 {
        page.ask(json!({ "command": "undo" }));
    }
    assert!(!page.patch["modules"].to_string().contains("amp"));

    let folder = studio.stop();
    assert_eq!(without_repeats(codes(&folder, "live.y4m", NTSC)), [104]);
    assert_eq!(without_repeats(codes(&folder, "live-2.y4m", PAL))[..2], [104, FIRST_CODE + 50]);
}

#[test]
fn a_recording_goes_on_in_a_new_file_through_every_kind_of_standard() {
    let studio = Studio::passing(Folder::default(), "--in a=demo --audio-out off");
    studio.ctl("record on");
    for standard in ["pal", "480p", "ntsc486", "720p50", "ntsc"] {
        studio.ctl(&format!("standard {standard}"));
        studio.daemon.wait_for_state("/recording", "recording");
        studio.daemon.wait_fields(2);
    }
    studio.ctl("record off");
    let folder = studio.stop();
    let within = ".local/share/owego/recordings";
    let height = |name: &String| {
        let frame = folder.ffmpeg(&format!("-i {within}/{name} -frames:v 1 -f yuv4mpegpipe -"));
        String::from_utf8_lossy(&frame[..40]).split(' ').nth(2).unwrap().to_owned()
    };
    let mut heights = Vec::from_iter(folder.names(within).iter().map(height));
    heights.sort();
    assert_eq!(heights, ["H480", "H480", "H480", "H486", "H576", "H720"]);
}

#[test]
fn a_standard_that_a_port_cannot_take_is_refused_and_nothing_changes() {
    let folder = Folder::default();
    folder.write("raw.uyvy", vec![128; 720 * 480 * 2]);
    let mut command = folder.command("run --out -".split(' '));
    command.stdout(Stdio::null());
    let studio = Studio { daemon: Daemon::start(command), folder };
    let refused = |standard: &str, cause: &str| {
        let said = studio.refuse(json!({ "command": "standard", "standard": standard }));
        assert!(said.contains(cause), "{said}");
        assert_eq!(studio.daemon.status()["standard"], "ntsc");
    };
    refused("secam", "secam");
    refused("pal", "output out1 is a pipe");
    studio.ctl("output out1 tape.dv");
    refused("720p50", "DV is only NTSC or PAL");
    studio.ctl("input a raw.uyvy?loop=true");
    refused("pal", "input a is a raw file");
    assert_eq!(studio.daemon.status()["outputs"]["out1"]["state"], "running");
    assert!(!studio.stop().path("tape-2.dv").exists());
}

#[test]
fn auto_follows_the_clip_that_is_playing() {
    let folder = Folder::default();
    folder.write(&format!("{MEDIA}/c.y4m"), Clip::draw(PAL, 2, |_, _, _| [0.5, 0.0, 0.0]).to_y4m());
    let studio = Studio::passing(folder, "--standard ntsc");
    studio.play("a", "c.y4m");
    studio.ctl("standard auto");
    assert_eq!(studio.daemon.status()["standard"], "pal");
    assert_eq!(studio.rig()["standard"], "auto");
}
