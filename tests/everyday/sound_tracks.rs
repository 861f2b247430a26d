//! However a file lays out its channels and tracks, all of it can be heard.

use crate::support::*;

const PICTURE: &str = "-f lavfi -i color=s=64x48:r=25:d=0.4";

/// Channel n has a tone of (n + 1) × 100 Hz.
fn tones(channels: std::ops::Range<usize>) -> String {
    let tones = Vec::from_iter(channels.map(|it| format!("0.1*sin(2*PI*{}00*t)", it + 1)));
    format!("-f lavfi -i aevalsrc={}:s=48000:d=0.4", tones.join("|"))
}

/// The gain of each tone in the left and in the right.
#[track_caller]
fn assert_gains(heard: &[Wave; 2], right: &[[f32; 2]]) {
    for (channel, right) in right.iter().enumerate() {
        let gains = heard
            .each_ref()
            .map(|it| 10.0 * it.during(0.1..0.3).tone(100.0 * (channel + 1) as f64).0);
        assert!(
            (0..2).all(|it| (gains[it] - right[it]).abs() < 0.02),
            "channel {channel}: {gains:?}"
        );
    }
}

const LEFT: [f32; 2] = [1.0, 0.0];
const RIGHT: [f32; 2] = [0.0, 1.0];
const MIDDLE: [f32; 2] = [0.71; 2];
const NONE: [f32; 2] = [0.0; 2];
const BEHIND: [[f32; 2]; 2] = [[0.71, 0.0], [0.0, 0.71]];

#[test]
fn every_channel_of_surround_sound_reaches_its_side() {
    let folder = Folder::default();
    let five_one = [&[LEFT, RIGHT, MIDDLE, [0.5; 2]][..], &BEHIND].concat();
    for (name, layout, codec, right) in [
        ("a.mkv", "5.1", "flac", five_one.clone()),
        ("b.mkv", "7.1", "flac", [&five_one[..], &BEHIND].concat()),
        ("a.mov", "quad", "pcm_s16le", [[LEFT, RIGHT], BEHIND].concat()),
        // Matroska gives plain samples no layout.
        ("c.mkv", "quad", "pcm_s16le", vec![LEFT, RIGHT, MIDDLE, MIDDLE]),
    ] {
        let sound = tones(0..right.len());
        folder.ffmpeg(&format!("{PICTURE} {sound}:c={layout} -c:v mjpeg -c:a {codec} {name}"));
        assert_gains(&folder.hear(&format!("--in a={name}")), &right);
    }
    folder.ffmpeg(&format!("{}:c=5.1 a.wav", tones(0..6)));
    assert_gains(&folder.hear("--audio-in a.wav"), &five_one);
}

#[test]
fn a_patch_that_names_a_further_channel_gets_each_by_itself() {
    let folder = Folder::default();
    folder.ffmpeg(&format!("{}:c=5.1 a.wav", tones(0..6)));
    let heard = folder.hear("--audio-in a.wav --set audio.right=audio.3");
    assert_gains(&heard, &[LEFT, NONE, RIGHT, NONE, NONE, NONE]);
}

#[test]
fn a_track_for_each_channel_is_heard_as_one() {
    let folder = Folder::default();
    let tracks = Vec::from_iter((0..4).map(|it| tones(it..it + 1))).join(" ");
    let maps = "-map 0 -map 1 -map 2 -map 3 -map 4 -c:v mpeg2video -c:a pcm_s16le";
    folder.ffmpeg(&format!("{PICTURE} {tracks} {maps} a.mxf {maps} a.mov"));
    for name in ["a.mxf", "a.mov"] {
        assert_gains(&folder.hear(&format!("--in a={name}")), &[LEFT, RIGHT, MIDDLE, MIDDLE]);
        assert_gains(
            &folder.hear(&format!("--in a={name}?track=3")),
            &[NONE, NONE, [1.0; 2], NONE],
        );
    }
}

#[test]
fn of_several_tracks_the_default_is_heard_and_the_rest_are_pointed_out() {
    let folder = Folder::default();
    folder.ffmpeg(&format!(
        "{PICTURE} {} {} -map 0 -map 1 -map 2 -c:v ffv1 -c:a flac -disposition:a:0 0 -disposition:a:1 default a.mkv",
        tones(0..2),
        tones(2..4)
    ));
    assert_gains(&folder.hear("--in a=a.mkv"), &[NONE, NONE, LEFT, RIGHT]);
    assert_gains(&folder.hear("--audio-in a.mkv?track=1"), &[LEFT, RIGHT, NONE, NONE]);
    let render = |options| format!("render through.toml --in a=a.mkv{options} --out null");
    let said = folder.warnings(&render(""));
    assert!(said.contains("only number 2 is heard") && said.contains("?track=1"), "{said}");
    assert_eq!(folder.warnings(&render("?track=2")), "");
    assert!(folder.refuse(&render("?track=3")).contains("no sound track 3, since it has 2"));
}

#[test]
fn a_recording_of_several_programmes_has_the_sound_of_the_one_that_is_seen() {
    let folder = Folder::default();
    folder.ffmpeg(&format!(
        "{} {PICTURE} {} -map 0 -map 1 -map 2 -c:a mp2 -program st=0 -program st=1:st=2 a.ts",
        tones(0..2),
        tones(2..4)
    ));
    assert_gains(&folder.hear("--in a=a.ts"), &[NONE, NONE, LEFT, RIGHT]);
}

#[test]
fn tracks_that_are_heard_as_one_each_keep_their_own_start_and_end() {
    let folder = Folder::default();
    let level = |seconds| format!("-f lavfi -i aevalsrc=0.5:s=48000:d={seconds}");
    let (long, short) = (level(0.4), level(0.1));
    folder.ffmpeg(&format!("{PICTURE} {long} -itsoffset 0.2 {short} -map 0 -map 1 -map 2 -c:v ffv1 -c:a pcm_s16le a.mkv"));
    let [left, right] = folder.hear("--standard pal --in a=a.mkv");
    assert_near(left.during(0.35..0.39).peak(), 0.5, 0.01);
    assert_near(right.rises(0.25)[0] as f32, 0.2, 0.002);
    assert_eq!(right.during(0.35..0.39).peak(), 0.0);
}
