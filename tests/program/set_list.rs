//! A set list is checked before the show, and keeps its place through it.

use std::fs;

use crate::support::*;

const RIG: &str = "set_list.patches = ['a.toml', 'b.toml', 'a.toml', 'c.toml']\n";

/// It has loops enough to fit at NTSC, and too many for 1080i.
fn large() -> String {
    let mixer = |it: usize| {
        format!("m{it} = {{ type = 'mixer', in1 = 'm{it}', in2 = 'm{}' }}\n", it.max(1) - 1)
    };
    (0..60).map(mixer).collect::<String>() + "out.in = 'm59'\n"
}

fn show() -> Folder {
    let folder = Folder::default();
    ["a", "b", "c"].iter().for_each(|name| folder.write(&format!("{name}.toml"), "out.in = 0.5\n"));
    folder.write("rig.toml", RIG);
    folder
}

fn run(folder: &Folder, flags: &str) -> Daemon {
    Daemon::start(folder.command(format!("run --rig rig.toml {flags}").split_whitespace()))
}

fn crash_once_recorded(folder: &Folder, mut daemon: Daemon, text: &str) {
    let record = || fs::read_to_string(folder.path(".local/state/owego/playing.json")).ok();
    eventually("the record", || record().filter(|it| it.contains(text)));
    daemon.stop("KILL");
}

#[test]
fn the_second_playing_of_a_piece_is_still_the_second_after_a_crash_and_bad_reloads() {
    let folder = show();
    let daemon = run(&folder, "");
    folder.succeed("ctl cue 3");
    crash_once_recorded(&folder, daemon, "\"cue\":3");
    let daemon = run(&folder, "");
    assert_eq!(daemon.status()["cue"], 3);

    folder.write("rig.toml", "");
    daemon.signal("HUP");
    daemon.wait_for_log("rig.toml is empty");
    assert_eq!(daemon.status()["cue"], 3);
    for (rig, cue) in
        [("standard = 'ntsc'".to_owned(), None), (RIG.replace('[', "['c.toml', "), Some(4))]
    {
        folder.write("rig.toml", rig);
        daemon.signal("HUP");
        daemon.wait_for_status("the cue", |status| status["cue"].as_u64() == cue);
    }
}

#[test]
fn a_patch_that_needs_too_much_memory_is_named_by_check_the_start_and_a_reload() {
    let folder = show();
    let daemon = run(&folder, "--standard 1080i50");
    folder.write("c.toml", large());
    daemon.signal("HUP");
    assert!(daemon.wait_for_log("The rig stays as it was").contains("c.toml: this patch needs"));
    drop(daemon);

    assert_eq!(folder.warnings("check rig.toml"), "");
    folder.write("rig.toml", format!("standard = '1080i50'\n{RIG}"));
    assert!(folder.warnings("check rig.toml").contains("c.toml: this patch needs"));
    let refusal = folder.refuse("run --rig rig.toml --panel off --resume never");
    assert!(refusal.contains("c.toml: this patch needs"));
}

#[test]
fn a_recovered_patch_that_no_longer_fits_is_set_aside_and_the_show_keeps_its_place() {
    let folder = show();
    folder.write("b.toml", large().replace("'m59'\n", "0.5\n"));
    let daemon = run(&folder, "");
    folder.succeed("ctl next");
    folder.succeed("ctl set out.in=m59");
    crash_once_recorded(&folder, daemon, "m59.out");

    let daemon = run(&folder, "--standard 1080i50");
    assert!(daemon.log().contains("is not resumed") && daemon.status()["cue"] == 2);
    assert_eq!([folder.succeed("ctl get out.in"), folder.succeed("ctl restore")], ["0.5\n", "b\n"]);
}
