//! The monitor's holds, its flagging and its phosphor.

use crate::patterns::*;
use crate::probe::gate;
use crate::support::*;

/// Lines that are never black, and whose level tells which they are.
fn ladder(format: Format) -> Clip {
    Clip::draw(format, 2, |_, _, row| [0.2 + 0.7 * row as f32 / format.height as f32, 0.0, 0.0])
}

/// Where each line of a field goes from gray to white. Upright, that is at sample 360.
fn bend(take: Render, field: usize) -> Vec<Option<f32>> {
    let step = Clip::gray(|x, _| if x < 360 { 0.3 } else { 0.7 });
    let clip = take.input("a", &step).fields(field + 2 - field % 2).render();
    let rise = |line: Vec<f32>| {
        edges(&line).into_iter().find(|&at| {
            line.get(at as usize + 1).is_some_and(|&it| it > 0.5)
                && line[(at as usize).saturating_sub(2)] > 0.2
        })
    };
    (0..240).map(|line| rise(clip.field(field).line(line))).collect()
}

#[test]
fn near_the_middle_of_its_holds_it_locks_and_passes_each_field_unchanged() {
    for keys in ["", "h_hold = 0.14\nv_hold = -0.14", "sync = 3"] {
        assert_passes_untouched("crt", keys);
    }
}

#[test]
fn off_its_vertical_hold_it_rolls_with_the_blanking_bar_showing() {
    // A field of NTSC has 22 or 23 lines of blanking, and one of PAL 24 or 25. Rolling up squeezes
    // them by a few percent, and rolling down stretches them.
    for (format, hold, blanking) in [(NTSC, 0.6_f32, 21..=23), (PAL, -0.6, 24..=26)] {
        let take = through("crt", &format!("v_hold = {hold}")).format(format);
        let clip = take.input("a", &ladder(format)).fields(16).render();
        let bars = Vec::from_iter(clip.fields().skip(6).map(|field| {
            let column = field.column(300);
            let (top, lines) = (
                column.iter().position(|&it| it == 0.0).unwrap(),
                column.iter().filter(|&&it| it == 0.0).count(),
            );
            assert!(blanking.contains(&lines), "{lines}");
            assert!(column[top - 1] > 0.89 && column[top + lines] < 0.21, "foot above, head below");
            assert_eq!(spread(&field.line(top - 9)), 0.0);
            top as f32
        }));
        assert!(bars.windows(2).all(|pair| (pair[0] - pair[1]) * hold.signum() > 4.0), "{bars:?}");
    }
}

#[test]
fn it_rolls_faster_further_off_and_locks_again_when_the_hold_comes_back() {
    let travel = |hold: f32| {
        let clip = through("crt", &format!("v_hold = {hold}"))
            .input("a", &ladder(NTSC))
            .fields(8)
            .render();
        clip.field(7).y(9, 0) - 0.2
    };
    assert!(travel(0.3) > 0.02 && travel(0.9) > 3.0 * travel(0.3));
    let patch = gate("knock", 0.0, 0.2)
        + "m = { type = 'crt', in = 'in.a', v_hold = { cv = 'knock', amount = 0.5 } }\nout.in = 'm'";
    let clip = Render::of(&patch).input("a", &repeated(ladder(NTSC), 80)).fields(80).render();
    assert!(clip.frames[8] != ladder(NTSC).frames[0] && clip.frames[39] == ladder(NTSC).frames[0]);
}

#[test]
fn off_its_horizontal_hold_it_tears_into_slanting_bands_with_blanking_between() {
    for hold in [0.5_f32, -0.5] {
        let places = bend(through("crt", &format!("h_hold = {hold}")), 3);
        let steps = Vec::from_iter(places.windows(2).filter_map(|pair| Some(pair[0]? - pair[1]?)));
        assert!(
            steps.len() > 120
                && steps.iter().all(|step| (5.0..25.0).contains(&(step * hold.signum()))),
            "{steps:?}"
        );
    }
    let clip = through("crt", "h_hold = 0.5").input("a", &Clip::solid([1.0, 0.0, 0.0])).render();
    let dark = |line| 720.0 - clip.field(1).line(line).iter().sum::<f32>();
    // A line has 858 samples, of which 720 are picture.
    assert_near((0..240).map(dark).fold(0.0, f32::max), 138.0, 0.5);
}

#[test]
fn flagging_bends_the_first_lines_either_way() {
    for flagging in [1.0, -0.5] {
        let places = bend(through("crt", &format!("flagging = {flagging}")), 1);
        let bent = Vec::from_iter(places.iter().map(|place| (place.unwrap() - 360.0) / flagging));
        // 48 rows are as far as 54 samples.
        assert_near(bent[0], 54.0, 0.3);
        assert!(
            bent[..40].is_sorted_by(|a, b| a > b) && bent[80..].iter().all(|it| it.abs() < 0.2)
        );
    }
}

#[test]
fn a_signal_or_a_picture_on_sync_disturbs_the_lock() {
    let stray = |source: &str| {
        let patch = format!(
            "hum = {{ type = 'oscillator', frequency = 170 }}\nchart.type = 'bars'\n\
                             weak = {{ type = 'attenuator', in = 'hum', level = 0.2 }}\n\
                             m = {{ type = 'crt', in = 'in.a', sync = '{source}' }}\nout.in = 'm'"
        );
        spread(&Vec::from_iter(bend(Render::of(&patch), 5).into_iter().flatten()))
    };
    assert!((3.0..15.0).contains(&stray("weak")) && stray("hum") > 100.0 && stray("chart") > 20.0);
    let patch =
        gate("kick", 0.02, 0.3) + "m = { type = 'crt', in = 'in.a', sync = 'kick' }\nout.in = 'm'";
    let clip = Render::of(&patch).input("a", &ladder(NTSC)).fields(4).render();
    assert!(mean(&clip.field(3).line(0)) > 0.25, "a step makes it roll");
}

#[test]
fn the_phosphor_fades_at_its_stated_rate_in_its_own_colour() {
    let color = [0.9, 0.5, 0.1];
    for (format, persistence, seconds) in [(NTSC, 0.5, 0.25), (PROGRESSIVE, 1.0, 1.0)] {
        let flash =
            Clip::draw(format, 4, |field, _, _| if field < 2 { ycbcr(color) } else { [0.0; 3] });
        let take = through("crt", &format!("persistence = {persistence}")).format(format);
        let clip = take.input("a", &flash).fields(20).render();
        assert_color(clip.field(1).centre(), ycbcr(color));
        let left = (-18.0 / format.field_rate() / seconds).exp();
        assert_color(clip.field(19).centre(), ycbcr(color).map(|it| it * left));
    }
}

#[test]
fn glow_spreads_light_round_a_highlight_and_leaves_the_dark_black() {
    let window =
        Clip::gray(|x, row| f32::from((300..420).contains(&x) && (180..300).contains(&row)));
    let clip = through("crt", "glow = 1").input("a", &window).render();
    let frame = clip.frame(0);
    assert!(
        frame.y(424, 240) > 0.2 && frame.y(360, 303) > 0.2 && frame.y(432, 240) < frame.y(424, 240)
    );
    assert_eq!([frame.y(360, 240), frame.y(500, 240)], [1.0, 0.0]);
}

#[test]
fn scan_lines_lie_alike_in_both_fields_and_are_about_120_in_any_standard() {
    for format in [NTSC, HD] {
        let white = Clip::draw(format, 2, |_, _, _| [1.0, 0.0, 0.0]);
        let clip = through("crt", "lines = 0.75").format(format).input("a", &white).render();
        let column = clip.field(0).column(9);
        assert!(column == clip.field(1).column(9));
        assert_near(edges(&column).len() as f32 / 2.0, 120.0, 13.0);
        assert_near(spread(&column), 0.75, CODE);
    }
}
