//! The filters that bring a stream to what y4m can carry and a video monitor can show.

use serde_json::Value;

use crate::devices::conform::Chroma;
use crate::devices::files::gamut::{BT2020_SHARES, Coding, GamutMap, Primaries, Transfer};
use crate::signal::Standard;
use crate::signal::color::Matrix;

/// What y4m can carry. ffmpeg picks the one that loses least.
const LAYOUTS: &str = "yuv420p|yuv422p|yuv444p|yuv411p|yuvj420p|yuvj422p|yuvj444p|yuv444p10le";

/// At an odd width, ffmpeg writes each chroma line of these a byte short.
const EVEN_LAYOUTS: &str = "|yuv420p10le|yuv422p10le";

/// Field by field where there are fields, and by one method, since ffmpeg's default has changed.
const SCALE: &str = "scale=interl=-1:flags=bicubic";

const OVER_BLACK: &str = "format=gbrap16le,premultiply=inplace=1";

/// Newer versions refuse to scale a picture that has a tag which they cannot convert.
const UNTAG: &str = "setparams=color_primaries=unknown:color_trc=unknown";

/// Screen recorders and slow motion go faster, and no standard could show it.
const FASTEST: f64 = 125.0;

/// The mean rate of these formats depends on the version. From 6.1, that of DV is 60000.
const NO_MEAN_RATE: [&str; 5] = ["dv", "gif", "h264", "hevc", "mpegvideo"];

/// The entries of ffprobe's `stream` that [`FilterChain::new`] looks at.
pub const ENTRIES: &str = "codec_name,width,height,pix_fmt,color_space,color_transfer,\
                           color_primaries,chroma_location,r_frame_rate,avg_frame_rate";

pub struct FilterChain {
    pub filters: Vec<String>,
    /// That of the result, if it is known. y4m has no tag for it.
    pub matrix: Option<Matrix>,
    /// Where its chroma lies, if that is known and the result is 4:2:0.
    pub siting: Option<Chroma>,
    /// What is left to do to each frame that the filters give.
    pub gamut_map: Option<GamutMap>,
}

impl FilterChain {
    /// `about` is what ffprobe says, or null. `standard` is None if that is yet to be chosen.
    pub fn new(about: &Value, standard: Option<&Standard>) -> Self {
        let stream = &about["streams"][0];
        let layout = tag(stream, "pix_fmt").unwrap_or_default();
        let layout_has = |words: &[&str]| words.iter().any(|word| layout.contains(word));
        let has_alpha = layout_has(&["yuva", "rgba", "bgra", "argb", "abgr", "gbrap", "ya", "pal"]);
        let is_rgb = has_alpha || layout_has(&["rgb", "bgr", "gbr", "bayer"]);

        let mut filters = vec![UNTAG.to_owned()];
        filters.extend(needs_steady_rate(about).then(|| "fps=60".to_owned()));
        // OpenEXR is already over black.
        if has_alpha && stream["codec_name"] != "exr" {
            filters.push(format!("{SCALE},{OVER_BLACK}"));
        }
        let (coding, rematrix) = if is_rgb {
            (Some(Matrix::Bt709.into()), ":out_color_matrix=bt709")
        } else {
            (coding(stream), "")
        };
        // ffmpeg is to leave the matrix as it is, and need not know it.
        filters
            .extend((!is_rgb && !about.is_null()).then(|| "setparams=colorspace=unknown".into()));

        let matrix =
            [Matrix::Bt601, Matrix::Bt709].into_iter().find(|&it| coding == Some(it.into()));
        let gamut_map = gamut_map(stream, coding, coding.is_some() && matrix.is_none());
        if gamut_map.is_some() {
            // Work in linear light is slow, so it is done on no more rows than can be shown.
            let rows = standard.map_or(1080, |standard| standard.height);
            filters.push(format!(
                "scale=-2:'min({rows},2*ceil(ih/2))':interl=-1:flags=lanczos:out_range=tv\
                 {rematrix},format=yuv444p10le"
            ));
            return Self { filters, matrix: Some(Matrix::Bt709), siting: None, gamut_map };
        }

        // Rotation may make either side the width.
        let is_odd = |side: &&str| stream[side].as_u64().is_some_and(|n| n % 2 == 1);
        let more = if ["width", "height"].iter().any(is_odd) { "" } else { EVEN_LAYOUTS };
        filters.push(format!("{SCALE}{rematrix},format={LAYOUTS}{more}"));
        let siting = match tag(stream, "chroma_location") {
            Some("left") => Some(Chroma::C420),
            Some("topleft") => Some(Chroma::C420TopLeft),
            _ => None,
        };
        Self { filters, matrix, siting, gamut_map }
    }
}

fn tag<'a>(stream: &'a Value, name: &str) -> Option<&'a str> {
    stream[name].as_str()
}

fn coding(stream: &Value) -> Option<Coding> {
    match tag(stream, "color_space")? {
        "bt470bg" | "smpte170m" | "fcc" => Some(Matrix::Bt601.into()),
        "bt709" => Some(Matrix::Bt709.into()),
        "bt2020nc" | "bt2020c" => Some(Coding::Ycbcr(BT2020_SHARES)),
        "smpte240m" => Some(Coding::Ycbcr([0.212, 0.087])),
        "ycgco" => Some(Coding::Ycgco),
        _ => None,
    }
}

/// None for an ordinary stream, whose colours a monitor can show as they are.
fn gamut_map(stream: &Value, coding: Option<Coding>, has_rare_coding: bool) -> Option<GamutMap> {
    let transfer = match tag(stream, "color_transfer") {
        Some("arib-std-b67") => Transfer::Hlg,
        Some("smpte2084") => Transfer::Pq,
        _ => Transfer::Gamma,
    };
    let primaries = match tag(stream, "color_primaries") {
        Some("bt2020") => Primaries::Bt2020,
        Some("smpte432") => Primaries::DisplayP3,
        None | Some("unknown" | "reserved") if transfer != Transfer::Gamma => Primaries::Bt2020,
        _ => Primaries::Bt709,
    };
    let usual = match primaries {
        Primaries::Bt2020 => Coding::Ycbcr(BT2020_SHARES),
        _ => Matrix::Bt709.into(),
    };
    (has_rare_coding || transfer != Transfer::Gamma || primaries != Primaries::Bt709)
        .then(|| GamutMap::new(coding.unwrap_or(usual), transfer, primaries))
}

/// ffmpeg holds a variable rate to one that it guesses from the first frames. That may be too
/// slow for the rest, or may be only the tick of the file's clock.
fn needs_steady_rate(about: &Value) -> bool {
    let stream = &about["streams"][0];
    let has_mean = !NO_MEAN_RATE.iter().any(|name| about["format"]["format_name"] == *name);
    let rate = |name: &str| {
        let (frames, seconds) = stream[name].as_str()?.split_once('/')?;
        Some(frames.parse::<f64>().ok()? / seconds.parse::<f64>().ok()?).filter(|it| it.is_normal())
    };
    match (rate("r_frame_rate"), rate("avg_frame_rate").filter(|_| has_mean)) {
        (Some(guess), Some(mean)) => mean > guess * 1.05 || mean > FASTEST,
        (guess, _) => guess.is_some_and(|guess| guess > FASTEST),
    }
}
