//! Profiles, linear light and premultiplied alpha.

use crate::support::*;
use crate::tools::*;

impl Folder {
    /// Saves one colour as `a.png`, and in each of the other files that `outputs` names.
    fn save_colour(&self, rgba: [u8; 4], outputs: &str) {
        self.write("a.rgba", rgba.repeat(64 * 48));
        self.ffmpeg(&format!("-f rawvideo -pix_fmt rgba -s 64x48 -i a.rgba a.png {outputs}"));
    }

    #[track_caller]
    fn assert_rgb(&self, name: &str, rgb: [u8; 3]) {
        let seen = self.show(name, "--standard ntsc --fields 2", NTSC).frame(0).centre();
        let right = ycbcr(rgb.map(|code| f32::from(code) / 255.0));
        let is_close = (0..3).all(|channel| (seen[channel] - right[channel]).abs() < 2.5 / 255.0);
        assert!(is_close, "{name} is {seen:?}, not {right:?}");
    }
}

fn fixed(numbers: &[f64]) -> Vec<u8> {
    numbers.iter().flat_map(|it| ((it * 65536.0).round() as i32).to_be_bytes()).collect()
}

/// An ICC profile of a display. `colorants` are the X, Y and Z of its red, green and blue.
fn profile(space: &[u8; 4], colorants: [[f64; 3]; 3], curve: &[f64]) -> Vec<u8> {
    const D50: [f64; 3] = [0.9642, 1.0, 0.8249];
    let xyz = |numbers: [f64; 3]| [b"XYZ \0\0\0\0", &fixed(&numbers)[..]].concat();
    let kind = if curve.len() == 1 { 0 } else { 3 };
    let curve = [b"para\0\0\0\0\0", &[kind, 0, 0][..], &fixed(curve)].concat();
    let mut tags = vec![(b"wtpt", xyz(D50))];
    tags.extend([b"rXYZ", b"gXYZ", b"bXYZ"].into_iter().zip(colorants.map(xyz)));
    tags.extend([b"rTRC", b"gTRC", b"bTRC", b"kTRC"].map(|name| (name, curve.clone())));
    let (mut table, mut body) = ((tags.len() as u32).to_be_bytes().to_vec(), Vec::new());
    for (name, contents) in &tags {
        let place = [132 + 12 * tags.len() + body.len(), contents.len()];
        table.extend(
            [**name, (place[0] as u32).to_be_bytes(), (place[1] as u32).to_be_bytes()].concat(),
        );
        body.extend(contents);
    }
    let mut header = vec![0; 128];
    let size = ((128 + table.len() + body.len()) as u32).to_be_bytes();
    let parts: [(usize, &[u8]); 7] = [
        (0, &size),
        (8, &[4]),
        (12, b"mntr"),
        (16, space),
        (20, b"XYZ "),
        (36, b"acsp"),
        (68, &fixed(&D50)),
    ];
    parts.iter().for_each(|&(at, part)| header[at..at + part.len()].copy_from_slice(part));
    [header, table, body].concat()
}

const SRGB_CURVE: [f64; 5] = [2.4, 1.0 / 1.055, 0.055 / 1.055, 1.0 / 12.92, 0.04045];
const SRGB: [[f64; 3]; 3] =
    [[0.4361, 0.2225, 0.0139], [0.3851, 0.7169, 0.0971], [0.1431, 0.0606, 0.7141]];
const P3: [[f64; 3]; 3] =
    [[0.5151, 0.2412, -0.0011], [0.292, 0.6922, 0.0419], [0.1571, 0.0666, 0.7841]];

/// The same red in Display P3 and in sRGB.
const P3_RED: [u8; 4] = [200, 60, 40, 255];
const SRGB_RED: [u8; 3] = [217, 42, 23];

/// A PNG's profile is in zlib's format, which can also store bytes as they are.
fn png_profile(icc: &[u8]) -> Vec<u8> {
    let sums = icc.iter().fold([1, 0], |[a, b], &byte| {
        let a = (a + u32::from(byte)) % 65521;
        [a, (b + a) % 65521]
    });
    let length = icc.len() as u16;
    let (lengths, sum) = ([length, !length].map(u16::to_le_bytes), sums[1] << 16 | sums[0]);
    [b"name\0\0\x78\x01\x01", lengths.as_flattened(), icc, &sum.to_be_bytes()].concat()
}

fn jpeg_with_profile(jpeg: &[u8], icc: &[u8]) -> Vec<u8> {
    jpeg_with(jpeg, 0xe2, &[b"ICC_PROFILE\0\x01\x01", icc].concat())
}

#[test]
fn a_profile_is_converted_in_every_format_of_still() {
    let (folder, icc) = (Folder::default(), profile(b"RGB ", P3, &SRGB_CURVE));
    folder.save_colour(
        P3_RED,
        "-q:v 1 -pix_fmt yuvj444p a.jpg -pix_fmt rgb24 a.tif -c:v libwebp -lossless 1 a.webp \
         -c:v libaom-av1 -cpu-used 8 -crf 1 -pix_fmt yuv444p -colorspace smpte170m a.avif",
    );
    let png = png_with(&folder.read("a.png"), b"iCCP", &png_profile(&icc));
    folder.write("f1.png", &png);
    for (name, bytes) in [
        ("b.png", png),
        ("b.jpg", jpeg_with_profile(&folder.read("a.jpg"), &icc)),
        ("b.tif", tiff_with(&folder.read("a.tif"), 34675, 7, icc.len() as u32, &icc)),
        ("b.webp", webp_with(&folder.read("a.webp"), [64, 48], b"ICCP", &icc)),
        ("b.avif", avif_with(&folder.read("a.avif"), &[(b"colr", &[b"prof", &icc[..]].concat())])),
    ] {
        folder.write(name, bytes);
        folder.assert_rgb(name, SRGB_RED);
    }
    folder.assert_rgb("f%d.png", SRGB_RED);
}

#[test]
fn srgb_passes_untouched_and_a_profile_that_cannot_be_used_is_pointed_out() {
    let folder = Folder::default();
    folder.save_colour(P3_RED, "a.jpg");
    let plain = folder.show("a.jpg", "--standard ntsc", NTSC);
    for (icc, words) in [
        (profile(b"RGB ", SRGB, &SRGB_CURVE), None),
        (profile(b"CMYK", SRGB, &SRGB_CURVE), Some("is for print")),
        (vec![7; 200], Some("is damaged")),
    ] {
        folder.write("b.jpg", jpeg_with_profile(&folder.read("a.jpg"), &icc));
        assert!(folder.show("b.jpg", "--standard ntsc", NTSC) == plain);
        let said = folder.said_of("b.jpg");
        assert!(
            words.map_or(said.is_empty(), |it| said.contains(it) && said.contains("sRGB")),
            "{said}"
        );
    }
}

#[test]
fn a_pngs_other_tags_and_a_gray_profile_are_obeyed() {
    let folder = Folder::default();
    let numbers = |numbers: &[u32]| Vec::from_iter(numbers.iter().flat_map(|it| it.to_be_bytes()));
    let p3 = numbers(&[31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000]);
    // A code of 46 is 18% as linear light, which is 118 in sRGB. 148 is 203 cd/m² in PQ.
    for (colour, name, contents, right) in [
        (P3_RED, b"cICP", vec![12, 13, 0, 1], SRGB_RED),
        (P3_RED, b"cHRM", p3, SRGB_RED),
        (P3_RED, b"gAMA", numbers(&[45455]), [200, 60, 40]),
        ([46, 46, 46, 255], b"gAMA", numbers(&[100_000]), [118; 3]),
        ([46, 46, 46, 255], b"cICP", vec![1, 8, 0, 1], [118; 3]),
        ([148, 148, 148, 255], b"cICP", vec![9, 16, 0, 1], [229; 3]),
        ([46, 46, 46, 255], b"iCCP", png_profile(&profile(b"GRAY", SRGB, &[1.0])), [118; 3]),
    ] {
        folder.save_colour(colour, "");
        folder.write("b.png", png_with(&folder.read("a.png"), name, &contents));
        folder.assert_rgb("b.png", right);
    }
}

#[test]
fn linear_light_is_shown_with_its_middle_gray_in_the_middle() {
    let folder = Folder::default();
    let planes = [0.18_f32, 0.01, 0.5].map(|light| light.to_le_bytes().repeat(64 * 48));
    folder.write("a.raw", planes.concat());
    folder.ffmpeg(
        "-f rawvideo -pix_fmt gbrpf32le -s 64x48 -i a.raw a.exr -format half half.exr a.pfm",
    );
    ["a.exr", "half.exr", "a.pfm"].iter().for_each(|name| folder.assert_rgb(name, [188, 118, 25]));
    folder.save_colour(
        [46, 46, 46, 255],
        "-pix_fmt yuv420p10le -qp 1 -bsf:v h264_metadata=transfer_characteristics=8 a.mp4",
    );
    folder.assert_rgb("a.mp4", [118; 3]);
}

#[test]
fn premultiplied_alpha_is_not_multiplied_again() {
    let folder = Folder::default();
    folder.save_colour(
        [128, 64, 0, 128],
        "-c:v qtrle rle.mov -c:v prores_ks -profile:v 4 prores.mov a.tif",
    );
    folder.write("b.tif", tiff_with(&folder.read("a.tif"), 338, 3, 1, &[1, 0]));
    folder.assert_rgb("b.tif", [128, 64, 0]);
    for name in ["rle.mov", "prores.mov"] {
        let said = folder.said_of(name);
        assert_eq!(said.matches("?alpha=premultiplied").count(), 1, "{said}");
        folder.assert_rgb(&format!("{name}?alpha=premultiplied"), [128, 64, 0]);
        for (mode, right) in [(0, [64, 32, 0]), (2, [128, 64, 0])] {
            let mut movie = folder.read(name);
            let at = find_box(&movie, b"vmhd") + 8;
            movie[at..at + 2].copy_from_slice(&[1, mode]);
            folder.write("b.mov", movie);
            folder.assert_rgb("b.mov", right);
            assert_eq!(folder.said_of("b.mov"), "");
        }
    }
    // This is brighter than it is opaque, so it can only be straight.
    folder.save_colour([255, 255, 255, 128], "-c:v qtrle rle.mov");
    assert_eq!(folder.said_of("rle.mov"), "");
}

#[test]
fn the_alpha_of_an_avif_is_applied_or_else_pointed_out() {
    let folder = Folder::default();
    let streams = "-filter_complex split[a][b];[b]alphaextract,setparams=colorspace=smpte170m[m] -map [a] -map [m] -pix_fmt:0 yuv444p \
                   -c:v libaom-av1 -cpu-used 8 -crf 1";
    folder.save_colour([255, 255, 255, 128], "");
    folder.ffmpeg(&format!("-i a.png {streams} still.avif"));
    folder.ffmpeg(&format!("-stream_loop 2 -i a.png {streams} moving.avif"));
    folder.assert_rgb("moving.avif", [128; 3]);
    assert!(folder.show("moving.avif", "--standard pal", PAL).frames.len() == 3);
    // Older versions of ffmpeg see only one picture in a still.
    if !folder.said_of("still.avif").contains("has transparent parts") {
        folder.assert_rgb("still.avif", [128; 3]);
    }
}
