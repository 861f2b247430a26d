//! The waveform monitor and the vectorscope, read against their own graticules.

use crate::support::*;

/// Shows the trace alone, with input a on channel A and colour bars on B.
fn scope(kind: &str, keys: &str) -> Render {
    Render::of(&format!(
        "[s]\ntype = '{kind}'\na = 'in.a'\nb = 'bars'\ngraticule = 0\n{keys}\n\
         [bars]\ntype = 'bars'\npattern = 'ebu'\n[out]\nin = 's'"
    ))
}

fn graticule(kind: &str, format: Format) -> Clip {
    scope(kind, "intensity = 0").set("s.graticule=1").format(format).render()
}

/// The first and last row of each stretch of a column that is brighter than `floor`.
fn stretches(frame: View, x: usize, floor: f32) -> Vec<[f32; 2]> {
    let rows: Vec<(usize, f32)> = frame.column(x).into_iter().enumerate().collect();
    let lit = rows.split(|&(_, level)| level < floor).filter(|run| !run.is_empty());
    lit.map(|run| [run[0].0 as f32, run[run.len() - 1].0 as f32]).collect()
}

/// Reads a waveform monitor by its graticule, whose rules run from 120 down to −40.
struct Scale([f32; 2]);

impl Scale {
    fn of(format: Format) -> Self {
        let rules = stretches(graticule("waveform", format).frame(0), 101, 0.03);
        assert_eq!(rules.len(), 17);
        Self([rules[0], rules[16]].map(|[top, foot]| (top + foot) / 2.0))
    }

    /// Each stretch of trace in a column must run between these levels, from the top down.
    #[track_caller]
    fn expect(&self, frame: View, x: usize, expected: &[[f32; 2]]) {
        let ire = |row: f32| 120.0 - 160.0 * (row - self.0[0]) / (self.0[1] - self.0[0]);
        let read: Vec<_> = stretches(frame, x, 0.1).into_iter().map(|ends| ends.map(ire)).collect();
        assert_eq!(read.len(), expected.len(), "column {x}: {read:?}");
        for (read, expected) in read.iter().flatten().zip(expected.iter().flatten()) {
            assert_near(*read, *expected, 1.5);
        }
    }
}

/// The sweep runs from column 90 for 582. This is a sample's column when it shows one line.
fn column_of(x: usize) -> usize {
    90 + (138 + x) * 582 / 858
}

#[test]
fn black_and_white_read_their_ire_levels_between_sync_and_burst() {
    let scale = Scale::of(NTSC);
    let steps = Clip::gray(|x, _| (x / 240) as f32 / 2.0);
    let clip = scope("waveform", "sweep = 'line'").input("a", &steps).render();
    for (x, ire) in [(100, 7.5), (360, 53.75), (600, 100.0)] {
        scale.expect(clip.frame(0), column_of(x), &[[ire; 2]]);
    }
    // 3.5 µs into the line, and 7.7.
    scale.expect(clip.frame(0), 122, &[[-40.0; 2]]);
    scale.expect(clip.frame(0), 160, &[[20.0, -20.0]]);
}

#[test]
fn pal_has_no_setup_and_deeper_sync() {
    let clip = scope("waveform", "sweep = 'line'").format(PAL).render();
    let [white, black] = [1.0, 0.0].map(|gray| {
        let clip =
            scope("waveform", "sweep = 'line'").set(&format!("s.a={gray}")).format(PAL).render();
        stretches(clip.frame(0), 400, 0.1)[0].iter().sum::<f32>()
    });
    let sync = stretches(clip.frame(0), 122, 0.1)[0].iter().sum::<f32>();
    assert_near((sync - black) / (black - white), 300.0 / 700.0, 0.01);
}

#[test]
fn bars_have_their_published_envelopes_unless_filtered() {
    let scale = Scale::of(NTSC);
    let take = || scope("waveform", "sweep = 'line'\nchannel = 'b'");
    let (flat, luma) = (take().render(), take().set("s.filter=luma").render());
    for (bar, high, level, low) in [
        (1, 100.0, 69.0, 38.0),
        (2, 100.0, 56.1, 12.3),
        (5, 72.1, 28.2, -15.6),
        (6, 46.4, 15.4, -15.6),
    ] {
        scale.expect(flat.frame(0), column_of(bar * 90 + 45), &[[high, low]]);
        scale.expect(luma.frame(0), column_of(bar * 90 + 45), &[[level; 2]]);
    }
}

#[test]
fn two_lines_are_an_overlay_of_all_and_one_can_be_selected() {
    let scale = Scale::of(NTSC);
    let halves = Clip::gray(|_, row| f32::from(row < 240));
    let clip = scope("waveform", "").input("a", &halves).render();
    for x in [200, 491] {
        // The last two are vertical blanking and vertical sync.
        scale.expect(clip.frame(0), x, &[[100.0; 2], [7.5; 2], [0.0; 2], [-40.0; 2]]);
    }
    for (row, ire) in [(239, 100.0), (240, 7.5), (1079, 7.5)] {
        let take = scope("waveform", &format!("sweep = 'line'\nline = {row}"));
        scale.expect(take.input("a", &halves).render().frame(0), 400, &[[ire; 2]]);
    }
}

#[test]
fn the_field_sweep_runs_from_top_to_bottom() {
    let halves = Clip::gray(|_, row| f32::from(row < 240));
    let clip = scope("waveform", "sweep = 'field'").input("a", &halves).render();
    // 100 IRE is on row 96, 7.5 on row 318 and −40 on row 432.
    let lit = |x: usize, row| clip.frame(0).y(x, row) > 0.4;
    assert!(lit(250, 96) && !lit(550, 96) && lit(550, 318) && !lit(250, 318));
    assert!(lit(100, 432) && !lit(100, 96) && !lit(100, 318));
}

#[test]
fn the_enlarged_burst_has_nine_cycles() {
    let clip = scope("waveform", "sweep = 'burst'").render();
    // Two phases are overlaid, and each peak crosses 12 IRE twice.
    let row = clip.frame(0).line(307);
    let crossings = row[445..].chunk_by(|a, b| (*a > 0.2) == (*b > 0.2)).filter(|run| run[0] > 0.2);
    assert_near(crossings.count() as f32 / 4.0, 9.0, 0.6);
}

#[test]
fn a_spike_one_sample_wide_is_not_missed() {
    for spike in 400..403 {
        let take = scope("waveform", "").input("a", &Clip::gray(|x, _| f32::from(x == spike)));
        assert!(spread(&take.render().frame(0).line(98)) > 0.1, "{spike}");
    }
}

#[test]
fn the_waveform_monitor_passes_on_the_channel_that_it_shows() {
    let take =
        || scope("waveform", "").set("out.in=s.picture").input("a", &Clip::solid([0.3, 0.1, 0.0]));
    assert_color(take().render().frame(0).color(135, 9), [0.3, 0.1, 0.0]);
    assert_color(
        take().set("s.channel=b").render().frame(0).color(135, 9),
        ycbcr([0.75, 0.75, 0.0]),
    );
    let switched = take().set("s.channel=bars").render();
    assert_color(switched.field(1).color(10, 9), [1.0, 0.0, 0.0]);
}

#[test]
fn channel_a_is_the_output_amplifier_until_patched() {
    let patch = "[out]\nin = 0.5\ngain = 2\n[preview]\nin1 = 's'\n\
                 [s]\ntype = 'waveform'\nsweep = 'line'\ngraticule = 0";
    Scale::of(NTSC).expect(
        Render::of(patch).render_monitor("preview1").frame(0),
        400,
        &[[100.0; 2]],
    );
}

/// The published phase and amplitude of 75% red, magenta, blue, cyan, green and yellow.
const BARS: [(f32, f32); 6] =
    [(103.5, 0.474), (60.7, 0.443), (347.1, 0.336), (283.5, 0.474), (240.7, 0.443), (167.1, 0.336)];

/// The circle is 0.44 of the picture's height in radius, and full red, at 0.632, reaches it.
fn vector(format: Format, (degrees, amplitude): (f32, f32)) -> (usize, usize) {
    let (reach, (sine, cosine)) = (amplitude / 0.632 * 0.44, degrees.to_radians().sin_cos());
    let x = format.width as f32 * (0.5 + reach * cosine * 0.75);
    (x as usize, (format.height as f32 * (0.5 - reach * sine)) as usize)
}

fn glows(clip: &Clip, at: (f32, f32)) -> bool {
    let (x, row) = vector(clip.format, at);
    clip.frame(0).y(x, row) > 0.7
}

#[test]
fn bars_land_in_the_vectorscopes_boxes() {
    for format in [NTSC, PAL] {
        let trace = scope("vectorscope", "channel = 'b'").format(format).render();
        let boxes = graticule("vectorscope", format);
        for bar in BARS {
            assert!(glows(&trace, bar), "{} {bar:?}", format.name);
            let (x, row) = vector(format, bar);
            let (line, column) = (boxes.frame(0).line(row), boxes.frame(0).column(x));
            assert!(spread(&line[x - 6..x + 6]) < 0.01 && spread(&column[row - 5..row + 6]) < 0.01);
            for side in
                [&line[x - 13..x], &line[x..x + 13], &column[row - 13..row], &column[row..row + 13]]
            {
                assert!(spread(side) > 0.25, "{} {bar:?}", format.name);
            }
        }
    }
}

#[test]
fn bars_land_in_the_boxes_in_high_definition_too() {
    let trace = scope("vectorscope", "channel = 'b'").format(HD).render();
    let boxes = graticule("vectorscope", HD);
    // 75% red by BT.709 has Cb −0.086 and Cr 0.375.
    let [x, row] =
        [960.0 - 0.086 * 0.872 * 752.0, 540.0 - 0.375 * 1.23 * 752.0].map(|at| at as usize);
    assert!(trace.frame(0).y(x, row) > 0.7);
    let line = boxes.frame(0).line(row);
    assert!(spread(&line[x - 15..x + 15]) < 0.01);
    assert!(spread(&line[x - 24..x]) > 0.25 && spread(&line[x..x + 24]) > 0.25);
}

#[test]
fn gray_is_a_dot_in_the_centre_beside_the_burst() {
    let ntsc = scope("vectorscope", "").set("s.a=0.5").render();
    assert!(glows(&ntsc, (0.0, 0.0)) && glows(&ntsc, (180.0, 20.0 / 92.5)));
    assert!(!BARS.iter().any(|&bar| glows(&ntsc, bar)));
    let pal = scope("vectorscope", "").format(PAL).render();
    assert!(
        glows(&pal, (135.0, 0.214)) && glows(&pal, (225.0, 0.214)) && !glows(&pal, (180.0, 0.214))
    );
}

#[test]
fn phase_turns_the_trace_and_gain_enlarges_it() {
    let red = Clip::solid(ycbcr([0.375, 0.0, 0.0]));
    let clip = scope("vectorscope", "phase = 30\ngain = 2").input("a", &red).render();
    assert!(glows(&clip, (133.5, 0.474)) && glows(&clip, (210.0, 40.0 / 92.5)));
    assert!(!glows(&clip, BARS[0]));
}

#[test]
fn a_flat_color_leaves_no_streak_below_its_spot() {
    for rgb in [[0.7, 0.1, 0.4], [0.61, 0.2, 0.0], [0.5, 0.13, 0.77]] {
        let take = scope("vectorscope", "intensity = 4").input("a", &Clip::solid(ycbcr(rgb)));
        assert_eq!(mean(&take.render().frame(0).line(470)), 0.0);
    }
}
