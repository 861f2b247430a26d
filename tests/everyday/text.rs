//! Patches, rigs and profiles as editors save them and as people type them.

use crate::format1::fixtures;
use crate::support::*;

type Saving = fn(&str) -> Vec<u8>;

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

/// Everything but what a text module shows, what names a file, and TOML's own two words.
fn in_capitals(text: &str) -> Vec<u8> {
    let is_kept = |line: &str| {
        ["Format 1", "Señal", ".toml", ".mkv", "/dev"].iter().any(|it| line.contains(it))
    };
    let lines =
        text.lines().map(|line| if is_kept(line) { line.to_owned() } else { line.to_uppercase() });
    let text = lines.collect::<Vec<_>>().join("\n");
    text.replace("TRUE", "true").replace("FALSE", "false").into_bytes()
}

const SAVINGS: [(&str, Saving); 7] = [
    ("a byte-order mark", |text| format!("\u{feff}{text}").into_bytes()),
    ("UTF-16", |text| utf16(&format!("\u{feff}{}", text.replace('\n', "\r\n")), u16::to_le_bytes)),
    ("UTF-16 with no mark", |text| utf16(text, u16::to_be_bytes)),
    ("Windows-1252", |text| text.chars().map(|letter| u8::try_from(letter).unwrap()).collect()),
    ("CRLF", |text| text.replace('\n', "\r\n").into_bytes()),
    ("CR", |text| text.replace('\n', "\r").into_bytes()),
    ("capitals", in_capitals),
];

#[test]
fn however_a_file_was_saved_it_gives_the_same_result() {
    const FILES: [&str; 3] = ["patch.toml", "rig.toml", "profile.toml"];
    let folder = fixtures();
    folder.ffmpeg("-i picture.mkv picture.y4m");
    let result = || {
        folder.succeed("render patch.toml --in a=picture.y4m --fields 8 --out program.uyvy");
        (folder.read("program.uyvy"), folder.succeed(&format!("check {}", FILES.join(" "))))
    };
    let (clean, texts) =
        (result(), FILES.map(|name| String::from_utf8(folder.read(name)).unwrap()));
    for (saving, save) in SAVINGS {
        FILES.iter().zip(&texts).for_each(|(name, text)| folder.write(name, save(text)));
        assert!(result() == clean, "with {saving}");
    }
}

#[test]
fn a_title_in_another_code_page_shows_its_own_letters_and_the_guess_is_told() {
    let folder = Folder::default();
    let patch = |word: &[u8]| {
        [b"out.in = 'words'\nwords = { type = 'text', page0 = '", word, b"' }"].concat()
    };
    folder.write("clean.toml", patch("Привет".as_bytes()));
    folder.write("russian.toml", patch(b"\xcf\xf0\xe8\xe2\xe5\xf2"));
    let [clean, russian] = ["clean.toml", "russian.toml"]
        .map(|name| folder.command(["render", name, "--fields=2", "--out=-"]).output().unwrap());
    assert!(russian.stdout == clean.stdout);
    assert!(spread(&Clip::from_y4m(&clean.stdout, NTSC).frame(0).levels()) > 0.9);
    let warning = String::from_utf8(russian.stderr).unwrap();
    assert!(warning.contains("russian.toml:2: ") && warning.contains("windows-1251"), "{warning}");
}

#[test]
fn a_ports_name_that_was_copied_from_a_web_page_is_the_same_name() {
    let folder = Folder::default();
    folder.write("x.toml", "port = 'Ｍy\u{a0}Desk\u{a0}'");
    assert!(folder.succeed("check x.toml").contains("for `my desk`"));
}

#[track_caller]
fn assert_named(contents: impl AsRef<[u8]>, words: &str) -> String {
    let folder = Folder::default();
    folder.write("x.toml", contents);
    let message = folder.refuse("check x.toml");
    assert!(message.contains("x.toml") && message.contains(words), "no `{words}` in {message}");
    message
}

#[test]
fn a_slip_of_typing_is_named_with_its_line() {
    for (line, words) in [
        ("sync = “sync.v”", "curly quotes"),
        ("sync = « sync.v »", "curly quotes"),
        ("sync = '‘sync.v’'", "curly quotes"),
        ("phase = 0,5", "decimal point"),
        ("phase = '0,5'", "decimal point"),
        ("phase = { knob = 0,5 }", "decimal point"),
        ("phase = { midi = { control = 'cc 1', range = [0,2, 0,8] } }", "decimal point"),
        ("frequency = '0,5/width'", "decimal point"),
        ("frequency = { knob = '0,5/width' }", "decimal point"),
        ("phase = −0.5", "minus sign"),
        ("phase\u{a0}= 0.5", "no-break"),
        ("phase ＝ 0.5", "full-width"),
        ("phase = True", "lower case"),
        ("```", "backquotes"),
    ] {
        let message = assert_named(format!("[o]\r\ntype = 'oscillator'\r\n{line}"), words);
        assert!(message.contains("x.toml:3: "), "{message}");
    }
    assert_named("[inputs]\na = \"C:\\Users\\me\\tape.avi\"", "with / between");
    assert_named("folders.recordings = 'D:\\tapes'", "with / between");
    assert_named("folders.recordings = '$HOME/tapes'", "begin it with ~/");
    assert_named("osc = false", "or \"off\"");
    assert_named("standard = “pal”", "curly quotes");
    assert_named("port = 'Desk'\nlit = 1,5", "decimal point");

    let message = fixtures().refuse("render patch.toml --fields 2 --out null --set key.clip=0,5");
    assert!(message.contains("decimal point"), "{message}");
}

#[test]
fn a_file_of_another_kind_is_called_what_it_is() {
    let folder = fixtures();
    assert_named(folder.read("picture.mkv"), "is not text");
    assert_named("YUV4MPEG2 W2 H1 C444\nFRAME\n@@@@@@", "video goes after --in");
    assert_named(folder.read("night.take"), "render --take");
    assert_named([0; 4096], "only zeros");
    assert_named("{\\rtf1\\ansi [out]}", "plain text");
    assert_named("\n<!DOCTYPE html>", "web page");
}

#[test]
fn an_empty_file_fails_the_check_and_plays_only_with_a_warning() {
    for nothing in ["", "\u{feff}", " \r\n\r\n"] {
        assert_named(nothing, "is empty");
    }
    let folder = Folder::default();
    folder.write("x.toml", "");
    let render = folder.command("render x.toml --fields 2 --out null".split(' ')).output().unwrap();
    assert!(render.status.success() && render.stderr.starts_with(b"warning: x.toml is empty"));
}

#[test]
fn a_newer_format_is_refused_by_name_whatever_else_it_holds() {
    for rest in ["[out]", "standard = 'pal'", "port = 'Desk'", "[out]\ngain := 3 dB"] {
        assert_named(format!("# Later.\nFormat = 2 # new\n{rest}"), "is in format 2");
    }
    assert_named("format = 1.1\n[out]", "is in format 1.1");
    let folder = Folder::default();
    folder.write("x.take", "{\"format\":2,\"raster\":[]}\n");
    assert!(folder.refuse("render --take x.take --out null").contains("is in format 2"));
}

#[test]
fn a_message_neither_floods_the_terminal_nor_steers_it() {
    let message = assert_named(format!("out.in = '{}'", "q".repeat(3 << 20)), "no module called");
    assert!(message.len() < 3000, "{} bytes", message.len());
    assert!(!assert_named("a.type = \"\\u001b[2J\"", "no type of module").contains('\x1b'));
}
