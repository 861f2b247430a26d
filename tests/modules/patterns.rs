//! Test pictures and measurements that the tests of several modules share.

use crate::support::*;

/// One module, called `m`, with input a on its jack `in`, on the program.
pub fn through(kind: &str, keys: &str) -> Render {
    Render::of(&format!("[m]\ntype = '{kind}'\nin = 'in.a'\n{keys}\n[out]\nin = 'm'"))
}

/// Fine detail that differs in every field, in codes that eight bits hold exactly.
pub fn busy(format: Format, fields: usize) -> Clip {
    Clip::draw(format, fields, |field, x, row| {
        let code = |n: usize, codes: usize| (n % codes) as f32;
        let chroma = |n: usize| (code(n, 41) - 20.0) / 224.0;
        [
            (50.0 + code(x * 7 + row * 31 + field * 50, 120)) / 219.0,
            chroma(x / 2 + row),
            chroma(row * 3 + field),
        ]
    })
}

#[track_caller]
pub fn assert_passes_untouched(kind: &str, keys: &str) {
    for format in [NTSC, PAL, PROGRESSIVE] {
        let picture = busy(format, 4);
        let clip = through(kind, keys).format(format).input("a", &picture).fields(4).render();
        assert!(clip == picture, "{kind} with {keys:?} in {}", format.name);
    }
}

/// A frame again and again. An input that has ended would hold only its last field.
pub fn repeated(frame: Clip, fields: usize) -> Clip {
    Clip {
        frames: vec![frame.frames[0].clone(); fields / frame.format.fields_per_frame()],
        ..frame
    }
}

/// Each field is one gray, whose 8-bit code counts the fields from 1. Black is none of them.
pub fn numbered(format: Format, fields: usize) -> Clip {
    Clip::draw(format, fields, |field, _, _| [(field + 1) as f32 / 219.0, 0.0, 0.0])
}

/// Which field of [`numbered`] has this level, or −1 for black.
pub fn number(level: f32) -> i32 {
    (level * 219.0).round() as i32 - 1
}

pub fn numbers(clip: &Clip) -> Vec<i32> {
    clip.fields().map(|field| number(field.centre()[0])).collect()
}

/// The eight colour bars, in red, green and blue.
pub const BARS: [[f32; 3]; 8] = [
    [1.0, 1.0, 1.0],
    [1.0, 1.0, 0.0],
    [0.0, 1.0, 1.0],
    [0.0, 1.0, 0.0],
    [1.0, 0.0, 1.0],
    [1.0, 0.0, 0.0],
    [0.0, 0.0, 1.0],
    [0.0, 0.0, 0.0],
];

/// Upright NTSC bars of equal width, from red, green and blue.
pub fn bars_of(colors: &[[f32; 3]]) -> Clip {
    Clip::draw(NTSC, 2, |_, x, _| ycbcr(colors[x * colors.len() / 720]))
}

/// The colour in the middle of each of so many bars, in the last frame.
pub fn bar_colors(clip: &Clip, bars: usize) -> Vec<[f32; 3]> {
    let (frame, width) = (clip.frame(clip.frames.len() - 1), clip.format.width);
    (0..bars).map(|bar| frame.color((2 * bar + 1) * width / (2 * bars), 100)).collect()
}

/// A colour's angle in degrees and its length, on the subcarrier: U is 0.492 (B − Y), and V is 0.877 (R − Y).
pub fn vector([_, cb, cr]: [f32; 3]) -> [f32; 2] {
    let (u, v) = (0.492 * 1.772 * cb, 0.877 * 1.402 * cr);
    [v.atan2(u).to_degrees(), u.hypot(v)]
}

/// The sum of some levels, the place of their middle, and their standard deviation about it.
pub fn moments(levels: &[f32]) -> [f32; 3] {
    let moment = |of: &dyn Fn(f64) -> f64| -> f64 {
        levels.iter().zip(0..).map(|(&level, at)| f64::from(level) * of(at.into())).sum()
    };
    let sum = moment(&|_| 1.0);
    let middle = moment(&|at| at) / sum;
    [sum, middle, (moment(&|at| (at - middle).powi(2)) / sum).sqrt()].map(|it| it as f32)
}

pub fn deviation(levels: &[f32]) -> f32 {
    let middle = mean(levels);
    mean(&Vec::from_iter(levels.iter().map(|level| (level - middle).powi(2)))).sqrt()
}
