//! The built-in pictures that stand in for a camera.

use crate::support::*;

const NTSC_PROGRESSIVE: Format = Format { name: "480p", rate: (60000, 1001), scan: 'p', ..NTSC };
const PAL_PROGRESSIVE: Format = Format { name: "576p", rate: (50, 1), scan: 'p', ..PAL };
const HD_PROGRESSIVE: Format = Format { name: "1080p59.94", rate: (60000, 1001), scan: 'p', ..HD };

fn demo(picture: u32, format: Format, fields: usize) -> Clip {
    let input = format!("a=demo?picture={picture}");
    Render::of("[out]").flag("--in", &input).format(format).fields(fields).render()
}

/// Red, green and blue at a grid of places in the first frame, all within a 4:3 screen.
fn colors(clip: &Clip) -> Vec<[f32; 3]> {
    let Format { width, height, .. } = clip.format;
    let (kr, kb) = if width > 720 { (0.2126, 0.0722) } else { (0.299, 0.114) };
    let color = |place: usize| {
        let (across, down) = ((place % 131) as f32 / 100.0 - 0.65, (place / 131) as f32 / 100.0);
        let x = (0.5 + across / clip.format.aspect()) * width as f32;
        let [y, cb, cr] = clip.frame(0).color(x as usize, (down * height as f32) as usize);
        let (red, blue) = (y + 2.0 * (1.0 - kr) * cr, y + 2.0 * (1.0 - kb) * cb);
        [red, (y - kr * red - kb * blue) / (1.0 - kr - kb), blue]
    };
    (0..131 * 100).map(color).collect()
}

fn share<T>(all: &[T], is_counted: impl Fn(&T) -> bool) -> f32 {
    all.iter().filter(|it| is_counted(it)).count() as f32 / all.len() as f32
}

/// The share of places at which red, green or blue differs by more than `tolerance`.
fn share_differing(one: &[[f32; 3]], other: &[[f32; 3]], tolerance: f32) -> f32 {
    let pairs = Vec::from_iter(one.iter().zip(other));
    share(&pairs, |(a, b)| (0..3).any(|channel| (a[channel] - b[channel]).abs() > tolerance))
}

#[test]
fn every_picture_has_all_the_grays_from_black_to_white_and_none_beyond() {
    for picture in [1, 2, 3, 4, 5, 6, 7, 8, 26, 9999] {
        let levels = demo(picture, NTSC, 2).frame(0).levels();
        assert!(levels.iter().all(|y| (0.0..=1.0).contains(y)), "picture {picture}");
        assert!(spread(&levels) > 0.95, "picture {picture}: {}", spread(&levels));
        // A colorizer has six channels, and each should have something to colour.
        for sixth in 0..6 {
            let share = share(&levels, |y| (y * 5.999) as usize == sixth);
            assert!((0.02..0.45).contains(&share), "picture {picture}: {share} in sixth {sixth}");
        }
    }
}

#[test]
fn every_scene_has_warm_and_cool_colours() {
    for picture in 1..=4 {
        let colors = colors(&demo(picture, NTSC, 2));
        let warm = share(&colors, |[red, _, blue]| red - blue > 0.2);
        let cool = share(&colors, |[red, _, blue]| blue - red > 0.2);
        assert!(warm > 0.02 && cool > 0.02, "picture {picture}: {warm} warm and {cool} cool");
    }
}

#[test]
fn no_two_pictures_are_alike() {
    let numbers = Vec::from_iter((1..=26).chain([9999]));
    let pictures = Vec::from_iter(numbers.iter().map(|&it| colors(&demo(it, NTSC, 2))));
    for (index, one) in pictures.iter().enumerate() {
        for (other, number) in pictures[..index].iter().zip(&numbers) {
            let differing = share_differing(one, other, 0.1);
            assert!(differing > 0.25, "{number} and {}: {differing}", numbers[index]);
        }
    }
}

#[test]
fn every_scene_moves_a_little_in_every_field() {
    for picture in 1..=4 {
        let clip = demo(picture, NTSC_PROGRESSIVE, 12);
        let fields = Vec::from_iter(clip.fields().map(|field| field.levels()));
        for pair in fields.windows(2) {
            let changes = Vec::from_iter(pair[0].iter().zip(&pair[1]).map(|(a, b)| (a - b).abs()));
            let (moved, jumped) =
                (share(&changes, |&it| it > CODE), share(&changes, |&it| it > 0.3));
            assert!(moved > 0.02 && jumped < 0.01, "picture {picture}: {moved}, {jumped}");
        }
    }
}

#[test]
fn each_field_has_its_own_rows_at_its_own_instant() {
    for (interlaced, progressive) in
        [(NTSC, NTSC_PROGRESSIVE), (PAL, PAL_PROGRESSIVE), (HD, HD_PROGRESSIVE)]
    {
        let (fields, frames) = (demo(1, interlaced, 4), demo(1, progressive, 4));
        for number in 0..4 {
            let first_row = (number + usize::from(interlaced.scan == 'b')) % 2;
            let (field, frame) = (fields.field(number), frames.frame(number));
            let is_same = |line| field.line(line) == frame.line(2 * line + first_row);
            assert!((0..field.height()).all(is_same), "{}, field {number}", interlaced.name);
        }
    }
}

#[test]
fn shapes_and_colours_are_the_same_whatever_the_pixel_aspect_and_the_matrix() {
    for picture in 1..=4 {
        let square = colors(&demo(picture, PROGRESSIVE, 1));
        for format in [NTSC_PROGRESSIVE, PAL_PROGRESSIVE, HD_PROGRESSIVE] {
            // The samples lie at slightly different places, which shows at the edges.
            let differing = share_differing(&square, &colors(&demo(picture, format, 1)), 0.02);
            assert!(differing < 0.15, "picture {picture} in {}: {differing}", format.name);
        }
    }
}

#[test]
fn a_render_is_the_same_every_time_and_picture_1_is_the_default() {
    let plain = Render::of("[out]").flag("--in", "a=demo").fields(6).render();
    assert!(plain == demo(1, NTSC, 6));
}

#[test]
fn bad_options_are_refused_and_so_is_an_output() {
    let folder = Folder::default();
    folder.write("p.toml", "[out]");
    for (ports, expected) in [
        ("--in a=demo?picture=0 --out null", "from 1 to 9999"),
        ("--in a=demo?picture=10000 --out null", "from 1 to 9999"),
        ("--in a=demo?picture=fish --out null", "from 1 to 9999"),
        ("--in a=demo?pictrue=2 --out null", "did you mean `picture`?"),
        ("--out demo", "not an output"),
    ] {
        let message = folder.refuse(&format!("render p.toml --fields 2 {ports}"));
        assert!(message.contains(expected), "{ports}: {message}");
    }
}
