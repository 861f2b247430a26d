//! What becomes of a patch's main controls as it is edited, saved, taken and resumed.

use serde_json::{Value, json};

use crate::studio::Studio;
use crate::support::*;

const LIST: &str = r#"# A piece.
main_controls = [
    { label = "Level", target = "amp.gain", range = [0, 2], fallback = "cc 74" }, # first
    # The one to use with care.
    { label = "<Rate>", Target = "Sweep.Frequency", curve = 2 }, # second
    { label = "Negative", target = "amp.polarity" },
    { label = "Lift", target = "out.pedestal", invert = true }, # last
]
"#;

const TABLES: &str = r#"# A piece.
[[main_controls]]
label = "<Rate>"
target = "sweep.frequency"

[[main_controls]] # last
label = "Lift"
target = "out.pedestal"
"#;

const MODULES: &str = "
[sweep]
type = 'oscillator'

[amp]
type = 'vca'
in = 0.4

[out]
in = 'amp'
";

/// Each as `CONTROL TARGET`.
fn summary(browser: &Browser) -> Vec<String> {
    let all = browser.patch["main_controls"].as_array().unwrap().iter();
    let word = |value: &Value| value.as_str().unwrap().to_owned();
    all.map(|main| word(&main["control"]) + " " + &word(&main["target"])).collect()
}

fn saved(studio: &Studio) -> String {
    studio.ctl("save");
    studio.text("p.toml")
}

#[test]
fn they_are_described_in_order_and_follow_the_file() {
    let studio = Studio::play(&format!("{LIST}{MODULES}"), "");
    let mut browser = studio.browser();
    let first = json!({
        "label": "Level", "target": "amp.gain", "control": "knob1", "fallback": "cc 74",
        "range": [0.0, 2.0], "curve": 1.0, "invert": false,
    });
    assert_eq!(browser.patch["main_controls"][0], first);
    assert_eq!(
        summary(&browser),
        ["knob1 amp.gain", "knob2 sweep.frequency", "button1 amp.polarity", "knob3 out.pedestal"]
    );
    studio.ctl("set amp.gain=1.5");
    studio.folder.write("p.toml", format!("{TABLES}{MODULES}"));
    browser.until("the reload", |it| it.patch["main_controls"][0]["label"] == "<Rate>");
    assert_eq!(summary(&browser), ["knob1 sweep.frequency", "knob2 out.pedestal"]);
    assert_eq!(studio.ctl("get amp.gain"), "1.5");
}

#[test]
fn they_follow_a_rename_go_with_their_module_and_come_back_by_undo() {
    for (list, first_line, last_line) in
        [(LIST, "    # The one to", "# second\n"), (TABLES, "[[main", "frequency\"\n")]
    {
        let piece = format!("{list}{MODULES}");
        let studio = Studio::play(&piece, "");
        let mut browser = studio.browser();
        let before = browser.patch["main_controls"].clone();

        browser.ask(json!({ "command": "rename", "module": "sweep", "name": "tide" }));
        let renamed = piece.replace("Sweep.Frequency", "sweep.frequency").replace("sweep", "tide");
        assert_eq!(saved(&studio), renamed);
        browser.ask(json!({ "command": "duplicate", "module": "tide" }));
        assert_eq!(summary(&browser).len(), before.as_array().unwrap().len());

        browser.ask(json!({ "command": "remove", "module": "tide" }));
        let number = if list == LIST { 2 } else { 1 };
        assert_eq!(summary(&browser).last().unwrap(), &format!("knob{number} out.pedestal"));
        let (start, end) = (list.find(first_line).unwrap(), list.find(last_line).unwrap());
        let rest = list.replace(&list[start..end + last_line.len()], "");
        assert!(saved(&studio).starts_with(&rest), "{}", studio.text("p.toml"));

        for _ in 0..3 {
            browser.ask(json!({ "command": "undo" }));
        }
        assert_eq!((&browser.patch["main_controls"], saved(&studio)), (&before, piece));
    }
}

#[test]
fn a_module_may_have_the_name_of_the_list_in_a_patch_that_has_none() {
    let studio =
        Studio::play("main_controls = { type = 'vca', in = 0.4 }\nout.in = 'main_controls'", "");
    let mut browser = studio.browser();
    studio.wait_for_gray(0.4);
    browser.ask(json!({ "command": "rename", "module": "main_controls", "name": "amp" }));
    let add = json!({ "command": "add", "type": "vca", "name": "main_controls" });
    browser.ask(add.clone());
    assert_eq!(browser.patch["main_controls"], json!([]));
    browser.ask(json!({ "command": "open", "name": "welcome", "shipped": true }));
    assert!(browser.refuse(add).contains("taken"));
}

#[test]
fn a_scene_holds_a_main_switch_that_was_never_touched() {
    let studio = Studio::play(&format!("{LIST}{MODULES}"), "");
    studio.ctl("scene plain --store");
    studio.ctl("set amp.polarity=negative");
    studio.ctl("scene plain");
    assert_eq!(studio.ctl("get amp.polarity"), "positive");
}

#[test]
fn a_take_keeps_them_and_replays_their_moves_to_the_byte() {
    let folder = Folder::default();
    folder.write("p.toml", format!("{LIST}{MODULES}"));
    let line = "run p.toml --take t.take --out live.uyvy";
    let mut daemon = Daemon::start(folder.command(line.split(' ')));
    for assignment in ["amp.polarity=negative", "amp.gain=0.5"] {
        folder.succeed(&format!("ctl set {assignment}"));
        daemon.wait_fields(4);
    }
    assert!(daemon.stop("INT").success());
    let take = String::from_utf8(folder.read("t.take")).unwrap();
    assert!(take.contains(json!(LIST).to_string().trim_matches('"')));
    folder.succeed("render --take t.take --out replay.uyvy");
    let live = folder.read("live.uyvy");
    assert!(live == folder.read("replay.uyvy") && live.last() != live.get(1));
}

#[test]
fn work_on_a_shipped_patch_is_resumed_after_an_upgrade_has_changed_that_patch() {
    let written = "[out]\nphase = { knob = 0.0, midi = \"cc 1\" }\n";
    let turned = written.replace("0.0", "45.0");
    for (played, is_reworded, midi, has_main_controls) in [
        (turned.clone(), false, Value::Null, true),
        (turned.replace("cc 1", "cc 9"), false, json!("cc 9"), false),
        (turned.clone() + "[mine]\ntype = 'vca'\n", true, json!("cc 1"), false),
    ] {
        let folder = Folder::default();
        let file = folder.path(".local/share/owego/patches/welcome.toml");
        let record = json!({
            "named": file, "assignments": [], "file": file, "written": written, "played": played,
            "is_reworded": is_reworded, "attempts": 0,
        });
        folder.write(".local/state/owego/playing.json", record.to_string());
        let browser = Studio::start(folder, "welcome").browser();
        let phase = browser.control("out.phase");
        assert_eq!((&phase["value"], &phase["midi"]), (&json!(45.0), &midi), "{played}");
        assert_eq!(browser.control("mine.gain").is_object(), is_reworded);
        assert_eq!(!summary(&browser).is_empty(), has_main_controls);
    }
}

#[test]
fn one_more_than_the_limit_is_refused() {
    let folder = Folder::default();
    let piece = |count: usize| {
        let part = |n| {
            format!("[m{n}]\ntype = 'vca'\n[[main_controls]]\nlabel = 'x'\ntarget = 'm{n}.gain'\n")
        };
        String::from_iter((0..count).map(part))
    };
    folder.write("p.toml", piece(64));
    folder.succeed("check p.toml");
    folder.write("p.toml", piece(65));
    assert!(folder.refuse("check p.toml").contains("limit of 64"));
}
