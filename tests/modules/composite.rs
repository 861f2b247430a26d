use std::f32::consts::TAU;

use crate::support::*;

const RED: [f32; 3] = [0.75, 0.0, 0.0];

fn round_trip(keys: &str, output: &str, picture: &Clip, fields: usize) -> Clip {
    let patch = format!(
        "[c]\ntype = 'composite'\nin = 'in.a'\n{keys}\n[out]\nin = '{output}'\nbypass = true"
    );
    Render::of(&patch).format(picture.format).fields(fields).input("a", picture).render()
}

#[test]
fn a_plain_colour_comes_through_to_the_edges_in_every_kind_of_standard() {
    let large = Format { name: "1080p25", rate: (25, 1), scan: 'p', ..HD };
    for format in
        [NTSC, Format { name: "ntsc486", height: 486, ..NTSC }, PAL, PROGRESSIVE, HD, large]
    {
        let clip = round_trip("", "c", &Clip::draw(format, 1, |_, _, _| [0.4, -0.1, 0.2]), 1);
        let field = clip.field(0);
        for (x, line) in [(0, 0), (format.width / 2, 100), (format.width - 1, field.height() - 1)] {
            let color = field.color(x, line);
            (0..3)
                .for_each(|channel| assert_near(color[channel], [0.4, -0.1, 0.2][channel], 0.004));
        }
    }
}

#[test]
fn the_signal_has_the_subcarrier_at_its_frequency_and_size() {
    let orange = [0.5, -0.2, 0.15];
    for (format, keys, megahertz) in
        [(NTSC, "", 3.5795), (PAL, "", 4.4336), (NTSC, "system = 'pal'", 4.4336), (HD, "", 3.5795)]
    {
        let line = round_trip(keys, "c.signal", &Clip::draw(format, 2, |_, _, _| orange), 2)
            .field(0)
            .line(100);
        let (crossings, microseconds) = (edges(&line), 720.0 / 13.5 / format.width as f32);
        let time = (crossings[crossings.len() - 1] - crossings[0]) * microseconds;
        assert_near((crossings.len() - 1) as f32 / 2.0 / time, megahertz, 0.003);
        assert_near(
            spread(&line) / 2.0,
            f32::hypot(0.493 * 1.772 * 0.2, 0.877 * 1.402 * 0.15),
            0.003,
        );
    }
}

#[test]
fn dots_crawl_on_an_edge_of_colour_and_come_round_in_four_or_eight_fields() {
    for (format, sequence) in [(NTSC, 4), (PAL, 8)] {
        let halves = |_, x, _| [0.5, if x < 360 { 0.3 } else { -0.3 }, 0.0];
        let clip = round_trip("", "c", &Clip::draw(format, 2, halves), sequence + 2);
        let edge = |field: usize| clip.field(field).line(100)[350..370].to_vec();
        assert!(spread(&edge(0)) > 0.1 && spread(&clip.field(0).line(100)[..340]) < 0.01);
        assert!((2..sequence).step_by(2).all(|field| edge(field) != edge(0)));
        assert_eq!(edge(sequence), edge(0));
    }
}

#[test]
fn fine_stripes_turn_to_rainbows_unless_combed() {
    let stripes = Clip::gray(|x, _| 0.5 + 0.2 * (TAU * 3.58 / 13.5 * x as f32).sin());
    let chroma = |keys| {
        let [_, cb, cr] = round_trip(keys, "c", &stripes, 2).field(0).centre();
        (0.872 * cb).hypot(1.23 * cr)
    };
    assert_near(chroma(""), 0.2, 0.01);
    assert_near(chroma("filter = 'comb'"), 0.0, 0.004);
}

#[test]
fn colour_bleeds_both_ways_and_the_knob_drags_it_to_the_right() {
    let block = Clip::draw(NTSC, 2, |_, x, _| [0.5, if x < 360 { 0.3 } else { 0.0 }, 0.0]);
    let tail = |keys| {
        let clip = round_trip(keys, "c", &block, 2);
        [356, 362, 372, 396].map(|x| clip.field(0).color(x, 100)[1] / 0.3)
    };
    let [before, after, far, _] = tail("filter = 'comb'");
    assert!((0.7..0.95).contains(&before) && (0.05..0.3).contains(&after) && far.abs() < 0.01);
    // One time constant is a twentieth of the width.
    assert_near(tail("bleed = 1")[3], (-1.0_f32).exp(), 0.02);
}

#[test]
fn the_signal_makes_a_noisy_key_and_a_second_module_decodes_it() {
    let red = Clip::solid(ycbcr(RED));
    let key = "[k]\ntype = 'keyer'\na = 1\nb = 0\nc = 'c.signal'\nclip = 0.3";
    assert_near(edges(&round_trip(key, "k", &red, 2).field(0).line(100)).len() as f32, 382.0, 2.0);

    let second = "[d]\ntype = 'composite'\nin = 'c.signal'";
    let color = round_trip(second, "d", &red, 2).field(1).centre();
    (0..3).for_each(|channel| assert_near(color[channel], ycbcr(RED)[channel], 0.004));
}
