//! The filters that bring a stream to what y4m can carry and a video monitor can show.

use serde_json::Value;

use crate::signal::Standard;
use crate::signal::color::Matrix;

/// What y4m can carry. ffmpeg picks the one that loses least.
const LAYOUTS: &str = "yuv420p|yuv422p|yuv444p|yuv411p|yuvj420p|yuvj422p|yuvj444p|yuv444p10le";

/// At an odd width, ffmpeg writes each chroma line of these a byte short.
const EVEN_LAYOUTS: &str = "|yuv420p10le|yuv422p10le";

const OVER_BLACK: &str = "scale=interl=-1,format=gbrap16le,premultiply=inplace=1";

/// BT.2408 puts a white card at 203 cd/m², which is 1 here. Light up to half of that is kept as
/// it is, and from there to 1000 cd/m² it is eased into what is left, as by a camera's knee.
const KNEE: &str = "tonemap=mobius:param=0.5:peak=4.926:desat=0";

/// Screen recorders and slow motion go faster, and no standard could show it.
const FASTEST: f64 = 125.0;

/// The entries of ffprobe's `stream` that [`Treatment::new`] looks at.
pub const ENTRIES: &str =
    "width,height,pix_fmt,color_space,color_transfer,color_primaries,r_frame_rate,avg_frame_rate";

pub struct Treatment {
    pub filters: Vec<String>,
    /// That of the result, if it is known. y4m has no tag for it.
    pub matrix: Option<Matrix>,
}

impl Treatment {
    /// `stream` is null if nothing is known of it, and `standard` None if that is yet to be chosen.
    pub fn new(stream: &Value, standard: Option<&Standard>) -> Self {
        let layout = tag(stream, "pix_fmt").unwrap_or_default();
        let layout_has = |words: &[&str]| words.iter().any(|word| layout.contains(word));
        let has_alpha = layout_has(&["yuva", "rgba", "bgra", "argb", "abgr", "gbrap", "ya", "pal"]);
        let is_rgb = has_alpha || layout_has(&["rgb", "bgr", "gbr", "bayer"]);

        let mut filters = Vec::new();
        filters.extend(needs_steady_rate(stream).then(|| "fps=60".to_owned()));
        filters.extend(has_alpha.then(|| OVER_BLACK.to_owned()));
        if let Some(narrowing) = narrowing(stream, is_rgb, standard) {
            filters.push(narrowing);
            return Self { filters, matrix: Some(Matrix::Bt709) };
        }

        let (matrix, rematrix) = match tag(stream, "color_space") {
            _ if is_rgb => (Some(Matrix::Bt709), true),
            None => (None, false),
            Some("bt470bg" | "smpte170m" | "fcc") => (Some(Matrix::Bt601), false),
            Some(other) => (Some(Matrix::Bt709), other != "bt709"),
        };
        // Rotation may make either side the width.
        let is_odd = |side: &&str| stream[side].as_u64().is_some_and(|n| n % 2 == 1);
        let more = if ["width", "height"].iter().any(is_odd) { "" } else { EVEN_LAYOUTS };
        let rematrix = if rematrix { ":out_color_matrix=bt709" } else { "" };
        filters.push(format!("scale=interl=-1{rematrix},format={LAYOUTS}{more}"));
        Self { filters, matrix }
    }
}

fn tag<'a>(stream: &'a Value, name: &str) -> Option<&'a str> {
    stream[name].as_str().filter(|&tag| tag != "unknown" && tag != "reserved")
}

/// From HDR or wide colour to BT.709, if the stream has either.
fn narrowing(stream: &Value, is_rgb: bool, standard: Option<&Standard>) -> Option<String> {
    let hdr = tag(stream, "color_transfer").filter(|it| ["arib-std-b67", "smpte2084"].contains(it));
    let primaries = match tag(stream, "color_primaries") {
        Some(wide @ ("bt2020" | "smpte432")) => wide,
        other => hdr.and(other.or(Some("bt2020")))?,
    };
    let matrix = match tag(stream, "color_space") {
        None if !is_rgb && primaries == "bt2020" => ":min=2020_ncl",
        None if !is_rgb => ":min=709",
        _ => "",
    };
    let (transfer, knee) = hdr.map_or(("bt709", "null"), |transfer| (transfer, KNEE));
    // Work in linear light is slow, so it is done on no more rows than can be shown.
    let rows = standard.map_or(1080, |standard| standard.height);
    // Whole numbers on the way back cut off the colours that BT.709 lacks.
    Some(format!(
        "scale=-2:'min({rows},2*ceil(ih/2))':interl=-1:flags=lanczos,\
         zscale=tin={transfer}:pin={primaries}{matrix}:t=linear:p=bt709:npl=203:agamma=0,\
         format=gbrpf32le,{knee},zscale=t=bt709:r=full,format=gbrp16le,\
         zscale=m=bt709:r=limited,format=yuv422p10le"
    ))
}

/// ffmpeg holds a variable rate to one that it guesses from the first frames. That may be too
/// slow for the rest, or may be only the tick of the file's clock.
fn needs_steady_rate(stream: &Value) -> bool {
    let rate = |name: &str| {
        let (frames, seconds) = stream[name].as_str()?.split_once('/')?;
        Some(frames.parse::<f64>().ok()? / seconds.parse::<f64>().ok()?).filter(|it| it.is_normal())
    };
    match (rate("r_frame_rate"), rate("avg_frame_rate")) {
        (Some(guess), Some(mean)) => mean > guess * 1.05 || mean > FASTEST,
        (guess, _) => guess.is_some_and(|guess| guess > FASTEST),
    }
}
