//! A cartograph's drawing and a buffer's pages: saved with the patch, undone, recovered and replayed.

use serde_json::{Value, json};

use crate::studio::Studio;
use crate::support::*;

const MAP: &str = "map = { type = 'cartograph', pen_width = 12 }\nout.in = 'map'\n";
const PAGES: &str =
    "pages = { type = 'buffer', in = 0.4, depth = '8', freeze = true }\nout.in = 'pages'\n";
const STATE: &str = ".local/state/owego";

fn bare(command: &str) -> Value {
    json!({ "command": command })
}

/// At 0 it is in the middle of the screen.
fn dot(browser: &mut Browser, x: f32) {
    for down in [true, false] {
        browser.ask(json!({ "command": "pen", "module": "map", "x": x, "y": 0, "down": down }));
    }
}

fn press(browser: &mut Browser, studio: &Studio, target: &str, gesture: u32) {
    for to in [1, 0] {
        browser.ask(json!({ "command": "turn", "target": target, "to": to, "gesture": gesture }));
        studio.daemon.wait_fields(4);
    }
}

fn wait_for_recorded_pictures(studio: &Studio) {
    let record = || std::fs::read_to_string(studio.folder.path(STATE).join("playing.json")).ok();
    eventually("the record", || record().filter(|it| it.contains("\"has_pictures\":true")));
}

fn render(folder: &Folder, arguments: &str, format: Format) -> Clip {
    let standard = format.name;
    folder.succeed(&format!(
        "render {arguments} --standard {standard} --fields 2 --out o.y4m?depth=10"
    ));
    Clip::from_y4m(&folder.read("o.y4m"), format)
}

/// Whether there is a dot in the middle, and half way from there to the right edge.
fn dots(folder: &Folder, patch: &str, format: Format) -> [bool; 2] {
    let clip = render(folder, patch, format);
    [2, 3].map(|quarters| clip.frame(0).y(format.width * quarters / 4, format.height / 2) > 0.9)
}

#[test]
fn a_drawing_is_saved_beside_its_patch_and_opens_anywhere_in_any_standard() {
    let studio = Studio::play(MAP, "");
    let mut browser = studio.browser();
    dot(&mut browser, 0.0);
    browser.until("it to be unsaved", |it| {
        it.patch["unsaved"] == true && it.patch["undo"] == "draw on map"
    });
    browser.ask(json!({ "command": "rename", "module": "map", "name": "chart" }));
    browser.ask(bare("save"));
    assert_eq!(browser.patch["unsaved"], false);
    assert!(!studio.text("p.toml").contains("pictures"));

    let elsewhere = Folder::default();
    elsewhere.write("q.toml", studio.folder.read("p.toml"));
    elsewhere.write("q.pictures.tar", studio.folder.read("p.pictures.tar"));
    for format in [NTSC, PAL, HD] {
        assert_eq!(dots(&elsewhere, "q.toml", format), [true, false]);
    }
    browser.ask(bare("new"));
    studio.wait_for_gray(0.0);
    studio.ctl("load p.toml");
    studio.wait_for_gray(1.0);

    press(&mut browser, &studio, "chart.clear", 1);
    browser.ask(bare("save"));
    assert!(!studio.folder.path("p.pictures.tar").exists());
}

#[test]
fn a_buffer_s_pages_are_saved_in_colour_code_for_code() {
    let patch = "bars.type = 'bars'\nout.in = 'pages'\n\
                 pages = { type = 'buffer', in = 'bars', color = true, size = 'full', page = 3 }\n";
    let studio = Studio::play(patch, "");
    studio.daemon.wait_fields(4);
    studio.ctl("set pages.freeze=true");
    // It finishes the frame that it is writing.
    studio.daemon.wait_fields(4);
    studio.ctl("set pages.in=0 pages.page=0");
    studio.ctl("save frozen.toml");
    studio.folder.write("live.toml", patch);
    let frame = |arguments: &str| {
        studio.folder.succeed(&format!("render {arguments} --fields 4 --out o.uyvy"));
        studio.folder.read("o.uyvy").split_off(720 * 480 * 2)
    };
    let live = frame("live.toml");
    assert!(frame("frozen.toml --set pages.page=3") == live && frame("frozen.toml") != live);
}

#[test]
fn undo_takes_back_one_stroke_or_a_clear_and_a_take_replays_that() {
    let mut studio = Studio::play(MAP, "");
    dot(&mut studio.browser(), 0.5);
    studio.ctl("save");
    assert!(studio.daemon.stop("INT").success());
    std::fs::remove_file(studio.folder.path("monitor.uyvy")).unwrap();

    let mut studio = Studio::start(studio.folder, "p.toml --take t.take --out live.uyvy");
    let mut browser = studio.browser();
    browser.set("out.gain=0.8");
    dot(&mut browser, -0.5);
    dot(&mut browser, 0.0);
    studio.wait_for_gray(0.8);
    for (command, gray) in [("undo", 0.0), ("redo", 0.8)] {
        browser.ask(bare(command));
        studio.wait_for_gray(gray);
    }
    press(&mut browser, &studio, "map.clear", 1);
    studio.wait_for_gray(0.0);
    browser.ask(bare("undo"));
    studio.wait_for_gray(0.8);
    browser.ask(bare("undo"));
    studio.wait_for_gray(0.0);
    assert_eq!(
        (&browser.patch["undo"], studio.ctl("get out.gain")),
        (&json!("draw on map"), "0.8".into())
    );
    assert!(studio.daemon.stop("INT").success());

    std::fs::remove_file(studio.folder.path("p.pictures.tar")).unwrap();
    studio.folder.succeed("render --take t.take --out replay.uyvy");
    assert!(studio.folder.read("live.uyvy") == studio.folder.read("replay.uyvy"));
}

#[test]
fn a_drawing_comes_back_with_its_module_or_its_patch_and_a_grab_can_be_undone() {
    let studio = Studio::play(MAP, "");
    let mut browser = studio.browser();
    dot(&mut browser, 0.0);
    for leave in [json!({ "command": "remove", "module": "map" }), bare("new")] {
        browser.ask(leave);
        studio.wait_for_gray(0.0);
        browser.ask(bare("undo"));
        studio.wait_for_gray(1.0);
    }
    studio.folder.write("pages.toml", PAGES);
    studio.ctl("load pages.toml");
    press(&mut browser, &studio, "pages.grab", 1);
    studio.wait_for_gray(0.4);
    browser.set("pages.in=0.8");
    press(&mut browser, &studio, "pages.grab", 2);
    studio.wait_for_gray(0.8);
    browser.ask(bare("undo"));
    studio.wait_for_gray(0.4);
}

#[test]
fn pictures_made_by_a_controller_outlast_a_crash_and_those_of_the_last_moment_a_stop() {
    let mut studio = Studio::play(MAP, "--osc 0");
    studio.osc().number("/map/down", 1.0);
    wait_for_recorded_pictures(&studio);
    studio.daemon.stop("KILL");
    std::fs::remove_file(studio.folder.path("monitor.uyvy")).unwrap();

    let mut studio = Studio::start(studio.folder, "p.toml");
    studio.ctl("set map.down=false");
    studio.daemon.wait_fields(2);
    studio.ctl("set map.x=0.5 map.down=true");
    studio.daemon.wait_fields(2);
    assert!(studio.daemon.stop("INT").success());
    let copy = format!("{STATE}/unsaved-p.toml --set map.down=false");
    assert_eq!(dots(&studio.folder, &copy, NTSC), [true, true]);
    assert!(!studio.folder.path("p.pictures.tar").exists());
}

#[test]
fn pictures_that_the_studio_did_not_load_or_has_no_module_for_are_never_written_over() {
    let studio = Studio::play(MAP, "");
    dot(&mut studio.browser(), 0.0);
    studio.ctl("save");
    studio.folder.write("other.pictures.tar", "not an archive".repeat(50));
    assert!(studio.refuse("save other.toml").contains("other.pictures.tar"));
    studio.folder.write("other.toml", MAP);
    assert!(studio.folder.refuse("check other.toml").contains("other.pictures.tar is damaged"));

    studio.ctl("load box");
    studio.folder.write("p.toml", "out.in = 0.5");
    studio.ctl("load p.toml");
    studio.ctl("save");
    studio.folder.write("p.toml", MAP);
    studio.wait_for_gray(1.0);
    assert_eq!(dots(&studio.folder, "p.toml", NTSC), [true, false]);
}

#[test]
fn a_drawing_outlasts_its_module_s_leaving_the_file_and_can_still_be_cleared() {
    for is_saved in [false, true] {
        let studio = Studio::play(MAP, "");
        let mut browser = studio.browser();
        dot(&mut browser, 0.0);
        is_saved.then(|| studio.ctl("save"));
        studio.folder.write("p.toml", "out.in = 0.5");
        studio.wait_for_gray(0.5);
        assert_eq!(browser.ask(bare("patch"))["unsaved"], !is_saved);
        studio.ctl("save");
        assert!(studio.folder.path("p.pictures.tar").exists());

        browser.ask(json!({ "command": "add", "type": "cartograph", "name": "other" }));
        browser.refuse(json!({ "command": "rename", "module": "other", "name": "map" }));
        browser.ask(json!({ "command": "add", "type": "cartograph", "name": "map" }));
        browser.set("out.in=map");
        studio.wait_for_gray(1.0);
        press(&mut browser, &studio, "map.clear", 1);
        studio.ctl("save");
        assert!(!studio.folder.path("p.pictures.tar").exists());
    }
}

#[test]
fn a_drawing_outlasts_a_crash_and_a_rename_in_the_file_and_then_a_restore_and_a_crash() {
    let restart = |mut studio: Studio, signal, patch: &str| {
        studio.daemon.stop(signal);
        std::fs::remove_file(studio.folder.path("monitor.uyvy")).unwrap();
        studio.folder.write("p.toml", patch);
        Studio::start(studio.folder, "p.toml")
    };
    let (studio, renamed) = (Studio::play(MAP, ""), MAP.replace("map", "chart"));
    // A client that goes away with its pen down must not keep the drawing from being noted.
    studio
        .browser()
        .ask(json!({ "command": "pen", "module": "map", "x": 0, "y": 0, "down": true }));
    studio.ctl("set map.down=false");
    wait_for_recorded_pictures(&studio);
    let studio = restart(studio, "KILL", &renamed);
    studio.wait_for_gray(1.0);

    let studio = restart(studio, "INT", &renamed);
    studio.ctl("restore p");
    wait_for_recorded_pictures(&studio);
    let studio = restart(studio, "KILL", &renamed);
    studio.ctl("save mine.toml");
    assert_eq!(dots(&studio.folder, "mine.toml", NTSC), [true, false]);
    assert_eq!(studio.ctl("restore"), "");
}

#[test]
fn patches_whose_names_differ_only_in_their_endings_never_replace_each_other_s_pictures() {
    let studio = Studio::play(MAP, "");
    let mut browser = studio.browser();
    dot(&mut browser, 0.0);
    studio.ctl("save");
    dot(&mut browser, 0.5);
    assert!(studio.refuse("save p").contains("p.pictures.tar"));
    studio.ctl("save p.v2");
    assert_eq!(
        ["p.toml", "p.v2"].map(|it| dots(&studio.folder, it, NTSC)),
        [[true, false], [true; 2]]
    );
}
