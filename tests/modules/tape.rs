//! The VHS dub: its bandwidths, and each of its faults alone.

use std::f32::consts::TAU;

use crate::patterns::*;
use crate::support::*;

/// What is left of a wave of so many megahertz, at NTSC's 13.5 MHz or its equal in another standard.
fn response(format: Format, generations: usize, channel: usize, megahertz: f32) -> f32 {
    let picture = Clip::draw(format, 2, |_, x, _| {
        let mut color = [0.5, 0.0, 0.0];
        color[channel] +=
            0.25 * (TAU * megahertz / 13.5 * 720.0 * x as f32 / format.width as f32).sin();
        color
    });
    let take = through("tape", &format!("generations = {generations}")).format(format);
    let [before, after] = [&picture, &take.input("a", &picture).render()].map(|clip| {
        let middle = format.width / 8..format.width / 8 * 7;
        deviation(&Vec::from_iter(middle.map(|x| clip.frame(0).color(x, 9)[channel])))
    });
    after / before
}

/// A step from black to white at sample 360, as the lines of some fields show it.
fn lateness(keys: &str) -> Vec<Vec<f32>> {
    let step = Clip::gray(|x, _| f32::from(x >= 360));
    let clip = through("tape", keys).set("m.generations=0").input("a", &step).fields(4).render();
    let late = |line: Vec<f32>| edges(&line)[0] - 360.0;
    clip.fields().map(|field| (0..240).map(|line| late(field.line(line))).collect()).collect()
}

fn on_gray(keys: &str, fields: usize) -> Clip {
    through("tape", keys).input("a", &Clip::solid([0.4, 0.1, 0.0])).fields(fields).render()
}

#[test]
fn with_no_generations_it_passes_each_field_unchanged() {
    assert_passes_untouched("tape", "generations = 0");
}

#[test]
fn luma_has_3_mhz_and_chroma_half_of_one_and_each_generation_takes_as_much_again() {
    for format in [NTSC, HD] {
        assert_near(response(format, 1, 0, 1.5), 1.0, 0.02);
        assert_near(response(format, 1, 0, 3.0), 0.707, 0.03);
        assert!(response(format, 1, 0, 4.5) < 0.12);
        assert_near(response(format, 1, 1, 0.5), 0.707, 0.03);
        assert!(response(format, 1, 2, 1.5) < 0.07);
    }
    assert_near(response(NTSC, 4, 0, 3.0), 0.25, 0.03);
    assert_near(response(NTSC, 4, 2, 0.5), 0.25, 0.03);
}

#[test]
fn luma_rings_after_an_edge_and_colour_comes_late() {
    let step =
        Clip::draw(NTSC, 2, |_, x, _| if x < 360 { [0.25, -0.2, 0.0] } else { [0.75, 0.2, 0.0] });
    for generations in [1.0, 3.0] {
        let clip =
            through("tape", &format!("generations = {generations}")).input("a", &step).render();
        let luma = clip.frame(0).line(9);
        assert!(
            luma[360..370].iter().any(|&it| it > 0.79)
                && luma[364..375].iter().any(|&it| it < 0.74)
        );
        assert_near(edges(&luma)[0], 360.0, 1.5);
        // 0.3 µs is about four samples.
        let chroma =
            Vec::from_iter((0..720).step_by(2).map(|x| clip.frame(0).color(x, 9)[1] + 0.5));
        assert_near(edges(&chroma)[0] * 2.0, 360.0 + 4.05 * generations, 0.5);
    }
}

#[test]
fn a_picture_on_generations_dubs_only_part_of_the_screen() {
    let (picture, half) = (busy(NTSC, 2), Clip::gray(|x, _| if x < 355 { 0.5 } else { 0.75 }));
    let split = through("tape", "generations = { knob = 0, cv = 'in.b' }")
        .input("a", &picture)
        .input("b", &half);
    let whole = through("tape", "generations = 2").input("a", &picture).render().frame(0).line(9);
    let line = split.render().frame(0).line(9);
    assert!(line[..355] == picture.frame(0).line(9)[..355] && line[355..] == whole[355..]);
}

#[test]
fn noise_is_seeded_and_new_in_each_field_and_builds_up_with_generations() {
    let [once, again, other, fourth] = ["", "", "seed = 1", "generations = 4"]
        .map(|keys| on_gray(&format!("noise = 0.5\n{keys}"), 4));
    assert!(once == again && once != other && once.frames[0] != once.frames[1]);
    let [grain, more] = [&once, &fourth].map(|clip| deviation(&clip.frame(0).levels()));
    assert!(grain > 0.02);
    assert_near(more / grain, 2.0, 0.1);
    assert_near(mean(&once.frame(0).levels()), 0.4, 0.003);
}

#[test]
fn jitter_moves_each_line_whole_and_by_its_own_amount() {
    let (half, full) = (lateness("jitter = 0.5"), lateness("jitter = 1"));
    assert!(deviation(&full[0]) > 1.0 && spread(&full[0]) < 18.0 && full[0] != full[2]);
    assert!(full[0].windows(2).filter(|pair| (pair[0] - pair[1]).abs() > 0.05).count() > 200);
    half[0].iter().zip(&full[0]).for_each(|(half, full)| assert_near(half * 2.0, *full, 0.3));
}

#[test]
fn the_head_switch_tears_only_the_foot() {
    for field in lateness("head_switch = 1") {
        assert!(
            field[..234].iter().all(|&late| late == 0.0)
                && field[234..].iter().all(|&late| late > 5.0)
        );
    }
}

#[test]
fn tracking_makes_one_band_of_colourless_snow_that_drifts() {
    let band = |field: View| {
        let lines =
            Vec::from_iter((0..240).map(|line| f32::from(spread(&field.line(line)[60..]) > 0.01)));
        let [count, middle, deviation] = moments(&lines);
        assert!(deviation < count / 3.0, "the lines lie together");
        assert_near(field.color(400, middle as usize)[1], 0.0, 0.02);
        [count, middle]
    };
    let (wide, narrow) = (on_gray("tracking = 1", 120), on_gray("tracking = 0.5", 2));
    let ([count, middle], [_, later]) = (band(wide.field(0)), band(wide.field(119)));
    assert_near(count, 0.24 * 240.0, 4.0);
    assert_near(band(narrow.field(0))[0], count / 2.0, 3.0);
    assert!((middle - later).abs() > 4.0);
}

#[test]
fn dropouts_are_white_streaks_on_a_few_lines_of_each_field() {
    let streaks = |keys| {
        let clip = on_gray(keys, 20);
        let lines = clip.fields().flat_map(|field| (0..240).map(move |line| field.line(line)));
        Vec::from_iter(lines.filter(|line| spread(line) > 0.0))
    };
    let (many, few) = (streaks("dropouts = 1"), streaks("dropouts = 0.3"));
    assert!(
        (200..400).contains(&many.len()) && (10..50).contains(&few.len()),
        "{} {}",
        many.len(),
        few.len()
    );
    assert!(many.iter().all(|line| edges(line).len() <= 2 && line.iter().all(|&it| it > 0.39)));
}
