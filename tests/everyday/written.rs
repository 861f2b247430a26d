//! What Owego writes must open rightly in other programs.

use crate::support::*;
use crate::tools::*;

#[test]
fn a_gif_has_its_true_speed_and_shape_in_a_browser() {
    let folder = Folder::default();
    for (standard, fields, size) in
        [("ntsc", 60, [640, 480]), ("pal", 50, [768, 576]), ("480p", 60, [640, 480])]
    {
        folder.succeed(&format!("render box --standard {standard} --fields {fields} --out a.gif"));
        let gif = folder.read("a.gif");
        let controls =
            gif.windows(9).filter(|it| it[..3] == [0x21, 0xf9, 4] && it[7..] == [0, 0x2c]);
        let delays = Vec::from_iter(controls.map(|it| u16::from_le_bytes([it[4], it[5]])));
        // A browser would show any shorter frame for a tenth of a second.
        assert!(delays.iter().all(|&hundredths| hundredths >= 2), "{standard}: {delays:?}");
        assert!(delays.iter().sum::<u16>().abs_diff(100) <= 2, "{standard}: {delays:?}");
        assert_eq!([6, 8].map(|at| u16::from_le_bytes([gif[at], gif[at + 1]])), size);
    }
}

#[test]
fn a_rendered_movie_has_its_index_first_and_its_fields_tagged_as_woven() {
    let folder = Folder::default();
    // 9 and 14 say which is first of two woven fields. 1 and 6 would say that they are stored apart.
    for (standard, order) in [("ntsc", 14), ("pal", 9)] {
        let outputs = "--out a.mp4 --out a.m4v --out a.mov --out a.mkv";
        folder.succeed(&format!("render box --standard {standard} --fields 4 {outputs}"));
        for name in ["a.mp4", "a.m4v", "a.mov"] {
            let movie = folder.read(name);
            assert!(find_box(&movie, b"moov") < find_box(&movie, b"mdat"), "{name}");
        }
        let (movie, matroska) = (folder.read("a.mov"), folder.read("a.mkv"));
        assert_eq!(movie[find_box(&movie, b"fiel") + 4..][..2], [2, order]);
        assert!(matroska[..1000].windows(3).any(|it| it == [0x9d, 0x81, order]), "{standard}");
    }
}
