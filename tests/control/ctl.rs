use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};

use crate::studio::Studio;
use crate::support::*;

#[test]
fn a_move_shows_in_the_next_field_to_start() {
    let studio = Studio::play("out.in = 0.0", "");
    let socket = UnixStream::connect(studio.folder.path("owego.sock")).unwrap();
    let mut answers = BufReader::new(&socket).lines();
    let mut ask = |line: &str| -> serde_json::Value {
        writeln!(&socket, "{line}").unwrap();
        serde_json::from_str(&answers.next().unwrap().unwrap()).unwrap()
    };
    for level in [0.1, 0.2, 0.3, 0.4, 0.5, 0.6] {
        ask(&format!(r#"{{"command": "turn", "target": "out.pedestal", "to": {level}}}"#));
        // The field with this number may have begun already. The one after it cannot have.
        let done = ask(r#"{"command": "status"}"#)["ok"]["fields"].as_u64().unwrap() as usize;
        let shown = eventually("that field", || studio.levels().get(done + 1).copied());
        assert_near(shown, level, 0.003);
    }
    assert_eq!(studio.status()["patch_changes"], 0);
    assert!(ask("hello")["fault"]["remedy"].as_str().unwrap().contains("JSON"));
    assert_eq!(ask(r#"{"command": "get", "targets": ["out.in"]}"#)["ok"]["out.in"], 0.0);
}

#[test]
fn set_changes_knobs_switches_and_cables_together_or_not_at_all() {
    let patch =
        "out.in = 0.2\n[b]\ntype = 'bars'\npattern = 'black'\n[m]\ntype = 'mixer'\nin1 = 0.3";
    let studio = Studio::play(patch, "");
    studio.wait_for_gray(0.2);
    assert!(studio.refuse("set out.pedestal=0.5 out.gain=99").contains("99"));
    assert!(studio.refuse("get out.gian").contains("`gain`"));
    // A mixer gives the mean of its inputs.
    studio.ctl("set out.pedestal=0.1 out.in=m m.in2=0.7");
    studio.wait_for_gray(0.6);
    assert_eq!(studio.distinct_levels(), [0.2, 0.6]);
    assert_eq!(studio.ctl("get out.in"), "m.out");
    assert!(studio.ctl("get out").contains("out.pedestal = 0.1\n"));

    // The bars were compiled with no pattern but black. The middle of SMPTE bars is green.
    studio.ctl("set out.in=b out.pedestal=0");
    studio.wait_for_gray(0.0);
    studio.ctl("set b.pattern=smpte");
    studio.wait_for_gray(0.587 * 0.75);
}

#[test]
fn save_keeps_comments_order_and_spelling_and_what_it_wrote_plays_the_same() {
    let patch = "# Mine\n[Out] # last\nPedestal = 0.0   # lift\nin = \"m\"\n\n[m]\n# why\ntype = \"mixer\"\n\
                 gain = { knob = 1, midi = \"cc 1\" } # hand\n\n[o]\ntype = \"oscillator\"\n";
    let mut studio = Studio::play(patch, "");
    std::fs::set_permissions(studio.folder.path("p.toml"), PermissionsExt::from_mode(0o640))
        .unwrap();
    studio.ctl(
        "set out.pedestal=0.1 m.gain=0.5 m.in1=0.6 o.frequency=2/beat o.sync=-1.3 m.gain=cv.1",
    );
    studio.ctl("save");
    let saved = "# Mine\n[Out] # last\nPedestal = 0.1   # lift\nin = \"m\"\n\n[m]\n# why\ntype = \"mixer\"\n\
                 gain = { knob = 0.5, midi = \"cc 1\", cv = \"cv.1\" } # hand\nin1 = 0.6\n\n\
                 [o]\ntype = \"oscillator\"\nfrequency = \"2/beat\"\nsync = -1.3\n";
    assert_eq!(studio.text("p.toml"), saved);
    assert_eq!(
        studio.folder.path("p.toml").metadata().unwrap().permissions().mode() & 0o777,
        0o640
    );
    studio.wait_for_gray(0.4);
    assert_near(Render::of(saved).render().frame(0).centre()[0], 0.4, CODE);

    studio.ctl("set out.pedestal=0");
    studio.ctl("save");
    assert_eq!(studio.text("p.toml"), saved.replace("0.1 ", "0.0 "));
    assert!(studio.daemon.stop("INT").success() && !studio.folder.path("owego.sock").exists());
}

#[test]
fn save_never_destroys_work_that_the_studio_has_not_read() {
    let studio = Studio::play("out.in = 0.2", "");
    studio.folder.write("other.toml", "out.in = 0.9");
    assert!(studio.refuse("save other.toml").contains("--force"));
    assert!(studio.refuse("save nowhere/p.toml").contains("folder"));
    assert!(studio.refuse("save . --force").contains("no ordinary file"));
    studio.folder.write("p.toml", "out.in = half typed");
    assert!(studio.refuse("save").contains("--force"));
    assert!(studio.refuse("scene a --store").contains("mend the file"));
    assert_eq!(
        [studio.text("p.toml"), studio.text("other.toml")],
        ["out.in = half typed", "out.in = 0.9"]
    );

    studio.ctl("save other.toml --force");
    assert_eq!(studio.text("other.toml").trim(), "out.in = 0.2");
    studio.folder.write("other.toml", "out.in = 0.4");
    studio.wait_for_gray(0.4);
}

#[test]
fn load_plays_and_watches_another_file_and_a_bad_one_changes_nothing() {
    let studio = Studio::play("out.in = 0.2", "");
    studio.wait_for_gray(0.2);
    studio.folder.write("bad.toml", "\nout.im = 1");
    studio.folder.write("q.toml", "title = 'Q'\nout.in = 0.4");
    assert!(studio.refuse("load bad.toml").contains("bad.toml:2"));
    assert!(studio.refuse("load /dev/null").contains("not a file"));
    studio.ctl("load q.toml");
    assert_eq!(studio.status()["title"], "Q");
    studio.wait_for_gray(0.4);

    // An edit elsewhere in the file leaves a knob where it was put.
    studio.ctl("set out.pedestal=0.2");
    studio.wait_for_gray(0.6);
    studio.folder.write("q.toml", "[new]\ntype = 'mixer'\n[out]\nin = 0.6");
    studio.wait_for_gray(0.8);
    assert_eq!(studio.distinct_levels(), [0.2, 0.4, 0.6, 0.8]);
}

#[test]
fn the_socket_is_its_owners_alone_and_each_studio_can_have_its_own() {
    let folder = Folder::default();
    assert!(folder.refuse("ctl status").contains("owego run"));
    // As a crash leaves it.
    drop(UnixListener::bind(folder.path("owego.sock")).unwrap());
    folder.write("p.toml", "title = 'first'");
    folder.write("q.toml", "title = 'second'");
    let studio = Studio::start(folder, "p.toml");
    let folder = &studio.folder;
    assert_eq!(folder.path("owego.sock").metadata().unwrap().permissions().mode() & 0o777, 0o600);

    assert!(folder.refuse("run q.toml --socket owego.sock --panel off").contains("another studio"));
    assert!(folder.refuse("run q.toml --socket q.toml --panel off").contains("something else"));
    folder.succeed("run q.toml --fields 2 --panel off");
    let _second = Daemon::start(folder.command(["run", "q.toml", "--socket", "two.sock"]));
    assert!(studio.ctl("status --socket two.sock").contains("second"));
    let by_variable = folder.command(["ctl", "status"]).env("OWEGO_SOCKET", "two.sock").output();
    assert!(String::from_utf8(by_variable.unwrap().stdout).unwrap().contains("second"));
    assert_eq!(studio.status()["title"], "first");
}

#[test]
fn with_no_runtime_folder_the_socket_goes_only_in_a_private_one() {
    let folder = Folder::default();
    let command = |line: &str| {
        let mut command = folder.command(line.split(' '));
        command.env_remove("XDG_RUNTIME_DIR").env("TMPDIR", folder.path(""));
        command
    };
    let _daemon = Daemon::start(command("run"));
    assert!(command("ctl status").output().unwrap().status.success());
    let private = std::fs::read_dir(folder.path("")).unwrap().next().unwrap().unwrap().path();
    std::fs::set_permissions(private, PermissionsExt::from_mode(0o755)).unwrap();
    assert_eq!(command("ctl status").output().unwrap().status.code(), Some(2));
}

#[test]
fn text_with_any_json_escape_is_stored_as_typed_and_saved_so() {
    let studio = Studio::play("words.type = 'text'", "");
    let mut browser = studio.browser();
    for quoted in [r#""AC\/DC""#, r#""Hi \ud83d\ude00""#, r#""\u00e9\n\"\\ '''""#] {
        let typed: serde_json::Value = serde_json::from_str(quoted).unwrap();
        browser.set(&format!("words.page0={quoted}"));
        studio.ctl("save");
        browser.ask(serde_json::json!({ "command": "new" }));
        studio.ctl("load p.toml");
        browser.ask(serde_json::json!({ "command": "status" }));
        assert_eq!(browser.control("words.page0")["value"], typed);
    }
    assert!(studio.refuse(r#"set words.page0="\ud83d""#).contains("escape"));

    let title = "a\r\n\u{8}\u{c}\t\0\u{7f}\"\"\"b";
    browser.ask(serde_json::json!({ "command": "title", "title": title }));
    studio.ctl("save");
    studio.ctl("load p.toml");
    assert_eq!(studio.status()["title"], title);
}
