//! Field order and cadence: by the frames' flags, the container's, the format's, or from motion.

use crate::support::*;
use crate::tools::*;

/// Writes `ramp.y4m` in NTSC, in which field n has the gray of number n. `I` in its header is `tag`.
fn write_ramp(folder: &Folder, scan: char, tag: &str, fields: usize) {
    let clip = Clip::draw(Format { scan, ..NTSC }, fields, |n, _, _| [n as f32 * STEP, 0.0, 0.0]);
    let (y4m, stated) = (clip.to_y4m(), format!(" I{scan} "));
    let at = y4m.windows(4).position(|it| it == stated.as_bytes()).unwrap();
    folder.write("ramp.y4m", [&y4m[..at], format!(" {tag} ").as_bytes(), &y4m[at + 4..]].concat());
}

#[test]
fn an_order_that_only_the_container_gives_is_obeyed() {
    let folder = Folder::default();
    for order in ['t', 'b'] {
        write_count(&folder, &format!("F30000:1001 I{order}"), 3);
        folder.ffmpeg("-i count.y4m -c:v qtrle a.mov -c:v utvideo a.mkv -c:v mjpeg -q:v 1 b.mov -c:v ffvhuff b.mkv");
        for name in ["a.mov", "a.mkv", "b.mov", "b.mkv"] {
            let seen = numbers(&folder.show(name, "--standard ntsc", NTSC));
            assert_eq!(seen, Vec::from_iter(0..6), "{name}, {order}");
        }
    }
}

#[test]
fn the_frames_own_flag_overrules_the_containers() {
    let folder = Folder::default();
    write_count(&folder, "F30000:1001 It", 3);
    folder.ffmpeg("-i count.y4m -vf setfield=tff -flags +ildct+ilme -c:v mpeg2video -q:v 1 a.mov");
    let mut movie = folder.read("a.mov");
    let order = find_box(&movie, b"fiel") + 5;
    movie[order] = 14;
    folder.write("a.mov", movie);
    assert_eq!(numbers(&folder.show("a.mov", "--standard ntsc", NTSC)), Vec::from_iter(0..6));
}

#[test]
fn a_y4m_file_of_mixed_order_follows_the_mark_of_each_frame() {
    let folder = Folder::default();
    let frame = |mark: &str, rows: [u8; 2]| {
        let luma = (0..48).flat_map(|row| [16 + 4 * rows[row % 2]; 64]);
        Vec::from_iter(format!("FRAME {mark}\n").bytes().chain(luma))
    };
    let frames = [frame("Itii", [0, 1]), frame("Ibii", [3, 2]), frame("I1pp", [4, 4])];
    folder.write(
        "a.y4m",
        [b"YUV4MPEG2 W64 H48 F30000:1001 Im Cmono\n", &frames.concat()[..]].concat(),
    );
    assert_eq!(numbers(&folder.show("a.y4m", "--standard ntsc", NTSC)), [0, 1, 2, 3, 4, 4]);
}

#[test]
fn dv_that_has_lost_its_flags_is_still_interlaced() {
    let folder = Folder::default();
    write_ramp(&folder, 'b', "Ib", 10);
    folder.ffmpeg("-i ramp.y4m -pix_fmt yuv411p whole.dv");
    for damaged in [&[0][..], &[2, 3], &[0, 1, 2, 3, 4]] {
        let mut tape = folder.read("whole.dv");
        for (number, block) in tape.chunks_mut(80).enumerate() {
            // Blocks of this type have the packs that describe the picture.
            if block[0] >> 5 == 2 && damaged.contains(&(number / 1500)) {
                block[3..].fill(0xff);
            }
        }
        folder.write("a.dv", tape);
        assert_eq!(numbers(&folder.show("a.dv", "", NTSC)), Vec::from_iter(0..10), "{damaged:?}");
    }
}

#[test]
fn an_untagged_capture_plays_forward_from_its_first_field_and_says_so_once() {
    let folder = Folder::default();
    for (scan, word) in [('t', "top"), ('b', "bottom")] {
        for fields in [6, 40] {
            write_ramp(&folder, scan, "I?", fields);
            folder.ffmpeg("-i ramp.y4m -pix_fmt yuv422p -c:v huffyuv a.avi -c:v v210 deep.avi -pix_fmt bgr24 -c:v huffyuv rgb.avi");
            for name in ["ramp.y4m", "a.avi", "deep.avi", "rgb.avi"] {
                // With no standard given, it also has to be known for interlaced in time.
                assert_eq!(
                    numbers(&folder.show(name, "", NTSC)),
                    Vec::from_iter(0..fields),
                    "{name}"
                );
            }
        }
        let said = folder.said_of("a.avi?loop=true --fields 100");
        assert_eq!(
            said.matches(&format!("its motion shows {word} field first")).count(),
            1,
            "{said}"
        );
        assert!(said.contains("?order="), "{said}");
        assert_eq!(folder.said_of(&format!("a.avi?order={word}")), "");
    }
}

#[test]
fn an_untagged_capture_that_begins_still_is_measured_before_its_motion_is_shown() {
    let folder = Folder::default();
    write_ramp(&folder, 't', "I?", 40);
    folder.ffmpeg("-i ramp.y4m -vf tpad=start=30 -pix_fmt yuv422p -c:v huffyuv a.avi");
    let seen = numbers(&folder.show("a.avi", "--standard ntsc", NTSC));
    assert_eq!(seen, Vec::from_iter([0; 60].into_iter().chain(0..40)));
}

#[test]
fn progressive_video_is_not_taken_for_interlaced_and_a_false_tag_is_pointed_out() {
    let folder = Folder::default();
    folder.ffmpeg("-f lavfi -i testsrc2=720x480:30000/1001:d=3 -c:v huffyuv a.avi");
    assert_eq!(folder.said_of("a.avi"), "");
    write_ramp(&folder, 't', "Ip", 40);
    folder.ffmpeg("-i ramp.y4m -pix_fmt yuv420p -preset ultrafast -qp 1 a.mp4");
    let said = folder.said_of("a.mp4");
    assert!(said.contains("says that it is progressive") && said.contains("?order=top"), "{said}");
}

/// Makes film into MPEG-2 at 29.97 frames a second, whose flags repeat a field of every other frame.
fn flag_pulldown(mut stream: Vec<u8>) -> Vec<u8> {
    let mut flags = [0x82, 0x00, 0x02, 0x80].into_iter().cycle();
    for at in 4..stream.len() - 3 {
        match (&stream[at - 4..at], stream[at] >> 4) {
            ([0, 0, 1, 0xb3], _) => stream[at + 3] = stream[at + 3] & 0xf0 | 4,
            ([0, 0, 1, 0xb5], 1) => stream[at + 1] &= !8,
            ([0, 0, 1, 0xb5], 8) => stream[at + 3] = stream[at + 3] & 0x7d | flags.next().unwrap(),
            _ => {}
        }
    }
    stream
}

#[test]
fn film_with_repeat_flags_plays_in_three_and_two_and_video_after_it_plays_forward() {
    let folder = Folder::default();
    write_count(&folder, "F24000:1001 Ip", 8);
    folder.ffmpeg("-i count.y4m -s 720x480 -aspect 4:3 -q:v 1 film.m2v");
    folder.write("film.m2v", flag_pulldown(folder.read("film.m2v")));
    write_ramp(&folder, 't', "It", 8);
    folder.ffmpeg("-i ramp.y4m -vf setfield=tff -flags +ildct+ilme -pix_fmt yuv420p -aspect 4:3 -q:v 1 video.m2v");
    folder.join("a.m2v", &["film.m2v", "video.m2v"]);
    folder.ffmpeg(
        "-fflags +genpts -i a.m2v -c copy -f vob -loglevel quiet a.vob -c copy a.ts -c copy a.mkv",
    );
    let film = (0..8).flat_map(|number| vec![number; 3 - number % 2]);
    let right = Vec::from_iter(film.chain(0..8));
    for name in ["a.m2v", "a.vob", "a.ts", "a.mkv"] {
        assert_eq!(folder.said_of(name), "");
        assert_eq!(numbers(&folder.show(name, "--standard ntsc", NTSC)), right, "{name}");
    }
}

#[test]
fn a_gap_in_interlaced_video_holds_the_last_field() {
    let folder = Folder::default();
    write_count(&folder, "F30000:1001 Ib", 6);
    folder.ffmpeg(&format!(
        "-i count.y4m -vf select=not(between(n\\,2\\,3)) {} vfr -c:v ffv1 a.mkv",
        frame_timing()
    ));
    let seen = numbers(&folder.show("a.mkv", "--standard ntsc", NTSC));
    assert_eq!(seen, [0, 1, 2, 3, 3, 3, 3, 3, 8, 9, 10, 11]);
}
