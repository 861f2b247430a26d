//! Files of format 1, and the pictures that its first release made of them.
//!
//! They stand for the files on users' disks. If one of these tests fails, mend the program: never
//! edit the files in `format1/`, and never render their pictures again.

use crate::support::*;

/// One 8-bit code, in the 10-bit codes that a clip is held in.
const EIGHT_BIT_CODE: u16 = 4;

/// The field in which the patch shows its Paik/Abe colorizer.
const PAIK_ABE_FIELD: usize = 2;

pub fn fixtures() -> Folder {
    let folder = Folder::default();
    for entry in project("tests/everyday/format1").read_dir().unwrap().map(Result::unwrap) {
        folder.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    folder
}

fn released(folder: &Folder, name: &str, format: Format) -> Clip {
    Clip::from_y4m(
        &folder.ffmpeg(&format!("-i {name} -strict unofficial -f yuv4mpegpipe -")),
        format,
    )
}

/// Compares every sample of a clip with the lossless file of this name.
#[track_caller]
fn assert_shows(folder: &Folder, clip: &Clip, name: &str) {
    assert_matches(clip, &released(folder, name, clip.format), name);
}

/// That release turned hues in the plane of Cb and Cr, and so unequally. This turns the hues of some
/// rows back as it did, and then on again in the plane of U and V.
fn correct_hues(clip: &mut Clip, frame: usize, rows: impl Iterator<Item = usize>, degrees: f32) {
    const V_OVER_U: f32 = 0.877 * 1.402 / (0.492 * 1.772);
    let (Format { width, height, .. }, (sin, cos)) = (clip.format, degrees.to_radians().sin_cos());
    let (blues, reds) = clip.frames[frame][width * height..].split_at_mut(width * height / 2);
    for at in rows.flat_map(|row| row * width / 2..(row + 1) * width / 2) {
        let [cb, cr] = [blues[at], reds[at]].map(|code| f32::from(code) - 512.0);
        let [cb, cr] = [cb * cos + cr * sin, cr * cos - cb * sin];
        let turned = [cb * cos - cr * sin * V_OVER_U, cb * sin / V_OVER_U + cr * cos];
        [blues[at], reds[at]] = turned.map(|it| (it + 512.0).round() as u16);
    }
}

#[track_caller]
fn assert_matches(clip: &Clip, expected: &Clip, name: &str) {
    assert_eq!(clip.frames.len(), expected.frames.len(), "frames of {name}");
    let Format { width, height, .. } = clip.format;
    for (frame, (seen, right)) in clip.frames.iter().zip(&expected.frames).enumerate() {
        let is_wrong = |&at: &usize| seen[at].abs_diff(right[at]) > EIGHT_BIT_CODE;
        let wrong: Vec<usize> = (0..right.len()).filter(is_wrong).collect();
        let Some(&at) = wrong.first() else { continue };
        let (plane, x, row) = match at.checked_sub(width * height) {
            None => ("luma", at % width, at / width),
            Some(at) => ("chroma", 2 * at % width, 2 * at / width % height),
        };
        panic!(
            "{} samples differ from frame {frame} of {name}, first the {plane} of row {row} at \
             {x}: {} is not {}",
            wrong.len(),
            seen[at],
            right[at]
        );
    }
}

#[test]
fn each_file_is_still_known_for_what_it_is() {
    let verdicts = fixtures().succeed("check patch.toml opening.toml rig.toml profile.toml");
    for verdict in [
        "patch.toml: a good patch, which takes input a",
        "opening.toml: a good patch, which takes input a, vcr",
        "rig.toml: a good rig, with 2 in and 2 out",
        "profile.toml: a good profile, with 8 controls for `format one desk`",
    ] {
        assert!(verdicts.contains(verdict), "{verdicts}");
    }
}

#[test]
fn the_patch_renders_as_it_did() {
    let folder = fixtures();
    let render = "render patch.toml --in a=picture.mkv";
    folder.succeed(&format!("{render} --fields 8 --out program.y4m?depth=10"));
    // The output amplifier turns every field by −10°, and the Paik/Abe colorizer one by 40° before that.
    let mut expected = released(&folder, "patch.mkv", NTSC);
    for field in 0..8 {
        let rows = (1 - field % 2..480).step_by(2);
        correct_hues(
            &mut expected,
            field / 2,
            rows,
            if field == PAIK_ABE_FIELD { 30.0 } else { -10.0 },
        );
    }
    assert_matches(&folder.clip("program.y4m", NTSC), &expected, "patch.mkv");
    folder.succeed(&format!("{render} --fields 4 --out preview.y4m?monitor=preview1"));
    assert_shows(&folder, &folder.clip("preview.y4m", NTSC), "patch-preview.mkv");
}

#[test]
fn the_take_replays_as_it_did() {
    let folder = fixtures();
    folder.succeed("render --take night.take --in a=picture.mkv --out replay.y4m");
    assert_shows(&folder, &folder.clip("replay.y4m", NTSC), "night.mkv");
}

/// In that release a loop lost its picture when it was renamed, a buffer lost its pages when nothing
/// showed it, and a new piece took over from modules of the same name.
#[test]
fn a_take_of_edits_replays_as_it_was_seen() {
    let folder = fixtures();
    folder.succeed("render --take edits.take --out replay.y4m");
    assert_shows(&folder, &folder.clip("replay.y4m", NTSC), "edits.mkv");
}

#[test]
fn the_rig_plays_as_it_did() {
    let folder = fixtures();
    let mut daemon = Daemon::start(folder.command(["run", "--rig", "rig.toml"]));
    daemon.wait_for_status("input a", |status| status["inputs"]["a"]["state"] == "running");
    daemon.wait_fields(8);
    assert!(daemon.stop("INT").success());
    for (output, expected) in [("program.y4m", "rig.mkv"), ("preview.y4m", "rig-preview.mkv")] {
        let mut clip = folder.clip(output, PAL);
        clip.frames.drain(..clip.frames.len() - 1);
        assert_shows(&folder, &clip, expected);
    }
}

#[test]
fn the_set_list_and_the_scenes_lead_where_they_did() {
    let folder = fixtures();
    let _daemon = Daemon::start(folder.command(["run", "--rig", "rig.toml", "--out", "null"]));
    for line in ["next", "scene calm", "scene storm"] {
        folder.succeed(&format!("ctl {line}"));
    }
    let values = folder.succeed("ctl get key.clip key.reverse slow.frequency across.frequency");
    for value in ["0.3", "true", "0.5", "8/width"] {
        assert!(values.contains(value), "no {value} in {values}");
    }
}

#[test]
fn the_record_of_a_crash_is_resumed_or_else_offered_back() {
    for flags in ["", "--resume never"] {
        let folder = fixtures();
        folder.write(".local/state/owego/playing.json", folder.read("playing.json"));
        let _daemon = Daemon::run(&folder, flags);
        if !flags.is_empty() {
            folder.succeed("ctl restore patch");
        }
        assert_eq!(folder.succeed("ctl get amp.gain"), "0.75\n");
        folder.succeed("ctl scene dim");
        assert_eq!(folder.succeed("ctl get amp.gain"), "0.25\n");
    }
}
