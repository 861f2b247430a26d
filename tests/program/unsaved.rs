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
        assert!(fits || folder.succeed(&format!("check {STATE}/unsaved-p.toml")).contains("good"));
    }
    let folder = Folder::default();
    folder.write("p.toml", "amp.type = 'vca'");
    let daemon = Daemon::run(&folder, "p.toml");
    daemon.post(r#"{"command": "remove", "module": "amp"}"#);
    folder.succeed("ctl save");
    folder.succeed("check p.toml");
}
