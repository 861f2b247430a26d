//! Clips whose frames each have a length, which must come round at exactly their sum.

use crate::support::*;
use crate::tools::*;

/// Three pictures, which last for 0.1, 0.2 and 1 s.
const TIMES: &str = "settb=1/100,setpts=10*N+10*eq(N\\,2)";

fn assert_loops(folder: &Folder, name: &str, fields: [usize; 3]) {
    let pass = Vec::from_iter((0..3).flat_map(|number| vec![number; fields[number]]));
    let flags = format!("--standard pal --fields {}", 2 * pass.len() + 2);
    let seen = numbers(&folder.show(&format!("{name}?loop=true"), &flags, PAL));
    assert_eq!(seen, pass.repeat(3)[..seen.len()], "{name}");
}

#[test]
fn a_gif_and_an_animated_png_hold_their_last_frame_for_as_long_as_it_says() {
    let folder = Folder::default();
    write_count(&folder, "F100:1", 3);
    let palette = "split[a][b];[a]palettegen[p];[b][p]paletteuse";
    let timing = frame_timing();
    folder.ffmpeg(&format!(
        "-i count.y4m -vf {TIMES},{palette} {timing} vfr -final_delay 100 a.gif \
         -vf {TIMES} {timing} vfr -final_delay 1 -f apng a.png"
    ));
    folder.join("100%d-.png", &["a.png"]);
    ["a.gif", "a.png", "100%d-.png"]
        .iter()
        .for_each(|name| assert_loops(&folder, name, [5, 10, 50]));

    // A browser shows each frame of this for a tenth of a second.
    folder.ffmpeg(&format!("-i count.y4m -vf {palette} -final_delay 1 fast.gif"));
    assert_loops(&folder, "fast.gif", [5; 3]);
}

#[test]
fn a_slide_show_holds_its_last_frame_too() {
    let folder = Folder::default();
    write_count(&folder, "F100:1", 3);
    folder.ffmpeg(&format!(
        "-i count.y4m -vf {TIMES} {} vfr -c:v png -video_track_timescale 100 -use_editlist 0 a.mov",
        frame_timing()
    ));
    let mut movie = folder.read("a.mov");
    // The last of three entries in the table of lengths, and the lengths of the track and the whole.
    for (name, offset, length) in [(b"stts", 32, 100_u32), (b"mdhd", 20, 130), (b"mvhd", 20, 1300)]
    {
        let at = find_box(&movie, name) + offset;
        movie[at..at + 4].copy_from_slice(&length.to_be_bytes());
    }
    folder.write("a.mov", movie);
    assert_loops(&folder, "a.mov", [5, 10, 50]);
}

#[test]
fn an_animated_webp_plays_and_loops_with_no_ffmpeg() {
    let folder = Folder::default();
    write_count(&folder, "F100:1", 3);
    folder.ffmpeg(&format!(
        "-i count.y4m -vf {TIMES} {} vfr -c:v libwebp -lossless 1 -pix_fmt bgra a.webp",
        frame_timing()
    ));
    let mut webp = folder.read("a.webp");
    let length = find_box(&webp, b"ANMF") + 20;
    webp[length..length + 2].copy_from_slice(&1000_u16.to_le_bytes());
    folder.write("a.webp", &webp);
    assert_loops(&folder, "a.webp", [5, 10, 50]);
    let line = "render pass.toml --standard pal --in a=a.webp --out a.y4m";
    assert!(folder.command(line.split(' ')).env("PATH", "").status().unwrap().success());
    assert_eq!(folder.clip("a.y4m", PAL).frames.len(), 33);

    folder.write("a.webp", &webp[..webp.len() - 9]);
    assert!(folder.refuse(line).contains("a.webp"));
}

#[test]
fn a_webp_that_makes_its_decoder_panic_is_refused_like_any_other() {
    let folder = Folder::default();
    folder.ffmpeg("-f lavfi -i testsrc2=48x32:10:d=0.3 -c:v libwebp -pix_fmt yuv420p a.webp");
    let mut webp = folder.read("a.webp");
    // The width of the last frame, by its own header.
    let width = find_box(&webp, b"VP8 ") + 14;
    webp[width..width + 2].fill(0);
    folder.write("a.webp", webp);
    let message = folder.refuse("render box --in a=a.webp --out null");
    assert!(message.contains("a.webp cannot be read") && !message.contains("panic"), "{message}");
}

#[test]
fn a_song_loops_at_the_length_that_apples_tag_gives_and_bare_aac_is_pointed_out() {
    let folder = Folder::default();
    folder.ffmpeg(
        "-f lavfi -i aevalsrc=exp(-((t-0.1)/0.002)^2):s=48000:d=0.32 a.aac -movflags use_metadata_tags \
         -metadata iTunSMPB=_0_0_0_0000000000002EE0 a.m4a",
    );
    let mut song = folder.read("a.m4a");
    let tag = song.windows(7).position(|it| it == b"_0_0_0_").unwrap();
    song[tag..tag + 7].copy_from_slice(b" 0 0 0 ");
    folder.write("a.m4a", song);
    let rises = folder.hear("--audio-in a.m4a?loop=true --fields 30")[0].rises(0.5);
    assert!(rises.len() == 2 && (rises[1] - rises[0] - 0.25).abs() < 1e-4, "{rises:?}");
    let said =
        folder.warnings("render through.toml --audio-in a.aac?loop=true --fields 60 --out null");
    assert_eq!(said.matches("its loop has a gap").count(), 1, "{said}");
}
