//! The Jones sequencer.

use crate::support::*;

/// Channel N shows a gray of N tenths.
fn sequencer(keys: &str, others: &str) -> Render {
    let inputs: String = (0..8).map(|n| format!("in{n} = 0.{n}\n")).collect();
    Render::of(&format!("out.in = 's'\n{others}\n[s]\ntype = 'sequencer'\n{inputs}{keys}"))
}

fn oscillator(name: &str, frequency: &str) -> String {
    format!("{name} = {{ type = 'oscillator', frequency = {frequency} }}\n")
}

/// An eight-step sequence, counting a square wave.
fn counting(frequency: &str, sync_mode: usize) -> Render {
    let keys =
        format!("mode = 'sequence'\nchannel = 7\ncount = 'o.square'\nsync_mode = {sync_mode}");
    sequencer(&keys, &oscillator("o", frequency))
}

/// Reads a gray of so many tenths.
#[track_caller]
pub fn channel(level: f32) -> usize {
    assert_near(level, (level * 10.0).round() / 10.0, CODE);
    (level * 10.0).round() as usize
}

/// The channel of each field, which must be the same from corner to corner.
#[track_caller]
pub fn whole_fields(take: &Render) -> Vec<usize> {
    let clip = take.render();
    let whole = |field: View| {
        let sides = [field.column(0), field.column(719)].concat();
        assert_eq!(spread(&sides), 0.0, "it switched within a field");
        channel(sides[0])
    };
    clip.fields().map(whole).collect()
}

/// The channels along a line or column, without repeats or the blends where two meet.
pub fn bands(levels: &[f32]) -> Vec<usize> {
    let runs = levels.chunk_by(|a, b| a == b).filter(|run| run.len() > 1);
    runs.map(|run| channel(run[0])).collect()
}

fn steps(channels: &[usize]) -> usize {
    channels.windows(2).filter(|pair| pair[0] != pair[1]).count()
}

#[test]
fn the_switcher_shows_the_chosen_channel_with_its_pedestal_and_the_outputs() {
    assert_eq!(whole_fields(&sequencer("channel = 6", "")), [6, 6]);
    let take = sequencer("channel = 2\npedestal2 = 0.2\npedestal3 = 0.4\npedestal = -0.05", "")
        .set("s.in2=in.a")
        .input("a", &Clip::solid([0.3, 0.1, -0.2]));
    assert_color(take.render().frame(0).centre(), [0.45, 0.1, -0.2]);
}

#[test]
fn a_voltage_works_the_switcher_within_the_line_or_at_sync() {
    let keys = "channel = { knob = 3.5, cv = 'o.ramp' }";
    let swept = sequencer(keys, &oscillator("o", "'1/width'")).set("s.sync_mode=0").render();
    assert_eq!(bands(&swept.field(0).line(100)), [0, 1, 2, 3, 4, 5, 6, 7]);
    // The ramp takes seven fields over the seven channels that follow the first.
    let latched = sequencer(keys, &oscillator("o", &(NTSC.field_rate() / 7.0).to_string()));
    assert_eq!(whole_fields(&latched.fields(6)), [0, 1, 2, 3, 4, 5]);
}

#[test]
fn the_binary_table_has_a_as_its_top_bit() {
    let table = ["000", "001", "010", "011", "100", "101", "110", "111"];
    for (expected, row) in table.into_iter().enumerate() {
        let [a, b, c] = [0, 1, 2].map(|bit| &row[bit..=bit] == "1");
        let keys = format!("mode = 'binary'\na = {a}\nb = {b}\nc = {c}\ncount = 'o.square'");
        assert_eq!(whole_fields(&sequencer(&keys, &oscillator("o", "900"))), [expected; 2]);
    }
}

#[test]
fn three_locked_oscillators_split_the_screen_in_sync_modes_0_and_2() {
    let oscillators = [("x", "'1/width'"), ("y", "'1/height'"), ("z", "'2/width'")];
    let oscillators = oscillators.map(|(name, rate)| oscillator(name, rate)).concat();
    for sync_mode in ["0", "2"] {
        let keys = "mode = 'binary'\na = 'x.square'\nb = 'y.square'\nc = 'z.square'";
        let clip = sequencer(keys, &oscillators).set(&format!("s.sync_mode={sync_mode}")).render();
        let quarters = |row| [90, 270, 450, 630].map(|x| channel(clip.frame(0).y(x, row)));
        assert_eq!([quarters(120), quarters(360)], [[7, 6, 3, 2], [5, 4, 1, 0]]);
    }
}

#[test]
fn sync_mode_1_moves_binary_switching_into_the_vertical_interval() {
    // The wave is high for its first 2.5 fields of every 5, less a little.
    let take = sequencer("mode = 'binary'\nb = 'o.square'", &oscillator("o", "12.2")).fields(8);
    assert_eq!(whole_fields(&take), [2, 2, 2, 0, 0, 2, 2, 2]);
    let torn = take.set("s.sync_mode=0").render();
    assert_eq!(bands(&torn.field(2).column(360)), [2, 0]);
}

#[test]
fn a_box_on_b_and_a_held_voltage_on_c_alternate_two_pairs_of_channels() {
    let others = oscillator("o", "12.2")
        + "held = { type = 'sample_hold', in = 'o.square' }\n\
           box = { type = 'position', h_reference = 'center', v_reference = 'center' }";
    let keys = "mode = 'binary'\nb = 'box'\nc = 'held'\nsync_mode = 0";
    let clip = sequencer(keys, &others).fields(4).render();
    assert_eq!(bands(&clip.field(2).column(360)), [1, 3, 1]);
    assert_eq!(bands(&clip.field(3).column(360)), [0, 2, 0]);
}

#[test]
fn a_sequence_starts_at_0_takes_two_counts_a_step_and_ends_on_the_chosen_channel() {
    // Two cycles take just under two fields.
    let take = counting("60.1", 2).set("s.channel=5").fields(16);
    assert_eq!(whole_fields(&take), [0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 0, 0, 1, 1]);
}

#[test]
fn sync_mode_1_slows_near_the_field_rate_and_mode_2_does_not() {
    let in_a_second = |hertz, mode| steps(&whole_fields(&counting(hertz, mode).fields(60)));
    // 59 fields hold 20.7 cycles at 21 Hz and 54.1 at 55 Hz, which beats 4.9 times with sync.
    assert_eq!([in_a_second("21", 1), in_a_second("21", 2)], [10, 10]);
    assert_eq!([in_a_second("55", 1), in_a_second("55", 2)], [2, 27]);
}

#[test]
fn sync_modes_1_and_2_never_step_more_than_once_a_field() {
    assert_eq!(whole_fields(&counting("1000", 2).fields(6)), [0, 1, 2, 3, 4, 5]);
    let sampled = whole_fields(&counting("1000", 1).fields(16));
    assert!((1..=4).contains(&steps(&sampled)), "{sampled:?}");
}

#[test]
fn sync_mode_3_steps_on_every_sync_whatever_the_count() {
    assert_eq!(whole_fields(&counting("7", 3).fields(10)), [0, 1, 2, 3, 4, 5, 6, 7, 0, 1]);
    let triggered = counting("20.1", 3).set("s.sync=o.square").fields(8).render();
    let centres: Vec<_> = triggered.fields().map(|field| channel(field.centre()[0])).collect();
    assert_eq!(centres, [0, 0, 0, 1, 1, 1, 2, 2]);
}

#[test]
fn sync_mode_0_switches_mid_line_at_the_instant_of_the_count() {
    // Two cycles at 250 Hz are 108000 samples at 13.5 MHz: 125 lines of 858, and 750 more. The
    // picture begins on line 22, at sample 138.
    let take = counting("250", 0).set("s.in1=1");
    let clip = take.render();
    let found = edges(&clip.field(0).line(125 - 22));
    assert_eq!(found.len(), 1);
    assert_near(found[0], 750.0 - 138.0, 0.1);
    for threads in ["1", "3"] {
        assert!(counting("250", 0).set("s.in1=1").flag("--threads", threads).render() == clip);
    }
}

#[test]
fn vertical_drive_on_the_clock_locks_bars_of_successive_channels() {
    // Sixteen counts in every field, two of them or more during blanking.
    let clip = counting("950", 0).set("o.sync=sync.v").fields(6).render();
    for field in clip.fields() {
        assert_eq!(bands(&field.column(360)), [0, 1, 2, 3, 4, 5, 6, 7]);
    }
}

/// Checks the middle of each line of each field against a clock that starts at vertical drive.
/// `channel_after` is given the whole cycles since then.
#[track_caller]
pub fn assert_bars(clip: &Clip, hertz: f32, channel_after: impl Fn(usize) -> usize) {
    // A line lasts 858 samples at 13.5 MHz. The picture is 22 lines after drive, and then 21.5.
    let cycles_per_line = hertz * 858.0 / 13.5e6;
    for (number, field) in clip.fields().enumerate() {
        let top = if number % 2 == 0 { 22.0 } else { 21.5 } + (138.0 + 360.5) / 858.0;
        for (line, level) in field.column(360).into_iter().enumerate() {
            let cycles = (top + line as f32) * cycles_per_line;
            if (0.01..0.99).contains(&cycles.fract()) {
                let expected = channel_after(cycles as usize);
                assert_eq!(channel(level), expected, "{hertz} Hz, field {number}, line {line}");
            }
        }
    }
}

#[test]
fn locked_bars_stand_still_at_any_rate_and_for_any_length_of_sequence() {
    for hertz in [125.0, 333.0, 600.0, 640.0, 2500.0, 41_000.0] {
        for length in [2, 3, 4, 7] {
            let take = counting(&hertz.to_string(), 0).set("o.sync=sync.v").fields(6);
            let clip = take.set(&format!("s.channel={}", length - 1)).render();
            assert_bars(&clip, hertz, |cycles| cycles / 2 % length);
        }
    }
    for format in [PAL, HD, PROGRESSIVE] {
        let clip = counting("640", 0).set("o.sync=sync.v").format(format).fields(6).render();
        let shown: Vec<_> = clip.fields().map(|field| bands(&field.column(360))).collect();
        assert!(shown[0].len() > 4 && shown.iter().all(|field| *field == shown[0]), "{shown:?}");
    }
}

#[test]
fn locked_bars_keep_their_channels_while_the_rate_moves() {
    let others = oscillator("slow", "0.1")
        + &oscillator("o", "{ knob = 500, cv = 'slow.sine', amount = 0.2 }, sync = 'sync.v'");
    let keys = "mode = 'sequence'\nchannel = 7\ncount = 'o.square'\nsync_mode = 0";
    for field in sequencer(keys, &others).fields(40).render().fields() {
        assert_eq!(bands(&field.column(360))[..4], [0, 1, 2, 3]);
    }
}

#[test]
fn a_free_clock_rolls_its_bars_and_a_slow_sequence_runs_on_under_vertical_drive() {
    let rolling = counting("610", 0).fields(8).render();
    for (number, field) in rolling.fields().enumerate().skip(2) {
        let cycles = 610.0 * (number as f32 + 142.5 / 262.5) / NTSC.field_rate();
        assert_eq!(channel(field.centre()[0]), cycles as usize / 2 % 8);
    }
    // Drive cuts each cycle short, so the clock rises once a field.
    let slow = counting("40", 0).set("o.sync=sync.v").fields(8);
    assert_eq!(whole_fields(&slow), [0, 0, 1, 1, 2, 2, 3, 3]);
}

#[test]
fn the_bias_knobs_move_the_clocks_past_their_thresholds() {
    let run = |bias| whole_fields(&counting("1000", 2).set(bias).fields(4));
    assert_eq!(run("s.count_bias=4"), [0, 1, 2, 3]);
    assert_eq!(run("s.count_bias=6"), [0; 4]);
    assert_eq!(run("s.sync_bias=-6"), [0; 4]);
}

#[test]
fn the_five_volt_side_steps_through_pedestals_and_signals() {
    let patch = "out.in = 's.cv'\n\
                 volts = { type = 'cv_mixer', bias = 2 }\n\
                 [s]\ntype = 'sequencer'\nmode = 'sequence'\nsync_mode = 3\nchannel = 3\n\
                 pedestal = 0.3\npedestal0 = -0.6\npedestal2 = 'volts'\n\
                 in3 = 'volts'\npedestal3 = 0.4";
    // −3 V, 0 V, 2 V and 4 V, through the line converter.
    assert_eq!(whole_fields(&Render::of(patch).fields(6)), [2, 5, 7, 9, 2, 5]);
}
