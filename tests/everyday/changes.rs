//! Tapes and broadcasts that change part way, or lose packets. Sound must stay with its picture.

use crate::support::*;
use crate::tools::*;

/// What makes one part, besides a flash and a beep that come together 0.4 s into it.
struct Part<'a> {
    size_and_rate: &'a str,
    seconds: f64,
    sound_rate: u32,
    options: &'a str,
}

const PLAIN: Part =
    Part { size_and_rate: "64x48:r=25", seconds: 1.0, sound_rate: 48_000, options: "" };

impl Folder {
    fn save_part(&self, name: &str, Part { size_and_rate, seconds, sound_rate, options }: Part) {
        let when = "between(mod(t\\,1)\\,0.399\\,0.5)";
        self.ffmpeg(&format!(
            "-f lavfi -i color=0x606060:s={size_and_rate}:d={seconds},drawbox=c=white:t=fill:enable={when} \
             -f lavfi -i aevalsrc={when}*0.5*sin(2*PI*1000*t):s={sound_rate}:d={seconds} {options} {name}"
        ));
    }

    /// Plays a file in PAL, and checks that each flash comes within a field of a beep.
    #[track_caller]
    fn assert_in_step(&self, name: &str, flashes: usize) -> (Clip, [Wave; 2]) {
        let heard = self.hear(&format!("--standard pal --in a={name} --out seen.y4m"));
        let clip = self.clip("seen.y4m", PAL);
        let lit = Vec::from_iter(clip.fields().map(|field| field.centre()[0] > 0.8));
        let seen = Vec::from_iter((1..lit.len()).filter(|&it| lit[it] && !lit[it - 1]));
        let mut beeps = heard[0].rises(0.1);
        beeps.dedup_by(|next, first| *next - *first < 0.3);
        let is_near = |(&field, beep): (&usize, &f64)| (field as f64 / 50.0 - beep).abs() <= 0.02;
        let is_in_step = seen.len() == beeps.len() && seen.iter().zip(&beeps).all(is_near);
        assert!(is_in_step && seen.len() == flashes, "{name}: fields {seen:?}, and {beeps:?} s");
        (clip, heard)
    }
}

#[test]
fn each_part_of_a_broadcast_keeps_its_own_size_shape_and_colour() {
    let folder = Folder::default();
    let parts = [
        ("720x576:r=25", "4:3", "smpte170m", [720, 576]),
        ("720x576:r=25", "16:9", "smpte170m", [720, 432]),
        ("1280x720:r=50", "16:9", "bt709", [720, 432]),
        ("352x576:r=25", "4:3", "smpte170m", [720, 576]),
    ];
    for (name, codec) in
        [("a.ts", "mpeg2video -q:v 2"), ("b.ts", "libx264 -preset ultrafast -qp 9")]
    {
        for (at, (size, aspect, matrix, _)) in parts.iter().enumerate() {
            folder.ffmpeg(&format!(
                "-f lavfi -i color=0xe08020:s={size}:d=0.4,format=rgb24 -vf scale=out_color_matrix={matrix} \
                 -pix_fmt yuv420p -colorspace {matrix} -aspect {aspect} -c:v {codec} -output_ts_offset {} {at}.ts",
                1.0 + 0.4 * at as f64
            ));
        }
        folder.join(name, &["0.ts", "1.ts", "2.ts", "3.ts"]);
        let clip = folder.show(name, "--standard pal", PAL);
        assert_eq!(clip.frames.len(), 40, "{name}");
        for (at, (.., right)) in parts.into_iter().enumerate() {
            assert_eq!(extent(&clip, 10 * at + 5), right, "part {at} of {name}");
            let seen = clip.frame(10 * at + 5).centre();
            let right = ycbcr([224.0, 128.0, 32.0].map(|code| code / 255.0));
            (0..3).for_each(|channel| assert_near(seen[channel], right[channel], 0.01));
        }
    }
}

#[test]
fn motion_runs_forward_through_changes_of_field_order() {
    let folder = Folder::default();
    for (order, flag) in [("t", "tff"), ("b", "bff"), ("p", "prog")] {
        write_count(&folder, &format!("F30000:1001 I{order}"), 4);
        let fields = if order == "p" { "" } else { "-flags +ildct+ilme" };
        folder.ffmpeg(&format!("-i count.y4m -vf setfield={flag} {fields} -qp 1 {order}.h264"));
    }
    folder.join("a.h264", &["t.h264", "b.h264", "p.h264", "t.h264"]);
    let (fields, frames) = ([0, 1, 2, 3, 4, 5, 6, 7], [0, 0, 1, 1, 2, 2, 3, 3]);
    for flags in ["", "?delay=2"] {
        let seen = numbers(&folder.show(&format!("a.h264{flags}"), "--standard ntsc", NTSC));
        let late = if flags.is_empty() { 0 } else { 4 };
        assert_eq!(seen[late..], [fields, fields, frames, fields].concat(), "{flags}");
    }
}

#[test]
fn sound_stays_in_step_through_changes_of_rate_and_channels() {
    let folder = Folder::default();
    for (at, (layout, sound_rate)) in
        [("mono", 48_000), ("5.1", 48_000), ("stereo", 32_000), ("mono", 44_100)]
            .into_iter()
            .enumerate()
    {
        let channels = if layout == "stereo" {
            "c0=c0|c1=0*c0"
        } else if at == 1 {
            "c2=c0"
        } else {
            "c0=c0"
        };
        let options = format!(
            "-c:v mpeg2video -c:a ac3 -af pan={layout}|{channels} -output_ts_offset {}",
            at + 1
        );
        folder.save_part(&format!("{at}.ts"), Part { sound_rate, options: &options, ..PLAIN });
    }
    folder.join("a.ts", &["0.ts", "1.ts", "2.ts", "3.ts"]);
    let (_, [left, right]) = folder.assert_in_step("a.ts", 4);
    assert_near(left.during(0.42..0.48).peak(), 0.5, 0.02);
    assert!(
        right.during(2.42..2.48).peak() < 0.01,
        "a recording that begins in mono keeps its stereo"
    );
    folder.join("b.ts", &["1.ts", "2.ts", "3.ts"]);
    folder.assert_in_step("b.ts", 3);
}

#[test]
fn sound_stays_in_step_where_recordings_are_joined_and_the_clock_starts_again() {
    let folder = Folder::default();
    for name in ["a.ts", "a.mpg"] {
        // The sound of each is a little shorter than its picture, and that must not add up.
        folder.save_part(
            name,
            Part { options: "-c:v mpeg2video -c:a mp2 -af atrim=end=0.9", ..PLAIN },
        );
        folder.join(&format!("joined-{name}"), &[name; 5]);
        folder.assert_in_step(&format!("joined-{name}"), 5);
    }
}

#[test]
fn sound_stays_in_step_through_lost_packets() {
    let folder = Folder::default();
    let options = "-c:v mpeg2video -g 1 -c:a mp2 -pes_payload_size 0";
    folder.save_part("whole.ts", Part { seconds: 4.0, options, ..PLAIN });
    let whole = folder.read("whole.ts");
    let packets = whole.len() / 188;
    // Of each second, a stretch is lost between one beep and the next.
    let is_kept = |at: usize| !(70..80).contains(&(at * 400 / packets % 100));
    let kept = whole.chunks(188).enumerate().filter(|(at, _)| is_kept(*at));
    folder.write("a.ts", Vec::from_iter(kept.flat_map(|(_, packet)| packet).copied()));
    folder.assert_in_step("a.ts", 4);

    // Each gap in this sound is a single packet.
    let gaps = "-c:v ffv1 -c:a pcm_s16le -af aselect=not(eq(mod(n\\,47)\\,35))";
    folder.save_part("a.mkv", Part { seconds: 4.0, options: gaps, ..PLAIN });
    folder.assert_in_step("a.mkv", 4);
}

#[test]
fn sound_whose_clock_drifts_is_kept_with_its_picture_and_has_no_gap() {
    let folder = Folder::default();
    folder.ffmpeg(
        "-f lavfi -i color=s=64x48:r=25:d=4 -f lavfi -i aevalsrc=0.5+0.3*gte(t\\,3.5):s=48000:d=4 \
         -af asetpts=PTS*1.01 -c:v ffv1 -c:a pcm_s16le a.mkv",
    );
    let [left, _] = folder.hear("--standard pal --in a=a.mkv");
    assert_near(left.rises(0.65)[0] as f32, 3.535, 0.01);
    assert!(left.during(0.01..3.9).0.iter().all(|&level| level > 0.45));
}

/// The blocks of a tape that hold its sound, each with the number of its frame.
fn sound_blocks(tape: &mut [u8]) -> impl Iterator<Item = (usize, &mut [u8])> {
    let blocks = tape.chunks_mut(80).enumerate().map(|(at, block)| (at / 1800, block));
    blocks.filter(|(_, block)| block[0] >> 5 == 3 && block[3] == 0x50)
}

const DV: Part =
    Part { size_and_rate: "720x576:r=25", options: "-ac 2 -pix_fmt yuv420p -aspect 4:3", ..PLAIN };

#[test]
fn each_part_of_a_tape_keeps_its_shape_and_the_pitch_of_its_sound() {
    let folder = Folder::default();
    folder.save_part("narrow.dv", DV);
    folder.save_part(
        "wide.dv",
        Part { sound_rate: 32_000, options: &DV.options.replace("4:3", "16:9"), ..DV },
    );
    folder.join("a.dv", &["narrow.dv", "wide.dv", "narrow.dv"]);
    let (clip, [left, _]) = folder.assert_in_step("a.dv", 3);
    assert_near(left.during(1.42..1.48).tone(1000.0).0, left.during(0.42..0.48).peak(), 0.01);
    folder.ffmpeg("-i a.dv -an -c copy -aspect 4:3 -r 25 a.mov");
    for clip in [clip, folder.show("a.mov", "--standard pal", PAL)] {
        let changes =
            (1..clip.frames.len()).filter(|&it| extent(&clip, it) != extent(&clip, it - 1));
        let first = folder.read("narrow.dv").len() / 144_000;
        assert_eq!(
            Vec::from_iter(changes),
            [first, first + folder.read("wide.dv").len() / 144_000]
        );
        // PAL DV is bottom field first, and so is moved down a row.
        assert_eq!([0, 30].map(|frame| extent(&clip, frame)), [[720, 575], [720, 432]]);
    }
}

#[test]
fn unlocked_sound_on_a_tape_follows_the_frames_even_where_some_have_none() {
    let folder = Folder::default();
    folder.save_part("a.dv", Part { seconds: 4.0, ..DV });
    let mut tape = folder.read("a.dv");
    for (frame, block) in sound_blocks(&mut tape) {
        // Each frame now has 1944 samples, for 1920.
        block[4] = block[4] & 0xc0 | 48;
        if [0, 20, 45, 46].contains(&frame) {
            block[3..8].fill(0xff);
        }
    }
    folder.write("a.dv", tape);
    folder.assert_in_step("a.dv", 4);
}

#[test]
fn a_tape_in_an_avi_of_type_1_follows_its_frames_too() {
    let folder = Folder::default();
    folder.save_part("a.dv", Part { seconds: 4.0, ..DV });
    let mut tape = folder.read("a.dv");
    sound_blocks(&mut tape).for_each(|(_, block)| block[4] = block[4] & 0xc0 | 48);
    let chunk = |name: &[u8], contents: &[u8]| {
        [name, &(contents.len() as u32).to_le_bytes(), contents].concat()
    };
    let list = |name: &[u8], parts: &[Vec<u8>]| chunk(b"LIST", &[name, &parts.concat()].concat());
    let words = |words: &[u32]| Vec::from_iter(words.iter().flat_map(|word| word.to_le_bytes()));
    let frames = tape.len() as u32 / 144_000;
    let timing = words(&[0, 0, 0, 1, 25, 0, frames, 144_000, 0, 0, 0, 0]);
    let stream = [chunk(b"strh", &[b"iavsdvsd", &timing[..]].concat()), chunk(b"strf", &[0; 32])];
    let main = chunk(b"avih", &words(&[40_000, 0, 0, 0, frames, 0, 1, 0, 720, 576, 0, 0, 0, 0]));
    let pictures =
        list(b"movi", &Vec::from_iter(tape.chunks(144_000).map(|it| chunk(b"00__", it))));
    let parts = [b"AVI ".to_vec(), list(b"hdrl", &[main, list(b"strl", &stream)]), pictures];
    folder.write("a.avi", chunk(b"RIFF", &parts.concat()));
    folder.assert_in_step("a.avi", 4);
}

#[test]
fn a_recording_that_begins_between_key_frames_is_in_step() {
    let folder = Folder::default();
    let options = "-c:v libx264 -g 20 -bf 2 -sc_threshold 0 -c:a aac";
    folder.save_part("whole.ts", Part { seconds: 4.0, options, ..PLAIN });
    let whole = folder.read("whole.ts");
    folder.write("a.ts", &whole[whole.len() / 188 * 7 / 40 * 188..]);
    folder.assert_in_step("a.ts", 3);
}

#[test]
fn sound_is_right_whichever_of_its_layouts_is_seen_first() {
    let folder = Folder::default();
    for layouts in [["stereo", "5.1"], ["5.1", "stereo"], ["mono", "stereo"]] {
        for (at, layout) in layouts.into_iter().enumerate() {
            let options = format!(
                "-c:v mpeg2video -c:a ac3 -af pan={layout}|c0=c0 -output_ts_offset {}",
                at + 1
            );
            folder.save_part(
                &format!("{at}.ts"),
                Part { seconds: 1.0 + at as f64, options: &options, ..PLAIN },
            );
        }
        folder.join("a.ts", &["0.ts", "1.ts"]);
        folder.assert_in_step("a.ts", 3);
    }
}

#[test]
fn one_damaged_timestamp_does_not_stop_the_picture() {
    let folder = Folder::default();
    folder
        .save_part("whole.ts", Part { seconds: 3.0, options: "-c:v mpeg2video -c:a mp2", ..PLAIN });
    let mut stream = folder.read("whole.ts");
    let headers = (0..stream.len()).filter(|&at| stream[at..].starts_with(&[0, 0, 1, 0xe0]));
    let thirtieth = headers.into_iter().nth(30).unwrap();
    // This bit of the time of showing is worth 2.9 s.
    stream[thirtieth + 11] ^= 0x10;
    folder.write("a.ts", stream);
    assert_eq!(folder.assert_in_step("a.ts", 3).0.frames.len(), 75);
}

#[test]
fn a_picture_that_starts_part_of_a_frame_after_its_sound_keeps_every_field_and_its_place() {
    let folder = Folder::default();
    let click = "-f lavfi -i aevalsrc=0.8*gte(t\\,0.221):s=48000:d=0.7";
    for (order, right) in [("b", [0, 1, 1, 1]), ("p", [0; 4])] {
        write_count(&folder, &format!("F30000:1001 I{order}"), 20);
        folder.ffmpeg(&format!("-i count.y4m {click} -vf settb=1/1000,setpts=PTS+21 -enc_time_base:v 1:1000 {} passthrough -c:v ffv1 -c:a pcm_s16le a.mkv", frame_timing()));
        let heard = folder.hear("--standard ntsc --in a=a.mkv --out seen.y4m");
        let rest = (2..40).map(|field| if order == "p" { field / 2 } else { field });
        assert_eq!(
            numbers(&folder.clip("seen.y4m", NTSC)),
            Vec::from_iter(right.into_iter().chain(rest))
        );
        // The picture has waited for a whole frame, and so has the sound.
        assert_near(heard[0].rises(0.4)[0] as f32, 0.2 + 1.001 / 30.0, 0.002);
    }
}
