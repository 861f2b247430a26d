use crate::stage::Stage;
use crate::support::*;

const PATCH: &str = "out.in = 'm'\n[m]\ntype = 'mixer'\nin1 = 0.2\n\n\
                     # Mine\n[scenes.cut]\nm.gain = 0.5\nm.in2 = 1.0\n\"out.pedestal\" = 0.3\n\n\
                     [scenes.fade]\nmorph = 0.5\nout.pedestal = 0.6\n";

#[test]
fn a_cut_changes_everything_between_two_fields() {
    let stage = Stage::play(PATCH, "");
    stage.wait_for_gray(0.2);
    assert_eq!(stage.ctl("scene"), "cut\nfade");
    assert!(stage.refuse("scene cot").contains("`cut`"));
    assert!(stage.refuse("scene cut --morph 1e9").contains("3600"));
    stage.ctl("scene cut");
    stage.wait_for_gray(0.6);
    assert_eq!((stage.story(), &stage.status()["scene"]), (vec![0.2, 0.6], &"cut".into()));
}

#[test]
fn a_morph_takes_even_steps_for_its_time_and_goes_on_through_a_recompile() {
    let stage = Stage::play(PATCH, "");
    stage.wait_for_gray(0.2);
    stage.ctl("scene fade");
    stage.ctl("set m.in3=0.2");
    stage.wait_for_gray(0.8);
    // Half a second is 30 fields.
    let levels: Vec<f32> = stage.levels().into_iter().skip_while(|&level| level < 0.21).collect();
    for (step, &level) in (1..=30).zip(&levels) {
        assert_near(level, 0.2 + 0.02 * step as f32, 0.003);
    }
    assert!(levels.len() >= 30 && stage.status()["patch_changes"] == 1);
}

#[test]
fn a_stored_scene_is_written_into_the_patch_and_nothing_else_is() {
    let stage = Stage::play(PATCH, "");
    stage.ctl("set out.pedestal=0.1");
    stage.ctl("scene Low --store");
    let text = stage.text("p.toml");
    assert!(text.starts_with(PATCH) && text.contains("\n[scenes.low]\n"), "{text}");
    assert!(stage.refuse("scene a.b --store").contains("name of a scene"));

    stage.ctl("set out.gain=2");
    stage.wait_for_gray(0.5);
    stage.ctl("scene fade --store");
    stage.ctl("scene low");
    stage.wait_for_gray(0.3);
    stage.ctl("scene fade --morph 0");
    stage.wait_for_gray(0.5);
    assert!(stage.text("p.toml").contains("[scenes.fade]\nmorph = 0.5\nout.pedestal = 0.1\n"));
}

#[test]
fn a_set_list_goes_from_patch_to_patch_with_no_field_between_and_past_a_broken_one() {
    let folder = Folder::default();
    std::fs::create_dir(folder.path("show")).unwrap();
    for (name, level) in [("a", 0.2), ("b", 0.4), ("c", 0.6)] {
        folder.write(&format!("show/{name}.toml"), format!("out.in = {level}"));
    }
    folder.write("show/rig.toml", "set_list.patches = ['a.toml', 'b.toml', 'c.toml']");
    let stage = Stage::start(folder, "--rig show/rig.toml --osc 0");
    stage.wait_for_gray(0.2);
    assert!(stage.refuse("previous").contains("1 to 3"));
    stage.osc().number("/next", 1.0);
    stage.wait_for_gray(0.4);
    stage.ctl("cue 1");
    stage.wait_for_gray(0.2);
    stage.folder.write("show/b.toml", "out.in = ");
    assert!(stage.refuse("next").contains("b.toml:1"));
    stage.ctl("next");
    stage.wait_for_gray(0.6);
    assert_eq!((stage.story(), &stage.status()["cue"]), (vec![0.2, 0.4, 0.2, 0.6], &3.into()));
    assert!(stage.folder.refuse("run --rig show/rig.toml --panel off").contains("b.toml:1"));
}
