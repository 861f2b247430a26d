//! Building a patch through the panel's commands, and what becomes of its file.

use serde_json::{Value, json};

use crate::studio::Studio;
use crate::support::*;

const PIECE: &str = r#"# A piece, with its notes.

# The slow one.
[Sweep]
type = "oscillator"   # never faster
frequency = 0.25

[amp]
type = "vca"
in = 0.4
gain = { knob = 1.0, cv = "sweep", amount = 0.0, midi = "cc 7" }   # held still
pedestal = "SWEEP.triangle"

[out]
in = "amp"

[scenes.calm]
sweep.frequency = 0.1   # calmer
amp.in = "sweep.square"

[scenes.wild]
"sweep.frequency" = 9.0
amp = { gain = 2.0 }
"#;

const GRAY: &str = "[amp]\ntype = 'vca'\nin = 0.4\n\n[out]\nin = 'amp'\n";

fn bare(command: &str) -> Value {
    json!({ "command": command })
}

fn turn(target: &str, to: f32, gesture: u32) -> Value {
    json!({ "command": "turn", "target": target, "to": to, "gesture": gesture })
}

#[test]
fn a_rename_is_followed_by_cables_and_scenes_and_changes_nothing_else() {
    let studio = Studio::play(PIECE, "");
    let mut browser = studio.browser();
    assert_eq!(
        browser.ask(json!({ "command": "rename", "module": "sweep", "name": " Tide" })),
        "tide"
    );
    let gain = json!({ "value": 1.0, "cable": "tide.sine", "amount": 0.0, "midi": "cc 7" });
    assert_eq!((browser.control("amp.gain"), &browser.patch["unsaved"]), (gain, &json!(true)));
    assert_eq!(studio.text("p.toml"), PIECE);
    browser.ask(bare("save"));
    let expected = PIECE.replace("[Sweep]", "[tide]").replace("\"sweep\"", "\"tide.sine\"");
    assert_eq!(studio.text("p.toml"), expected.replace("sweep.", "tide.").replace("SWEEP", "tide"));
    assert_eq!(browser.patch["unsaved"], false);

    for name in ["amp", "out", "in", "scenes", "title", "a.b", "", "<b>"] {
        browser.refuse(json!({ "command": "rename", "module": "tide", "name": name }));
        browser.refuse(json!({ "command": "add", "type": "vca", "name": name }));
    }
    for command in ["remove", "duplicate"] {
        assert!(
            browser.refuse(json!({ "command": command, "module": "out" })).contains("built in")
        );
    }
    browser.refuse(json!({ "command": "add", "type": "preview" }));
    assert_eq!(browser.patch["undo"], "rename sweep");
}

#[test]
fn a_removed_module_takes_its_cables_along_and_undo_brings_every_byte_back() {
    let studio = Studio::play(PIECE, "");
    let mut browser = studio.browser();
    browser.ask(json!({ "command": "remove", "module": "sweep" }));
    studio.wait_for_gray(0.4);
    browser.ask(bare("save"));
    let text = studio.text("p.toml");
    assert!(text.starts_with("# A piece, with its notes.\n"), "{text}");
    assert!(text.contains("gain = { knob = 1.0, midi = \"cc 7\" }   # held still"), "{text}");
    assert!(!text.to_lowercase().contains("sweep") && text.contains("gain = 2.0"), "{text}");
    browser.ask(bare("undo"));
    assert_eq!(browser.patch["unsaved"], true);
    browser.ask(bare("save"));
    assert_eq!(studio.text("p.toml"), PIECE);
}

#[test]
fn every_shipped_patch_survives_each_change_to_its_rack() {
    let studio = Studio::play("", "");
    let mut browser = studio.browser();
    let listed = browser.ask(bare("patches"));
    assert_eq!(
        listed.as_array().unwrap().len(),
        project("config/patches").read_dir().unwrap().count()
    );
    for (index, entry) in listed.as_array().unwrap().iter().enumerate() {
        assert!(
            entry["title"] != "" && entry["about"] != "" && entry["shipped"] == true,
            "{entry}"
        );
        browser.ask(json!({ "command": "open", "name": entry["name"], "shipped": true }));
        let before = browser.patch["modules"].clone();
        let built_in = |it: &&Value| it["name"] == it["type"];
        let own: Vec<&Value> =
            before.as_array().unwrap().iter().filter(|it| !built_in(it)).collect();
        let Some(module) = own.get(index % own.len().max(1)).map(|it| &it["name"]) else {
            continue;
        };
        // They go in order, so only the last need be waited for.
        browser.send(json!({ "command": "rename", "module": module, "name": "elsewhere" }));
        browser.send(json!({ "command": "duplicate", "module": "elsewhere", "name": module }));
        browser.send(json!({ "command": "remove", "module": module }));
        browser.ask(json!({ "command": "rename", "module": "elsewhere", "name": module }));
        assert_eq!(browser.patch["modules"], before, "{entry}");
    }
}

#[test]
fn a_patch_is_built_from_nothing_saved_by_name_and_opened_again() {
    let studio = Studio::play(GRAY, "");
    let (mut browser, mut other) = (studio.browser(), studio.browser());
    browser.ask(bare("new"));
    assert_eq!((&browser.patch["file"], &browser.patch["unsaved"]), (&Value::Null, &json!(false)));
    assert_eq!(browser.ask(json!({ "command": "add", "type": "vca" })), "vca");
    browser.set("vca.in=0.3");
    browser.set("vca.gain={knob=2.0, midi='cc 1'}");
    assert_eq!(browser.ask(json!({ "command": "duplicate", "module": "vca" })), "vca2");
    assert_eq!(browser.control("vca2.gain"), json!({ "value": 2.0 }));
    browser.set("out.in=vca2");
    studio.wait_for_gray(0.6);
    browser.ask(json!({ "command": "title", "title": "<b>\"Mine\"" }));
    browser.ask(json!({ "command": "store_scene", "name": "one" }));
    assert!(browser.refuse(bare("save")).contains("no file"));
    let file = browser.ask(json!({ "command": "save_as", "name": "My piece" }));
    assert_eq!(
        file,
        studio.folder.path(".local/share/owego/patches/my piece.toml").to_str().unwrap()
    );
    other.until("the other browser to follow", |other| other.patch == browser.patch);

    let saved = browser.patch.clone();
    browser.ask(json!({ "command": "open", "name": "welcome", "shipped": true }));
    browser.refuse(json!({ "command": "save_as", "name": "my piece" }));
    let mine = json!({
        "name": "my piece", "title": "<b>\"Mine\"", "about": "", "shelf": "own", "shipped": false, "inputs": [],
    });
    let patches = browser.ask(bare("patches"));
    assert_eq!(patches[0], mine);
    let colorize = patches.as_array().unwrap().iter().find(|it| it["name"] == "colorize");
    assert_eq!(colorize.unwrap()["inputs"], json!(["a"]));
    browser.ask(json!({ "command": "open", "name": "my piece" }));
    for key in ["title", "name", "file", "unsaved", "scenes", "modules"] {
        assert_eq!(browser.patch[key], saved[key]);
    }
    browser.ask(json!({ "command": "delete_scene", "name": "one" }));
    assert!(!std::fs::read_to_string(file.as_str().unwrap()).unwrap().contains("scenes"));
}

#[test]
fn a_drag_is_one_step_and_undo_leaves_what_was_played_meanwhile() {
    let studio = Studio::play(GRAY, "--osc 0");
    let mut browser = studio.browser();
    browser.ask(turn("amp.gain", 1.25, 1));
    studio.osc().number("/out/pedestal", 0.125);
    browser.until("the move by OSC", |it| it.control("out.pedestal")["value"] == 0.125);
    for (to, drag) in [(1.5, 1), (1.75, 2), (2.0, 2)] {
        browser.ask(turn("amp.gain", to, drag));
    }
    studio.wait_for_gray(0.925);
    for (command, gain) in [("undo", 1.5), ("undo", 1.0), ("redo", 1.5)] {
        browser.ask(bare(command));
        assert_eq!(browser.control("amp.gain")["value"], gain);
        studio.wait_for_gray(0.4 * gain as f32 + 0.125);
    }
    browser.ask(bare("new"));
    assert!(browser.refuse(bare("redo")).contains("nothing"));
    browser.ask(bare("undo"));
    studio.wait_for_gray(0.725);
    assert_eq!((&browser.patch["name"], &browser.patch["unsaved"]), (&json!("p"), &json!(true)));

    studio.folder.write("p.toml", GRAY.replace("0.4", "0.2"));
    browser.until("the file's edit", |it| it.control("amp.in")["value"] == 0.2);
    browser.ask(bare("undo"));
    assert_eq!(browser.control("amp.in")["value"], 0.4);
}

#[test]
fn a_drag_that_needs_compiling_keeps_up_with_the_hand() {
    let patch = "amp = { type = 'vca', gain = { cv = 'sync.h' } }\nout.in = 'amp'";
    let studio = Studio::play(patch, "");
    let mut browser = studio.browser();
    for step in 1..=100 {
        let assignments = [format!("amp.gain={{amount={}}}", f64::from(step) / 400.0)];
        let set = json!({ "command": "set", "assignments": assignments, "gesture": 1 });
        browser.socket.write(set.to_string().into()).unwrap();
    }
    let swaps = browser.ask(bare("status"))["patch_changes"].as_u64().unwrap();
    assert!((1..20).contains(&swaps), "{swaps}");
    assert_eq!(browser.control("amp.gain")["amount"], 0.25);
    browser.ask(bare("undo"));
    assert_eq!(browser.control("amp.gain")["amount"], 1.0);
}

#[test]
fn unset_takes_off_one_part_and_a_stored_scene_saves_no_more_than_itself() {
    let studio = Studio::play(PIECE, "");
    let mut browser = studio.browser();
    let mut unset = |target: &str, part: Option<&str>| {
        browser.ask(json!({ "command": "unset", "target": target, "part": part }));
        browser.control(target)
    };
    assert_eq!(unset("amp.gain", Some("cable")), json!({ "value": 1.0, "midi": "cc 7" }));
    assert_eq!(unset("amp.gain", Some("midi")), json!({ "value": 1.0 }));
    assert_eq!(unset("out.in", None)["cable"], "in.a");
    studio.wait_for_gray(0.0);
    browser.ask(json!({ "command": "store_scene", "name": "dark" }));
    assert!(studio.text("p.toml").starts_with(PIECE) && studio.text("p.toml").contains("dark"));
    assert_eq!(browser.control("out.in")["cable"], "in.a");

    browser.ask(json!({ "command": "add", "type": "keyer" }));
    browser.ask(json!({ "command": "store_scene", "name": "keyed" }));
    assert!(!studio.text("p.toml").contains("key"));
    browser.ask(bare("save"));
    let text = studio.text("p.toml");
    assert!(text.contains("gain = 1.0   # held still") && !text.contains("in = \"amp\""), "{text}");
    assert!(text.contains("[keyer]") && text.contains("[scenes.keyed]"), "{text}");
}

#[test]
fn the_quickest_touch_of_the_pen_leaves_a_dot_and_a_lost_browser_lifts_it() {
    let studio = Studio::play("map = { type = 'cartograph', pen_width = 12 }\nout.in = 'map'", "");
    let mut browser = studio.browser();
    let pen =
        |x: f32, down| json!({ "command": "pen", "module": "map", "x": x, "y": 0, "down": down });
    browser.send(pen(0.0, true));
    browser.ask(pen(0.0, false));
    studio.wait_for_gray(1.0);
    for (module, name) in [("map", "chart"), ("chart", "map")] {
        browser.ask(json!({ "command": "rename", "module": module, "name": name }));
    }
    browser.watch(&[("picture", "out")]);
    browser.wait_for_color(0, [1.0; 3]);
    browser.ask(pen(0.5, true));
    assert_eq!(
        (&browser.patch["undo"], studio.ctl("get map.down")),
        (&json!("rename chart"), "true".into())
    );
    drop(browser);
    eventually("the pen to lift", || (studio.ctl("get map.down") == "false").then_some(()));
}
