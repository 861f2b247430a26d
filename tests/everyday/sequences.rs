//! Numbered pictures, in and out.

use crate::support::*;
use crate::tools::*;

#[test]
fn numbered_pictures_play_in_the_order_of_their_numbers_and_at_the_rate_given() {
    let folder = Folder::default();
    write_count(&folder, "F25:1", 4);
    folder.write("50%/.keep", "");
    folder.ffmpeg("-i count.y4m -start_number 8 f%d.png -start_number 1001 -q:v 1 50%%/g_%04d.JPG");
    for name in ["f%d.png", "50%/g_%04d.JPG"] {
        let seen =
            |options: &str, flags| numbers(&folder.show(&format!("{name}{options}"), flags, NTSC));
        assert_eq!(seen("", "--standard ntsc"), [0, 0, 1, 1, 2, 2, 3, 3], "{name}");
        assert_eq!(
            seen("?rate=23.976", "--standard ntsc"),
            [0, 0, 0, 1, 1, 2, 2, 2, 3, 3],
            "{name}"
        );
        assert_eq!(seen("?rate=59.94&loop=true", "--standard ntsc --fields 6"), [0, 1, 2, 3, 0, 1]);
    }

    std::fs::remove_file(folder.path("f10.png")).unwrap();
    assert_eq!(numbers(&folder.show("f%d.png", "--standard ntsc", NTSC)), [0, 0, 1, 1, 3, 3]);
    assert!(folder.said_of("f%d.png").contains("lacks number 10"));
    let message = folder.refuse("render pass.toml --in a=f%04d.png --out null");
    assert!(message.contains("no picture such as f0001.png"), "{message}");
}

#[test]
fn a_sequence_is_written_a_frame_to_a_file_and_comes_back_as_it_was() {
    let folder = Folder::default();
    write_count(&folder, "F30000:1001 Ib", 3);
    folder.write("pass.toml", "[out]");
    for extension in ["png", "tif", "jpg", "webp", "dpx", "exr"] {
        folder.write(&format!("{extension}%/.keep"), "");
        let name = format!("{extension}%/f%03d.{extension}");
        folder.succeed(&format!("render pass.toml --standard ntsc --in a=count.y4m --out {name}"));
        let names = (1..=3).map(|number| format!("f00{number}.{extension}"));
        assert_eq!(folder.names(&format!("{extension}%"))[1..], Vec::from_iter(names));
        assert_eq!(
            numbers(&folder.show(&name, "--standard ntsc", NTSC)),
            [0, 1, 2, 3, 4, 5],
            "{name}"
        );
    }
}

#[test]
fn no_sequence_is_destroyed_or_mixed_with_another_in_silence() {
    let folder = Folder::default();
    for name in ["f%d.png", "f%d.jpg"] {
        folder.succeed(&format!("render box --fields 6 --out {name}"));
        let said = folder.warnings(&format!("render box --fields 4 --out {name}"));
        assert!(said.contains(&format!("{} is left from", name.replace("%d", "3"))), "{said}");
        assert!(
            folder
                .refuse(&format!("render box --in a={name} --out {name}"))
                .contains("named twice")
        );
    }
    folder.succeed("run box --panel off --fields 2 --out f%d.png");
    folder.succeed("render box --fields 2 --out my%20dog.png --out 100%done.jpg");
    let new = ["f1-2.png", "my%20dog.png", "100%done.jpg"];
    assert!(new.iter().all(|name| folder.path(name).exists()), "{:?}", folder.names(""));
}

#[test]
fn the_pictures_of_a_sequence_may_differ_in_size_and_layout() {
    let folder = Folder::default();
    write_count(&folder, "F25:1", 4);
    let kinds =
        ["yuvj420p -s 64x48", "yuvj444p -s 64x48", "yuvj422p -s 128x96", "yuvj420p -s 32x24"];
    for (at, kind) in kinds.into_iter().enumerate() {
        folder.ffmpeg(&format!(
            "-i count.y4m -vf select=eq(n\\,{at}) -frames:v 1 -q:v 1 -pix_fmt {kind} {at}.jpg"
        ));
    }
    assert_eq!(numbers(&folder.show("%d.jpg", "--standard ntsc", NTSC)), [0, 0, 1, 1, 2, 2, 3, 3]);
}
