//! What the panel's monitors show, and that watching them changes nothing.

use serde_json::{Value, json};

use crate::studio::Studio;
use crate::support::*;

/// Only `amp` and `steady` reach the output.
const PATCH: &str = "
amp = { type = 'vca', in = 0.4, gain = { knob = 1.0, cv = 'steady', amount = 0.25 } }
steady = { type = 'cv_mixer', in1 = 2.0, level1 = 1.0 }
rows = { type = 'oscillator', frequency = '3/height' }
columns = { type = 'oscillator', frequency = '5/width' }
bars = { type = 'bars', pattern = 'ebu' }
out.in = 'amp'
preview.in2 = 'bars'
preview.in3 = 0.25";

/// 2 V at a quarter strength, on a knob that runs from −2 to 2.
const GAIN: f32 = 1.0 + 0.25 * 2.0 / 10.0 * 4.0;

fn numbers(array: &Value) -> Vec<f32> {
    array.as_array().unwrap().iter().map(|it| it.as_f64().unwrap() as f32).collect()
}

#[test]
fn each_monitor_shows_its_wire_in_its_true_colours() {
    for (standard, size) in [("ntsc", (720, 240)), ("1080i50", (960, 540))] {
        let folder = Folder::default();
        folder.write("p.toml", PATCH);
        let daemon = Daemon::start(folder.command(["run", "p.toml", "--standard", standard]));
        let mut browser = Browser::open(&daemon.address);
        let wires = ["out", "preview.in2", "preview.in3", "steady", "later"];
        browser.watch(&wires.map(|wire| ("picture", wire)));
        for (monitor, gray) in [(0, 0.4 * GAIN), (2, 0.25), (3, 0.7)] {
            browser.wait_for_color(monitor, [gray; 3]);
        }
        browser.until("the bars", |it| it.count(1) > 0);
        let bars = browser.picture(1).unwrap();
        assert_eq!(bars.size, size);
        for (bar, rgb) in
            [(1.5, [0.75, 0.75, 0.0]), (3.5, [0.0, 0.75, 0.0]), (5.5, [0.75, 0.0, 0.0])]
        {
            (0..3).for_each(|n| assert_near(bars.at(bar / 8.0, 0.5)[n], rgb[n], 0.02));
        }

        assert_eq!((browser.count(4), &daemon.status()["patch_changes"]), (0, &json!(0)));
        assert_eq!(
            (&browser.patch["unsaved"], &browser.patch["undo"]),
            (&json!(false), &Value::Null)
        );
        browser.ask(json!({ "command": "duplicate", "module": "amp", "name": "later" }));
        browser.wait_for_color(4, [0.4 * GAIN; 3]);
    }
}

#[test]
fn traces_and_marks_are_in_volts_and_in_the_knobs_own_unit() {
    let studio = Studio::play(PATCH, "");
    let mut browser = studio.browser();
    for (wire, along, across, cycles) in
        [("rows", "field", "line", 3), ("columns", "line", "field", 5)]
    {
        browser.watch(&[("trace", wire)]);
        let swings = |it: &Browser| it.last.get("trace").map(|it| spread(&numbers(&it[along])));
        browser.until("a trace", |it| swings(it).is_some_and(|volts| (volts - 10.0).abs() < 0.1));
        let trace = &browser.last["trace"];
        let levels: Vec<f32> =
            numbers(&trace[along]).iter().map(|volts| volts / 10.0 + 0.75).collect();
        assert_eq!(edges(&levels).len(), 2 * cycles);
        assert!(spread(&numbers(&trace[across])) < 0.5);
    }
    let marks = |it: &Browser| it.last["marks"]["marks"]["amp.gain"].as_f64().unwrap_or(0.0) as f32;
    browser.until("a mark", |it| it.last.contains_key("marks") && (marks(it) - GAIN).abs() < 1e-4);
    browser.set("steady.in1=-2");
    browser.until("the mark to move", |it| (marks(it) - (2.0 - GAIN)).abs() < 1e-4);
}

#[test]
fn the_scopes_draw_the_wire_that_they_are_given() {
    let studio = Studio::play(PATCH, "");
    let mut browser = studio.browser();
    browser.watch(&[("waveform", "out"), ("vectorscope", "out"), ("vectorscope", "bars")]);
    // NTSC's black is 7.5 IRE. The screen has blanking 70% of the way down, and 200 IRE in all.
    let is_lit = |it: &Browser, gray: f32| {
        let down = 0.7 - (7.5 + 92.5 * gray) / 200.0;
        let is_green = |[red, green, _]: [f32; 3]| green > 0.5 && green > red + 0.1;
        it.picture(0)
            .is_some_and(|it| [-0.004, 0.0, 0.004].iter().any(|by| is_green(it.at(0.4, down + by))))
    };
    browser.until("the trace", |it| is_lit(it, 0.4 * GAIN) && !is_lit(it, 0.7 * GAIN));
    browser.set("amp.in=0.7");
    browser.until("it to rise", |it| is_lit(it, 0.7 * GAIN) && !is_lit(it, 0.4 * GAIN));
    browser.until("both vectorscopes", |it| it.count(1) > 0 && it.count(2) > 0);
    assert!(browser.pictures[&1].1 != browser.pictures[&2].1);
}

#[test]
fn a_browser_that_falls_behind_gets_the_latest_picture_and_holds_up_nobody() {
    let studio = Studio::play(PATCH, "");
    let (mut stalled, mut lively) = (studio.browser(), studio.browser());
    stalled.is_drawing = false;
    stalled.watch(&[("picture", "out")]);
    lively.watch(&[("picture", "out")]);
    stalled.until("its first pictures", |it| it.count(0) == 4);
    lively.set("amp.in=0.1");
    lively.wait_for_color(0, [0.1 * GAIN; 3]);
    let more = lively.count(0) + 10;
    lively.until("more pictures", |it| it.count(0) >= more);
    stalled.ask(json!({ "command": "status" }));
    assert_eq!(stalled.count(0), 4);
    stalled.send(json!({ "command": "seen" }));
    stalled.until("one more", |it| it.count(0) == 5);
    assert_near(stalled.picture(0).unwrap().at(0.5, 0.5)[1], 0.1 * GAIN, 0.02);
}

#[test]
fn watching_leaves_no_trace_in_a_take() {
    let studio = Studio::play(PATCH, "--take p.take");
    let mut browser = studio.browser();
    browser.watch(&[("picture", "amp"), ("picture", "rows"), ("picture", "cv.1")]);
    browser.until("some pictures", |it| it.count(0) > 4);
    assert_eq!(browser.count(1) + browser.count(2), 0);
    let Studio { mut daemon, folder, .. } = studio;
    assert!(daemon.stop("INT").success());
    let take = String::from_utf8(folder.read("p.take")).unwrap();
    assert_eq!(take.lines().count(), 3, "a header, the patch and the end: {take}");
}

#[test]
fn a_browser_records_the_program_while_it_watches_another_wire() {
    let studio = Studio::play(PATCH, "");
    let mut browser = studio.browser();
    browser.watch(&[("picture", "out"), ("picture", "bars")]);
    browser.ask(json!({ "command": "record", "on": true }));
    let more = browser.count(1) + 4;
    browser.until("some pictures", |it| it.count(1) >= more);
    let file = browser.ask(json!({ "command": "record", "on": false }));
    let clip = Render::of("").flag("--in", &format!("a={}", file.as_str().unwrap())).render();
    clip.fields().for_each(|field| assert_near(field.centre()[0], 0.4 * GAIN, 0.005));
}

#[test]
fn a_still_is_a_whole_frame_in_the_recording_folder_and_replaces_no_other() {
    let studio = Studio::play(PATCH, "");
    let mut browser = studio.browser();
    let files = [(); 2].map(|()| browser.ask(json!({ "command": "grab" })));
    assert_ne!(files[0], files[1]);
    let file = std::path::Path::new(files[1].as_str().unwrap());
    assert_eq!(file.parent().unwrap(), studio.folder.path(".local/share/owego/recordings"));
    let png = std::io::Cursor::new(std::fs::read(file).unwrap());
    let mut rgb = vec![0; 720 * 480 * 3];
    png::Decoder::new(png).read_info().unwrap().next_frame(&mut rgb).unwrap();
    assert!(rgb.iter().all(|&code| (f32::from(code) - 255.0 * 0.4 * GAIN).abs() <= 1.0));
}
