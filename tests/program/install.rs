//! The package, unpacked where it can do no harm, and `owego doctor`. `make test-install` goes on
//! to install it under real systemd.

use std::fs;
use std::process::Command;

use serde_json::Value;

use crate::support::*;

#[track_caller]
fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let [said, errors] = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
    assert!(output.status.success(), "{command:?}: {said}{errors}");
    format!("{said}{errors}")
}

#[test]
fn the_package_has_everything_and_plays_from_an_empty_folder() {
    let (folder, empty) = (Folder::default(), Folder::default());
    let mut pack = Command::new(project("scripts/deb"));
    let said = output(pack.arg(env!("CARGO_BIN_EXE_owego")).arg(folder.path("")));
    let deb = said.lines().next().unwrap();
    output(Command::new("dpkg-deb").args(["--extract", deb]).arg(folder.path("root")));
    let depends = output(Command::new("dpkg-deb").args(["--field", deb, "Depends"]));
    assert!(depends.contains("libasound2") && depends.contains("libc6"), "{depends}");

    let text = |file: &str| fs::read_to_string(folder.path("root").join(file)).expect(file);
    for (file, holds) in [
        ("usr/share/owego/patches/colorize.toml", "colorizer"),
        ("usr/share/owego/controllers/midimix.toml", "[controls]"),
        ("usr/share/owego/rigs/decklink-sdi.toml", "decklink:"),
        ("usr/share/owego/firmware/owego_cv/owego_cv.ino", "void loop()"),
        ("usr/share/bash-completion/completions/owego", "--write-rig"),
        ("usr/share/zsh/vendor-completions/_owego", "#compdef owego"),
        ("usr/share/fish/vendor_completions.d/owego.fish", "complete -c owego"),
        ("usr/share/doc/owego/copyright", "Copyright (c) the Owego authors"),
        ("usr/share/doc/owego/copyright", "Copyright (c) 2003 by Bitstream"),
        ("usr/share/doc/owego/config/patches/colorize.toml", "colorizer"),
        ("usr/share/doc/owego/docs/install.md", "# Installing"),
    ] {
        assert!(text(file).contains(holds), "{file}");
    }
    assert_eq!(text("lib/udev/rules.d/70-owego.rules"), empty.succeed("generate udev"));
    let unzipped = |file: &str| output(Command::new("zcat").arg(folder.path("root").join(file)));
    assert!(unzipped("usr/share/man/man1/owego-run.1.gz").contains(r"\-\-resume"));
    let notices = unzipped("usr/share/doc/owego/crate-licences.gz");
    let notice = |name| notices.split("\n==== ").find(|it| it.starts_with(name)).unwrap();
    assert!(notice("toml_edit-").contains("Permission is hereby granted"));
    // One keeps its licences in a folder, one has none, and one's asks that its source be found.
    assert!(notice("crc-catalog-").contains("Permission is hereby granted"));
    assert!(notice("include_dir-").contains("authors = "));
    assert!(notice("serialport-").contains("repository = "));

    // systemd only warns of a key that it does not know, so it must say nothing at all.
    let root = folder.path("root").display().to_string();
    let unit = text("lib/systemd/system/owego.service");
    folder.write("owego.service", unit.replace("=/usr/bin/", &format!("={root}/usr/bin/")));
    let mut verify = Command::new("systemd-analyze");
    let said = output(verify.args(["verify", "--man=no"]).arg(folder.path("owego.service")));
    assert!(!said.contains("owego"), "{said}");

    let line = unit.lines().find_map(|line| line.strip_prefix("ExecStart=")).unwrap();
    let mut words = line
        .split(' ')
        .map(|word| if word.starts_with('/') { format!("{root}{word}") } else { word.to_owned() });
    let mut command = Command::new(words.next().unwrap());
    at_home(command.args(words).current_dir(empty.path("")), &empty.path(""));
    let mut daemon = Daemon::start(command);
    daemon.wait_fields(4);
    assert_eq!(daemon.status()["title"], "Welcome to Owego");
    assert!(daemon.stop("TERM").success());
}

#[test]
fn the_program_does_not_know_where_it_was_built() {
    let program = fs::read(env!("CARGO_BIN_EXE_owego")).unwrap();
    for folder in ["config", "udev", "docs", "drivers"] {
        let path = project(folder).display().to_string();
        assert!(!String::from_utf8_lossy(&program).contains(&path), "{path}");
    }
}

#[test]
fn doctor_gives_a_command_for_each_problem() {
    let folder = Folder::default();
    let checks = |path: &std::ffi::OsStr| {
        let output = folder.command(["doctor", "--json"]).env("PATH", path).output().unwrap();
        let checks: Vec<Value> = serde_json::from_slice(&output.stdout).unwrap();
        let problems: Vec<&Value> = checks.iter().filter(|it| it["verdict"] == "problem").collect();
        assert!(problems.iter().all(|problem| problem["command"].is_string()));
        assert_eq!(output.status.code(), Some(if problems.is_empty() { 0 } else { 2 }));
        checks.into_iter().find(|check| check["topic"] == "ffmpeg").unwrap()
    };
    assert_eq!(checks(&std::env::var_os("PATH").unwrap())["verdict"], "ok");
    assert_eq!(checks("/nowhere".as_ref())["command"], "sudo apt install ffmpeg");
}
