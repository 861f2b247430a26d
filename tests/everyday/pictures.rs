//! A card of four colours, saved in every ordinary way, must come in with its colours and shape.

use crate::support::*;
use crate::tools::*;

/// Top left, top right, bottom left and bottom right.
const CARD: [[u8; 3]; 4] = [[224, 128, 32], [40, 80, 200], [51, 51, 51], [255, 255, 255]];

/// Two and a half 8-bit codes.
const TOLERANCE: f32 = 2.5 / 219.0;

type Colours = [[f32; 3]; 4];

fn colours() -> Colours {
    CARD.map(|rgb| ycbcr(rgb.map(|code| f32::from(code) / 255.0)))
}

fn quarter(x: usize, row: usize, [width, height]: [usize; 2]) -> usize {
    usize::from(x >= width / 2) + 2 * usize::from(row >= height / 2)
}

/// Holds the card as `card.ppm`, 320×240.
fn folder() -> Folder {
    let folder = Folder::default();
    let pixels = (0..320 * 240).flat_map(|at| CARD[quarter(at % 320, at / 320, [320, 240])]);
    folder.write("card.ppm", b"P6 320 240 255\n".iter().copied().chain(pixels).collect::<Vec<_>>());
    folder
}

impl Folder {
    /// Saves the card under each name, with that name's options.
    fn save_card(&self, files: &[(&str, &str)]) {
        let outputs = files.iter().map(|(name, options)| format!("-frames:v 1 {options} {name} "));
        self.ffmpeg(&format!("-i card.ppm {}", outputs.collect::<String>()));
    }

    /// The card must be as large as fits in NTSC, in the middle, with this width over its height.
    #[track_caller]
    fn assert_card(&self, name: &str, aspect: f32, colours: Colours) {
        let clip = self.show(name, "--standard ntsc --fields 2", NTSC);
        let (frame, wider) = (clip.frame(0), aspect / NTSC.aspect());
        let (width, height) = (720.0 * wider.min(1.0), 480.0 / wider.max(1.0));
        let across = [-0.25, 0.25].map(|side| (360.0 + side * width) as usize);
        let down = [-0.25, 0.25].map(|side| (240.0 + side * height) as usize);
        for (quarter, right) in colours.into_iter().enumerate() {
            let seen = frame.color(across[quarter % 2], down[quarter / 2]);
            let is_close = (0..3).all(|channel| (seen[channel] - right[channel]).abs() < TOLERANCE);
            assert!(is_close, "quarter {quarter} of {name} is {seen:?}, not {right:?}");
        }
        for (levels, length) in [(frame.line(down[0]), width), (frame.column(across[0]), height)] {
            let lit = levels.iter().filter(|&&level| level > 0.05).count() as f32;
            assert!((lit - length).abs() <= 3.0, "{name} is {lit} long, not {length}");
        }
    }
}

#[test]
fn every_sampling_depth_and_range_keeps_its_colours() {
    let files = [
        ("420.y4m", "-pix_fmt yuv420p"),
        ("411.y4m", "-pix_fmt yuv411p"),
        ("444.y4m", "-pix_fmt yuv444p"),
        ("deep.y4m", "-pix_fmt yuv420p10le -strict unofficial"),
        ("full.y4m", "-pix_fmt yuvj422p"),
        ("420.mp4", "-pix_fmt yuv420p -qp 1"),
        ("411.avi", "-pix_fmt yuv411p -c:v ffv1"),
        ("410.mkv", "-pix_fmt yuv410p -c:v ffv1"),
        ("444.mp4", "-pix_fmt yuv444p -qp 1"),
        ("deep.mov", "-c:v prores_ks -profile:v 3"),
        ("deeper.mkv", "-pix_fmt yuv444p16le -c:v ffv1"),
        ("full.mp4", "-pix_fmt yuvj420p -qp 1"),
        ("full.mkv", "-vf scale=out_range=pc -color_range pc -pix_fmt yuv420p -c:v ffv1"),
        ("deep-full.mp4", "-vf scale=out_range=pc -color_range pc -pix_fmt yuv420p10le -qp 1"),
        ("420.jpg", "-pix_fmt yuvj420p -q:v 1"),
        ("444.JPEG", "-pix_fmt yuvj444p -q:v 1"),
        ("deep.png", "-pix_fmt rgb48be"),
        ("palette.png", "-vf split[a][b];[a]palettegen[p];[b][p]paletteuse"),
        ("palette.gif", "-vf split[a][b];[a]palettegen[p];[b][p]paletteuse"),
    ];
    let folder = folder();
    folder.save_card(&files);
    files.iter().for_each(|(name, _)| folder.assert_card(name, 4.0 / 3.0, colours()));
}

#[test]
fn gray_keeps_its_levels() {
    let files = [
        ("a.y4m", "-pix_fmt gray"),
        ("deep.y4m", "-pix_fmt gray16le -strict unofficial"),
        ("a.mkv", "-pix_fmt gray -c:v ffv1"),
        ("deep.mkv", "-pix_fmt gray10le -c:v ffv1"),
        ("a.png", "-pix_fmt gray"),
        ("a.tif", "-pix_fmt gray"),
    ];
    let (folder, grays) = (folder(), colours().map(|[y, ..]| [y, 0.0, 0.0]));
    folder.save_card(&files);
    files.iter().for_each(|(name, _)| folder.assert_card(name, 4.0 / 3.0, grays));
}

#[test]
fn what_is_transparent_lies_over_black() {
    let half = "-vf format=rgba,lutrgb=a=128";
    let prores = format!("{half} -c:v prores_ks -profile:v 4");
    let vpx = |codec| format!("{half},format=yuva420p -c:v {codec} -auto-alt-ref 0 -crf 4 -b:v 5M");
    let files = [
        ("a.png", half),
        ("a.tif", half),
        ("a.mov", &prores),
        (
            "hd.mov",
            &prores.replace(
                "128",
                "128,scale=1280:960:out_color_matrix=bt709,setparams=colorspace=unknown",
            ),
        ),
        ("rle.mov", &format!("{half} -c:v qtrle")),
        ("deep.mkv", &format!("{half} -pix_fmt gbrap16le -c:v ffv1")),
        ("a.y4m", &format!("{half} -pix_fmt yuva444p -strict unofficial")),
        ("vp8.webm", &vpx("libvpx")),
        ("vp9.webm", &vpx("libvpx-vp9")),
    ];
    let (folder, dimmed) = (folder(), colours().map(|it| it.map(|level| level * 128.0 / 255.0)));
    folder.save_card(&files);
    files.iter().for_each(|(name, _)| folder.assert_card(name, 4.0 / 3.0, dimmed));
}

#[test]
fn odd_sizes_and_pixels_of_any_shape_keep_their_shape() {
    let files = [
        ("odd.y4m", "-vf scale=321:199,setsar=1 -pix_fmt yuv420p", 321.0 / 199.0),
        ("odd.mkv", "-vf scale=199:321,setsar=1 -pix_fmt yuv420p10le -c:v ffv1", 199.0 / 321.0),
        ("odd.jpg", "-vf scale=333:333,setsar=1 -q:v 1", 1.0),
        ("wide.y4m", "-vf setsar=3/2 -pix_fmt yuv422p", 2.0),
        ("dvd.mpg", "-s 720x480 -aspect 16:9 -c:v mpeg2video -q:v 1", 16.0 / 9.0),
        ("svcd.mpg", "-s 480x576 -aspect 4:3 -c:v mpeg2video -q:v 1", 4.0 / 3.0),
        ("narrow.mp4", "-vf setsar=1/2 -qp 1", 2.0 / 3.0),
    ];
    let folder = folder();
    folder.save_card(&files.map(|(name, options, _)| (name, options)));
    files.iter().for_each(|&(name, _, aspect)| folder.assert_card(name, aspect, colours()));
}

#[test]
fn a_phones_clips_and_photographs_come_in_upright() {
    let folder = folder();
    let files = [
        ("a.mp4", "-pix_fmt yuv420p -qp 1"),
        ("a.jpg", "-q:v 1"),
        ("a.tif", ""),
        ("a.png", ""),
        ("a.webp", "-c:v libwebp -lossless 1 -pix_fmt bgra"),
        ("a.avif", "-c:v libaom-av1 -cpu-used 8 -crf 1 -pix_fmt yuv444p -colorspace smpte170m"),
    ];
    folder.save_card(&files);
    let [clip, photograph, scan, png, webp, avif] = files.map(|(name, _)| folder.read(name));
    // A track's matrix takes (x, y) to (ax + cy, bx + dy), and Exif numbers the same turns.
    // HEIF counts quarter turns anticlockwise, and then mirrors about axis 0 or 1.
    for ([a, b, c, d], exif, heif, aspect, quarters) in [
        ([0, 1, -1, 0], 6, (3, None), 0.75, [2, 0, 3, 1]),
        ([-1, 0, 0, -1], 3, (2, None), 4.0 / 3.0, [3, 2, 1, 0]),
        ([0, -1, 1, 0], 8, (1, None), 0.75, [1, 3, 0, 2]),
        ([-1, 0, 0, 1], 2, (0, Some(1)), 4.0 / 3.0, [1, 0, 3, 2]),
        ([1, 0, 0, -1], 4, (0, Some(0)), 4.0 / 3.0, [2, 3, 0, 1]),
        ([0, 1, 1, 0], 5, (1, Some(0)), 0.75, [0, 2, 1, 3]),
        ([0, -1, -1, 0], 7, (1, Some(1)), 0.75, [3, 1, 2, 0]),
    ] {
        let mut clip = clip.clone();
        turn_track(&mut clip, [a, b, c, d]);
        let tags =
            [b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0", &[exif, 0, 0, 0, 0, 0, 0][..]]
                .concat();
        let (turns, axis) = ([heif.0], heif.1.map(|axis: u8| [axis]));
        let mirror = axis.iter().map(|axis| (b"imir", &axis[..]));
        for (kind, bytes) in [
            ("mp4", clip),
            ("jpg", jpeg_with(&photograph, 0xe1, &[b"Exif\0\0", &tags[..]].concat())),
            ("tif", tiff_with(&scan, 0x112, 3, 1, &[exif, 0])),
            ("png", png_with(&png, b"eXIf", &tags)),
            ("webp", webp_with(&webp, [320, 240], b"EXIF", &tags)),
            (
                "avif",
                avif_with(
                    &avif,
                    &Vec::from_iter([(b"irot", &turns[..])].into_iter().chain(mirror)),
                ),
            ),
        ] {
            let name = format!("turn{exif}.{kind}");
            folder.write(&name, bytes);
            folder.assert_card(&name, aspect, quarters.map(|quarter| colours()[quarter]));
        }
    }
}

#[test]
fn the_edges_that_a_container_would_hide_are_kept() {
    let folder = folder();
    folder.save_card(&[("a.mov", "-c:v prores")]);
    let mut movie = folder.read("a.mov");
    // A clean aperture of 200×220 goes at the end of the fixed part of the sample description.
    let aperture = [40, u32::from_be_bytes(*b"clap"), 200, 1, 220, 1, 0, 1, 0, 1];
    let description = find_box(&movie, b"stsd") + 16;
    let outer =
        [b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd"].map(|it| find_box(&movie, it));
    for name in outer.into_iter().chain([description]) {
        let size = u32::from_be_bytes(movie[name - 4..name].try_into().unwrap()) + aperture[0];
        movie[name - 4..name].copy_from_slice(&size.to_be_bytes());
    }
    movie.splice(
        description + 82..description + 82,
        aperture.into_iter().flat_map(u32::to_be_bytes),
    );
    folder.write("a.mov", movie);
    folder.assert_card("a.mov", 4.0 / 3.0, colours());
}

#[test]
fn chroma_lies_where_the_file_says() {
    let folder = folder();
    for (tag, siting) in [("420mpeg2", "left"), ("420paldv", "topleft"), ("420jpeg", "center")] {
        let header = format!("YUV4MPEG2 W64 H48 F30:1 A1:1 C{tag}\nFRAME\n");
        let chroma = (0..2 * 32 * 24).map(|at| [90, 160][(at / 4 + at / 128) % 2]);
        folder
            .write("a.y4m", header.bytes().chain([126; 64 * 48]).chain(chroma).collect::<Vec<_>>());
        folder.ffmpeg(&format!("-i a.y4m -c:v ffv1 -chroma_sample_location {siting} a.mkv"));
        let [direct, decoded] =
            ["a.y4m", "a.mkv"].map(|it| folder.show(it, "--standard ntsc", NTSC));
        assert!(direct == decoded, "{siting}");
    }
}

/// Saves one frame of 64×48 in H.264, from each quarter's Y and two colour differences.
fn save_tagged(folder: &Folder, name: &str, quarters: Colours, tags: &str) {
    let codes = quarters.map(|[y, u, v]| [64.0 + 876.0 * y, 512.0 + 896.0 * u, 512.0 + 896.0 * v]);
    let plane = |plane: usize| {
        (0..64 * 48).map(move |at| codes[quarter(at % 64, at / 64, [64, 48])][plane].round() as u16)
    };
    let samples: Vec<u8> = (0..3).flat_map(plane).flat_map(u16::to_le_bytes).collect();
    folder.write("a.y4m", [b"YUV4MPEG2 W64 H48 F30:1 C444p10\nFRAME\n", &samples[..]].concat());
    // Tags that are given to the encoder would have newer versions convert the picture to them.
    folder
        .ffmpeg(&format!("-i a.y4m -pix_fmt yuv420p10le -qp 1 -bsf:v h264_metadata={tags} {name}"));
}

fn with_shares([kr, kb]: [f32; 2], [red, green, blue]: [f32; 3]) -> [f32; 3] {
    let y = kr * red + (1.0 - kr - kb) * green + kb * blue;
    [y, (blue - y) / (2.0 - 2.0 * kb), (red - y) / (2.0 - 2.0 * kr)]
}

#[test]
fn rare_matrices_display_p3_and_senseless_tags_keep_their_colours() {
    let folder = Folder::default();
    let card = CARD.map(|rgb| rgb.map(|code| f32::from(code) / 255.0));
    let ycgco =
        |[r, g, b]: [f32; 3]| [(r + 2.0 * g + b) / 4.0, (2.0 * g - r - b) / 4.0, (r - b) / 2.0];
    // From the chromaticities of the two sets of primaries.
    let in_p3 = |rgb: [f32; 3]| {
        let light = rgb.map(|signal| signal.powf(2.4));
        let rows = [[0.8225, 0.1775, 0.0], [0.0332, 0.9668, 0.0], [0.0171, 0.0724, 0.9105]];
        let mixed = rows.map(|row| (0..3).map(|at| row[at] * light[at]).sum::<f32>());
        ycbcr(mixed.map(|light| light.powf(1.0 / 2.4)))
    };
    // The numbers are those of H.273.
    for (name, quarters, tags) in [
        ("240m.mp4", card.map(|it| with_shares([0.212, 0.087], it)), "matrix_coefficients=7"),
        ("2020.mp4", card.map(|it| with_shares([0.2627, 0.0593], it)), "matrix_coefficients=9"),
        ("ycgco.mp4", card.map(ycgco), "matrix_coefficients=8"),
        ("p3.mp4", card.map(in_p3), "matrix_coefficients=6:colour_primaries=12"),
        (
            "reserved.mp4",
            colours(),
            "matrix_coefficients=3:colour_primaries=0:transfer_characteristics=0",
        ),
    ] {
        save_tagged(&folder, name, quarters, tags);
        folder.assert_card(name, 4.0 / 3.0, colours());
    }
}

#[test]
fn a_reserved_matrix_is_taken_as_no_tag_in_any_codec() {
    let folder = Folder::default();
    save_tagged(&folder, "a.mp4", colours(), "matrix_coefficients=2");
    for (name, codec) in [
        ("a.mpg", "mpeg2video -q:v 1 -bsf:v mpeg2_metadata=matrix_coefficients=3"),
        ("a.webm", "libvpx-vp9 -lossless 1 -bsf:v vp9_metadata=color_space=6"),
        ("hevc.mp4", "libx265 -x265-params lossless=1 -bsf:v hevc_metadata=matrix_coefficients=3"),
    ] {
        folder.ffmpeg(&format!("-i a.mp4 -pix_fmt yuv420p -c:v {codec} {name}"));
        folder.assert_card(name, 4.0 / 3.0, colours());
    }
}

/// The signals for light in BT.2020's primaries and in cd/m², by BT.2100.
fn pq(light: [f32; 3]) -> [f32; 3] {
    light.map(|light| {
        let power = (light / 10_000.0).powf(0.159_301_76);
        ((0.835_937_5 + 18.851_563 * power) / (1.0 + 18.6875 * power)).powf(78.843_75)
    })
}

fn hlg(light: [f32; 3]) -> [f32; 3] {
    let gain = (luminance(light) / 1000.0).powf(-0.2 / 1.2) / 1000.0;
    light.map(|light| match light * gain {
        scene if scene <= 1.0 / 12.0 => (3.0 * scene).sqrt(),
        scene => 0.178_832_77 * (12.0 * scene - 0.284_668_92).ln() + 0.559_910_7,
    })
}

fn gamma(light: [f32; 3]) -> [f32; 3] {
    light.map(|light| (light / WHITE_CARD).powf(1.0 / 2.4))
}

fn luminance([red, green, blue]: [f32; 3]) -> f32 {
    0.2627 * red + 0.678 * green + 0.0593 * blue
}

/// In cd/m², by BT.2408.
const WHITE_CARD: f32 = 203.0;

/// `light` is each quarter's, in BT.709's primaries, where a white card is 1.
fn save_bt2020(folder: &Folder, light: Colours, curve: fn([f32; 3]) -> [f32; 3], tag: &str) {
    // From BT.2087.
    const WIDEN: [[f32; 3]; 3] =
        [[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]];
    let quarters = light.map(|light| {
        let wide = WIDEN.map(|row| (0..3).map(|at| row[at] * light[at] * WHITE_CARD).sum());
        with_shares([0.2627, 0.0593], curve(wide))
    });
    let number = match tag {
        "bt2020-10" => 14,
        "smpte2084" => 16,
        _ => 18,
    };
    let tags =
        format!("matrix_coefficients=9:colour_primaries=9:transfer_characteristics={number}");
    save_tagged(folder, &format!("{tag}.mp4"), quarters, &tags);
}

#[test]
fn hdr_and_wide_colour_look_as_the_scene_did() {
    let folder = Folder::default();
    // A gray card, a face, leaves and sky, all below the knee.
    let scene = [[0.128; 3], [0.45, 0.25, 0.16], [0.04, 0.2, 0.03], [0.1, 0.2, 0.48]];
    let shown = scene.map(|light: [f32; 3]| ycbcr(light.map(|light| light.powf(1.0 / 2.4))));
    for (curve, tag) in
        [(hlg as fn(_) -> _, "arib-std-b67"), (pq, "smpte2084"), (gamma, "bt2020-10")]
    {
        save_bt2020(&folder, scene, curve, tag);
        folder.assert_card(&format!("{tag}.mp4"), 4.0 / 3.0, shown);
    }
}

#[test]
fn a_phones_hdr_keeps_its_shape_though_it_is_made_smaller_first() {
    let folder = Folder::default();
    let tags =
        "-bsf:v h264_metadata=matrix_coefficients=9:colour_primaries=9:transfer_characteristics=18";
    for (size, pixel, quarter_turn, right) in [
        ("1280x720", 0, false, [720, 360]),
        ("1280x720", 0, true, [304, 480]),
        ("720x1280", 1, false, [304, 480]),
        ("1440x1080", 0, false, [720, 480]),
    ] {
        folder.ffmpeg(&format!("-f lavfi -i color=white:s={size},setsar={pixel} -frames:v 1 -pix_fmt yuv420p {tags} a.mov"));
        let mut clip = folder.read("a.mov");
        if quarter_turn {
            turn_track(&mut clip, [0, 1, -1, 0]);
        }
        folder.write("a.mov", clip);
        assert_eq!(extent(&folder.show("a.mov", "--standard ntsc", NTSC), 0), right, "{size}");
    }
}

#[test]
fn a_colour_that_bt709_lacks_becomes_the_nearest_that_it_has() {
    let folder = Folder::default();
    let lights = [[1.2, -0.04, -0.01], [-0.2, 1.0, -0.05], [-0.02, -0.01, 1.1], [1.0; 3]];
    save_bt2020(&folder, lights, gamma, "bt2020-10");
    let pure = lights.map(|light| ycbcr(light.map(|light| f32::from(light > 0.5))));
    folder.assert_card("bt2020-10.mp4", 4.0 / 3.0, pure);
}

#[test]
fn hdr_highlights_are_eased_into_white_and_not_cut_off() {
    let folder = Folder::default();
    save_bt2020(
        &folder,
        [1e-9, 1.0, 2.0, 1000.0 / WHITE_CARD].map(|it| [it; 3]),
        hlg,
        "arib-std-b67",
    );
    let clip = folder.show("arib-std-b67.mp4", "--standard ntsc --fields 2", NTSC);
    let [black, card, glint, peak] =
        [(180, 120), (540, 120), (180, 360), (540, 360)].map(|(x, row)| clip.frame(0).y(x, row));
    assert_near(black, 0.0, TOLERANCE);
    assert_near(card, 0.9, 0.02);
    assert!(card + 0.02 < glint && glint + 0.02 < peak, "{card}, {glint}, {peak}");
    assert_near(peak, 1.0, TOLERANCE);
}

#[test]
fn any_name_is_a_files_name() {
    let folder = folder();
    folder.save_card(&[
        ("a.png", ""),
        ("a.y4m", "-pix_fmt yuv420p"),
        ("a.mp4", "-qp 1"),
        ("a.jpg", "-q:v 1"),
        ("a.webp", "-c:v libwebp -lossless 1 -pix_fmt bgra"),
        ("a.bmp", ""),
        ("a.gif", "-vf split[a][b];[a]palettegen[p];[b][p]paletteuse"),
    ]);
    for (extension, stem) in [
        ("png", "-a title"),
        ("png", "12:30 why? 100%"),
        ("png", "f%04d"),
        ("jpg", "f%04d"),
        ("webp", "my%20dog"),
        ("bmp", "50%/a*{b}"),
        ("gif", "%d"),
        ("y4m", "--out"),
        ("y4m", "take=1 & 'two'"),
        ("mp4", "-i été: 映像 [1]"),
    ] {
        let name = format!("{stem}.{extension}");
        folder.write(&name, folder.read(&format!("a.{extension}")));
        folder.assert_card(&name, 4.0 / 3.0, colours());
    }
    folder.write("-a.y4m", folder.read("a.y4m"));
    folder.succeed("render pass.toml --in -a.y4m --out -b.y4m");
}
