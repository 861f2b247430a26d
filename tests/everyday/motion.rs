//! Clips that move: their rates, their field orders, their loops and their ends.

use std::io::Write;
use std::process::Stdio;

use crate::support::*;
use crate::tools::{numbers, write_count};

#[test]
fn either_field_order_runs_forward_from_any_container() {
    let folder = Folder::default();
    for (order, flag) in [('t', "tff"), ('b', "bff")] {
        write_count(&folder, &format!("F30000:1001 I{order}"), 6);
        let fields = format!("-vf setfield={flag} -flags +ildct+ilme");
        // The encoder called `prores` reads past the end of a field of 24 rows, and may crash.
        folder.ffmpeg(&format!(
            "-i count.y4m {fields} -qp 1 a.mp4 {fields} -c:v mpeg2video -q:v 1 a.ts \
             {fields} -c:v prores_ks a.mov -c:v ffv1 a.mkv \
             -c:v rawvideo -field_order progressive a.avi"
        ));
        let untagged = format!("a.avi?order={}", if order == 't' { "top" } else { "bottom" });
        for name in ["a.mp4", "a.ts", "a.mov", "a.mkv", &untagged] {
            let seen = numbers(&folder.show(name, "--standard ntsc", NTSC));
            assert_eq!(seen, Vec::from_iter(0..12), "{name}, {flag}");
        }
    }
}

#[test]
fn a_variable_rate_shows_each_picture_at_its_time() {
    let folder = Folder::default();
    write_count(&folder, "F30:1", 54);
    // A phone slows down in the dark. Here a third of the clip is at half the rate.
    for (name, slow) in [("dusk.mp4", 36..54), ("dawn.mp4", 0..18), ("dawn.mkv", 0..18)] {
        let thirtieths = format!("N+clip(N-{}\\,0\\,{})", slow.start, slow.len());
        let timing = frame_timing();
        folder.ffmpeg(&format!("-i count.y4m -vf setpts={thirtieths} {timing} vfr -qp 1 {name}"));
        let seen = numbers(&folder.show(name, "--standard ntsc", NTSC));
        assert!(seen.is_sorted(), "{name}: {seen:?}");
        for number in 0..54_usize {
            let due = 2 * (number + number.saturating_sub(slow.start).min(slow.len()));
            let first = seen.iter().position(|&shown| shown == number);
            assert!(first.is_some_and(|first| first.abs_diff(due) <= 2), "{name}: {seen:?}");
        }
    }
}

#[test]
fn sound_that_primes_its_decoder_does_not_hold_the_picture_back() {
    let folder = Folder::default();
    write_count(&folder, "F60000:1001", 12);
    folder.write("p.toml", "audio.left = 'audio.left'");
    // The first packet of sound lies before the file's zero in a downloaded WebM, and in an MP4
    // that was written in fragments, as a live recording is.
    for (name, lead, codecs) in [
        ("a.mkv", 0.05, "-c:v ffv1 -c:a pcm_s16le -avoid_negative_ts disabled"),
        ("a.mp4", 0.0, "-qp 1 -bf 0 -c:a aac -movflags +delay_moov -frag_duration 500000"),
    ] {
        let sound = "-f lavfi -i aevalsrc=between(t\\,0.1\\,0.105)*0.8:s=48000:d=0.2";
        folder.ffmpeg(&format!("-i count.y4m -itsoffset -{lead} {sound} {codecs} {name}"));
        let seen = numbers(&folder.show(name, "--standard ntsc", NTSC));
        assert_eq!(seen, Vec::from_iter(0..12), "{name}");
        folder.succeed(&format!("render p.toml --standard ntsc --in a={name} --out o.wav"));
        let rises = Wave::read(&folder.path("o.wav"))[0].rises(0.4);
        assert!(rises.len() == 1 && (rises[0] - (0.1 - lead)).abs() < 0.003, "{name}: {rises:?}");
    }
}

#[test]
fn compressed_sound_is_written_in_step_with_the_picture() {
    let folder = Folder::default();
    folder.ffmpeg("-f lavfi -i aevalsrc=0.8*exp(-((t-0.1)/0.002)^2):s=48000:d=0.2 click.wav");
    folder.write("p.toml", "audio.left = 'audio.left'");
    for name in ["a.webm", "a.mp4"] {
        folder.succeed(&format!("render p.toml --audio-in click.wav --out {name}"));
        folder.succeed(&format!("render p.toml --in a={name} --out o.wav"));
        let rises = Wave::read(&folder.path("o.wav"))[0].rises(0.4);
        assert!(rises.len() == 1 && (rises[0] - 0.1).abs() < 0.004, "{name}: {rises:?}");
    }
}

#[test]
fn a_song_in_aac_loops_at_its_own_length() {
    let folder = Folder::default();
    folder.ffmpeg("-f lavfi -i aevalsrc=exp(-((t-0.1)/0.002)^2):s=48000:d=0.22:n=480 a.m4a");
    folder.write("p.toml", "audio.left = 'audio.left'");
    folder.succeed("render p.toml --audio-in a.m4a?loop=true --fields 24 --out o.wav");
    let rises = Wave::read(&folder.path("o.wav"))[0].rises(0.5);
    assert!(rises.len() == 2 && (rises[1] - rises[0] - 0.22).abs() < 0.001, "{rises:?}");
}

#[test]
fn slow_motion_plays_at_the_speed_that_the_file_gives() {
    let folder = Folder::default();
    write_count(&folder, "F240:1", 48);
    folder.ffmpeg("-i count.y4m -qp 1 a.mp4");
    let seen = numbers(&folder.show("a.mp4", "--standard ntsc", NTSC));
    let is_on_time = |(field, number): (usize, &usize)| number.abs_diff(4 * field) <= 4;
    assert!(seen.len().abs_diff(12) <= 2 && seen.iter().enumerate().all(is_on_time), "{seen:?}");
}

#[test]
fn clips_and_stills_loop() {
    let folder = Folder::default();
    write_count(&folder, "F60000:1001", 5);
    folder.ffmpeg("-i count.y4m -qp 1 a.mp4 -vf select=eq(n\\,3) -frames:v 1 -q:v 1 a.jpg");
    for (name, pass) in [("a.mp4", &[0, 1, 2, 3, 4][..]), ("a.jpg", &[3])] {
        let spec = format!("{name}?loop=true&on_loss=black");
        let seen = numbers(&folder.show(&spec, "--standard ntsc --fields 12", NTSC));
        assert_eq!(seen, pass.repeat(12)[..12], "{name}");
    }
}

/// Saves twenty frames under each name. Noise makes each frame take several packets.
fn save_long(folder: &Folder, names: &[&str]) {
    write_count(folder, "F30000:1001", 20);
    let outputs =
        names.iter().map(|name| format!("-vf scale=256:192,noise=c1s=40:c1f=t -q:v 2 {name} "));
    folder.ffmpeg(&format!("-i count.y4m -f lavfi -i sine=d=0.6 {}", outputs.collect::<String>()));
}

#[test]
fn a_truncated_file_plays_what_it_has_and_then_says_so() {
    let (folder, names) =
        (Folder::default(), ["a.avi", "a.ts", "a.m2ts", "a.mpg", "a.vob", "a.flv", "a.wmv"]);
    save_long(&folder, &names);
    for name in names {
        let whole = numbers(&folder.show(name, "--standard ntsc", NTSC));
        assert_eq!(whole.last(), Some(&19), "{name}");

        let bytes = folder.read(name);
        folder.write(name, &bytes[..(bytes.len() * 3 / 4) | 1]);
        let message =
            folder.refuse(&format!("render pass.toml --standard ntsc --in a={name} --out cut.y4m"));
        assert!(message.contains(&format!("{name} is truncated: it ends at byte")), "{message}");
        let seen = numbers(&folder.clip("cut.y4m", NTSC));
        assert!(seen.len() < whole.len() && seen[..12] == whole[..12], "{name}: {seen:?}");
    }
}

#[test]
fn an_avi_that_was_written_to_a_pipe_is_not_taken_for_truncated() {
    let folder = Folder::default();
    write_count(&folder, "F60000:1001", 4);
    folder.write("a.avi", folder.ffmpeg("-i count.y4m -c:v ffv1 -f avi -"));
    assert_eq!(numbers(&folder.show("a.avi", "--standard ntsc", NTSC)), [0, 1, 2, 3]);
}

#[test]
fn a_truncated_file_still_loops() {
    let folder = Folder::default();
    write_count(&folder, "F60000:1001", 4);
    folder.ffmpeg("-i count.y4m -c:v rawvideo count.avi");
    for name in ["count.y4m", "count.avi"] {
        let bytes = folder.read(name);
        folder.write(name, &bytes[..bytes.len() - 2000]);
        let clip = folder.show(&format!("{name}?loop=true"), "--standard ntsc --fields 8", NTSC);
        assert_eq!(numbers(&clip), [0, 1, 2, 0, 1, 2, 0, 1], "{name}");
    }
}

#[test]
fn one_ctrl_c_ends_a_render_whose_pipe_has_stalled_and_keeps_what_it_had() {
    let folder = Folder::default();
    folder.write("pass.toml", "[out]");
    write_count(&folder, "F60000:1001", 5);
    let clip = folder.read("count.y4m");
    // Between two frames, and inside one.
    for missing in [6 + 64 * 48 * 3 / 2, 1000] {
        let line = "render pass.toml --standard ntsc --in a=- --out a.uyvy --out a.mkv";
        let mut render = folder.command(line.split(' ')).stdin(Stdio::piped()).spawn().unwrap();
        render.stdin.as_ref().unwrap().write_all(&clip[..clip.len() - missing]).unwrap();
        let written = || folder.path("a.uyvy").metadata().ok().filter(|it| it.len() == 2 * 691_200);
        eventually("two frames", written);
        let kill = format!("kill -s INT {}", render.id());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        assert!(eventually("the render to end", || render.try_wait().unwrap()).success());
        assert_eq!(numbers(&folder.show("a.mkv", "", NTSC)), [0, 1, 2, 3]);
        std::fs::remove_file(folder.path("a.uyvy")).unwrap();
    }
}
