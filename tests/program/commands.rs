use serde_json::Value;

use crate::support::*;

#[test]
fn the_reference_page_is_current() {
    let page = std::fs::read_to_string(project("docs/modules.md")).unwrap();
    assert!(Folder::default().succeed("modules --markdown") == page, "run `make docs`");
}

#[test]
fn modules_are_described_as_text_and_as_json() {
    let folder = Folder::default();
    assert!(folder.succeed("modules").lines().any(|line| line.starts_with("colorizer ")));
    assert!(folder.succeed("modules Keyer").contains("0 to 1 = 0.5"));
    assert!(folder.succeed("modules outliner").contains("differentiator  delay, rc"));
    let keyer: Value = serde_json::from_str(&folder.succeed("modules keyer --json")).unwrap();
    let clip = keyer["controls"]
        .as_array()
        .unwrap()
        .iter()
        .find(|control| control["name"] == "clip")
        .unwrap();
    assert_eq!(
        (&clip["min"], &clip["max"], &clip["default"]),
        (&0.0.into(), &1.0.into(), &0.5.into())
    );
    assert!(folder.refuse("modules kyer").contains("did you mean `keyer`?"));
}

#[test]
fn devices_answers_even_with_nothing_plugged_in() {
    let folder = Folder::default();
    let listed: Value = serde_json::from_str(&folder.succeed("devices --json")).unwrap();
    assert!(listed["video"].is_array() && listed["midi"].is_array());
    assert!(listed["serial"].is_array() && folder.succeed("devices").contains("MIDI"));
    assert!(folder.succeed("devices --write-rig Room").contains(".config/owego/rigs/room.toml"));
    assert!(folder.succeed("check room").contains("a good rig"));
    assert!(folder.refuse("devices --write-rig room").contains("is there already"));
}

#[test]
fn check_tells_patches_from_rigs_and_reports_every_bad_file() {
    let folder = Folder::default();
    folder.write("patch.toml", "k = { type = 'keyer', b = 'in.b' }\nout.in = 'k'");
    folder.write(
        "rig.toml",
        "standard = 'pal'\n[inputs]\na = { device = 'v4l2:0', on_loss = 'bars' }",
    );
    let said = folder.succeed("check patch.toml rig.toml");
    assert!(
        said.contains("patch.toml: a good patch, which takes input b")
            && said.contains("rig.toml: a good rig")
    );
    let refused = folder.refuse("check one.toml patch.toml two.toml");
    assert!(refused.contains("one.toml") && refused.contains("two.toml"));
}

#[test]
fn every_standard_renders_and_the_report_says_how() {
    let folder = Folder::default();
    folder.write("p.toml", "b.type = 'bars'\nout.in = 'b'");
    #[rustfmt::skip]
    let standards = [
        ("ntsc", 720 * 480), ("ntsc486", 720 * 486), ("pal", 720 * 576), ("480p", 2 * 720 * 480), ("576p", 2 * 720 * 576),
        ("720p50", 2 * 1280 * 720), ("720p59.94", 2 * 1280 * 720), ("720p60", 2 * 1280 * 720),
        ("1080i50", 1920 * 1080), ("1080i59.94", 1920 * 1080), ("1080i60", 1920 * 1080),
        ("1080p23.98", 2 * 1920 * 1080), ("1080p25", 2 * 1920 * 1080), ("1080p60", 2 * 1920 * 1080),
    ];
    for (standard, samples) in standards {
        folder.succeed(&format!("render p.toml --standard {standard} --fields 2 --threads 3 --out x.uyvy --report r.json"));
        assert_eq!(folder.read("x.uyvy").len(), samples * 2, "{standard}");
        let report = folder.json("r.json");
        assert_eq!(
            (&report["standard"], &report["fields"], &report["threads"]),
            (&standard.into(), &2.into(), &3.into())
        );
        assert!(report["render_ms"]["p50"].as_f64().unwrap() > 0.0);
    }
}

#[test]
fn set_moves_a_knob_and_leaves_its_cable() {
    let patch =
        "v = { type = 'cv_mixer', bias = 1 }\nout = { in = 0, pedestal = { knob = 0, cv = 'v' } }";
    assert_near(Render::of(patch).set("out.pedestal=0.3").render().frame(0).centre()[0], 0.5, CODE);
}

#[test]
fn letter_case_and_windows_habits_change_nothing() {
    let clean = "title = 'Café'\n[ramp]\ntype = 'bars'\npattern = 'ramp'\n[out]\nin = 'ramp.out'\ngain = 0.5\n";
    let shouted = clean.to_uppercase().replace('\n', "\r\n");
    let folder = Folder::default();
    folder.write("clean.toml", clean);
    folder.write(
        "notepad.toml",
        [0xfeff]
            .into_iter()
            .chain(shouted.encode_utf16())
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<u8>>(),
    );
    for name in ["clean", "notepad"] {
        folder.succeed(&format!("render {name}.toml --fields 2 --out {name}.uyvy"));
    }
    assert!(folder.read("clean.uyvy") == folder.read("notepad.uyvy"));
    assert_eq!(folder.read("clean.uyvy")[1439], 126);
}
