//! The pixel formats that can be used, by their names in a spec and their V4L2 codes.

use crate::devices::conform::{Chroma, Layout};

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
