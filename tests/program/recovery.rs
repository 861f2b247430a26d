//! Coming back after a crash. SIGKILL stands for it, since it leaves no chance to tidy up.

use std::fs;

use crate::support::*;

const PATCH: &str = "# Mine.\n[out]\nin = 0.5\ngain = 1.0\npedestal = 0.0\n";
const STATE: &str = ".local/state/owego";

struct Studio(Folder);

impl Studio {
    fn new() -> Self {
        let folder = Folder::default();
        folder.write("p.toml", PATCH);
        Self(folder)
    }

    fn run(&self, arguments: &str) -> Daemon {
        Daemon::start(self.0.command(format!("run {arguments}").split_whitespace()))
    }

    fn get(&self, target: &str) -> String {
        self.0.succeed(&format!("ctl get {target}")).trim().to_owned()
    }

    /// Turns the pedestal to 0.375 and the gain to 0.625, and crashes once that is on record.
    fn play_and_crash(&self, mut daemon: Daemon) {
        self.0.succeed("ctl set out.pedestal=0.375 out.gain=0.625");
        let record = || fs::read_to_string(self.0.path(STATE).join("playing.json")).ok();
        eventually("the record", || record().filter(|record| record.contains("0.625")));
        daemon.stop("KILL");
    }
}

#[test]
fn the_knobs_come_back_once_and_the_file_is_written_only_when_asked() {
    let studio = Studio::new();
    let line = "p.toml --set out.pedestal=0.125";
    studio.play_and_crash(studio.run(line));
    studio.0.refuse("run p.tmol");
    let mut daemon = studio.run(line);
    assert_eq!(studio.get("out.pedestal"), "0.375");
    assert!(daemon.stop("TERM").success());
    assert_eq!(studio.0.read("p.toml"), PATCH.as_bytes());

    let daemon = studio.run(line);
    assert_eq!(studio.get("out.pedestal"), "0.125");
    studio.play_and_crash(daemon);
    let _daemon = studio.run("p.toml");
    studio.0.succeed("ctl save");
    let saved = "# Mine.\n[out]\nin = 0.5\ngain = 0.625\npedestal = 0.375\n";
    assert_eq!(studio.0.read("p.toml"), saved.as_bytes());
}

#[test]
fn an_edit_made_since_wins_and_a_file_broken_since_does_not_stop_the_show() {
    let studio = Studio::new();
    studio.play_and_crash(studio.run("p.toml"));
    studio.0.write("p.toml", "[out");
    let mut daemon = studio.run("p.toml");
    assert!(daemon.log().contains("p.toml:1") && studio.get("out.gain") == "0.625");
    daemon.stop("KILL");

    studio.0.write("p.toml", PATCH.replace("gain = 1.0", "gain = 1.5"));
    let _daemon = studio.run("p.toml");
    assert_eq!([studio.get("out.gain"), studio.get("out.pedestal")], ["1.5", "0.375"]);
}

#[test]
fn modules_added_and_not_saved_come_back_or_are_set_aside() {
    let studio = Studio::new();
    let daemon = studio.run("p.toml");
    daemon.post(r#"{"command": "add", "type": "vca", "name": "amp"}"#);
    studio.0.succeed("ctl set amp.gain=1.25");
    studio.play_and_crash(daemon);
    let mut daemon = studio.run("p.toml");
    assert_eq!([studio.get("amp.gain"), studio.get("out.gain")], ["1.25", "0.625"]);
    assert_eq!(studio.0.read("p.toml"), PATCH.as_bytes());
    daemon.stop("KILL");

    studio.0.write("p.toml", PATCH.replace("gain = 1.0", "gain = 1.5"));
    let _daemon = studio.run("p.toml");
    assert_eq!(studio.get("out.gain"), "1.5");
    let kept = fs::read_to_string(studio.0.path(STATE).join("unsaved-p.toml")).unwrap();
    assert!(kept.contains("[amp]") && kept.contains("gain = 1.25"));
}

#[test]
fn a_set_list_comes_back_at_its_place() {
    let studio = Studio::new();
    studio.0.write("rig.toml", "set_list.patches = ['p.toml', 'box']");
    let daemon = studio.run("--rig rig.toml");
    studio.0.succeed("ctl next");
    studio.play_and_crash(daemon);
    // By the same command, by the name of what was playing, or with another patch to open the show.
    studio.0.write("other.toml", "set_list.patches = ['wipe', 'box']");
    for line in ["--rig rig.toml", "--rig rig.toml box", "--rig other.toml"] {
        let mut daemon = studio.run(line);
        daemon.wait_for_status("the cue", |status| status["cue"] == 2 && status["patch"] == "box");
        assert_eq!(studio.get("out.pedestal"), "0.375");
        daemon.stop("KILL");
    }
    assert!(!studio.0.path(".local/share").exists());
}

#[test]
fn a_stop_for_want_of_an_output_is_resumed_as_a_crash_is() {
    let studio = Studio::new();
    let (mut reader, writer) = std::io::pipe().unwrap();
    let mut command = studio.0.command(["run", "p.toml", "--out", "-"]);
    command.stdout(writer);
    let mut daemon = Daemon::start(command);
    studio.0.succeed("ctl set out.pedestal=0.375");
    std::io::Read::read_exact(&mut reader, &mut [0]).unwrap();
    drop(reader);
    daemon.wait();
    let _daemon = studio.run("p.toml");
    assert_eq!(studio.get("out.pedestal"), "0.375");
}

#[test]
fn unsaved_modules_outlast_a_reload_of_the_same_text_and_knobs_outlast_any() {
    let studio = Studio::new();
    let daemon = studio.run("p.toml");
    let edited = PATCH.replace("in = 0.5", "in = 0.25");
    studio.0.write("p.toml", &edited);
    daemon.wait_for_log("reloaded the patch");
    studio.0.succeed("ctl set out.pedestal=0.375");
    daemon.post(r#"{"command": "add", "type": "vca", "name": "amp"}"#);
    studio.0.write("p.toml", &edited);
    daemon.signal("HUP");
    daemon.wait_fields(30);
    assert_eq!(studio.get("amp.gain"), "1.0");

    studio.0.write("p.toml", edited.replace("gain = 1.0", "gain = 1.5"));
    daemon.wait_for_log("undo brings them back");
    eventually("the edit", || (studio.get("out.gain") == "1.5").then_some(()));
    assert_eq!(studio.get("out.pedestal"), "0.375");
    daemon.post(r#"{"command": "undo"}"#);
    assert_eq!(studio.get("amp.gain"), "1.0");
}

#[test]
fn work_that_is_not_resumed_is_set_aside() {
    let studio = Studio::new();
    for (line, kept) in [("box", "unsaved-p.toml"), ("p.toml --resume never", "unsaved-p-2.toml")] {
        studio.play_and_crash(studio.run("p.toml"));
        let mut daemon = studio.run(line);
        assert!(daemon.log().contains(kept) && studio.get("out.pedestal") == "0.0");
        let kept = fs::read_to_string(studio.0.path(STATE).join(kept)).unwrap();
        assert!(kept.starts_with("# Mine.") && kept.contains("pedestal = 0.375"));
        assert!(daemon.stop("TERM").success());
    }
}

#[test]
fn a_patch_that_keeps_crashing_is_given_up() {
    let studio = Studio::new();
    studio.play_and_crash(studio.run("p.toml"));
    let is_resumed = || {
        let mut daemon = studio.run("p.toml");
        daemon.stop("KILL");
        daemon.log().contains("resuming")
    };
    assert_eq!([(); 4].map(|()| is_resumed()), [true, true, true, false]);
}

#[test]
fn a_clean_stop_can_be_resumed_and_a_damaged_record_is_passed_over() {
    let studio = Studio::new();
    studio.0.write(&format!("{STATE}/playing.json"), "{\"named\": \0\0\0");
    let mut daemon = studio.run("p.toml --resume always");
    assert!(daemon.log().contains("ignoring"));
    studio.0.succeed("ctl set out.pedestal=0.375");
    assert!(daemon.stop("TERM").success());
    let _daemon = studio.run("p.toml --resume always");
    assert_eq!(studio.get("out.pedestal"), "0.375");
}

#[test]
fn a_state_folder_that_cannot_be_written_costs_only_a_warning() {
    let studio = Studio::new();
    studio.0.write(".local/state", "A file is in the way.");
    let mut daemon = studio.run("p.toml");
    daemon.wait_for_log("a crash would lose");
    daemon.wait_fields(4);
    assert!(daemon.stop("TERM").success());
}
