//! Still pictures, the tags that they carry, and animations and sequences that are made of them.

mod orientation;
mod png;
mod png_output;
mod sequence;
mod tags;
mod webp;

pub use self::png::{Still, read_png};
pub use orientation::Orientation;
pub use png_output::{PngSequence, Snapshot, encode_png};
pub use sequence::Sequence;
pub use tags::{StillTags, is_animated_png, is_animated_webp};
pub use webp::AnimatedWebp;

/// The extensions of formats that hold one picture in a file.
const EXTENSIONS: [&str; 25] = [
    "bmp", "dpx", "exr", "hdr", "j2k", "jls", "jp2", "jpeg", "jpg", "jxl", "pam", "pbm", "pcx",
    "pfm", "pgm", "png", "pnm", "ppm", "psd", "qoi", "sgi", "tga", "tif", "tiff", "webp",
];

pub fn is_still_extension(extension: &str) -> bool {
    EXTENSIONS.contains(&extension)
}
