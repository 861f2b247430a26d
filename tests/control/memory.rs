//! What a running studio remembers through edits, and that its take remembers the same.

use serde_json::json;

use crate::studio::Studio;

/// The loop and the buffer are each being filled with a gray.
const PATCH: &str = "ring = { type = 'vca', in = 'ring', gain = 0, pedestal = 0.6 }\n\
                     pages = { type = 'buffer', in = 0.4, depth = '8' }\nout.in = 'pages'\n";

#[test]
fn pictures_outlast_edits_and_only_saved_ones_a_change_of_piece_and_a_take_replays_that() {
    let mut studio = Studio::play(PATCH, "--take t.take --out live.uyvy");
    let mut browser = studio.browser();
    // Whatever is wrong has a few fields in which to show.
    let expect = |gray| {
        studio.daemon.wait_fields(8);
        studio.wait_for_gray(gray);
    };
    expect(0.4);
    studio.ctl("set pages.freeze=true pages.in=0.9");
    browser.set("out.in=ring");
    expect(0.6);

    studio.ctl("set ring.gain=1 ring.pedestal=0");
    for (module, name) in [("ring", "x"), ("pages", "ring"), ("x", "pages")] {
        browser.ask(json!({ "command": "rename", "module": module, "name": name }));
    }
    browser.watch(&[("picture", "pages")]);
    expect(0.6);

    browser.set("out.in=ring");
    expect(0.4);
    browser.ask(json!({ "command": "remove", "module": "ring" }));
    expect(0.0);
    browser.ask(json!({ "command": "undo" }));
    expect(0.4);

    studio.ctl("save again.toml");
    studio.ctl("load again.toml");
    expect(0.4);
    browser.set("out.in=pages");
    expect(0.0);
    assert!(studio.daemon.stop("INT").success());

    studio.folder.succeed("render --take t.take --out replay.uyvy");
    let [live, replay] = ["live.uyvy", "replay.uyvy"].map(|name| studio.folder.read(name));
    assert!(live == replay);
}
