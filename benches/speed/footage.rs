//! Camera-like UYVY: shaded areas, hard-edged objects and sensor noise, all panning.

use std::io::Write;
use std::path::Path;

pub fn write(path: &Path, (width, height): (usize, usize), frames: usize, seed: u64) {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut wave = |cycles: f32| {
        let [across, down, phase] =
            [(); 3].map(|()| (random.f32() - 0.5) * cycles * std::f32::consts::TAU);
        move |x: usize, y: usize| {
            (across * x as f32 / width as f32 + down * y as f32 / height as f32 + phase).sin()
        }
    };
    let (light, shade, object, ripple, texture) =
        (wave(3.0), wave(7.0), wave(14.0), wave(23.0), wave(150.0));
    let mut scene = vec![0_u8; width * height * 2];
    for (index, pair) in scene.chunks_exact_mut(2).enumerate() {
        let (x, y) = (index % width, index / width);
        let solid = if object(x, y) + ripple(x, y) > 0.7 { 0.2 } else { 0.0 };
        let level = 0.42 + 0.2 * light(x, y) + 0.13 * shade(x, y) + solid + 0.03 * texture(x, y);
        let chroma = if x % 2 == 0 { shade(x, y) } else { light(x, y) };
        pair[0] = (128.0 + 30.0 * chroma + 60.0 * solid) as u8;
        pair[1] = (16.0 + 215.0 * level) as u8;
    }
    let mut file = std::fs::File::create(path).unwrap();
    let mut frame = scene.clone();
    for _ in 0..frames {
        scene.rotate_left(12);
        random.fill(&mut frame);
        frame.iter_mut().zip(&scene).for_each(|(byte, clean)| *byte = clean + (*byte & 3));
        file.write_all(&frame).unwrap();
    }
}

/// Writes two cameras for a standard, and returns the arguments that loop them as inputs A and B.
pub fn cameras(folder: &Path, standard: &str) -> String {
    let size = if standard == "ntsc" { (720, 480) } else { (1920, 1080) };
    let input = |(name, seed)| {
        let file = format!("{name}-{standard}.uyvy");
        write(&folder.join(&file), size, 15, seed);
        format!(" --in {name}={file}?loop=true")
    };
    format!("--standard {standard}") + &[("a", 1), ("b", 2)].map(input).concat()
}
