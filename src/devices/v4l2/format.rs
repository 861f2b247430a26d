//! Agrees with a driver on what its buffers hold: the coding of samples, and the packing of fields.

use v4l::v4l_sys::*;

use super::card::Card;
use super::modes::{self, Aim, Mode};
use super::node::Format;
use super::options::{FieldMode, Options};
use super::timing::{Geometry, Timing, hertz};
use crate::devices::conform::{Chroma, Layout, Range, Video};
use crate::fault::{Fault, Result};
use crate::signal::color::Matrix;
use crate::signal::{Fraction, Parity, Scan, Standard};

const NONE: u32 = v4l2_field_V4L2_FIELD_NONE;
const INTERLACED: u32 = v4l2_field_V4L2_FIELD_INTERLACED;
const INTERLACED_TB: u32 = v4l2_field_V4L2_FIELD_INTERLACED_TB;
const INTERLACED_BT: u32 = v4l2_field_V4L2_FIELD_INTERLACED_BT;
const SEQ_TB: u32 = v4l2_field_V4L2_FIELD_SEQ_TB;
const SEQ_BT: u32 = v4l2_field_V4L2_FIELD_SEQ_BT;
const ALTERNATE: u32 = v4l2_field_V4L2_FIELD_ALTERNATE;

#[derive(Debug, PartialEq, Eq)]
pub struct Coding {
    pub name: &'static str,
    pub fourcc: [u8; 4],
    /// None for Motion JPEG.
    pub layout: Option<Layout>,
}

const fn raw(name: &'static str, fourcc: &[u8; 4], layout: Layout) -> Coding {
    Coding { name, fourcc: *fourcc, layout: Some(layout) }
}

/// The best first. A name that ends in `m` has each plane in a piece of memory of its own.
pub static CODINGS: [Coding; 16] = [
    raw("uyvy", b"UYVY", Layout::Uyvy),
    raw("yuyv", b"YUYV", Layout::Yuyv),
    raw("yuv422p", b"422P", Layout::Planar(Chroma::C422, 8)),
    raw("yuv422m", b"YM16", Layout::Planar(Chroma::C422, 8)),
    raw("rgb24", b"RGB3", Layout::Rgb24),
    raw("bgr24", b"BGR3", Layout::Bgr24),
    raw("xbgr32", b"XR24", Layout::Bgrx32),
    raw("bgr32", b"BGR4", Layout::Bgrx32),
    raw("xrgb32", b"BX24", Layout::Xrgb32),
    raw("nv12", b"NV12", Layout::Nv12),
    raw("nv12m", b"NM12", Layout::Nv12),
    raw("yuv420", b"YU12", Layout::Planar(Chroma::C420, 8)),
    raw("yuv420m", b"YM12", Layout::Planar(Chroma::C420, 8)),
    Coding { name: "mjpeg", fourcc: *b"MJPG", layout: None },
    Coding { name: "jpeg", fourcc: *b"JPEG", layout: None },
    raw("grey", b"GREY", Layout::Gray(8)),
];

/// How a frame's rows are laid out in buffers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    /// In one buffer, from top to bottom.
    Woven,
    /// In one buffer, all of this field and then all of the other.
    Sequential(Parity),
    /// A buffer for each field. If `swapped`, the driver calls each by the other's name.
    Alternate { swapped: bool },
}

impl Packing {
    /// The line of its buffer that holds a row of a frame of so many rows.
    pub fn line(self, row: usize, rows: usize) -> usize {
        match self {
            Self::Woven => row,
            Self::Sequential(first) if row % 2 == first.first_row() => row / 2,
            Self::Sequential(first) => (rows - first.first_row()).div_ceil(2) + row / 2,
            Self::Alternate { .. } => row / 2,
        }
    }

    pub fn buffers_per_frame(self) -> usize {
        if matches!(self, Self::Alternate { .. }) { 2 } else { 1 }
    }
}

/// All that is needed to read or write a stream's buffers.
#[derive(Clone, Debug)]
pub struct Framing {
    /// The layout of Motion JPEG is a placeholder, as only its decoder knows.
    pub video: Video,
    pub coding: &'static Coding,
    pub packing: Packing,
    /// Bytes from line to line in each piece of a buffer's memory.
    pub strides: Vec<usize>,
    /// V4L2's name for the packing.
    pub field: v4l2_field,
}

impl Framing {
    /// Sets a card to the best format that it has of those that are `usable`, at rates that are.
    pub fn for_capture(
        card: &Card,
        standard: Option<&Standard>,
        usable: impl Fn(&Coding, Option<Fraction>) -> bool,
    ) -> Result<Self> {
        let codings = codings(card, |coding| usable(coding, None))?;
        if let Some(timing) = card.timing {
            return Self::negotiate(card, codings[0], timing.geometry());
        }
        let Options { size, rate, .. } = card.options;
        let aim = Aim::new(&card.options, standard);
        let wish = size.unwrap_or(aim.size);
        let mut offered: Vec<Mode> =
            codings.iter().flat_map(|coding| modes::offered(&card.node, coding, wish)).collect();
        offered.retain(|mode| usable(mode.coding, Some(mode.rate)));
        let allowed = offered.iter().copied().filter(|mode| {
            size.is_none_or(|size| size == mode.size)
                && rate.is_none_or(|rate| (hertz(mode.rate) / rate - 1.0).abs() < 0.01)
        });
        let mode = match aim.best(allowed) {
            Some(mode) => mode,
            // A loopback device lists no modes, and gives whatever is written into it.
            None if offered.is_empty() => Mode { coding: codings[0], size: wish, rate: 30.into() },
            None => {
                let list = format!("v4l2-ctl -d {} --list-formats-ext", card.number);
                let remedy = format!("remove `size` and `rate`, or choose from `{list}`");
                return Err(card.fault("it has no mode of that size and rate", remedy));
            }
        };
        let (width, height) = mode.size;
        let scan =
            if card.options.says_interlaced() { usual_scan(height) } else { Scan::Progressive };
        Self::negotiate(card, mode.coding, Geometry { width, height, scan, frame_rate: mode.rate })
    }

    pub(super) fn for_output(card: &Card, standard: &Standard) -> Result<Self> {
        let is_packed =
            |coding: &Coding| matches!(coding.layout, Some(Layout::Uyvy | Layout::Yuyv));
        let geometry = card.timing.map_or(Geometry::of(standard), |timing| timing.geometry());
        Self::negotiate(card, codings(card, is_packed)?[0], geometry)
    }

    fn negotiate(card: &Card, coding: &'static Coding, geometry: Geometry) -> Result<Self> {
        let Options { field: mode, order, .. } = card.options;
        let field = match mode {
            Some(FieldMode::Sequential) if geometry.scan == Scan::BottomFirst => SEQ_BT,
            Some(FieldMode::Sequential) => SEQ_TB,
            Some(FieldMode::Alternate) => ALTERNATE,
            // Asked for no fields, an analog card may give just one of them.
            _ if geometry.is_interlaced() => INTERLACED,
            _ => NONE,
        };
        let wish = Format {
            width: geometry.width,
            height: geometry.height / if field == ALTERNATE { 2 } else { 1 },
            fourcc: coding.fourcc,
            field,
            colorspace: match geometry.height {
                ..=576 => v4l2_colorspace_V4L2_COLORSPACE_SMPTE170M,
                _ => v4l2_colorspace_V4L2_COLORSPACE_REC709,
            },
            ..Format::default()
        };
        let set =
            |wish| card.node.set_format(card.kind, wish).map_err(card.failed("set the format of"));
        let mut format = set(&wish)?;
        // A receiver that has only separate fields may have taken the height to be of one.
        let one_field = Format { height: geometry.height / 2, field: ALTERNATE, ..wish.clone() };
        if format.field == ALTERNATE && field != ALTERNATE {
            format = set(&one_field)?;
        }

        let mut frame_rate = geometry.frame_rate;
        if card.timing.is_none() {
            let interval = |wish| card.node.frame_interval(card.kind, wish);
            let granted = interval(Some(modes::interval_of(frame_rate))).or_else(|| interval(None));
            frame_rate = granted.and_then(modes::rate_of).unwrap_or(frame_rate);
        }
        let usual =
            if geometry.is_interlaced() { geometry.scan } else { usual_scan(format.height) };
        let (packing, scan) = arrange(format.field, usual, mode, order)
            .filter(|&(packing, _)| coding.layout.is_some() || packing == Packing::Woven)
            .ok_or_else(|| card.fault("it does not have that field mode", "remove `field`"))?;
        let coding =
            CODINGS.iter().find(|coding| coding.fourcc == format.fourcc).ok_or_else(|| {
                card.fault(
                    format!("it refused the format {}", coding.name),
                    "choose another `format`",
                )
            })?;

        let (width, height) = (format.width, format.height * packing.buffers_per_frame());
        let layout = coding.layout.unwrap_or(Layout::Ycbcr24);
        let (range, matrix) = colour(&format, layout, card.timing.is_some());
        let mut video =
            Video { range, matrix, ..Video::new(width, height, layout, scan, frame_rate) };
        video.check().map_err(|fault| fault.at(&card.spec))?;
        if matches!(card.timing, Some(Timing::Norm(_))) {
            // However finely a card samples an analog picture, that is 4:3.
            video.pixel_aspect = Some(Fraction::new(4 * height as u32, 3 * width as u32));
        }
        Ok(Self { video, coding, packing, strides: format.strides, field: format.field })
    }
}

/// The codings that the card has and the spec allows, best first. There is at least one.
fn codings(card: &Card, usable: impl Fn(&Coding) -> bool) -> Result<Vec<&'static Coding>> {
    let fourccs = card.node.fourccs(card.kind);
    let shared: Vec<_> =
        CODINGS.iter().filter(|it| fourccs.contains(&it.fourcc) && usable(it)).collect();
    match card.options.coding {
        _ if shared.is_empty() => {
            let names: Vec<_> =
                fourccs.iter().map(|fourcc| String::from_utf8_lossy(fourcc)).collect();
            let cause = format!("none of its formats can be used ({})", names.join(", "));
            Err(card.fault(cause, "use a device that has UYVY or YUYV"))
        }
        None => Ok(shared),
        Some(coding) if shared.contains(&coding) => Ok(vec![coding]),
        Some(Coding { name, .. }) => {
            let names: Vec<_> = shared.iter().map(|coding| coding.name).collect();
            let remedy = format!("choose from {}", names.join(", "));
            Err(Fault::new(format!("it does not have the format {name}"), remedy).at(&card.spec))
        }
    }
}

/// NTSC has its bottom field first, and all else the top.
fn usual_scan(height: usize) -> Scan {
    if matches!(height, 480 | 486) { Scan::BottomFirst } else { Scan::TopFirst }
}

/// What the driver's answer means, given the user's word. None if it is not the mode asked for.
fn arrange(
    field: v4l2_field,
    usual: Scan,
    mode: Option<FieldMode>,
    order: Option<Scan>,
) -> Option<(Packing, Scan)> {
    let (packing, scan) = match field {
        INTERLACED => (Packing::Woven, usual),
        INTERLACED_TB => (Packing::Woven, Scan::TopFirst),
        INTERLACED_BT => (Packing::Woven, Scan::BottomFirst),
        SEQ_TB => (Packing::Sequential(Parity::Top), Scan::TopFirst),
        SEQ_BT => (Packing::Sequential(Parity::Bottom), Scan::BottomFirst),
        ALTERNATE => (Packing::Alternate { swapped: order.is_some_and(|it| it != usual) }, usual),
        // USB video dongles call their woven frames progressive.
        _ if mode == Some(FieldMode::Interlaced) => (Packing::Woven, usual),
        _ => (Packing::Woven, Scan::Progressive),
    };
    match (mode, packing) {
        (Some(FieldMode::Progressive), Packing::Woven) => Some((packing, Scan::Progressive)),
        (None, _)
        | (Some(FieldMode::Interlaced), Packing::Woven)
        | (Some(FieldMode::Sequential), Packing::Sequential(_))
        | (Some(FieldMode::Alternate), Packing::Alternate { .. }) => {
            Some((packing, order.unwrap_or(scan)))
        }
        _ => None,
    }
}

/// A driver that says "default" means what follows from its colour space.
fn colour(format: &Format, layout: Layout, has_raster: bool) -> (Range, Matrix) {
    // Monochrome cameras use every code, though by the book they would have to say so.
    let is_computer_picture = layout.is_rgb() || (layout == Layout::Gray(8) && !has_raster);
    let is_full = match format.quantization {
        0 => is_computer_picture || format.colorspace == v4l2_colorspace_V4L2_COLORSPACE_JPEG,
        given => given == v4l2_quantization_V4L2_QUANTIZATION_FULL_RANGE,
    };
    let encodings_709 =
        [v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_709, v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_XV709];
    let is_709 = match format.encoding {
        0 => format.colorspace == v4l2_colorspace_V4L2_COLORSPACE_REC709,
        given => encodings_709.contains(&given),
    };
    (
        if is_full { Range::Full } else { Range::Limited },
        if is_709 { Matrix::Bt709 } else { Matrix::Bt601 },
    )
}
