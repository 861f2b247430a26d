//! The blur, against the Gaussian.

use crate::patterns::*;
use crate::support::*;

/// The share of a Gaussian that lies below so many deviations, by adding it up.
fn normal(deviations: f32) -> f32 {
    let deviations = deviations.min(10.0);
    let density = |step: i32| (-(deviations - (step as f32 + 0.5) * 0.01).powi(2) / 2.0).exp();
    (0..3000).map(density).sum::<f32>() * 0.01 / std::f32::consts::TAU.sqrt()
}

#[test]
fn at_rest_it_passes_each_field_unchanged() {
    assert_passes_untouched("blur", "");
}

#[test]
fn an_edge_follows_the_gaussian_without_moving_and_is_as_wide_both_ways_in_any_standard() {
    for (format, radius) in
        [(NTSC, 8.0), (NTSC, 64.0), (PAL, 24.0), (HD, 24.0), (PROGRESSIVE, 24.0)]
    {
        let (width, height) = (format.width, format.height);
        let corner = Clip::draw(format, 2, |_, x, row| {
            [f32::from(x >= width / 2 && row >= height / 2), 0.0, 0.0]
        });
        let take = through("blur", &format!("h = {radius}\nv = {radius}")).format(format);
        let clip = take.input("a", &corner).render();
        let (frame, deviation) = (clip.frame(0), radius / 2.0 / 480.0);
        for x in (0..width).step_by(3) {
            assert_near(
                frame.y(x, height - 1),
                normal(format.on_screen(x, 0)[0] / deviation),
                0.006,
            );
        }
        // A field has every other row, so to each the edge is half a row to one side.
        for row in (0..height).step_by(2) {
            let [upper, lower] =
                [row, row + 1].map(|row| normal(format.on_screen(0, row)[1] / deviation));
            assert_near(
                frame.y(width - 1, row) + frame.y(width - 1, row + 1),
                upper + lower,
                0.015,
            );
        }
    }
}

#[test]
fn no_light_is_lost_even_at_the_border_and_a_flat_colour_stays_flat() {
    let picture =
        Clip::gray(
            |x, row| if x < 20 || row > 470 || (x / 50 + row / 50) % 5 == 0 { 0.9 } else { 0.1 },
        );
    let clip = through("blur", "h = 64\nv = 64").input("a", &picture).render();
    assert_near(mean(&clip.frame(0).levels()), mean(&picture.frame(0).levels()), 2e-4);
    let color = Clip::solid(ycbcr([0.8, 0.3, 0.5]));
    assert!(through("blur", "h = 64\nv = 0.3").input("a", &color).render() == color);
}

#[test]
fn each_radius_blurs_its_own_way_and_fields_stay_apart() {
    let columns = Clip::draw(NTSC, 2, |field, x, _| [((x / 5 + field) % 2) as f32, 0.0, 0.0]);
    let rows = Clip::gray(|_, row| (row % 3) as f32 / 2.0);
    assert!(through("blur", "v = 30").input("a", &columns).render() == columns);
    assert!(through("blur", "h = 30").input("a", &rows).render() == rows);
    let color = bars_of(&[[0.0, 0.0, 1.0], [1.0, 0.0, 0.0]]);
    let blurred = through("blur", "h = 30").input("a", &color).render();
    let halfway = ycbcr([0.5, 0.0, 0.5]);
    (0..3).for_each(|n| assert_near(blurred.frame(0).color(360, 9)[n], halfway[n], 0.02));
}

#[test]
fn detail_is_what_was_taken_out_and_sharpen_puts_it_back() {
    let step = Clip::gray(|x, _| if x < 360 { 0.35 } else { 0.65 });
    let line = |assignment: &str| {
        through("blur", "h = 12").input("a", &step).set(assignment).render().frame(0).line(7)
    };
    let (sharp, soft, detail) =
        (step.frame(0).line(7), line("m.sharpen=0"), line("out.in=m.detail"));
    let (restored, sharpened) = (line("m.sharpen=0.5"), line("m.sharpen=1"));
    for x in 0..720 {
        assert_near(detail[x], 0.5 + sharp[x] - soft[x], 1.5 * CODE);
        assert_near(restored[x], sharp[x], CODE);
        assert_near(sharpened[x], 2.0 * sharp[x] - soft[x], 1.5 * CODE);
    }
    assert!(sharpened[360] > 0.78);
}
