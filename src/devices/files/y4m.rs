//! The text parts of YUV4MPEG2: one line for the stream, and one before each frame.

use super::input::Input;
use crate::devices::conform::{Chroma, Layout, Range, Video};
use crate::fault::{Fault, Result};
use crate::signal::{Fraction, PixelFormat, Scan, Standard};

pub const FRAME_MARK: &[u8] = b"FRAME\n";

/// Several times what any program writes.
const LONGEST_LINE: u64 = 1024;

const WRITE_AGAIN: &str = "make it again, as with `ffmpeg -i ORIGINAL NAME.y4m`";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    pub video: Video,
    pub interlacing: Interlacing,
    /// Whether each frame has a fourth plane.
    pub has_alpha: bool,
}

/// What a header says of the field order. Unless it is stated, the header's video is progressive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interlacing {
    Stated,
    /// Each frame's mark gives its own.
    Mixed,
    Unknown,
}

/// The line before a frame.
pub struct FrameMark {
    pub scan: Option<Scan>,
}

impl Header {
    pub fn read(input: &mut Input) -> Result<Self> {
        let line = input.line(LONGEST_LINE)?;
        Self::parse(&line).map_err(|fault| fault.at(&input.name))
    }

    pub fn frame_bytes(&self) -> usize {
        self.video.frame_bytes()
            + usize::from(self.has_alpha) * self.video.width * self.video.height
    }

    fn parse(line: &[u8]) -> Result<Self> {
        let line = String::from_utf8_lossy(line);
        let Some(tags) = line.strip_prefix("YUV4MPEG2 ") else {
            return Err(Fault::new(
                "it does not begin with YUV4MPEG2, so it is not y4m video",
                "give a file the extension of its real format; feed a pipe with \
                 `ffmpeg -i FILE -f yuv4mpegpipe -`",
            ));
        };
        if !tags.ends_with('\n') {
            return Err(Fault::new("its y4m header has no end", WRITE_AGAIN));
        }
        let size = |text: &str| text.parse().ok();
        let width = tag(tags, "W", "width", None, size)?;
        let height = tag(tags, "H", "height", None, size)?;
        let frame_rate = tag(tags, "F", "frame rate", None, |text| fraction(text)?)?;
        let (scan, interlacing) = tag(tags, "I", "field order", Some("?"), scan)?;
        let pixel_aspect = tag(tags, "A", "pixel aspect", Some("0:0"), fraction)?;
        let (layout, has_alpha) = tag(tags, "C", "colour format", Some("420jpeg"), |text| {
            Some((layout(text)?, text == "444alpha"))
        })?;
        let range = tag(tags, "XCOLORRANGE=", "range", Some("LIMITED"), range)?;

        let video = Video::new(width, height, layout, scan, frame_rate);
        let video = Video { pixel_aspect, range, ..video };
        video.check()?;
        Ok(Self { video, interlacing, has_alpha })
    }
}

/// The line that begins a stream in the standard. `format` is one of the planar two.
pub fn header_line(standard: &Standard, format: PixelFormat) -> String {
    let Standard { width, height, .. } = standard;
    let pair = |fraction: Fraction| format!("{}:{}", fraction.numer(), fraction.denom());
    let (rate, aspect) = (pair(standard.frame_rate), pair(standard.pixel_aspect()));
    let order = match standard.scan {
        Scan::Progressive => 'p',
        Scan::TopFirst => 't',
        Scan::BottomFirst => 'b',
    };
    let colour = if format == PixelFormat::Planar10 { "422p10" } else { "422" };
    format!(
        "YUV4MPEG2 W{width} H{height} F{rate} I{order} A{aspect} C{colour} XCOLORRANGE=LIMITED\n"
    )
}

/// Reads the line before frame `number`. None if the file ends inside it.
pub fn read_frame_mark(input: &mut Input, number: u64) -> Result<Option<FrameMark>> {
    let position = input.position;
    let line = input.line(LONGEST_LINE)?;
    let whole = line.ends_with(b"\n");
    if whole && (line == FRAME_MARK || line.starts_with(b"FRAME ")) {
        // A capital says that a field or the frame is shown again, which the rate does not allow for.
        let scan = line.split(|&byte| byte == b' ').find_map(|tag| match tag {
            [b'I', b't' | b'T', ..] => Some(Scan::TopFirst),
            [b'I', b'b' | b'B', ..] => Some(Scan::BottomFirst),
            [b'I', b'1'..=b'3', ..] => Some(Scan::Progressive),
            _ => None,
        });
        Ok(Some(FrameMark { scan }))
    } else if !whole && input.has_ended()? {
        Ok(None)
    } else {
        let cause = format!("frame {number} should begin at byte {position}, but does not");
        let remedy = format!("the file is damaged or its header is wrong: {WRITE_AGAIN}");
        Err(Fault::new(cause, remedy).at(&input.name))
    }
}

fn tag<T>(
    tags: &str,
    letter: &str,
    meaning: &str,
    default: Option<&str>,
    parse: impl Fn(&str) -> Option<T>,
) -> Result<T> {
    let text = tags.split_ascii_whitespace().rev().find_map(|tag| tag.strip_prefix(letter));
    let fault = |what| Fault::new(format!("its y4m header {what}"), WRITE_AGAIN);
    let text = text.or(default).ok_or_else(|| fault(format!("gives no {meaning} ({letter})")))?;
    parse(text).ok_or_else(|| {
        fault(format!("has `{letter}{}`, which is not a known {meaning}", text.escape_debug()))
    })
}

/// A zero on either side stands for "unknown".
fn fraction(text: &str) -> Option<Option<Fraction>> {
    let (above, below) = text.split_once(':')?;
    let (above, below) = (above.parse().ok()?, below.parse().ok()?);
    Some((above != 0 && below != 0).then(|| Fraction::new(above, below)))
}

fn scan(text: &str) -> Option<(Scan, Interlacing)> {
    match text {
        "t" => Some((Scan::TopFirst, Interlacing::Stated)),
        "b" => Some((Scan::BottomFirst, Interlacing::Stated)),
        "p" => Some((Scan::Progressive, Interlacing::Stated)),
        "m" => Some((Scan::Progressive, Interlacing::Mixed)),
        "?" => Some((Scan::Progressive, Interlacing::Unknown)),
        _ => None,
    }
}

fn range(text: &str) -> Option<Range> {
    match text {
        "LIMITED" => Some(Range::Limited),
        "FULL" => Some(Range::Full),
        _ => None,
    }
}

fn layout(text: &str) -> Option<Layout> {
    let bits = |text: &str| text.parse().ok().filter(|bits| (8..=16).contains(bits));
    if let Some(depth) = text.strip_prefix("mono") {
        return Some(Layout::Gray(if depth.is_empty() { 8 } else { bits(depth)? }));
    }
    let (chroma, bits) = match text.split_at_checked(3)? {
        ("420", "" | "jpeg") => (Chroma::C420Centred, 8),
        ("420", "mpeg2") => (Chroma::C420, 8),
        ("420", "paldv") => (Chroma::C420TopLeft, 8),
        ("411", "") => (Chroma::C411, 8),
        ("422", "") => (Chroma::C422, 8),
        ("444", "" | "alpha") => (Chroma::C444, 8),
        ("420", depth) => (Chroma::C420, bits(depth.strip_prefix('p')?)?),
        ("422", depth) => (Chroma::C422, bits(depth.strip_prefix('p')?)?),
        ("444", depth) => (Chroma::C444, bits(depth.strip_prefix('p')?)?),
        _ => return None,
    };
    Some(Layout::Planar(chroma, bits))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(tags: &str) -> Result<Header> {
        Header::parse(format!("YUV4MPEG2 {tags}\n").as_bytes())
    }

    #[test]
    fn tags_are_read_in_any_order_and_strange_ones_are_passed_over() {
        let video = parse("XCOLORRANGE=FULL A10:11 XA=B Ib F60000:2002 H480 W704").unwrap().video;
        assert_eq!((video.width, video.height, video.scan), (704, 480, Scan::BottomFirst));
        assert_eq!(video.frame_rate, Fraction::new(30000, 1001));
        assert_eq!((video.pixel_aspect, video.range), (Some(Fraction::new(10, 11)), Range::Full));
    }

    #[test]
    fn each_colour_format_has_its_frame_size() {
        let sizes = [
            ("420jpeg", 15 + 2 * 6),
            ("420mpeg2", 15 + 2 * 6),
            ("420paldv", 15 + 2 * 6),
            ("420p10", 30 + 2 * 12),
            ("411", 15 + 2 * 6),
            ("422", 15 + 2 * 9),
            ("422p12", 30 + 2 * 18),
            ("444", 45),
            ("444alpha", 60),
            ("444p16", 90),
            ("mono", 15),
            ("mono16", 30),
        ];
        for (colour, bytes) in sizes {
            let header = parse(&format!("W5 H3 F25:1 C{colour}")).unwrap();
            assert_eq!(header.frame_bytes(), bytes, "{colour}");
        }
    }

    #[test]
    fn a_bad_header_is_refused_by_its_cause() {
        for (tags, cause) in [
            ("H480 F25:1", "no width"),
            ("W720 H-1 F25:1", "`H-1`"),
            ("W720 H480 F25:0", "`F25:0`"),
            ("W720 H480 F1:4000000000", "frames a second"),
            ("W720 H480 F25:1 C422p99", "`C422p99`"),
            ("W720 H480 F25:1 Ix", "`Ix`"),
            ("W0 H480 F25:1", "too small"),
            ("W720 H2 F25:1 It", "too small"),
            ("W18446744073709551615 H480 F25:1", "the limit is 8192×8192"),
        ] {
            let fault = parse(tags).unwrap_err();
            assert!(fault.cause.contains(cause), "{tags}: {fault}");
        }
    }
}
