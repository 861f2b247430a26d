use crate::support::*;

fn pattern(name: &str) -> Clip {
    Render::of(&format!(
        "b = {{ type = 'bars', pattern = '{name}' }}\nout = {{ in = 'b', bypass = true }}"
    ))
    .render()
}

/// Yellow, cyan, green, magenta, red and blue at 75%, in the 8-bit codes of ITU-R BT.801.
const CODES: [[f32; 3]; 6] = [
    [162., 44., 142.],
    [131., 156., 44.],
    [112., 72., 58.],
    [84., 184., 198.],
    [65., 100., 212.],
    [35., 212., 114.],
];

#[track_caller]
fn assert_codes([y, cb, cr]: [f32; 3], codes: [f32; 3]) {
    let measured = [16.0 + 219.0 * y, 128.0 + 224.0 * cb, 128.0 + 224.0 * cr];
    // The table is rounded to 8 bits, and the picture to 10.
    (0..3).for_each(|channel| assert_near(measured[channel], codes[channel], 0.5 + 0.125));
}

#[test]
fn ebu_bars_have_their_published_codes_from_top_to_bottom() {
    let clip = pattern("ebu");
    let bars = [[235.0, 128.0, 128.0]].into_iter().chain(CODES).chain([[16.0, 128.0, 128.0]]);
    for (bar, codes) in bars.enumerate() {
        assert_codes(clip.frame(0).color(bar * 90, 0), codes);
        assert_codes(clip.frame(0).color(bar * 90 + 89, 479), codes);
    }
}

#[test]
fn smpte_bars_have_castellations_and_a_pluge() {
    let clip = pattern("smpte");
    let frame = clip.frame(0);
    for (bar, codes) in CODES.into_iter().enumerate() {
        assert_codes(frame.color(154 + bar * 103, 100), codes);
    }
    assert_codes(frame.color(50, 340), CODES[5]);
    for (x, row, level) in
        [(50, 100, 0.75), (190, 400, 1.0), (530, 400, -0.04), (565, 400, 0.0), (600, 400, 0.04)]
    {
        assert_color(frame.color(x, row), [level, 0.0, 0.0]);
    }
}

#[test]
fn the_gray_scale_has_sixteen_steps_and_the_ramp_none() {
    let (gray, ramp) = (pattern("gray").frame(0).line(0), pattern("ramp").frame(0).line(0));
    for x in 0..720 {
        assert_near(gray[x], (x / 45) as f32 / 15.0, CODE);
        assert_near(ramp[x], x as f32 / 719.0, CODE);
    }
    assert!(pattern("black").frame(0).levels().iter().all(|&level| level == 0.0));
}

#[test]
fn multiburst_packets_rise_in_frequency() {
    let line = pattern("multiburst").frame(0).line(0);
    for (packet, megahertz) in [0.5, 1.0, 2.0, 3.0, 3.58, 4.2].into_iter().enumerate() {
        let edges = edges(&line[102 * (packet + 1) + 1..][..70]);
        let half_cycle = (edges[edges.len() - 1] - edges[0]) / (edges.len() - 1) as f32;
        assert_near(13.5 / (2.0 * half_cycle), megahertz, 0.02);
    }
}

#[test]
fn the_grid_has_square_cells_and_is_in_both_fields() {
    let clip = pattern("grid");
    assert_eq!(edges(&clip.frame(0).line(20)).len(), 2 * 16);
    assert!(clip.fields().all(|field| field.column(20).iter().sum::<f32>().round() == 12.0));
}
