use crate::support::*;

const BLACK: [f32; 3] = [0.0; 3];
const ORANGE: [f32; 3] = [1.0, 0.4, 0.0];

/// `script` gives some of the voltages of a sequencer whose cells last `fields` fields each.
fn cartograph(keys: &str, script: &str, fields: u32) -> Render {
    Render::of(&format!(
        "out.in = 'c'\n\
         beat = {{ type = 'oscillator', frequency = {} }}\n\
         clock = {{ type = 'sample_hold', in = 'beat.square' }}\n\
         [s]\ntype = 'steps'\nclock = 'clock'\n{script}\n\
         [c]\ntype = 'cartograph'\nin = 'in.a'\nred = 1\ngreen = 0.4\nblue = 0\n{keys}",
        60.0 / fields as f32 + 0.001
    ))
}

/// Stores a drawing, touches the pen to a column and a row, and waits for the colour.
fn colored(drawing: &Clip, pen: (usize, usize), keys: &str) -> Clip {
    colored_within(drawing, pen, keys, 24)
}

fn colored_within(drawing: &Clip, (x, row): (usize, usize), keys: &str, fields: usize) -> Clip {
    // An input that has ended holds only one field, so the drawing must outlast the gate.
    let drawing = &Clip { frames: vec![drawing.frames[0].clone(); 2], ..*drawing };
    let Format { width, height, .. } = drawing.format;
    let [x, y] =
        [(x, width), (row, height)].map(|(at, size)| (at as f32 + 0.5) * 2.0 / size as f32 - 1.0);
    let keys = format!("store = true\nauto = true\nx = {x}\ny = {y}\ndown = 's.a'\n{keys}");
    cartograph(&keys, "a2 = 5", 4)
        .format(drawing.format)
        .input("a", drawing)
        .fields(fields)
        .render()
}

fn last_frame(clip: &Clip) -> View<'_> {
    clip.frame(clip.frames.len() - 1)
}

/// Orange is the only thing in these pictures that is neither black nor white.
fn is_orange(frame: View, x: usize, row: usize) -> bool {
    (0.4..0.6).contains(&frame.y(x, row))
}

/// How far a sample is from the middle of an NTSC frame, along the further axis.
fn ring(x: usize, row: usize) -> usize {
    x.abs_diff(360).max(row.abs_diff(240))
}

fn everywhere() -> impl Iterator<Item = (usize, usize)> {
    (0..480).flat_map(|row| (0..720).map(move |x| (x, row)))
}

#[test]
fn store_takes_the_two_fields_after_the_press_whenever_and_however_long_it_is_pressed() {
    // Field N has a bar of its own.
    let bars = Clip::draw(NTSC, 10, |field, x, _| [f32::from(x / 50 == field), 0.0, 0.0]);
    for (press, length) in [(1.02, 0.002), (1.5, 9.0), (1.97, 0.01), (2.3, 1.0), (3.6, 0.3)] {
        // A ramp passes from −5 V to +5 V in ten fields.
        let patch = format!(
            "out.in = 'c'\ntime = {{ type = 'oscillator', frequency = 5.994 }}\n\
             late = {{ type = 'cv_mixer', in1 = 'time.ramp', bias = {} }}\n\
             early = {{ type = 'cv_mixer', in1 = 'time.ramp_inv', bias = {} }}\n\
             after = {{ type = 'sample_hold', in = 5, clock = 'late' }}\n\
             before = {{ type = 'sample_hold', in = -10, clock = 'early.inverted' }}\n\
             button = {{ type = 'cv_mixer', in1 = 'after', in2 = 'before' }}\n\
             c = {{ type = 'cartograph', in = 'in.a', store = 'button' }}",
            5.0 - press,
            f32::min(press + length, 9.9) - 5.0
        );
        let clip = Render::of(&patch).input("a", &bars).fields(10).render();
        let stored = |field: View| {
            (0..10).filter(|bar| field.y(bar * 50 + 25, 100) > 0.5).collect::<Vec<_>>()
        };
        let mut taken = [stored(clip.field(8)), stored(clip.field(9))];
        taken.sort();
        assert_eq!(taken, [[press as usize + 1], [press as usize + 2]], "pressed at {press}");
    }
}

#[test]
fn preview_shows_the_live_outline_until_store_or_clear_pops_it_out() {
    let bars = Clip::draw(NTSC, 12, |field, x, _| [f32::from(x / 50 == field / 2), 0.0, 0.0]);
    let shown = |keys: &str| {
        let clip = cartograph(keys, "a2 = 5\nb3 = 5", 4).input("a", &bars).fields(12).render();
        let bars = |field: usize| {
            (0..6).filter(|bar| clip.field(field).y(bar * 50 + 25, 9) > 0.5).collect()
        };
        [2, 7, 11].map::<_, Vec<usize>>(bars)
    };
    assert_eq!(shown("preview = true"), [[1], [3], [5]]);
    assert_eq!(shown("preview = true\nstore = 's.a'"), [[1], [2], [2]]);
    assert_eq!(shown("preview = true\nclear = 's.a'"), [vec![1], vec![], vec![]]);
    assert_eq!(shown("store = 's.a'\nclear = 's.b'"), [vec![], vec![2], vec![]]);
}

#[test]
fn nested_outlines_fill_without_bleeding_even_through_gaps_of_two_samples() {
    for gap in [0, 2] {
        let is_gap =
            |x: usize, row: usize| (383..383 + gap).contains(&x) || (250..250 + gap).contains(&row);
        let drawing = Clip::gray(|x, row| {
            f32::from([50, 100, 150].contains(&ring(x, row)) && !is_gap(x, row))
        });
        for (pen, inside) in [((360, 240), 0..50), ((360, 189), 51..100), ((5, 5), 151..999)] {
            let clip = colored(&drawing, pen, "");
            for (x, row) in everywhere().filter(|&(x, row)| ![50, 100, 150].contains(&ring(x, row)))
            {
                let expected = inside.contains(&ring(x, row));
                assert_eq!(
                    is_orange(last_frame(&clip), x, row),
                    expected,
                    "{x}, {row} from {pen:?}"
                );
            }
        }
    }
}

#[test]
fn the_gap_knob_says_how_wide_a_gap_holds() {
    // Colour bleeds from an open outline to a closed one around it.
    let drawing = Clip::gray(|x, row| {
        let is_gap = x > 360 && (240..243).contains(&row);
        f32::from(ring(x, row) == 50 && !is_gap || ring(x, row) == 238)
    });
    assert!(is_orange(last_frame(&colored(&drawing, (360, 240), "")), 130, 5));
    assert!(!is_orange(last_frame(&colored(&drawing, (360, 240), "gap = 3")), 130, 5));
    // Nor does colour slip between the samples of the thinnest diagonal.
    let diamond = Clip::gray(|x, row| f32::from(x.abs_diff(360) + row.abs_diff(240) == 90));
    for keys in ["", "gap = 0"] {
        let clip = colored(&diamond, (360, 240), keys);
        for (x, row) in everywhere() {
            let distance = x.abs_diff(360) + row.abs_diff(240);
            assert_eq!(is_orange(last_frame(&clip), x, row), distance < 90, "{x}, {row} {keys}");
        }
    }
}

#[test]
fn a_spiral_fills_completely_over_a_few_fields() {
    // A corridor eight rows wide winds 23 times from the middle to a ring that shuts it in.
    let radius = |x: usize, row: usize| (x as f32 - 360.0).hypot(row as f32 - 240.0);
    let is_wall = |x: usize, row: usize| {
        let turn = (row as f32 - 240.0).atan2(x as f32 - 360.0) / std::f32::consts::TAU;
        let (radius, on_spiral) =
            (radius(x, row), (radius(x, row) / 10.0 - turn).rem_euclid(1.0) < 0.2);
        (10.0..225.0).contains(&radius) && on_spiral || (234.0..236.0).contains(&radius)
    };
    let clip = colored(&Clip::gray(|x, row| f32::from(is_wall(x, row))), (360, 240), "");
    for (x, row) in everywhere().filter(|&(x, row)| !is_wall(x, row)) {
        assert_eq!(is_orange(last_frame(&clip), x, row), radius(x, row) < 234.0, "{x}, {row}");
    }
}

#[test]
fn a_fill_too_big_for_one_field_is_spread_over_several() {
    let clip = colored(&Clip::draw(HD, 2, |_, _, _| BLACK), (0, 0), "");
    let colored_lines: Vec<usize> = clip
        .fields()
        .map(|field| field.column(1919).iter().filter(|&&level| level > 0.3).count())
        .collect();
    assert!(colored_lines.iter().any(|lines| (1..540).contains(lines)), "{colored_lines:?}");
    assert!(last_frame(&clip).levels().iter().all(|&level| level > 0.3));
}

#[test]
fn colour_is_added_and_erased_one_store_at_a_time() {
    let run = |keys: &str| {
        let keys = format!("auto = true\ndown = 's.a'\n{keys}");
        let clip = cartograph(&keys, "a1 = 5\na3 = 5\nb3 = 5\nc1 = 5", 4).fields(14).render();
        [clip.frame(3).centre(), clip.frame(6).centre()]
    };
    let check = |keys: &str, colors: [[f32; 3]; 2]| {
        run(keys).into_iter().zip(colors).for_each(|(shown, rgb)| assert_color(shown, ycbcr(rgb)));
    };
    check("select_green = 's.b'\nselect_red = 's.c'", [[1.0, 0.0, 0.0], ORANGE]);
    check("erase = 's.b'", [ORANGE, BLACK]);
    check("erase = 's.b'\nselect_green = 's.c'", [ORANGE, [0.0, 0.4, 0.0]]);
    let keys = "auto = true\ndown = 's.a'\nclear_color = 's.b'\nselect_red = 's.a'";
    let cleared = cartograph(keys, "a1 = 5\nb3 = 5", 4).fields(10).render();
    assert_color(cleared.frame(4).centre(), ycbcr([1.0, 0.0, 0.0]));
}

#[test]
fn a_picture_on_a_shading_knob_fills_the_area_with_that_picture() {
    let patch = "out.in = 'c'\nc = { type = 'cartograph', auto = true, down = true, red = 'in.a', green = 'in.a', blue = 'in.a' }";
    let clip = Render::of(patch)
        .input("a", &Clip::gray(|x, row| (x + row) as f32 / 1200.0))
        .fields(4)
        .render();
    for (x, row) in everywhere().step_by(101) {
        assert_near(clip.frame(1).y(x, row), (x + row) as f32 / 1200.0, 0.005);
    }
}

/// The pen jumps round a triangle in four cells, and then does as `script` says.
fn triangle(keys: &str, script: &str) -> Clip {
    let script = format!(
        "a1 = -4\nb1 = 4\nb2 = -4\na3 = 4\nb3 = 4\na4 = -4\nb4 = 4\nc1 = 5\nc2 = 5\nc3 = 5\nc4 = 5\n{script}"
    );
    cartograph(&format!("x = 's.a'\ny = 's.b'\ndown = 's.c'\n{keys}"), &script, 2)
        .fields(18)
        .render()
}

#[test]
fn a_pen_that_jumps_draws_a_line_without_gaps_which_holds_colour() {
    let clip = triangle("auto = 's.d'\ngap = 0\npen_width = 4", "c6 = 5\nd6 = 5");
    let frame = last_frame(&clip);
    assert_color(frame.centre(), ycbcr(ORANGE));
    assert_color(frame.color(100, 100), BLACK);
    let side: Vec<f32> = frame.column(360)[432..].to_vec();
    assert_near(side.iter().sum(), 2.0, 0.02);
    assert!((48..432).all(|row| frame.line(row).contains(&1.0)));
}

#[test]
fn a_lifted_pen_leaves_no_line_and_the_pen_writes_and_erases_point_by_point() {
    // Cell 6 touches the middle, and cell 8 the triangle's base.
    let script = "c6 = 5\nc8 = 5\nb8 = 4\nd8 = 5";
    for (keys, ink) in [("", [1.0; 3]), ("pen = 'color'", ORANGE)] {
        let clip = triangle(&format!("{keys}\npen_width = 8\nerase = 's.d'"), script);
        let frame = last_frame(&clip);
        assert_color(frame.centre(), ycbcr(ink));
        assert_color(frame.color(216, 336), BLACK);
        assert_color(frame.color(300, 432), ycbcr(ink));
        assert_color(frame.color(360, 432), BLACK);
    }
}

#[test]
fn the_preview_area_shows_the_shade_without_storing_it() {
    let keys =
        "preview_color = 's.a'\narea_left = -0.5\narea_right = 0\narea_top = 0\narea_bottom = 0.25";
    let clip = cartograph(keys, "a1 = 5", 2).fields(4).render();
    for (x, row) in everywhere() {
        assert_eq!(
            is_orange(clip.frame(0), x, row),
            (180..360).contains(&x) && (240..300).contains(&row)
        );
    }
    assert_color(clip.frame(0).color(200, 250), ycbcr(ORANGE));
    assert_eq!(mean(&clip.frame(1).levels()), 0.0);
}

#[test]
fn only_the_monitor_shows_where_the_pen_is() {
    let take = Render::of(
        "out.in = 'c'\npreview.in1 = 'c.monitor'\nc = { type = 'cartograph', x = 0.5, y = -0.5 }",
    );
    let monitor = take.render_monitor("preview1");
    assert_eq!(edges(&monitor.frame(0).line(0)), [539.0, 541.0]);
    assert_eq!(edges(&monitor.frame(0).column(0)), [119.0, 121.0]);
    assert_eq!(mean(&take.render().frame(0).levels()), 0.0);
}

/// A frame that is white wherever `is_line` says, given a place on the screen in heights.
fn drawn(format: Format, is_line: impl Fn(f32, f32) -> bool) -> Clip {
    Clip::draw(format, 2, |_, x, row| {
        let [across, down] = format.on_screen(x, row);
        [f32::from(is_line(across, down)), 0.0, 0.0]
    })
}

/// `expected` says whether a place on the screen is coloured, or nothing if it is too near to call.
#[track_caller]
fn assert_colored(clip: &Clip, expected: impl Fn(f32, f32) -> Option<bool>) {
    let Format { width, height, name, .. } = clip.format;
    for (x, row) in (0..height).flat_map(|row| (0..width).map(move |x| (x, row))) {
        let [across, down] = clip.format.on_screen(x, row);
        if let Some(expected) = expected(across, down) {
            let is_colored = (0.3..0.7).contains(&last_frame(clip).y(x, row));
            assert_eq!(is_colored, expected, "{x}, {row} in {name}");
        }
    }
}

fn on_circle(x: f32, y: f32, radius: f32) -> bool {
    (x.hypot(y) - radius).abs() < 0.004
}

/// Whether a place is within an opening, given as its bearing and its size in degrees.
fn in_opening(x: f32, y: f32, (bearing, size): (f32, f32)) -> bool {
    ((y.atan2(x).to_degrees() - bearing + 180.0).rem_euclid(360.0) - 180.0).abs() < size / 2.0
}

#[test]
fn an_open_ring_is_coloured_inside_and_not_outside() {
    let cases: [(_, &[_], _); 7] = [
        (NTSC, &[(0.0, 2.0)], (360, 240)),
        (NTSC, &[(90.0, 10.0)], (228, 240)),
        (NTSC, &[(40.0, 60.0)], (300, 200)),
        (NTSC, &[(0.0, 15.0), (130.0, 15.0), (270.0, 15.0)], (400, 300)),
        (PAL, &[(200.0, 20.0)], (360, 288)),
        (PROGRESSIVE, &[(300.0, 20.0)], (640, 360)),
        (HD, &[(0.0, 6.0)], (960, 540)),
    ];
    for (format, openings, pen) in cases {
        let is_open = |x, y, more: f32| {
            openings.iter().any(|&(at, size)| in_opening(x, y, (at, size + more)))
        };
        let drawing = drawn(format, |x, y| on_circle(x, y, 0.25) && !is_open(x, y, 0.0));
        let clip = colored_within(&drawing, pen, "", if format == HD { 40 } else { 24 });
        assert_colored(&clip, |x, y| {
            // The colour ends somewhere in the mouth of an opening.
            let unsure = if is_open(x, y, 12.0) { 0.18..0.28 } else { 0.242..0.256 };
            (!unsure.contains(&x.hypot(y))).then_some(x.hypot(y) < 0.25)
        });
    }
}

#[test]
fn the_pen_may_be_anywhere_in_a_small_open_ring() {
    let drawing = drawn(NTSC, |x, y| on_circle(x, y, 0.05) && !in_opening(x, y, (0.0, 30.0)));
    for pen in [(338, 240), (344, 226), (360, 221), (375, 254), (345, 254)] {
        assert_colored(&colored(&drawing, pen, ""), |x, y| {
            (!(0.03..0.07).contains(&x.hypot(y))).then_some(x.hypot(y) < 0.05)
        });
    }
}

#[test]
fn a_pen_that_no_outline_surrounds_colours_all_that_it_can_reach() {
    let check = |pen, is_line: &dyn Fn(f32, f32) -> bool, is_reached: &dyn Fn(f32, f32) -> bool| {
        let clip = colored(&drawn(NTSC, is_line), pen, "");
        assert_colored(&clip, |x, y| {
            let near = [(0.0, 0.0), (0.004, 0.0), (-0.004, 0.0), (0.0, 0.004), (0.0, -0.004)];
            near.iter().all(|(right, down)| !is_line(x + right, y + down)).then(|| is_reached(x, y))
        });
    };
    // Beside an open ring's mouth, and within half a ring.
    check((520, 240), &|x, y| on_circle(x, y, 0.25) && !in_opening(x, y, (0.0, 20.0)), &|_, _| {
        true
    });
    check((330, 240), &|x, y| on_circle(x, y, 0.25) && x < 0.0, &|_, _| true);
    // Among four closed rings.
    let from_ring = |x: f32, y: f32| (x.abs() - 0.22).hypot(y.abs() - 0.22);
    check((360, 240), &|x, y| on_circle(from_ring(x, y), 0.0, 0.15), &|x, y| {
        from_ring(x, y) > 0.15
    });
    // In a ring that the border cuts, and in a corner.
    check((360, 100), &|x, y| on_circle(x, y + 0.28, 0.25), &|x, y| x.hypot(y + 0.28) < 0.25);
    check((20, 20), &|x, y| (x + y + 0.6).abs() < 0.005, &|x, y| x + y < -0.6);
}
