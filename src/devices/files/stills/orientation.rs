//! Which way up a picture is: one of four quarter turns, perhaps with a mirror.

use crate::devices::conform::Video;

/// Exif's eight orientations: the signs of a, b, c and d in the matrix that takes (x, y) to
/// (ax + cy, bx + dy), and the filters of ffmpeg that do so.
const TURNS: [([i64; 4], &str); 8] = [
    ([1, 0, 0, 1], "null"),
    ([-1, 0, 0, 1], "hflip"),
    ([-1, 0, 0, -1], "hflip,vflip"),
    ([1, 0, 0, -1], "vflip"),
    ([0, 1, 1, 0], "transpose=cclock_flip"),
    ([0, 1, -1, 0], "transpose=clock"),
    ([0, -1, -1, 0], "transpose=clock_flip"),
    ([0, -1, 1, 0], "transpose=cclock"),
];

/// What has to be done to set a picture upright. It is a place in [`TURNS`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Orientation(usize);

impl Orientation {
    pub fn of_exif(number: u32) -> Option<Self> {
        (1..=8).contains(&number).then(|| Self(number as usize - 1))
    }

    pub fn of_signs(signs: [i64; 4]) -> Option<Self> {
        TURNS.iter().position(|turn| turn.0 == signs).map(Self)
    }

    /// HEIF turns a picture anticlockwise, and then mirrors it: top for bottom about axis 0, or
    /// left for right about axis 1.
    pub fn of_heif(quarter_turns: u8, mirror_axis: Option<u8>) -> Option<Self> {
        let [a, b, c, d] = (0..quarter_turns).fold([1, 0, 0, 1], |[a, b, c, d], _| [b, -a, d, -c]);
        Self::of_signs(match mirror_axis {
            None => [a, b, c, d],
            Some(0) => [a, -b, c, -d],
            Some(_) => [-a, b, -c, d],
        })
    }

    pub fn filters(self) -> &'static str {
        TURNS[self.0].1
    }

    pub fn swaps_sides(self) -> bool {
        TURNS[self.0].0[0] == 0
    }

    /// Turns a frame of 16-bit RGB.
    pub fn apply(self, video: &mut Video, bytes: &mut Vec<u8>) {
        if self == Self::default() {
            return;
        }
        let ([a, b, c, d], old_width) = (TURNS[self.0].0, video.width);
        if self.swaps_sides() {
            (video.width, video.height) = (video.height, video.width);
            video.pixel_aspect = video.pixel_aspect.map(|aspect| aspect.recip());
        }
        let (Video { width, height, .. }, pixels) = (*video, bytes.as_chunks::<6>().0);
        let source = |at: usize| {
            let x = if a + c < 0 { width - 1 - at % width } else { at % width };
            let y = if b + d < 0 { height - 1 - at / width } else { at / width };
            if self.swaps_sides() { pixels[x * old_width + y] } else { pixels[y * old_width + x] }
        };
        *bytes = Vec::from_iter((0..width * height).map(source)).into_flattened();
    }
}
