use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::process::{Output, Stdio};

use crate::board::Board;
use crate::studio::Studio;
use crate::support::Folder;

const RIG: &str = "\
# The back room
standard = \"ntsc\"

[CV] # on the shelf
port = \"tty\"
In2 = { jack = [0, 1], pin = [1, 2] } # the red cable

[inputs]
";

/// Calibrates `cv.2` at −2 V and +3 V, which put these millivolts on its pin.
fn calibrate(folder: &Folder, board: &mut Board, millivolts: [u32; 2]) -> Output {
    let mut command = folder.command("calibrate --rig link.toml 2 -2 3".split(' '));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut prompts = BufReader::new(child.stdout.take().unwrap()).lines();
    for (millivolts, prompt) in millivolts.into_iter().zip(&mut prompts) {
        assert!(prompt.unwrap().contains(" V on cv.2"));
        board.tell(&format!("adc 1 {millivolts}"));
        child.stdin.as_ref().unwrap().write_all(b"\n").unwrap();
    }
    child.wait_with_output().unwrap()
}

fn room() -> (Folder, Board) {
    let folder = Folder::default();
    folder.write("rig.toml", RIG);
    std::fs::set_permissions(folder.path("rig.toml"), PermissionsExt::from_mode(0o600)).unwrap();
    std::os::unix::fs::symlink("rig.toml", folder.path("link.toml")).unwrap();
    let board = Board::plug_in("uno", &folder.path("tty"));
    (folder, board)
}

#[test]
fn two_points_are_saved_in_the_rig_and_set_the_scale() {
    let (folder, mut board) = room();
    // An inverting stage: 2.4 V, less 0.4 V for each volt.
    let output = calibrate(&folder, &mut board, [3200, 1200]);
    assert!(output.status.success(), "{output:?}");

    let saved = String::from_utf8(folder.read("rig.toml")).unwrap();
    let (before, after) = RIG.split_once("[0, 1], pin = [1, 2]").unwrap();
    assert!(saved.starts_with(&format!("{before}[-2.0, 3.0], pin = [")), "{saved}");
    assert!(saved.ends_with(after), "{saved}");
    assert_eq!(folder.path("rig.toml").metadata().unwrap().permissions().mode() & 0o777, 0o600);

    // The board has not been reset, so this also finds one that is still sending.
    board.tell("adc 1 800");
    Studio::start(&folder, "out.in = 'cv.2'", "--rig rig.toml").wait_for_gray(0.9);
}

#[test]
fn a_reading_that_is_cut_off_is_refused_and_nothing_is_saved() {
    let (folder, mut board) = room();
    let output = calibrate(&folder, &mut board, [5000, 1000]);
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("the end of the input's range"));
    assert!(folder.refuse("calibrate --rig rig.toml 1 2 2").contains("well apart"));
    assert!(folder.refuse("calibrate --rig rig.toml --cv off 1 0 4").contains("which port"));
    assert!(folder.refuse("calibrate --rig rig.toml --cv nowhere 1 0 4").contains("nowhere"));
    assert_eq!(folder.read("rig.toml"), RIG.as_bytes());
}
