//! Patches, rigs and profiles by their bare names, and the user's folders.

use crate::support::*;

const PATCHES: &str = ".local/share/owego/patches";

fn gray(folder: &Folder, name: &str) -> f32 {
    folder.succeed(&format!("render {name} --fields 2 --out x.y4m"));
    Clip::from_y4m(&folder.read("x.y4m"), NTSC).frame(0).centre()[0]
}

#[test]
fn every_shipped_file_is_built_in_and_looking_creates_nothing() {
    let folder = Folder::default();
    for (kind, verdict) in [("patches", "patch"), ("rigs", "rig"), ("controllers", "profile")] {
        let files = project("config").join(kind).read_dir().unwrap();
        let names: Vec<String> =
            files.map(|it| it.unwrap().path().file_stem().unwrap().display().to_string()).collect();
        let said = folder.succeed(&format!("check {}", names.join(" ")));
        assert!(!names.is_empty());
        assert_eq!(said.matches(&format!(": a good {verdict}")).count(), names.len(), "{said}");
    }
    assert_eq!(folder.path("").read_dir().unwrap().count(), 0);
}

#[test]
fn a_name_is_a_path_first_then_the_users_then_a_shipped_patch() {
    let folder = Folder::default();
    let file = project("config/patches/welcome.toml");
    folder.write("copy.toml", std::fs::read(file).unwrap());
    assert_eq!(gray(&folder, "welcome"), gray(&folder, "copy.toml"));
    folder.write(&format!("{PATCHES}/Welcome.toml"), "out.in = 0.2");
    folder.write("welcome/notes.txt", "A folder of the same name is not in the way.");
    for name in ["welcome", "WELCOME", "welcome.toml"] {
        assert_near(gray(&folder, name), 0.2, 0.005);
    }
    folder.write("welcome.toml", "out.in = 0.6");
    assert_near(gray(&folder, "welcome"), 0.6, 0.005);

    assert!(folder.refuse("render colorise --out null").contains("did you mean `colorize`?"));
    assert!(folder.refuse("render ./colorize --out null").contains("cannot read ./colorize"));
}

#[test]
fn a_shipped_patch_is_saved_in_the_folder_of_the_user_or_the_rig() {
    for (folders, place) in [("", PATCHES), ("folders.patches = 'mine'", "room/mine")] {
        let folder = Folder::default();
        folder.write("room/last.toml", "title = 'Beside the rig'");
        folder.write("room/rig.toml", format!("set_list.patches = ['wipe', 'last']\n{folders}"));
        let daemon = Daemon::start(folder.command(["run", "--rig", "room/rig.toml"]));
        daemon.wait_for_status("the first cue", |it| it["patch"] == "wipe" && it["cue"] == 1);
        folder.succeed("ctl next");
        daemon.wait_for_status("the next", |it| it["title"] == "Beside the rig");
        folder.succeed("ctl load box");
        folder.succeed("ctl set out.pedestal=0.25");
        assert!(!folder.path(place).exists());

        let saved = folder.path(&format!("{place}/box.toml"));
        assert_eq!(folder.succeed("ctl save").trim(), saved.to_str().unwrap());
        folder.succeed("ctl load wipe");
        folder.succeed("ctl load box");
        assert_eq!(folder.succeed("ctl get out.pedestal").trim(), "0.25");
    }
}

#[test]
fn a_tilde_is_the_home_folder_where_no_shell_has_seen_it() {
    let folder = Folder::default();
    folder.write("gray.toml", "out.in = 0.4");
    folder.write("pass.toml", "[out]");
    folder.write("desk.toml", "port = 'Desk'");
    folder.succeed("render ~/gray.toml --fields 2 --out ~/gray.y4m?depth=10");
    folder.write(
        "room/rig.toml",
        "profiles = '~/desk.toml'\nset_list.patches = '~/pass.toml'\n\
         inputs.a = ' ~/gray.y4m?loop=true '\noutputs.tape = '~/tape.y4m'",
    );
    folder.succeed("run --rig room/rig.toml --fields 60 --panel off");
    let tape = Clip::from_y4m(&folder.read("tape.y4m"), NTSC);
    assert_near(tape.fields().last().unwrap().centre()[0], 0.4, 0.005);
}

#[test]
fn checking_a_rig_tells_of_all_that_would_keep_it_from_starting() {
    let folder = Folder::default();
    folder.write("room/bad.toml", "out.gian = 1");
    let rig = "panel = 8080\nprofiles = 'desk.toml'\nset_list.patches = ['bad', 'box', 'colorise']";
    folder.write("room/rig.toml", rig);
    let checked = folder.command(["check", "room/rig.toml"]).output().unwrap();
    let warnings = String::from_utf8(checked.stderr).unwrap();
    assert!(checked.status.success() && warnings.matches("warning: ").count() == 3, "{warnings}");
    for words in ["room/bad.toml:1", "`colorize`", "desk.toml"] {
        assert!(warnings.contains(words), "{warnings}");
    }
    folder.write("room/rig.toml", "panel = 'tablet'");
    assert!(folder.refuse("check room/rig.toml").contains("cannot be at `tablet`"));
}
