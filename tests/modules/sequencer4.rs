//! The four channel sequencer.

use crate::sequencer::{assert_bars, bands, whole_fields};
use crate::support::*;

/// Channel N shows a gray of N tenths. The oscillator `o` rises just before every third field.
fn sequencer(keys: &str) -> Render {
    let inputs = "in1 = 0.1\nin2 = 0.2\nin3 = 0.3\nin4 = 0.4";
    let others = "out.in = 's'\no = { type = 'oscillator', frequency = 20.1 }";
    Render::of(&format!("{others}\n[s]\ntype = 'sequencer4'\n{inputs}\n{keys}"))
}

fn shown(keys: &str) -> Vec<usize> {
    whole_fields(&sequencer(keys).fields(10))
}

#[test]
fn it_starts_at_channel_1_and_takes_two_three_or_four_steps() {
    assert_eq!(shown("divider = 0"), [1, 2, 3, 4, 1, 2, 3, 4, 1, 2]);
    assert_eq!(shown("divider = 0\nsteps = 3"), [1, 2, 3, 1, 2, 3, 1, 2, 3, 1]);
    assert_eq!(shown("divider = 0\nsteps = 2"), [1, 2, 1, 2, 1, 2, 1, 2, 1, 2]);
}

#[test]
fn it_passes_color() {
    let take = sequencer("").set("s.in1=in.a").input("a", &Clip::solid([0.3, 0.1, -0.2]));
    assert_color(take.render().frame(0).centre(), [0.3, 0.1, -0.2]);
}

#[test]
fn each_position_of_the_divider_doubles_the_time() {
    assert_eq!(shown("divider = 1"), [1, 1, 2, 2, 3, 3, 4, 4, 1, 1]);
    assert_eq!(shown("divider = 3"), [1, 1, 1, 1, 1, 1, 1, 1, 2, 2]);
    // At 1.1 MHz, 65536 pulses take 3.57 fields.
    let last = sequencer("clock = 'ext'\next = 'o.sine'\ndivide = true\ndivider = 16");
    let last = last.set("o.frequency=1100000").fields(10);
    assert_eq!(whole_fields(&last), [1, 1, 1, 1, 2, 2, 2, 2, 3, 3]);
}

#[test]
fn the_step_button_works_only_while_it_holds() {
    assert_eq!(shown("divider = 0\nhold = true"), [1; 10]);
    let pressed = "step = 'o.square'";
    assert_eq!(shown(&format!("{pressed}\nhold = true")), [1, 1, 1, 2, 2, 2, 3, 3, 3, 4]);
    assert_eq!(shown(pressed), [1; 10]);
}

#[test]
fn the_ramp_is_the_ext_clock_and_takes_a_control_voltage() {
    assert_eq!(shown("clock = 'ext'\nrate = 15.1"), [1, 1, 1, 1, 2, 2, 2, 2, 3, 3]);
    // One volt is one octave.
    let doubled =
        "clock = 'ext'\nrate = { knob = 15.1, cv = 'v' }\n[v]\ntype = 'cv_mixer'\nbias = 1";
    assert_eq!(shown(doubled), [1, 1, 2, 2, 3, 3, 4, 4, 1, 1]);
}

#[test]
fn the_ramp_follows_a_voltage_within_the_line() {
    // Two octaves up in the left half and two down in the right: 3.2 steps and then 0.2.
    let keys = "clock = 'ext'\nsync_seq = false\n\
                rate = { knob = '1.6/width', cv = 'o.square', amount = 0.4 }";
    let line = sequencer(keys).set("o.frequency=1/width").render().field(1).line(50);
    assert_eq!(bands(&line), [1, 2, 3, 4]);
    assert_near(line.iter().position(|&level| level > 0.35).unwrap() as f32, 337.5, 1.0);
}

#[test]
fn a_pulse_on_the_ext_jack_overrides_the_ramp() {
    let keys = "clock = 'ext'\nrate = 50\next = 'o.square'";
    assert_eq!(shown(keys), [1, 1, 1, 2, 2, 2, 3, 3, 3, 4]);
}

#[test]
fn without_sync_on_the_switch_fast_rates_make_bars_which_sync_on_the_ramp_locks() {
    let fast = || sequencer("clock = 'ext'\nrate = 330\nsync_seq = false").fields(4);
    // A field holds 5.5 steps, and its picture begins 0.46 steps in.
    let rolling = fast().render();
    assert_eq!(bands(&rolling.field(0).column(360)), [1, 2, 3, 4, 1, 2]);
    assert_eq!(bands(&rolling.field(2).column(360)), [4, 1, 2, 3, 4, 1]);
    let locked = fast().set("s.sync_osc=true").render();
    for field in locked.fields() {
        assert_eq!(bands(&field.column(360)), [1, 2, 3, 4, 1, 2]);
    }
    assert_eq!(locked.field(0).levels(), locked.field(2).levels());
}

#[test]
fn a_rate_across_the_picture_gives_even_bars_in_any_standard() {
    for format in [NTSC, PAL, PROGRESSIVE] {
        let bars = |rate: &str| {
            let keys = format!("clock = 'ext'\nsync_seq = false\nrate = '{rate}'");
            sequencer(&keys).format(format).render()
        };
        let (rows, columns) = (bars("4/height"), bars("4/width"));
        for levels in [rows.field(1).column(100), columns.field(1).line(100)] {
            for (index, bar) in levels.chunks(levels.len() / 4).enumerate() {
                assert_near(mean(bar), (index + 1) as f32 / 10.0, CODE);
            }
        }
    }
}

#[test]
fn vertical_drive_on_an_external_clock_locks_its_bars() {
    for hertz in [330.0, 600.0, 1700.0] {
        for (keys, rises, steps) in
            [("", 1, 4), ("steps = 3", 1, 3), ("divide = true\ndivider = 2", 4, 4)]
        {
            let take =
                sequencer(&format!("clock = 'ext'\next = 'o.square'\nsync_seq = false\n{keys}"));
            let clip =
                take.set(&format!("o.frequency={hertz}")).set("o.sync=sync.v").fields(6).render();
            assert_bars(&clip, hertz, |cycles| 1 + cycles / rises % steps);
        }
    }
}
