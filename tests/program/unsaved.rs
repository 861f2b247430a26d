//! Work that was never saved outlasts a stop, a change of piece and a full disk.

use std::fs;
use std::process::Command;

use crate::support::*;

const PATCH: &str = "# Mine.\n[out]\nin = 0.5\n";
const STATE: &str = ".local/state/owego";
const ADD: &str = r#"{"command": "add", "type": "keyer", "name": "precious"}"#;

fn folder() -> Folder {
    let folder = Folder::default();
    folder.write("p.toml", PATCH);
    folder
}

/// Sets the largest file that a running studio may write. At 0, that stands for a full disk.
fn limit_files(daemon: &Daemon, bytes: &str) {
    let flags = [format!("--pid={}", daemon.id()), format!("--fsize={bytes}:unlimited")];
    assert!(Command::new("prlimit").args(flags).status().unwrap().success());
}

fn wait_for_text(folder: &Folder, file: &str, text: &str) {
    let read = || fs::read_to_string(folder.path(STATE).join(file)).ok();
    eventually(file, || read().filter(|it| it.contains(text)));
}

#[test]
fn what_a_stop_leaves_unsaved_is_offered_back_until_it_is_saved_or_discarded() {
    let folder = folder();
    for scene in ["first", "second"] {
        let mut daemon = Daemon::run(&folder, "p.toml");
        daemon.post(ADD);
        folder.succeed(&format!("ctl scene {scene} --store"));
        assert!(daemon.stop("INT").success());
    }
    // What a flag has set is no work.
    assert!(Daemon::run(&folder, "p.toml --set out.gain=2").stop("INT").success());
    assert_eq!(folder.names(STATE), ["unsaved-p-2.toml", "unsaved-p.toml"]);

    let mut daemon = Daemon::run(&folder, "p.toml");
    assert_eq!([folder.succeed("ctl restore"), folder.succeed("ctl scene")], ["p-2\np\n", ""]);
    folder.refuse("ctl discard ../../../p");
    folder.succeed("ctl restore p");
    assert_eq!(folder.succeed("ctl scene"), "first\n");
    folder.succeed("ctl save mine.toml");
    assert_eq!(folder.succeed("ctl restore"), "p-2\n");
    folder.succeed("ctl discard p-2");
    assert!(daemon.stop("INT").success());
    assert_eq!((folder.names(STATE), folder.read("p.toml")), (vec![], PATCH.into()));
}

#[test]
fn work_on_a_piece_that_has_been_left_outlasts_a_crash_and_mere_playing_leaves_nothing() {
    let folder = folder();
    let mut daemon = Daemon::run(&folder, "p.toml");
    folder.succeed("ctl set out.gain=2");
    daemon.post(r#"{"command": "open", "name": "box", "shipped": true}"#);
    folder.succeed("ctl scene finale --store");
    folder.succeed("ctl load p.toml");
    wait_for_text(&folder, "unsaved-box.toml", "[scenes.finale]");
    daemon.stop("KILL");
    assert!(!folder.path(STATE).join("unsaved-p.toml").exists());
}

#[test]
fn work_that_is_playing_is_copied_again_if_its_copy_has_been_discarded() {
    let (new, undo) = (r#"{"command": "new"}"#, r#"{"command": "undo"}"#);
    let restore = r#"{"command": "restore", "name": "p"}"#;
    let more = r#"{"command": "add", "type": "vca"}"#;
    for commands in [&[undo][..], &[undo, more], &[restore]] {
        let folder = folder();
        let mut daemon = Daemon::run(&folder, "p.toml");
        daemon.post(ADD);
        daemon.post(new);
        wait_for_text(&folder, "unsaved-p.toml", "[precious]");
        daemon.post(commands[0]);
        folder.succeed("ctl discard p");
        commands[1..].iter().for_each(|command| _ = daemon.post(command));
        assert!(daemon.stop("INT").success());
        assert_eq!(folder.names(STATE), ["unsaved-p.toml"], "{commands:?}");
        wait_for_text(&folder, "unsaved-p.toml", "[precious]");
    }
}

#[test]
fn the_knobs_of_the_last_five_performances_are_kept_and_no_copy_is_made_twice() {
    let folder = folder();
    let perform = |command: &str| {
        let mut daemon = Daemon::run(&folder, "p.toml");
        daemon.post(command);
        assert!(daemon.stop("INT").success());
    };
    [ADD, ADD].into_iter().for_each(perform);
    for tenths in 1..=6 {
        perform(&format!(r#"{{"command": "turn", "target": "out.gain", "to": 0.{tenths}}}"#));
    }
    let copies = folder.names(STATE).into_iter().map(|it| folder.read(&format!("{STATE}/{it}")));
    let copies = Vec::from_iter(copies.map(|text| String::from_utf8(text).unwrap()));
    let count = |text| copies.iter().filter(|copy| copy.contains(text)).count();
    assert_eq!(
        (copies.len(), ["[precious]", "gain = 0.1", "gain = 0.2"].map(count)),
        (6, [1, 0, 1])
    );
}

#[test]
fn a_patch_whose_file_has_gone_or_is_spoiled_comes_back_after_a_crash_and_is_kept_at_a_stop() {
    for is_gone in [true, false] {
        let folder = folder();
        let mut daemon = Daemon::run(&folder, "p.toml");
        wait_for_text(&folder, "playing.json", "Mine");
        daemon.stop("KILL");
        folder.write("p.toml", "[out");
        is_gone.then(|| fs::remove_file(folder.path("p.toml")).unwrap());
        assert!(Daemon::run(&folder, "p.toml").stop("INT").success());
        assert_eq!(folder.read(&format!("{STATE}/unsaved-p.toml")), PATCH.as_bytes());
    }
}

#[test]
fn modules_that_an_edit_of_the_file_takes_away_are_kept() {
    let folder = folder();
    let daemon = Daemon::run(&folder, "p.toml");
    daemon.post(ADD);
    folder.write("p.toml", "out.in = 0.25");
    wait_for_text(&folder, "unsaved-p.toml", "[precious]");
}

#[test]
fn a_crashed_run_s_work_is_not_written_over_while_there_is_no_room_to_copy_it() {
    let folder = folder();
    let mut daemon = Daemon::run(&folder, "p.toml");
    daemon.post(ADD);
    wait_for_text(&folder, "playing.json", "precious");
    daemon.stop("KILL");

    let daemon = Daemon::start(folder.command_with_room(0, "run box"));
    daemon.wait_for_log("a crash would lose");
    limit_files(&daemon, "unlimited");
    wait_for_text(&folder, "unsaved-p.toml", "[precious]");
    wait_for_text(&folder, "playing.json", "box");
}

#[test]
fn a_save_that_fails_changes_no_file_and_leaves_none_behind() {
    let folder = folder();
    let daemon = Daemon::run(&folder, "p.toml");
    daemon.post(ADD);
    let before = folder.names("");
    limit_files(&daemon, "20");
    folder.refuse("ctl save");
    folder.refuse("ctl save other.toml");
    let after = folder.names("");
    assert!(after.iter().all(|name| before.contains(name) || name == ".local"), "{after:?}");
    assert_eq!(folder.read("p.toml"), PATCH.as_bytes());
}

#[test]
fn nothing_is_saved_that_would_not_open_again() {
    let comments = format!("#{}\n", "x".repeat(98)).repeat((4 << 20) / 100);
    let modules: String = (0..1000).map(|it| format!("m{it}.type = 'vca'\n")).collect();
    for (text, fits) in [(comments, false), (modules, true)] {
        let folder = Folder::default();
        folder.write("p.toml", &text);
        let mut daemon = Daemon::run(&folder, "p.toml");
        folder.succeed("ctl set out.gain=2");
        for line in ["ctl scene one --store", "ctl save"] {
            if fits {
                folder.succeed(line);
            } else {
                assert!(folder.refuse(line).contains("4 MiB"));
            }
        }
        folder.succeed("check p.toml");
        assert!(daemon.stop("INT").success());
        assert!(
            fits || folder.succeed(&format!("check {STATE}/unsaved-p.knobs.toml")).contains("good")
        );
    }
    let folder = Folder::default();
    folder.write("p.toml", "amp.type = 'vca'");
    let daemon = Daemon::run(&folder, "p.toml");
    daemon.post(r#"{"command": "remove", "module": "amp"}"#);
    folder.succeed("ctl save");
    folder.succeed("check p.toml");
}
