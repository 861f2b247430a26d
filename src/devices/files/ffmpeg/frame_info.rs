//! Reads what the `showinfo` filter logs of each frame.

use super::log::value;
use crate::devices::conform::{Chroma, Layout, Range, Video};
use crate::signal::color::Matrix;
use crate::signal::{Fraction, Scan, Standard};

/// They go last. The tags are cleared afterwards, or ffmpeg would convert each frame to those of
/// the first.
pub const FILTERS: &str =
    "sidedata=delete,showinfo=checksum=0,setparams=colorspace=unknown:range=unknown";

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrameInfo {
    /// Its scan is progressive unless the frame is flagged, and its rate is ffmpeg's guess.
    pub video: Video,
    pub has_alpha: bool,
    pub is_key: bool,
    /// Whether it is tagged with BT.2020's matrix, and so would need its colours converted.
    pub is_bt2020: bool,
    pub seconds: Option<f64>,
}

impl FrameInfo {
    /// What its alpha adds to the bytes of its video.
    pub fn alpha_bytes(&self) -> usize {
        let Video { width, height, layout, .. } = self.video;
        let is_apart = self.has_alpha && layout != Layout::Bgrx32;
        if is_apart { width * height * usize::from(layout.bits()).div_ceil(8) } else { 0 }
    }
}

#[derive(Default)]
pub struct Parser {
    tick: f64,
    rate: Option<Fraction>,
    /// That of the first frame. ffmpeg converts all the rest to it, perhaps after it has logged them.
    format: Option<String>,
    is_converted: bool,
    /// Its colour is logged in several writes, and another thread's may come between them.
    frame: Option<FrameInfo>,
}

/// None if either side is zero.
pub fn fraction(text: &str) -> Option<Fraction> {
    let (above, below) = text.trim_end_matches(',').split_once(['/', ':'])?;
    let (above, below) = (above.parse().ok()?, below.parse().ok()?);
    (above != 0 && below != 0).then(|| Fraction::new(above, below))
}

/// Also says whether it has alpha. The siting of 4:2:0 is left to the caller.
fn layout(name: &str) -> Option<(Layout, bool)> {
    match name {
        "bgr0" | "bgra" => return Some((Layout::Bgrx32, name == "bgra")),
        "rgb48le" | "rgba64le" => return Some((Layout::Rgb48, name == "rgba64le")),
        _ => {}
    }
    let (sampling, depth) =
        name.strip_prefix("yuv")?.trim_start_matches(['j', 'a']).split_once('p')?;
    let chroma = match sampling {
        "420" => Chroma::C420Centred,
        "411" => Chroma::C411,
        "422" => Chroma::C422,
        "444" => Chroma::C444,
        _ => return None,
    };
    Some((Layout::Planar(chroma, if depth.is_empty() { 8 } else { 10 }), name.starts_with("yuva")))
}

impl Parser {
    /// Returns a frame's description with the last line of it.
    pub fn take(&mut self, line: &str) -> Option<FrameInfo> {
        if let Some(tick) = value(line, "config in time_base:").and_then(fraction) {
            self.tick = f64::from(*tick.numer()) / f64::from(*tick.denom());
            self.rate = value(line, "frame_rate:").and_then(fraction);
        } else if line.contains(" pts_time:") {
            self.frame = self.first_line(line);
        }
        let frame = self.frame.as_mut()?;
        let has = |tags: &[&str]| tags.iter().any(|tag| line.contains(tag));
        if has(&["color_range:pc"]) && !self.is_converted {
            frame.video.range = Range::Full;
        }
        if has(&["color_space:bt709"]) {
            frame.video.matrix = Matrix::Bt709;
        } else if has(&["color_space:bt470bg", "color_space:smpte170m", "color_space:fcc"]) {
            frame.video.matrix = Matrix::Bt601;
        }
        frame.is_bt2020 |= has(&["color_space:bt2020"]);
        self.frame.take_if(|_| line.contains("color_trc:"))
    }

    fn first_line(&mut self, line: &str) -> Option<FrameInfo> {
        let (logged, (width, height)) =
            (value(line, " fmt:")?, value(line, " s:")?.split_once('x')?);
        let format = self.format.get_or_insert_with(|| logged.to_owned());
        self.is_converted = format != logged;
        let scan = match value(line, " i:")? {
            "T" => Scan::TopFirst,
            "B" => Scan::BottomFirst,
            _ => Scan::Progressive,
        };
        let ((layout, has_alpha), rate) =
            (layout(format)?, self.rate.unwrap_or(Standard::NTSC.frame_rate));
        let mut video = Video::new(width.parse().ok()?, height.parse().ok()?, layout, scan, rate);
        video.pixel_aspect = value(line, " sar:").and_then(fraction);
        if format.starts_with("yuvj") {
            video.range = Range::Full;
        }
        let stamp = value(line, " pts:")?.parse::<i64>().ok();
        Some(FrameInfo {
            video,
            has_alpha,
            is_key: value(line, " iskey:") == Some("1"),
            is_bt2020: false,
            seconds: stamp.map(|it| it as f64 * self.tick),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_is_read_whole_though_another_thread_breaks_into_its_lines() {
        let log = "[x @ 0x1] [info] config in time_base: 1/90000, frame_rate: 25/1\n\
                   [x @ 0x1] [info] config out time_base: 0/0, frame_rate: 0/0\n\
                   [info] Output #0n:   7 pts:  -1800 pts_time:-0.02 duration: 1 fmt:yuva444p10le \
                   cl:left sar:64/45 s:720x576 i:B iskey:1 type:I damaged slice\n\
                   [x @ 0x1] [info] color_range:pcbad block\n color_space:bt709 color_trc:unknown\n";
        let mut parser = Parser::default();
        let [FrameInfo { video, has_alpha, seconds, .. }] =
            Vec::from_iter(log.lines().filter_map(|line| parser.take(line)))[..]
        else {
            panic!("there is one frame");
        };
        assert_eq!((video.width, video.height, video.scan), (720, 576, Scan::BottomFirst));
        assert_eq!((video.layout, has_alpha), (Layout::Planar(Chroma::C444, 10), true));
        assert_eq!((video.range, video.matrix), (Range::Full, Matrix::Bt709));
        assert_eq!((video.pixel_aspect, video.frame_rate), (Some((64, 45).into()), 25.into()));
        assert!((seconds.unwrap() + 0.02).abs() < 1e-9);
    }
}
