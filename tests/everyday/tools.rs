//! Short ways from a file to its pictures.

use crate::support::*;

/// Each picture is a flat gray that gives its number.
pub const STEP: f32 = 4.0 / 219.0;

/// Writes `count.y4m`, with pictures numbered from 0. `tags` give the rate and the field order.
pub fn write_count(folder: &Folder, tags: &str, frames: u8) {
    let mut y4m = format!("YUV4MPEG2 W64 H48 {tags} C420mpeg2\n").into_bytes();
    for frame in 0..frames {
        let number = |row: u8| match tags.split_once('I') {
            Some((_, "t")) => 2 * frame + row % 2,
            Some((_, "b")) => 2 * frame + 1 - row % 2,
            _ => frame,
        };
        y4m.extend(b"FRAME\n");
        y4m.extend((0..48).flat_map(|row| [16 + 4 * number(row); 64]).chain([128; 1536]));
    }
    folder.write("count.y4m", y4m);
}

pub fn numbers(clip: &Clip) -> Vec<usize> {
    clip.fields().map(|field| (field.centre()[0] / STEP).round() as usize).collect()
}

/// The samples across and the rows down that are lit, through the middle of a frame.
pub fn extent(clip: &Clip, frame: usize) -> [usize; 2] {
    let (frame, Format { width, height, .. }) = (clip.frame(frame), clip.format);
    [frame.line(height / 2), frame.column(width / 2)]
        .map(|it| it.iter().filter(|&&y| y > 0.2).count())
}

/// Where a box of an MP4 or QuickTime file has its name.
pub fn find_box(file: &[u8], name: &[u8; 4]) -> usize {
    file.windows(4).rposition(|it| it == name).unwrap()
}

/// Gives the track of an MP4 the matrix that takes (x, y) to (ax + cy, bx + dy).
pub fn turn_track(clip: &mut [u8], [a, b, c, d]: [i32; 4]) {
    let (matrix, entries) =
        (find_box(clip, b"tkhd") + 44, [a, b, 0, c, d].map(|it| (it << 16).to_be_bytes()));
    clip[matrix..][..20].copy_from_slice(entries.as_flattened());
}

/// A copy of a little-endian TIFF with one more entry, in a new directory at its end.
pub fn tiff_with(tiff: &[u8], tag: u16, kind: u16, count: u32, value: &[u8]) -> Vec<u8> {
    let directory = u32::from_le_bytes(tiff[4..8].try_into().unwrap()) as usize;
    let entries = tiff[directory + 2..].chunks(12).take(tiff[directory].into());
    let place = if value.len() > 4 { &(tiff.len() as u32).to_le_bytes() } else { value };
    let mut new =
        [&tag.to_le_bytes()[..], &kind.to_le_bytes(), &count.to_le_bytes(), place].concat();
    new.resize(12, 0);
    let mut entries: Vec<&[u8]> = entries.filter(|it| it[..2] != new[..2]).collect();
    entries.push(&new);
    entries.sort_by_key(|entry| [entry[1], entry[0]]);
    let (end, count) =
        (((tiff.len() + value.len()) as u32).to_le_bytes(), [entries.len() as u8, 0]);
    [&tiff[..4], &end, &tiff[8..], value, &count, &entries.concat(), &[0; 4]].concat()
}

/// A copy of a PNG with one more chunk, just after its header.
pub fn png_with(png: &[u8], name: &[u8; 4], contents: &[u8]) -> Vec<u8> {
    let chunk = [name, contents].concat();
    let sum = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(&chunk).to_be_bytes();
    [&png[..33], &(contents.len() as u32).to_be_bytes(), &chunk, &sum, &png[33..]].concat()
}

/// A copy of a plain WebP of this size, with a profile or with Exif.
pub fn webp_with(
    webp: &[u8],
    [width, height]: [u32; 2],
    name: &[u8; 4],
    contents: &[u8],
) -> Vec<u8> {
    let chunk = |name: &[u8], contents: &[u8]| {
        [name, &(contents.len() as u32).to_le_bytes(), contents, &[0][..contents.len() % 2]]
            .concat()
    };
    let (flag, new) = (if name == b"ICCP" { 0x20 } else { 8 }, chunk(name, contents));
    let size = [width, height].map(|side| (side - 1).to_le_bytes());
    let header = chunk(b"VP8X", &[&[flag, 0, 0, 0], &size[0][..3], &size[1][..3]].concat());
    let parts = if name == b"ICCP" { [&new, &webp[12..]] } else { [&webp[12..], &new] };
    chunk(b"RIFF", &[b"WEBP", &header[..], &parts.concat()].concat())
}

/// A copy of a JPEG with one more segment at its start.
pub fn jpeg_with(jpeg: &[u8], marker: u8, contents: &[u8]) -> Vec<u8> {
    let length = (contents.len() as u16 + 2).to_be_bytes();
    [&jpeg[..2], &[0xff, marker], &length, contents, &jpeg[2..]].concat()
}

/// A copy of ffmpeg's AVIF with more properties. Its picture moves along to make room.
pub fn avif_with(avif: &[u8], properties: &[(&[u8; 4], &[u8])]) -> Vec<u8> {
    let boxed = |&(name, contents): &(&[u8; 4], &[u8])| {
        [&(contents.len() as u32 + 8).to_be_bytes(), name, contents].concat()
    };
    let (new, mut avif) = (Vec::from_iter(properties.iter().flat_map(boxed)), avif.to_vec());
    let (list, picture) = (find_box(&avif, b"ipma") - 4, find_box(&avif, b"mdat") as u32 + 4);
    let offset = avif.windows(4).position(|it| it == picture.to_be_bytes()).unwrap();
    let sizes = [b"meta", b"iprp", b"ipco"].map(|name| find_box(&avif, name) - 4);
    for at in sizes.into_iter().chain([offset]) {
        let number = u32::from_be_bytes(avif[at..at + 4].try_into().unwrap()) + new.len() as u32;
        avif[at..at + 4].copy_from_slice(&number.to_be_bytes());
    }
    [&avif[..list], &new, &avif[list..]].concat()
}

impl Folder {
    /// Writes some files one after another as a new one.
    pub fn join(&self, name: &str, parts: &[&str]) {
        self.write(name, Vec::from_iter(parts.iter().flat_map(|part| self.read(part))));
    }

    /// What is said while an input is rendered in NTSC.
    #[track_caller]
    pub fn said_of(&self, input: &str) -> String {
        self.write("pass.toml", "[out]");
        self.warnings(&format!("render pass.toml --standard ntsc --out null --in a={input}"))
    }

    /// Left and right, as they come through a render with these flags.
    #[track_caller]
    pub fn hear(&self, flags: &str) -> [Wave; 2] {
        self.write("through.toml", "audio = { left = 'audio.left', right = 'audio.right' }\n[out]");
        self.succeed(&format!("render through.toml --out heard.wav {flags}"));
        Wave::read(&self.path("heard.wav"))
    }

    /// Renders an input of any name through a patch that does nothing, which is `pass.toml`.
    #[track_caller]
    pub fn show(&self, input: &str, flags: &str, format: Format) -> Clip {
        self.write("pass.toml", "[out]");
        let mut render = self.command(["render", "pass.toml", "--out", "-?depth=10", "--in"]);
        let output =
            render.arg(format!("a={input}")).args(flags.split_whitespace()).output().unwrap();
        assert!(output.status.success(), "{input}: {}", String::from_utf8_lossy(&output.stderr));
        Clip::from_y4m(&output.stdout, format)
    }

    #[track_caller]
    pub fn clip(&self, name: &str, format: Format) -> Clip {
        Clip::from_y4m(&self.read(name), format)
    }
}
