//! The shape of SD that is untagged, and wide-screen flags wherever they are kept.

use crate::support::*;
use crate::tools::*;

const FULL: [usize; 2] = [720, 480];
const WIDE: [usize; 2] = [720, 360];

impl Folder {
    fn shape_of(&self, input: &str) -> [usize; 2] {
        extent(&self.show(input, "--standard ntsc --fields 2", NTSC), 0)
    }
}

#[test]
fn every_common_sampling_of_sd_is_four_by_three_when_untagged() {
    let folder = Folder::default();
    let ntsc =
        ["704x480", "640x480", "544x480", "528x480", "480x480", "352x480", "352x240", "720x240"];
    let pal =
        ["768x576", "704x576", "640x576", "544x576", "480x576", "352x576", "352x288", "704x288"];
    for (size, rate) in
        ntsc.map(|it| (it, "30000/1001")).into_iter().chain(pal.map(|it| (it, "25")))
    {
        folder.ffmpeg(&format!(
            "-f lavfi -i color=white:s={size}:r={rate},setsar=0 -frames:v 1 -c:v huffyuv a.avi"
        ));
        assert_eq!(folder.shape_of("a.avi"), FULL, "{size}");
    }
}

#[test]
fn what_is_not_sd_or_says_that_it_is_square_keeps_square_pixels() {
    let folder = Folder::default();
    for (name, source, right) in [
        ("still.jpg", "480x480,setsar=0", [540, 480]),
        ("tagged.mp4", "480x480:r=30,setsar=1", [540, 480]),
        ("other.avi", "640x360:r=30,setsar=0", WIDE),
        ("slow.avi", "480x480:r=10,setsar=0", [540, 480]),
        ("interlaced.y4m", "704x480:r=30000/1001,setsar=1 -vf setfield=bff", FULL),
    ] {
        folder.ffmpeg(&format!("-f lavfi -i color=white:s={source} -frames:v 1 {name}"));
        assert_eq!(folder.shape_of(name), right, "{name}");
    }
}

#[test]
fn a_shape_that_cannot_be_known_is_asked_about_and_the_option_settles_it() {
    let folder = Folder::default();
    folder.ffmpeg("-f lavfi -i color=white:s=480x480:r=30:d=0.2,setsar=0 -c:v huffyuv a.avi -frames:v 1 a.png -s 720x480 a.y4m");
    assert_eq!(folder.said_of("a.avi").matches("?aspect=1:1").count(), 1);
    assert_eq!(folder.said_of("a.avi?aspect=1:1"), "");
    for (input, right) in [
        ("a.avi?aspect=1:1", [540, 480]),
        ("a.png?aspect=16/9", WIDE),
        ("a.y4m?aspect=1.778", WIDE),
        ("a.y4m?aspect=3:2", [720, 426]),
    ] {
        assert_eq!(folder.shape_of(input), right, "{input}");
    }
    for bad in ["wide", "16:0", "-1", "1e9", ""] {
        let message =
            folder.refuse(&format!("render pass.toml --in a=a.avi?aspect={bad} --out null"));
        assert!(message.contains("`aspect` cannot be") && message.contains("16:9"), "{message}");
    }
}

#[test]
fn a_wide_screen_flag_counts_in_the_stream_the_container_or_a_sidecar() {
    let folder = Folder::default();
    folder.ffmpeg(
        "-f lavfi -i color=white:s=720x480:r=30000/1001:d=0.1 -aspect 16:9 -pix_fmt yuv411p a.dv \
         -aspect 16:9 -c:v ffv1 a.mkv -aspect 16:9 -c:v huffyuv a.avi -aspect 16:9 -c:v prores a.mov \
         -aspect 4:3 -f vob A.MOD",
    );
    folder.ffmpeg("-i a.dv -c copy -aspect 4:3 dv.avi");
    assert_eq!(folder.shape_of("A.MOD"), FULL);
    let mut sidecar = [0; 256];
    (sidecar[0], sidecar[1], sidecar[0x80]) = (b'V', b'6', 0x44);
    folder.write("A.MOI", sidecar);
    for name in ["a.dv", "a.mkv", "a.avi", "a.mov", "dv.avi", "A.MOD"] {
        assert_eq!(folder.shape_of(name), WIDE, "{name}");
    }
}

/// Puts a database in place of `a.tbc.json`, with the fields that are firsts.
fn write_database(folder: &Folder, is_wide: bool, firsts: &[(u8, bool)]) {
    _ = std::fs::remove_file(folder.path("a.tbc.db"));
    let database = rusqlite::Connection::open(folder.path("a.tbc.db")).unwrap();
    let tables = format!(
        "CREATE TABLE capture (capture_id INTEGER PRIMARY KEY, system TEXT, field_width INTEGER,
             field_height INTEGER, is_widescreen INTEGER, white_16b_ire INTEGER, black_16b_ire INTEGER);
         INSERT INTO capture VALUES (1, 'NTSC', 910, 263, {is_wide}, 51200, 18048);
         CREATE TABLE field_record (capture_id INTEGER, field_id INTEGER, is_first_field INTEGER);"
    );
    database.execute_batch(&tables).unwrap();
    for field in firsts {
        database.execute("INSERT INTO field_record VALUES (1, ?1, ?2)", *field).unwrap();
    }
}

#[test]
fn a_tbc_plays_by_either_kind_of_sidecar_and_either_may_say_that_it_is_wide() {
    let folder = Folder::default();
    let grays = Clip::draw(NTSC, 6, |field, _, _| [(20 + 4 * field) as f32 * STEP, 0.0, 0.0]);
    folder.write("grays.y4m", grays.to_y4m());
    folder.write("pass.toml", "[out]");
    folder.succeed("render pass.toml --in a=grays.y4m --out a.tbc");
    let by_json = folder.show("a.tbc", "", NTSC);
    let mut json = folder.json("a.tbc.json");
    json["videoParameters"]["isWidescreen"] = true.into();
    folder.write("a.tbc.json", json.to_string());
    assert_eq!(["a.tbc", "a.tbc?aspect=4:3"].map(|it| folder.shape_of(it)[1]), [360, 480]);

    std::fs::remove_file(folder.path("a.tbc.json")).unwrap();
    write_database(&folder, false, &[(0, true), (1, false), (4, true)]);
    assert!(folder.show("a.tbc", "", NTSC) == by_json);
    write_database(&folder, true, &[(0, false)]);
    assert_eq!(folder.shape_of("a.tbc")[1], 360);
    assert_eq!(numbers(&folder.show("a.tbc", "--fields 4", NTSC)), [24, 28, 32, 36]);

    folder.write("a.tbc.db", "not a database at all");
    let message = folder.refuse("render pass.toml --in a=a.tbc --out null");
    assert!(message.contains("a.tbc.db") && message.contains("?norm=ntsc"), "{message}");
}

#[test]
fn an_untagged_clip_on_its_side_is_not_taken_for_sd() {
    let folder = Folder::default();
    folder.ffmpeg("-f lavfi -i color=white:s=480x360:r=30:d=0.1,setsar=0 -pix_fmt yuv420p a.mov");
    let mut clip = folder.read("a.mov");
    turn_track(&mut clip, [0, 1, -1, 0]);
    folder.write("a.mov", clip);
    assert_eq!(folder.shape_of("a.mov"), [406, 480]);
}
