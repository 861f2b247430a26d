//! A write that fails leaves only what is whole, and no two studios write one file.

use std::thread;

use crate::support::*;

const FRAME_BYTES: usize = 720 * 480 * 2;

/// Runs a command line with room for only so many bytes in any file, and says whether it succeeded.
fn run_with_room(folder: &Folder, bytes: usize, line: &str) -> bool {
    let output = folder.command_with_room(bytes, line).output().unwrap();
    assert!(output.status.code().is_some(), "{line}: {output:?}");
    output.status.success()
}

#[test]
fn a_file_with_no_room_for_a_picture_is_not_left_behind() {
    let folder = Folder::default();
    for name in
        ["o.y4m", "o.uyvy", "o.png", "o.wav", "o.mkv", "o.mp4", "o.jpg", "o.tbc", "cvbs:o.s16"]
    {
        assert!(
            !run_with_room(&folder, 40, &format!("render box --fields 4 --out {name}")),
            "{name}"
        );
        assert_eq!(folder.names(""), [""; 0], "{name}");
    }
    assert!(!run_with_room(&folder, 40, "render box --fields 2 --out null --report r.json"));
    assert!(!run_with_room(&folder, 40, "run box --panel off --fields 2 --take t.take"));
    assert!(folder.names("").iter().all(|name| name == ".local"), "{:?}", folder.names(""));
}

#[test]
fn a_file_that_runs_out_of_room_keeps_its_whole_frames_and_an_earlier_report_is_kept() {
    let folder = Folder::default();
    assert!(!run_with_room(&folder, 5 * FRAME_BYTES / 2, "render box --fields 8 --out o.uyvy"));
    assert_eq!(folder.read("o.uyvy").len(), 2 * FRAME_BYTES);

    let line = "render box --fields 2 --out null --report r.json";
    folder.succeed(line);
    let report = folder.read("r.json");
    assert!(!run_with_room(&folder, 40, line));
    assert_eq!((folder.read("r.json"), folder.names("").len()), (report, 2));
}

#[test]
fn an_encoded_file_that_runs_out_of_room_is_kept_if_it_plays_or_cannot_be_tried() {
    let folder = Folder::default();
    folder.write("p.toml", "o = { type = 'random' }\nout.in = 'o.white1'\naudio.left = 'o.white1'");
    assert!(!run_with_room(&folder, 50_000, "render p.toml --fields 600 --out o.flac"));
    assert_eq!(folder.read("o.flac").len(), 50_000);

    // The first folder of the PATH has an ffprobe that fails.
    std::os::unix::fs::symlink("/bin/false", folder.path("ffprobe")).unwrap();
    let mut render = folder.command_with_room(1_000_000, "render p.toml --fields 600 --out o.mkv");
    render.env("PATH", format!("{}:{}", folder.path("").display(), std::env::var("PATH").unwrap()));
    assert_eq!(render.output().unwrap().status.code(), Some(2));
    assert_eq!(folder.read("o.mkv").len(), 1_000_000);
}

#[test]
fn a_start_that_fails_leaves_no_empty_recording_or_take() {
    let folder = Folder::default();
    folder.refuse("run --panel off --take t.take --out a.mkv --out b.y4m --out nowhere/c.y4m");
    assert_eq!(folder.names(""), [""; 0]);
}

#[test]
fn studios_that_start_together_each_have_their_own_recording_and_take() {
    let folder = Folder::default();
    let play = |studio: usize| {
        let flags = "--panel off --threads 1 --out show.mkv --out show.uyvy --take show.take";
        folder.succeed(&format!("run box --socket {studio}.sock --fields {} {flags}", 2 * studio))
    };
    thread::scope(|scope| (1..=3).for_each(|studio| _ = scope.spawn(move || play(studio))));

    let frames = |pictures: &dyn Fn(&str) -> Vec<u8>| {
        let mut frames = ["show", "show-2", "show-3"].map(|it| pictures(it).len() / FRAME_BYTES);
        frames.sort_unstable();
        frames
    };
    let replay = |name: &str| {
        folder.succeed(&format!("render --take {name}.take --out replay.uyvy"));
        folder.read("replay.uyvy")
    };
    assert_eq!(frames(&|it| folder.read(&format!("{it}.uyvy"))), [1, 2, 3]);
    assert_eq!(frames(&|it| folder.ffmpeg(&format!("-i {it}.mkv -an -f rawvideo -"))), [1, 2, 3]);
    assert_eq!(frames(&replay), [1, 2, 3]);
}

#[test]
fn a_render_does_not_replace_a_file_that_a_studio_is_writing() {
    let folder = Folder::default();
    let _daemon = Daemon::run(&folder, "--out show.mkv");
    let message = folder.refuse("render box --fields 2 --out show.mkv");
    assert!(message.contains("another studio is writing show.mkv"));
}
