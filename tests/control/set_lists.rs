//! Set lists that are made while the studio plays, and going back to a piece.

use serde_json::{Value, json};

use crate::studio::Studio;
use crate::support::*;

const PATCHES: &str = ".local/share/owego/patches";

fn show(rig: &str) -> Studio {
    let folder = Folder::default();
    std::fs::create_dir_all(folder.path(PATCHES)).unwrap();
    folder.write(&format!("{PATCHES}/b.toml"), "title = 'Bee'\nout.in = 0.4");
    folder.write("a.toml", "out.in = 0.2");
    folder.write("rig.toml", rig);
    Studio::start(folder, "--rig rig.toml")
}

fn names(status: &Value) -> Vec<&str> {
    status["set_list"]["patches"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["name"].as_str().unwrap())
        .collect()
}

#[test]
fn a_list_is_ordered_wraps_round_and_is_saved_with_the_rigs_comments_and_spellings() {
    let studio = show("# Ours\n[set_list]\npatches = ['a.toml'] # So far\nnext = 'note 1'\n");
    studio.ask(json!({ "command": "set_list", "patches": ["b", "line-up", 1], "fade": 0.1 }));
    let status = studio.status();
    assert_eq!((names(&status), &status["cue"]), (vec!["b", "line-up", "a"], &json!(3)));
    assert_eq!(
        json!([status["set_list"]["patches"][0]["title"], status["set_list"]["next"]]),
        json!(["Bee", null])
    );
    assert!(studio.refuse("next").contains("1 to 3"));

    studio.ask(json!({ "command": "set_list", "wrap": true }));
    studio.ctl("next");
    studio.wait_for_gray(0.4);
    assert!(studio.distinct_levels().contains(&0.3), "the list's own fade is taken");
    assert_eq!(studio.status()["set_list"]["previous"], 3);

    assert_eq!(studio.ask(json!({ "command": "rig" }))["unsaved"], true);
    studio.ctl("save-rig");
    let saved = "[set_list]\npatches = [\"b\", \"line-up\", \"a.toml\"] # So far\nnext = 'note 1'\nwrap = true\nfade = 0.1\n";
    assert!(
        studio.text("rig.toml").starts_with(&format!("# Ours\n{saved}")),
        "{}",
        studio.text("rig.toml")
    );
    assert_eq!(studio.status()["set_list"]["unsaved"], false);
}

#[test]
fn a_bad_list_is_refused_whole_and_names_no_path() {
    let studio = show("set_list.patches = ['a.toml']");
    studio.folder.write(&format!("{PATCHES}/broken.toml"), "out.in = ");
    for (patches, cause) in [
        (json!(["b", "nothing"]), "nothing"),
        (json!(["broken"]), "broken.toml:1"),
        (json!(["../a"]), "cannot be the name"),
        (json!([2]), "place 2"),
        (json!([true]), "takes names"),
        (json!(vec![1; 1000]), "at most 999"),
    ] {
        let answer = studio
            .daemon
            .post(&json!({ "command": "set_list", "patches": patches, "wrap": true }).to_string());
        assert!(answer.contains("\"error\"") && answer.contains(cause), "{answer}");
    }
    let status = studio.status();
    assert_eq!((names(&status), &status["set_list"]["wrap"]), (vec!["a"], &json!(false)));
}

#[test]
fn a_piece_is_found_as_it_was_left_with_any_edits_to_its_file_and_opening_it_again_puts_it_back() {
    let studio = show("set_list.patches = ['a.toml', 'b']");
    studio.ctl("set out.pedestal=0.1");
    studio.ask(json!({ "command": "main_control", "target": "out.gain" }));
    studio.ctl("next");
    studio.ctl("set out.pedestal=0.3");
    studio.ctl("previous --fade 0.1");
    studio.wait_for_gray(0.3);
    assert_eq!(studio.ask(json!({ "command": "patch" }))["main_controls"][0]["label"], "Out gain");

    studio.folder.write(&format!("{PATCHES}/b.toml"), "out.in = 0.5");
    studio.ctl("load b");
    studio.wait_for_gray(0.8);
    studio.ctl("load b");
    studio.wait_for_gray(0.5);
}

#[test]
fn an_unsaved_list_outlasts_a_reload_and_its_comments_follow_it_into_the_file() {
    let studio =
        show("[set_list]\npatches = [\n  'a.toml', # Three minutes\n  # The end\n  'b',\n]\n");
    studio.ask(json!({ "command": "set_list", "patches": [2, "silk", 1] }));
    studio.daemon.signal("HUP");
    studio.daemon.wait_for_log("reloaded the set list");
    studio.ctl("save-rig");
    let saved = "[\n  # The end\n  'b',\n    \"silk\",\n  'a.toml', # Three minutes\n]\n";
    assert!(studio.text("rig.toml").contains(saved), "{}", studio.text("rig.toml"));
}

#[test]
fn work_on_a_shipped_piece_is_there_when_the_list_comes_back_to_it() {
    let studio = show("set_list.patches = ['a.toml', 'line-up']");
    studio.ask(json!({ "command": "open", "name": "line-up", "shipped": true }));
    studio.ask(json!({ "command": "add", "type": "blur" }));
    studio.ctl("cue 1");
    studio.ctl("next");
    assert!(studio.ctl("get blur").contains("blur.sharpen"));
}

#[test]
fn a_piece_that_is_left_in_a_glide_is_found_at_its_end_and_undo_keeps_the_later_visits_moves() {
    let studio = show("osc = 0\nset_list.patches = ['a.toml', 'b']");
    for line in
        ["set out.pedestal=0.5 --glide 3000", "next", "previous", "scene s --store", "scene s"]
    {
        studio.ctl(line);
    }
    assert_eq!(studio.ctl("get out.pedestal"), "0.5");

    studio.ctl("next");
    studio.ctl("previous");
    studio.osc().number("/out/pedestal", 0.1);
    studio.wait_for_gray(0.3);
    (0..2).for_each(|_| _ = studio.ask(json!({ "command": "undo" })));
    assert_eq!(studio.ctl("get out.pedestal"), "0.1");
}
