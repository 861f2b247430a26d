//! Saving the rig, and starting with it.

use serde_json::json;

use crate::studio::*;
use crate::support::*;

const DEFAULT: &str = ".config/owego/rigs/default.toml";

fn text(folder: &Folder, name: &str) -> String {
    let home = folder.path("");
    String::from_utf8(folder.read(name)).unwrap().replace(home.to_str().unwrap(), "~/")
}

#[test]
fn a_plain_run_starts_as_the_rig_was_saved_and_flags_for_ports_leave_that_out() {
    let folder = Folder::default();
    folder.write(&format!("{MEDIA}/my clip?.y4m"), gray(120));
    let studio = Studio::start(folder, "");
    assert_eq!(studio.rig()["unsaved"], false);
    studio.play("a", "my clip?.y4m");
    studio.ask(json!({ "command": "open", "name": "colorize", "shipped": true }));
    studio.ctl("standard pal");
    assert_eq!(studio.rig()["unsaved"], true);
    assert!(studio.ctl("save-rig").ends_with(DEFAULT));
    let rig = studio.rig();
    assert_eq!(rig["unsaved"], false);

    let studio = Studio::start(studio.stop(), "");
    assert_eq!(studio.rig(), rig);
    let status =
        studio.daemon.wait_for_status("the clip", |it| it["inputs"]["a"]["state"] == "running");
    assert_eq!((&status["standard"], &status["patch"]), (&json!("pal"), &json!("colorize")));
    let mut folder = studio.stop();
    for flags in ["--out null", "--rig off"] {
        let studio = Studio::start(folder, flags);
        let status = studio.daemon.status();
        assert_eq!((&status["standard"], &status["inputs"]), (&json!("ntsc"), &json!({})));
        folder = studio.stop();
    }
}

#[test]
fn the_standard_that_played_is_saved_if_auto_would_choose_another() {
    let folder = Folder::default();
    folder.write(&format!("{MEDIA}/c.y4m"), Clip::draw(PAL, 2, |_, _, _| [0.5, 0.0, 0.0]).to_y4m());
    let studio = Studio::start(folder, "");
    studio.play("a", "c.y4m");
    studio.ctl("save-rig");
    assert_eq!(Studio::start(studio.stop(), "").daemon.status()["standard"], "ntsc");
}

#[test]
fn what_has_gone_from_the_saved_rig_is_waited_for_so_that_the_page_still_comes_up() {
    let folder = Folder::default();
    folder.write(
        ".config/owego/rig.toml",
        "patch = 'renamed'\naudio.in = 'song.wav'\ninputs.a = 'gone.y4m?loop=true'\noutputs.tape = 'disk/tape.y4m'",
    );
    let studio = Studio::start(folder, "");
    for port in ["/inputs/a", "/outputs/tape"] {
        let absent = studio.daemon.wait_for_state(port, "absent");
        assert!(absent["fault"]["remedy"].is_string(), "{absent}");
    }
    studio.folder.write(".config/owego/gone.y4m", gray(120));
    studio.folder.write(".config/owego/disk/.keep", "");
    studio.daemon.wait_for_state("/outputs/tape", "running");
    eventually("the clip", || (studio.code() == 120).then_some(()));
    studio.stop();
}

const ROOM: &str = r#"# The back room.
format = 1
Standard = "ntsc"  # As the monitor is.
reference = ["b", "internal"]

[inputs]
# On the shelf.
a = "clip.y4m?loop=true"  # Rewind it first.
# By the door.
b = { device = "demo", picture = 2 }
c = "demo"

# The spare.
[inputs.d]
device = "demo"  # For now.

[inputs.e]
device = "demo"
# Never freeze.
on_loss = "black"
picture = 4  # The fourth.

[set_list]
patches = ["welcome"]  # Always first.
"#;

#[test]
fn a_rig_keeps_its_comments_and_what_was_typed_in_it_meanwhile() {
    let folder = Folder::default();
    folder.write("rooms/clip.y4m", gray(120));
    folder.write("rooms/room.toml", ROOM);
    let studio = Studio::start(folder, "--rig rooms/room.toml");
    studio.ctl("save-rig");
    assert_eq!(text(&studio.folder, "rooms/room.toml"), ROOM);

    let typed = ROOM.replace("c = \"demo\"\n", "c = \"demo\"\nz = \"demo\"\n");
    let typed = typed.replace("# Never freeze.", "delay = 3\n# Never freeze.");
    studio.folder.write("rooms/room.toml", typed);
    for line in ["standard pal", "input b", "input c", "input d", "output tape take.y4m"] {
        studio.ctl(line);
    }
    let change =
        |name, options| studio.ask(json!({ "command": "input", "name": name, "options": options }));
    change("a", json!({ "on_loss": "bars" }));
    change("e", json!({ "on_loss": null, "picture": "5" }));
    studio.ctl("save-rig");
    studio.ctl("save-rig");
    let saved = r#"# The back room.
format = 1
Standard = "pal"  # As the monitor is.
reference = ["internal"]

[inputs]
# On the shelf.
a = { device = "clip.y4m?loop=true", on_loss = "bars" }  # Rewind it first.
# By the door.
# b = { device = "demo", picture = 2 }
z = "demo"

# The spare.
# [inputs.d]
# device = "demo"  # For now.

[inputs.e]
device = "demo"
delay = 3
# Never freeze.
# on_loss = "black"
picture = 5  # The fourth.

[set_list]
patches = ["welcome"]  # Always first.

[outputs]
tape = "~/take.y4m"
"#;
    assert_eq!(text(&studio.folder, "rooms/room.toml"), saved);

    studio.daemon.signal("HUP");
    let log = studio.daemon.wait_for_log("reloaded the set list");
    assert!(!log.contains("would interrupt"), "{log}");
    let studio = Studio::start(studio.stop(), "");
    studio.daemon.wait_for_state("/inputs/a", "running");
    assert!(studio.daemon.status()["inputs"]["z"].is_object());
}

#[test]
fn a_first_save_replaces_no_rig_of_the_users_and_keeps_the_paths_of_flags() {
    let folder = Folder::default();
    folder.write(DEFAULT, "# Mine.\nstandard = 'pal'\n");
    folder.write("clip.y4m", gray(120));
    // It is the one that a plain run starts with, and still not the studio's to replace.
    std::os::unix::fs::symlink(folder.path(DEFAULT), folder.path(".config/owego/rig.toml"))
        .unwrap();
    let studio = Studio::start(folder, "--in a=clip.y4m?loop=true --standard ntsc");
    assert!(studio.ctl("save-rig").ends_with("rigs/default-2.toml"));
    let folder = studio.stop();
    assert_eq!(text(&folder, DEFAULT), "# Mine.\nstandard = 'pal'\n");
    let saved = text(&folder, ".config/owego/rig.toml");
    assert!(saved.contains("a = \"~/clip.y4m?loop=true\""), "{saved}");
}

#[test]
fn values_of_several_lines_can_be_changed_and_their_comments_stay() {
    let folder = Folder::default();
    let room = "reference = [\n  'a', # The best.\n  'b',\n]\n[inputs]\n# Left.\n\
                a = {\n  device = 'demo', # For now.\n  picture = 2,\n}\n\
                b = '''\ndemo''' # Right.\n";
    folder.write("room.toml", room);
    let studio = Studio::start(folder, "--rig room.toml");
    for line in ["input a", "input b", "save-rig"] {
        studio.ctl(line);
    }
    let saved = text(&studio.folder, "room.toml");
    assert!(["The best.", "Left.", "For now.", "Right."].iter().all(|it| saved.contains(it)));
    assert_eq!(Studio::start(studio.stop(), "").daemon.status()["inputs"], json!({}));
}

#[test]
fn a_saved_rig_starts_by_name_though_the_input_for_its_sound_has_none() {
    let folder = Folder::default();
    folder.write("room.toml", "inputs.a = 'demo'\naudio.in = 'a'");
    let studio = Studio::start(folder, "--rig room.toml");
    studio.daemon.wait_for_log("demo has no sound");
}

#[test]
fn an_option_cannot_name_the_device_of_a_card_that_is_away() {
    let folder = Folder::default();
    folder.write("room.toml", "inputs.a = 'v4l2:/dev/video90'");
    let studio = Studio::start(folder, "--rig room.toml");
    for name in ["device", " Device", "a.b", "x=1&y"] {
        let options = json!({ name: "clip.y4m" });
        let said = studio.refuse(json!({ "command": "input", "name": "a", "options": options }));
        assert!(said.contains("there is no option"), "{said}");
    }
}
