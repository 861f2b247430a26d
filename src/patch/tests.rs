//! Edits to a patch's text: what they change, and the comments and layouts that they must keep.

use super::{Mapping, Patch, SceneEdit, Source};

const RACK: &str = "[k]\ntype = 'keyer'\nclip = { knob = 0.3, cv = 'o', amount = 0.5 }\n[o]\ntype = 'oscillator'\n";

fn parse(text: &str) -> Patch {
    Patch::parse("test", text).unwrap_or_else(|fault| panic!("{fault}\n{text}"))
}

fn edited(patch: &Patch, scene: &str, edit: SceneEdit) -> Patch {
    parse(&patch.text_with_scene(scene, &edit).unwrap())
}

fn set(patch: &Patch, assignments: &[&str]) -> Patch {
    patch
        .clone()
        .with_assignments(&Vec::from_iter(assignments.iter().map(|&it| it.into())))
        .unwrap()
}

fn recalled(patch: &Patch, scene: &str, target: &str) -> String {
    let mut patch = patch.clone();
    patch.commit(patch.recalled(scene).unwrap());
    patch.describe_control(patch.address(target).unwrap()).to_string()
}

fn scene_names(patch: &Patch) -> String {
    patch.scenes.iter().map(|scene| scene.name.as_str()).collect()
}

#[test]
fn a_stored_scene_leaves_later_cables_in_and_a_written_one_changes_only_what_it_lists() {
    let patch = parse(&format!("{RACK}[scenes.old]\nk.reverse = false\nk.clip = 0.9\n"));
    let stored = edited(&patch, "new", SceneEdit::Store);
    let played = set(&stored, &["k.reverse=o.square", "k.clip={amount=-1}", "k.a=o"]);
    assert_eq!(
        recalled(&played, "new", "k.reverse"),
        r#"{"amount":1.0,"cable":"o.square","value":0.0}"#
    );
    assert!(recalled(&played, "new", "k.a").contains("cable"));
    assert!(recalled(&played, "new", "k.clip").contains(r#""amount":0.5"#));
    assert_eq!(recalled(&played, "old", "k.reverse"), r#"{"value":0.0}"#);
    assert!(recalled(&played, "old", "k.clip").contains(r#""amount":-1.0"#));
}

#[test]
fn a_scene_that_is_stored_again_forgets_a_level_that_has_gone() {
    let with_level = edited(&set(&parse(RACK), &["k.b=0.7"]), "s", SceneEdit::Store);
    for change in [&[][..], &["k.b=o"]] {
        let mut patch = with_level.clone();
        patch.commit(patch.unset("k.b", None).unwrap());
        let patch = edited(&set(&patch, change), "s", SceneEdit::Store);
        assert!(!patch.text().contains("0.7") && !patch.has_left("s"), "{}", patch.text());
    }
}

#[test]
fn a_stored_scene_makes_no_switch_dearer_and_its_recall_writes_none_into_the_file() {
    let mut patch = edited(&parse(RACK), "s", SceneEdit::Store);
    let at = patch.address("k.reverse").unwrap();
    assert!(!patch.setting(at).control_setup().movable);
    patch.commit(patch.recalled("s").unwrap());
    assert!(!patch.is_unsaved() && !patch.setting(at).control_setup().given);
    let patch = edited(&set(&patch, &["k.reverse=true"]), "t", SceneEdit::Store);
    assert!(patch.setting(at).control_setup().movable);
}

#[test]
fn scenes_in_any_layout_go_to_any_place_with_their_values_and_comments() {
    for scenes in [
        "# A\n[scenes.a]\nk.clip = 0.1\n# B\n[scenes.b.k]\nclip = 0.2\n[cv]\n[scenes.c]\nk = { clip = 0.3 }\n",
        "[scenes]\n# A\na = { k.clip = 0.1 }\n# B\nb.k.clip = 0.2\n[scenes.c]\nk.clip = 0.3\n",
        "# A\nscenes.a.k.clip = 0.1\n# B\nscenes.b.k.clip = 0.2\nscenes.c.k.clip = 0.3\n",
        "# A\n# B\nscenes = { a.k.clip = 0.1, b = { k.clip = 0.2 }, c.k.clip = 0.3 }\n",
    ] {
        let patch = parse(&format!("{scenes}{RACK}"));
        for (name, place, order) in
            [("c", 1, "cab"), ("a", 3, "bca"), ("b", 1, "bac"), ("a", 1, "abc")]
        {
            let moved = edited(&patch, name, SceneEdit::Move(place));
            let text = moved.text();
            assert_eq!(scene_names(&moved), order, "{text}");
            assert!(recalled(&moved, "b", "k.clip").contains(r#""value":0.2"#), "{text}");
            assert!(text.contains("# A") && text.contains("# B"), "{text}");
        }
        assert!(
            patch.text_with_scene("a", &SceneEdit::Move(4)).unwrap_err().remedy.contains("1 to 3")
        );
        assert_eq!(scene_names(&edited(&patch, "b", SceneEdit::Rename("x".into()))), "axc");
        assert!(patch.text_with_scene("a", &SceneEdit::Rename("c".into())).is_err());
    }
}

#[test]
fn a_scene_keeps_its_own_keys_when_updated_even_beside_modules_of_those_names() {
    let patch = parse(
        "morph.type = 'vca'\nshort_way.type = 'vca'\n[scenes.a]\nmorph.gain = 0.25\n[scenes.b]\nmidi = 'button1'",
    );
    let button = SceneEdit::Button(Some(Mapping::new(Source::parse("button1").unwrap())));
    let timed = edited(&patch, "a", SceneEdit::Set { morph: Some(2.5), short_way: Some(true) });
    assert!(recalled(&timed, "a", "morph.gain").contains("0.25"));
    let updated = edited(&edited(&timed, "a", button), "a", SceneEdit::Store);
    let described = r#"[{"midi":"button1","morph":2.5,"name":"a","short_way":true},{"midi":null,"morph":0.0,"name":"b","short_way":false}]"#;
    assert_eq!(updated.describe()["scenes"].to_string(), described);
}

fn labels(patch: &Patch) -> Vec<&str> {
    patch.main_controls.iter().map(|main| main.label.as_str()).collect()
}

#[test]
fn main_controls_are_added_named_moved_and_removed_in_either_layout() {
    let tables = "[[main_controls]]\nlabel = 'One'\ntarget = 'k.clip'\nrange = [0, 0.5]\n";
    let array = "main_controls = [{ label = 'One', target = 'k.clip', range = [0, 0.5] }]\n";
    for text in [format!("{array}{RACK}"), format!("{tables}{RACK}")] {
        let patch = parse(&text).with_main_control("O.Frequency", None, None).unwrap();
        let patch = patch.with_main_control("k.reverse", Some(" \"Flip\" "), Some(1)).unwrap();
        assert_eq!(labels(&patch), ["\"Flip\"", "One", "O frequency"]);
        let patch = patch.with_main_control("k.clip", Some("Two"), Some(3)).unwrap();
        let patch = patch.without_main_control("k.reverse").unwrap();
        assert_eq!(labels(&patch), ["O frequency", "Two"]);
        assert_eq!(patch.describe()["main_controls"][1]["range"][1], 0.5);
        for (target, label, place) in
            [("k.a", None, None), ("k.clip", Some(""), None), ("k.clip", None, Some(3))]
        {
            assert!(patch.with_main_control(target, label, place).is_err());
        }
    }
    assert_eq!(labels(&parse(RACK).with_main_control("k.clip", None, None).unwrap()), ["K clip"]);
}

#[test]
fn a_main_control_takes_its_comments_along() {
    let [one, two] = [
        "  # Above\n  { label = '1', target = 'k.clip' }, # One\n",
        "  { label = '2', target = 'o.phase' }, # Two\n",
    ];
    let list = |rows: &str| format!("main_controls = [ # All\n{rows}  # Last\n]\n{RACK}");
    let patch = parse(&list(&format!("{one}{two}")));
    assert_eq!(
        patch.with_main_control("k.clip", None, Some(2)).unwrap().text(),
        list(&format!("{two}{one}"))
    );
    assert_eq!(patch.without_main_control("k.clip").unwrap().text(), list(two));
}
