use crate::support::*;

fn steps(output: &str, keys: &str, fields: usize) -> Clip {
    Render::of(&format!(
        "out.in = 's.{output}'\nslow = {{ type = 'oscillator', frequency = 7.4925 }}\n\
         [s]\ntype = 'steps'\na1 = -4\na2 = 1\na3 = 3\nd2 = 5\nd16 = -5\n{keys}"
    ))
    .fields(fields)
    .render()
}

/// To the nearest volt.
fn volts(levels: impl IntoIterator<Item = f32>) -> Vec<i32> {
    levels.into_iter().map(|level| (level * 10.0 - 5.0).round() as i32).collect()
}

fn by_field(clip: Clip) -> Vec<i32> {
    volts(clip.fields().map(|field| field.centre()[0]))
}

#[test]
fn each_pulse_moves_on_a_cell_and_the_last_is_followed_by_the_first() {
    assert_eq!(by_field(steps("a", "length = 3", 8)), [-4, 1, 3, -4, 1, 3, -4, 1]);
    let mut whole = vec![0; 18];
    (whole[1], whole[15], whole[17]) = (5, -5, 5);
    assert_eq!(by_field(steps("d", "", 18)), whole);
}

#[test]
fn clocked_by_lines_and_reset_by_fields_it_draws_bars_that_stand_still() {
    let clip = steps("a", "length = 3\nclock = 'sync.h'\nreset = 'sync.v'", 6);
    // The picture begins 22 lines after the reset, on the second cell.
    for field in clip.fields() {
        assert_eq!(volts(field.column(360)), [1, 3, -4].repeat(80));
    }
}

#[test]
fn storage_plays_back_what_was_written() {
    // `slow` takes eight fields. It is written for the first four, and each cell keeps the last.
    let keys = "length = 4\nsource = 'storage'\nin_a = 'slow.ramp'\nwrite = 'slow.square'";
    let clip = steps("a", keys, 8);
    for (field, volts) in [(4, -3.75), (5, -2.5), (6, -1.25), (7, 0.0)] {
        assert_near(clip.field(field).centre()[0] * 10.0 - 5.0, volts, 0.02);
    }
}
