use serde_json::json;

use crate::studio::Studio;
use crate::support::*;

const PATCH: &str = "out.in = 'm'\n[m]\ntype = 'mixer'\nin1 = 0.2\n\n\
                     # Mine\n[scenes.cut]\nm.gain = 0.5\nm.in2 = 1.0\n\"out.pedestal\" = 0.3\n\n\
                     [scenes.fade]\nmorph = 0.5\nout.pedestal = 0.6\n";

#[test]
fn a_cut_changes_everything_between_two_fields() {
    let studio = Studio::play(PATCH, "");
    studio.wait_for_gray(0.2);
    assert_eq!(studio.ctl("scene"), "cut\nfade");
    assert!(studio.refuse("scene cot").contains("`cut`"));
    assert!(studio.refuse("scene cut --morph 1e9").contains("3600"));
    studio.ctl("scene cut");
    studio.wait_for_gray(0.6);
    assert_eq!(
        (studio.distinct_levels(), &studio.status()["scene"]),
        (vec![0.2, 0.6], &"cut".into())
    );
}

#[test]
fn a_morph_takes_even_steps_for_its_time_and_goes_on_through_a_recompile() {
    let studio = Studio::play(PATCH, "");
    studio.wait_for_gray(0.2);
    studio.ctl("scene fade");
    studio.ctl("set m.in3=0.2");
    studio.wait_for_gray(0.8);
    // Half a second is 30 fields.
    let levels: Vec<f32> = studio.levels().into_iter().skip_while(|&level| level < 0.21).collect();
    for (step, &level) in (1..=30).zip(&levels) {
        assert_near(level, 0.2 + 0.02 * step as f32, 0.003);
    }
    assert!(levels.len() >= 30 && studio.status()["patch_changes"] == 1);
}

#[test]
fn a_stored_scene_is_written_into_the_patch_and_nothing_else_is() {
    let studio = Studio::play(PATCH, "");
    studio.ctl("set out.pedestal=0.1");
    studio.ctl("scene Low --store");
    let text = studio.text("p.toml");
    assert!(text.starts_with(PATCH) && text.contains("\n[scenes.low]\n"), "{text}");
    assert!(studio.refuse("scene a.b --store").contains("name of a scene"));

    studio.ctl("set out.gain=2");
    studio.wait_for_gray(0.5);
    studio.ctl("scene fade --store");
    studio.ctl("scene low");
    studio.wait_for_gray(0.3);
    studio.ctl("scene fade --morph 0");
    studio.wait_for_gray(0.5);
    assert!(studio.text("p.toml").contains("[scenes.fade]\nmorph = 0.5\nout.pedestal = 0.1\n"));
}

#[test]
fn a_set_list_goes_from_patch_to_patch_with_no_field_between_and_past_a_broken_one() {
    let folder = Folder::default();
    std::fs::create_dir(folder.path("show")).unwrap();
    for (name, level) in [("a", 0.2), ("b", 0.4), ("c", 0.6)] {
        folder.write(&format!("show/{name}.toml"), format!("out.in = {level}"));
    }
    folder.write("show/rig.toml", "set_list.patches = ['a.toml', 'b.toml', 'c.toml']");
    let studio = Studio::start(folder, "--rig show/rig.toml --osc 0");
    studio.wait_for_gray(0.2);
    assert!(studio.refuse("previous").contains("1 to 3"));
    studio.osc().number("/next", 1.0);
    studio.wait_for_gray(0.4);
    studio.ctl("cue 1");
    studio.wait_for_gray(0.2);
    studio.folder.write("show/b.toml", "out.in = ");
    assert!(studio.refuse("next").contains("b.toml:1"));
    studio.ctl("next");
    studio.wait_for_gray(0.6);
    assert_eq!(
        (studio.distinct_levels(), &studio.status()["cue"]),
        (vec![0.2, 0.4, 0.2, 0.6], &3.into())
    );
    assert!(studio.folder.refuse("run --rig show/rig.toml --panel off").contains("b.toml:1"));
}

#[test]
fn a_scene_stored_during_a_morph_is_what_was_on_the_screen() {
    let studio = Studio::play(PATCH, "");
    let mut browser = studio.browser();
    studio.ctl("scene fade --morph 6");
    eventually("a part of the way", || studio.levels().last().filter(|&&it| it > 0.25).copied());
    let fields = || studio.status()["fields"].as_f64().unwrap();
    let (before, level) = (fields(), *studio.levels().last().unwrap());
    studio.ctl("scene half --store");
    browser.until("the glides", |it| it.last.contains_key("glides"));
    assert!(
        (0.0..0.6).contains(&browser.last["glides"]["glides"]["out.pedestal"].as_f64().unwrap())
    );
    // It cannot have moved further than it does in the time since, and in the output's queue.
    let most = level + (fields() - before + 30.0) as f32 * 0.1 / 59.94;
    studio.ctl("scene half");
    let stored = 0.2 + studio.ctl("get out.pedestal").parse::<f32>().unwrap();
    assert!((level - 0.01..most).contains(&stored), "{stored} for {level}");
    studio.wait_for_gray(stored);
}

#[test]
fn the_status_follows_a_scene_that_is_left_renamed_updated_and_deleted() {
    let studio = Studio::play(PATCH, "");
    let light = || json!([studio.status()["scene"], studio.status()["scene_left"]]);
    studio.ctl("scene cut");
    studio.ctl("set out.gain=1.5");
    assert_eq!(light(), json!(["cut", false]));
    studio.ctl("set m.gain=0.7");
    studio.ask(json!({ "command": "rename_scene", "name": "cut", "to": "Hard" }));
    assert_eq!(light(), json!(["hard", true]));
    studio.ctl("scene hard --store");
    assert_eq!(light(), json!(["hard", false]));
    studio.ask(json!({ "command": "move_scene", "name": "hard", "place": 2 }));
    assert_eq!(studio.ctl("scene"), "fade\nhard");
    assert!(studio.text("p.toml").contains("# Mine\n[scenes.hard]\n"));
    studio.ask(json!({ "command": "delete_scene", "name": "hard" }));
    assert_eq!(light(), json!([null, false]));
}
