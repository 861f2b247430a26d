//! Pausing and seeking in clips.

use serde_json::json;

use crate::studio::*;
use crate::support::*;

fn time(studio: &Studio) -> (f64, f64) {
    let transport = &studio.daemon.status()["inputs"]["a"]["transport"];
    (transport["position"].as_f64().unwrap(), transport["length"].as_f64().unwrap())
}

#[test]
fn a_paused_clip_shows_the_frame_that_is_sought_in_any_kind_of_file() {
    let folder = Folder::default();
    folder.write(&format!("{MEDIA}/c.y4m"), counter(100));
    let lossless = "-c:v libx264 -qp 0 -g 40";
    for (name, codec) in
        [("mkv", "-c:v ffv1"), ("mp4", lossless), ("ts", "-c:v libx264 -qp 0 -g 1")]
    {
        folder.ffmpeg(&format!("-i {MEDIA}/c.y4m {codec} {MEDIA}/c.{name}"));
    }
    let studio = Studio::passing(folder, "--standard pal");
    for name in ["c.y4m", "c.mkv", "c.mp4", "c.ts"] {
        studio.play("a", name);
        studio.ctl("transport a --pause");
        for (second, frame) in [(2.0, 50), (0.53, 13), (0.0, 0), (4.0, 99)] {
            studio.ctl(&format!("transport a --seek {second}"));
            studio.daemon.wait_fields(6);
            assert_eq!(studio.code(), FIRST_CODE + frame, "{name} at {second}");
            assert_eq!(time(&studio), (frame as f64 / 25.0, 4.0), "{name}");
        }
        assert_eq!(studio.daemon.status()["inputs"]["a"]["repeated"], 0);
    }
    studio.stop();
}

#[test]
fn a_seek_finds_its_frame_in_an_animation_a_sequence_a_tape_and_a_broadcast_with_sound() {
    let folder = Folder::default();
    folder.write("c.y4m", counter(50));
    folder.ffmpeg(
        "-i c.y4m -itsoffset -0.3 -f lavfi -i sine=r=48000:d=2.3 -c:v libwebp -lossless 1 -pix_fmt bgra -sws_flags accurate_rnd+full_chroma_int c.webp \
         -sws_flags accurate_rnd+full_chroma_int f%03d.png -s 720x576 -pix_fmt yuv420p -ac 2 c.dv -c:v libx264 -qp 0 -g 1 c.ts",
    );
    let studio = Studio::passing(folder, "--standard pal");
    for name in ["c.webp", "f%03d.png", "c.dv", "c.ts"] {
        studio.ctl(&format!("input a {name}?loop=true"));
        studio.ctl("transport a --pause");
        for (second, frame) in [(1.0, 25), (0.53, 13), (0.0, 0)] {
            studio.ctl(&format!("transport a --seek {second}"));
            studio.daemon.wait_fields(6);
            assert_eq!(studio.code(), FIRST_CODE + frame, "{name} at {second}");
            assert_eq!(time(&studio).0, frame as f64 / 25.0, "{name}");
        }
    }
    studio.stop();
}

#[test]
fn after_a_seek_a_loop_goes_back_to_the_top_with_its_sound_in_step() {
    // The sound's level rises with the picture's, so the two can be compared in any field.
    let folder = Folder::default();
    folder.write("c.y4m", counter(25));
    folder.write(&format!("{MEDIA}/.keep"), "");
    folder.ffmpeg(&format!(
        "-i c.y4m -f lavfi -i aevalsrc=0.1+0.5*t:s=48000:d=1 -c:v ffv1 -c:a pcm_s16le {MEDIA}/c.mkv"
    ));
    folder.write("p.toml", "out = { in = 'in.a', bypass = true }\naudio.left = 'audio.left'");
    let studio = Studio::start(folder, "p.toml --standard pal --audio-out off --take t.take");
    studio.play("a", "c.mkv");
    studio.ctl("transport a --pause");
    studio.daemon.wait_fields(4);
    let first = studio.daemon.status()["fields"].as_u64().unwrap() as usize;
    studio.ctl("transport a --seek 0.6 --play");
    studio.daemon.wait_fields(150);
    let folder = studio.stop();

    folder.succeed("render --take t.take --out r.y4m --out r.wav");
    let (codes, [sound, _]) = (codes(&folder, "r.y4m", PAL), Wave::read(&folder.path("r.wav")));
    let heard = |field: usize| f64::from(sound.0[field * 960 + 480]);
    // A frame that stood still for a slow decoder is silent.
    let playing = Vec::from_iter((first..codes.len()).filter(|&field| heard(field) > 0.05));
    for &field in &playing {
        let second = (codes[field] - FIRST_CODE) as f64 / 25.0 + 0.01 + 0.02 * (field % 2) as f64;
        assert!((heard(field) - 0.1 - 0.5 * second).abs() < 0.003, "field {field}");
    }
    let frames = without_repeats(codes[playing[0]..].iter().map(|it| it - FIRST_CODE).collect());
    assert_eq!(frames[..14], [15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 0, 1, 2, 3]);
    assert!(playing.len() > 40, "{playing:?}");
}

#[test]
fn a_transport_that_cannot_be_worked_says_why() {
    let folder = Folder::default();
    folder.write(&format!("{MEDIA}/c.y4m"), counter(50));
    folder.ffmpeg(&format!("-f lavfi -i color=gray:s=64x48 -frames:v 1 {MEDIA}/s.tiff"));
    let studio = Studio::passing(folder, "");
    studio.play("a", "c.y4m");
    studio.play("still", "s.tiff");
    for (input, keys, cause) in [
        ("b", json!({ "paused": true }), "nothing is plugged"),
        ("a", json!({ "seek": 2.5 }), "no second 2.5"),
        ("a", json!({ "seek": -1 }), "no second -1"),
        ("a", json!({ "clip": 2 }), "no clip 2"),
        ("still", json!({ "seek": 1 }), "cannot seek"),
    ] {
        let mut command = json!({ "command": "transport", "input": input });
        command.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
        let said = studio.refuse(command);
        assert!(said.contains(cause), "{keys}: {said}");
    }
    studio.ask(json!({ "command": "transport", "input": "A", "clip": 1, "paused": true }));
    studio.daemon.wait_fields(4);
    assert_eq!(studio.code(), FIRST_CODE);
}
