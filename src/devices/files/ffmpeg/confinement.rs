//! Keeps ffmpeg to the one file that it is given, for a file that anyone may have uploaded.
//!
//! ffmpeg tells a format from a file's contents, whatever its name. Some formats only name other
//! files or addresses, and each release adds more. So those that stand alone are listed here, and
//! ffmpeg refuses the rest before it has read their headers.

use crate::devices::files::stills::is_still_extension;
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

/// Those that a confined file with this extension may have.
pub fn formats(extension: &str) -> String {
    // Under some other names it reads more: with `.y`, it would open a `.U` and a `.V` too.
    let image2 = if is_still_extension(extension) { ",image2" } else { "" };
    format!("{CLIPS},{STILLS},{SOUNDS}{image2}")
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
