use std::process::Command;

use crate::support::*;

const THROUGH: &str = "audio = { left = 'audio.left', right = 'audio.right' }";

/// By which sound that goes out follows the patch.
const LAG: f64 = 32.0 / 48_000.0;

#[test]
fn a_tone_draws_bars_where_the_beam_is_at_each_of_its_cycles() {
    // A field has this many lines of blanking, and a line lasts this long.
    for (format, blanking, line) in [(NTSC, 22.0, 858.0 / 13.5e6), (PAL, 24.0, 864.0 / 13.5e6)] {
        let take = Render::of("out = { in = 'audio.left', bypass = true }").format(format);
        let frame = take.hear(&[Wave::sine(0.1, 1000.0, 0.8)]).render().frame(0).levels();
        let first_row = usize::from(format.scan == 'b');
        for (index, row) in frame.chunks(720).skip(first_row).step_by(2).enumerate() {
            for column in [0, 360, 719] {
                // A voltage reaches each tick's level by the end of that tick.
                let lines = blanking + index as f64 - 0.25 + 1.0;
                let time = lines * line - (719.5 - column as f64) / 13.5e6;
                let expected = 0.5 + 0.4 * (std::f64::consts::TAU * 1000.0 * time).sin();
                assert_near(row[column], expected as f32, 0.004);
            }
        }
    }
}

#[test]
fn sound_passes_through_flat_and_clean_in_every_standard() {
    for name in ["ntsc", "pal", "1080p23.98", "720p60"] {
        let take = Render::of(THROUGH).format(Format { name, ..NTSC }).fields(8);
        let tones = [100.0, 18_000.0];
        let heard = take.hear(&tones.map(|hertz| Wave::sine(0.5, hertz, 0.9))).listen();
        for (wave, hertz) in heard.iter().zip(tones) {
            let (peak, rest) = wave.during(0.01..0.13).tone(hertz);
            assert_near(peak, 0.9, 0.002);
            assert!(rest < 0.0005, "{name} at {hertz} Hz: {rest}");
        }
    }
}

#[test]
fn further_channels_are_steady_voltages_and_one_channel_is_both_sides() {
    let steady = |level: f64| Wave::draw(0.1, |_| level);
    let levels = |patch: &str, channels: &[Wave]| {
        Render::of(patch).hear(channels).listen().map(|wave| (wave.0[1000] * 1e4).round() / 1e4)
    };
    let six = [0.1, 0.2, 0.3, 0.4, 0.5, -0.6].map(steady);
    assert_eq!(levels("audio = { left = 'audio.2', right = 'Audio.6' }", &six), [0.2, -0.6]);
    assert_eq!(levels("audio = { left = 'audio.4', right = 'audio.16' }", &six), [0.4, 0.0]);
    assert_eq!(levels(THROUGH, &[steady(0.7)]), [0.7, 0.7]);
}

/// Eleven small frames, with a click a tenth of a second in. The sound runs on past the pictures.
fn tape(folder: &Folder, name: &str, options: &str) {
    let click = Wave::draw(0.6, |time| (-((time - 0.1) / 0.002).powi(2)).exp());
    Wave::write(&folder.path("click.wav"), &[click]);
    let line = format!("-v error -f lavfi -i testsrc=64x48:30000/1001:d=0.36 {options} {name}");
    let made = Command::new("ffmpeg").current_dir(folder.path("")).args(line.split(' ')).status();
    assert!(made.unwrap().success());
    folder.write("p.toml", THROUGH);
}

#[track_caller]
fn assert_clicks(folder: &Folder, expected: &[f64], tolerance: f64) {
    // The click is half way up this long before its middle.
    let rise = 0.002 * 2f64.ln().sqrt();
    let [left, _] = Wave::read(&folder.path("o.wav"));
    let times: Vec<f64> = left.rises(0.5).iter().map(|time| time + rise - LAG).collect();
    assert_eq!(times.len(), expected.len(), "{times:?}");
    let is_near = |(time, expected): (&f64, &f64)| (time - expected).abs() < tolerance;
    assert!(times.iter().zip(expected).all(is_near), "{times:?} is not {expected:?}");
}

#[test]
fn a_files_sound_loops_when_its_pictures_do_and_is_delayed_with_them() {
    let (folder, frame) = (Folder::default(), 1001.0 / 30_000.0);
    tape(&folder, "t.mov", "-i click.wav -c:v mjpeg -c:a pcm_s16le");
    folder.succeed(
        "render p.toml --standard ntsc --in a=t.mov?loop=true&delay=2 --fields 80 --out o.wav",
    );
    assert_clicks(&folder, &[2.0, 13.0, 24.0, 35.0].map(|frames| 0.1 + frames * frame), 3e-5);
}

#[test]
fn sound_that_starts_after_the_picture_keeps_its_place() {
    let folder = Folder::default();
    for (name, codecs) in [("t.mkv", "-c:v ffv1 -c:a flac"), ("t.ts", "-c:v mpeg2video -c:a mp2")] {
        tape(&folder, name, &format!("-itsoffset 0.05 -i click.wav {codecs}"));
        folder.succeed(&format!("render p.toml --standard ntsc --in a={name} --out o.wav"));
        assert_clicks(&folder, &[0.15], 0.002);
    }
}

#[test]
fn sound_slows_with_fields_that_go_one_for_one() {
    let folder = Folder::default();
    tape(&folder, "t.mkv", "-i click.wav -r 30 -c:v ffv1 -c:a flac");
    folder.succeed("render p.toml --standard ntsc --in a=t.mkv?order=bottom --out o.wav");
    assert_clicks(&folder, &[0.1001], 2e-5);
}

#[test]
fn a_song_sets_the_length_of_a_render_and_loops_without_a_seam() {
    let folder = Folder::default();
    folder.write("p.toml", THROUGH);
    Wave::write(&folder.path("song.wav"), &[Wave::sine(0.25, 400.0, 0.5)]);
    folder.succeed("render p.toml --audio-in song.wav --out null --report r.json");
    assert_eq!(folder.json("r.json")["fields"], 16);
    folder.succeed("render p.toml --audio-in song.wav?loop=true --fields 40 --out o.wav");
    assert!(Wave::read(&folder.path("o.wav"))[0].during(0.01..0.61).tone(400.0).1 < 0.0005);
}

#[test]
fn a_take_holds_the_sound_that_was_heard_and_replays_it_in_any_standard() {
    let folder = Folder::default();
    folder.write("p.toml", format!("{THROUGH}\ne.type = 'envelope'\nv = {{ type = 'vca', in = 'audio.right', gain = 'e' }}\nout.in = 'v'"));
    Wave::write(&folder.path("song.wav"), &[300.0, 9000.0].map(|it| Wave::sine(1.0, it, 0.5)));
    folder.succeed(
        "run p.toml --panel off --audio-out off --audio-in song.wav --fields 6 --take t.take \
         --out live.y4m?depth=10 --out live.wav?depth=24",
    );
    folder.succeed("render --take t.take --out again.y4m?depth=10 --out again.wav?depth=24");
    assert!(folder.read("live.y4m") == folder.read("again.y4m"));
    assert!(folder.read("live.wav") == folder.read("again.wav"));
    folder.succeed("render --take t.take --standard 720p50 --out o.wav");
    let (peak, rest) = Wave::read(&folder.path("o.wav"))[1].during(0.01..0.09).tone(9000.0);
    assert!((peak - 0.5).abs() < 0.002 && rest < 0.0005, "{peak} {rest}");
}

#[test]
fn mistakes_are_refused_with_their_remedy_and_a_song_is_never_written_over() {
    let folder = Folder::default();
    folder.write("p.toml", THROUGH);
    folder.write("notes.mp3", "not a sound");
    folder.write("a.y4m", Clip::draw(NTSC, 2, |_, _, _| [0.5, 0.0, 0.0]).to_y4m());
    Wave::write(&folder.path("song.wav"), &[Wave::sine(0.1, 400.0, 0.5)]);
    for (flags, words) in [
        ("--audio-in song.wav --out song.wav", "song.wav"),
        ("--audio-in missing.wav", "cannot read missing.wav"),
        ("--audio-in notes.mp3", "has no sound"),
        ("--audio-in a --in a=a.y4m", "has no sound"),
        ("--audio-in Scarlett", "alsa:CARD"),
        ("--audio-in alsa:default", "owego run"),
        ("--audio-in alsa:0?channels=17", "from 1 to 16"),
        ("--out alsa:default", "--audio-out"),
        ("--set audio.left=audio.17", "audio.3 to audio.16"),
    ] {
        let message = folder.refuse(&format!("render p.toml --fields 2 --out null {flags}"));
        assert!(message.contains(words), "{flags}: {message}");
    }
    assert!(folder.read("song.wav").len() > 4 * 4800);
    folder.write("rig.toml", "[audio]\nin = { device = 'alsa:ES8', channels = 8 }\nout = 'off'");
    let verdicts = folder.succeed("check rig.toml p.toml");
    assert!(verdicts.contains("a good rig") && verdicts.contains("a good patch"), "{verdicts}");
}
