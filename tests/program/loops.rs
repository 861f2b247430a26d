//! A looping clip that is replaced or briefly missing plays again, with its sound in step.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::Stdio;

use crate::support::*;

#[test]
fn a_clip_that_is_copied_over_in_place_plays_again_once_it_is_whole() {
    for name in ["c.mp4", "c.y4m"] {
        let folder = Folder::default();
        for (file, color) in [(name, "black"), (&format!("new-{name}"), "white")] {
            folder.ffmpeg(&format!(
                "-f lavfi -i color={color}:s=320x240:d=0.5 -pix_fmt yuv420p {file}"
            ));
        }
        let daemon = Daemon::run(&folder, &format!("--in a={name}?loop=true"));
        daemon.wait_for_state("/inputs/a", "running");
        let mut copy = File::create(folder.path(name)).unwrap();
        daemon.wait_for_state("/inputs/a", "absent");
        copy.write_all(&folder.read(&format!("new-{name}"))).unwrap();
        daemon.wait_for_state("/inputs/a", "running");
        eventually("the new clip", || {
            let answer: serde_json::Value =
                serde_json::from_str(&daemon.post(r#"{"command": "grab"}"#)).unwrap();
            let still = answer["ok"].as_str().unwrap();
            let centre =
                folder.ffmpeg(&format!("-i {still} -vf crop=2:2 -pix_fmt gray -f rawvideo -"));
            (centre[0] > 250).then_some(())
        });
    }
}

#[test]
fn a_clip_that_is_moved_away_plays_again_when_it_is_back() {
    let folder = Folder::default();
    folder.ffmpeg("-f lavfi -i testsrc2=s=320x240:d=0.3 -c:v ffv1 c.mkv");
    let daemon = Daemon::run(&folder, "--in a=c.mkv?loop=true");
    daemon.wait_for_state("/inputs/a", "running");
    fs::rename(folder.path("c.mkv"), folder.path("away")).unwrap();
    daemon.wait_for_state("/inputs/a", "absent");
    fs::rename(folder.path("away"), folder.path("c.mkv")).unwrap();
    assert_eq!(daemon.wait_for_state("/inputs/a", "running")["reconnects"], 1);
}

#[test]
fn the_sound_of_a_longer_or_shorter_replacement_loops_with_its_pictures() {
    const FRAMES: usize = 150;
    for frames in [25, 15] {
        let folder = Folder::default();
        // Each has a flash and a beep at its top.
        for (name, seconds) in [("c", 0.8), ("new", frames as f32 / 25.0)] {
            folder.ffmpeg(&format!(
                "-f lavfi -i color=black:s=64x48:r=25:d={seconds},drawbox=c=white:t=fill:enable='lt(t,0.1)' \
                 -f lavfi -i aevalsrc='0.5*lt(t,0.1)':s=48000:d={seconds} -c:v ffv1 -c:a pcm_s16le {name}.mkv"
            ));
        }
        folder.write("p.toml", "audio.left = 'audio.left'");
        let line = format!(
            "render p.toml --standard pal --in a=c.mkv?loop=true --fields {} --out - --out o.wav",
            2 * FRAMES
        );
        let mut render = folder.command(line.split(' ')).stdout(Stdio::piped()).spawn().unwrap();
        let mut pictures = BufReader::new(render.stdout.take().unwrap());
        pictures.skip_until(b'\n').unwrap();
        let mut frame = vec![0; "FRAME\n".len() + 720 * 576 * 2];
        let lit = Vec::from_iter((0..FRAMES).map(|number| {
            if number == 30 {
                fs::rename(folder.path("new.mkv"), folder.path("c.mkv")).unwrap();
            }
            pictures.read_exact(&mut frame).unwrap();
            frame[720 * 288 + 360] > 128
        }));
        assert!(render.wait().unwrap().success());

        let flashes = Vec::from_iter((1..FRAMES).filter(|&it| lit[it] && !lit[it - 1]));
        let beeps = Wave::read(&folder.path("o.wav"))[0].rises(0.25);
        let beeps = beeps.iter().map(|time| (time * 25.0).round() as usize);
        assert_eq!(Vec::from_iter(beeps.filter(|it| (1..FRAMES).contains(it))), flashes);
        assert_eq!(flashes[flashes.len() - 1] - flashes[flashes.len() - 2], frames);
    }
}
