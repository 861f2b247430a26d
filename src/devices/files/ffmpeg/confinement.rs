//! Keeps ffmpeg to the one file that it is given, for a file that anyone may have uploaded.
//!
//! ffmpeg tells a format from a file's contents, whatever its name. Some formats only name other
//! files or addresses, and each release adds more. So those that stand alone are listed here, and
//! ffmpeg refuses the rest before it has read their headers.

use crate::fault::Fault;

/// QuickTime can refer to other files, but ffmpeg follows that only if it is asked to.
const CLIPS: &str = "apng,asf,av1,avi,dnxhd,dv,flv,gif,h263,h264,hevc,ivf,m4v,matroska,mjpeg,mov,\
                     mpeg,mpegts,mpegvideo,mxf,nut,obu,ogg,rm,vc1,webp_anim,wtv,yuv4mpegpipe";

/// SVG is left out, since it can bring in fonts and pictures.
const STILLS: &str = "bmp_pipe,dpx_pipe,exr_pipe,gif_pipe,j2k_pipe,jpeg_pipe,jpegxl_pipe,pam_pipe,\
                      pbm_pipe,pcx_pipe,pgm_pipe,png_pipe,ppm_pipe,psd_pipe,qoi_pipe,sgi_pipe,\
                      tiff_pipe,webp_pipe";

/// These are let in so as to be told, as any other file would be, that they hold no video.
const SOUNDS: &str = "aac,aiff,flac,mp3,wav";

/// The extensions for which `image2` is allowed. With `.y`, it would open a `.U` and a `.V` too.
const IMAGE2_EXTENSIONS: [&str; 19] = [
    "bmp", "dpx", "exr", "j2k", "jp2", "jpeg", "jpg", "jxl", "pam", "pbm", "pcx", "pgm", "pnm",
    "ppm", "sgi", "tga", "tif", "tiff", "webp",
];

/// In a picture's path, these make `image2` claim it as a pattern for the names of other files.
const PATTERN_MARKS: [char; 4] = ['%', '*', '?', '{'];

/// The options that go before the name of a confined file.
pub fn options(path: &str, extension: &str) -> Vec<String> {
    let is_image2 = IMAGE2_EXTENSIONS.contains(&extension);
    let forced = match extension {
        _ if !path.contains(PATTERN_MARKS) => "",
        "gif" => "-f gif",
        _ if is_image2 => "-f image2 -pattern_type none",
        _ => "",
    };
    let image2 = if is_image2 { ",image2" } else { "" };
    let options = format!("{forced} -format_whitelist {CLIPS},{STILLS},{SOUNDS}{image2}");
    options.split_whitespace().map(str::to_owned).collect()
}

/// The fault, if what ffmpeg has said is that a file's format is not listed here.
pub fn refusal(file: impl std::fmt::Display, said: &str) -> Option<Fault> {
    said.contains("Format not on whitelist").then(|| {
        Fault::new(
            format!(
                "{file} is a playlist, a script or a rare format, which could bring in other \
                 files and so is not played from the media folder"
            ),
            "convert it to a .mp4, .mov or .mkv, or keep it elsewhere and name it with --in",
        )
    })
}
