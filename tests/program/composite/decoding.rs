use super::tape::{self, Jitter, Tape};
use super::*;

#[test]
fn hacktvs_bars_are_recovered_at_four_times_the_subcarrier_and_at_other_rates() {
    for norm in NORMS {
        // hacktv warns that its NTSC is wrong at a rate that is not a multiple of 4.5 MHz.
        for rate in [None, Some(13.5), Some(22.5), Some(40.5)] {
            let folder = Norm::folder();
            folder.write("x.s16", tape::hacktv(norm, rate.unwrap_or(4.0 * norm.megahertz), 4));
            let option = rate.map_or(String::new(), |rate| format!("?rate={rate}e6"));
            let clip = norm.play(&folder, &format!("cvbs:x.s16{option}"));
            assert_eq!(clip.fields().count(), 4);
            clip.fields().for_each(|field| norm.assert_bars(field, &format!("at {rate:?}")));
        }
    }
}

#[test]
fn a_worn_tape_gives_true_bars_with_straight_edges() {
    for norm in NORMS {
        let tape = Tape::of_bars(norm, 6);
        let rates = [4.0 * norm.megahertz, 21.7];
        for (jitter, rate) in
            rates.into_iter().flat_map(|it| [(Jitter::Random, it), (Jitter::Flutter, it)])
        {
            let (folder, what) = (Norm::folder(), format!("with {jitter:?} at {rate:.1}"));
            folder.write("x.s16", tape.play(jitter, rate));
            let clip = norm.play(&folder, &format!("cvbs:x.s16?rate={rate}e6"));
            assert_eq!(clip.fields().count(), 6, "{what}");
            assert_eq!(folder.json("report.json")["inputs"]["a"]["concealed"], 0, "{what}");
            for field in clip.fields() {
                norm.assert_bars(field, &what);
                let edge: Vec<f32> = (60..160).map(|line| edges(&field.line(line))[0]).collect();
                assert!(spread(&edge) < 1.5, "{what}: an edge wanders by {}", spread(&edge));
                // The gray scale's middle step, down through the head switch, which is 94 samples.
                for line in field.height() - 12..field.height() - 1 {
                    let grays = field.line(line);
                    assert_near(mean(&grays[335..355]), 3.0 / 7.0, 0.03);
                    assert_near(mean(&grays[365..385]), 4.0 / 7.0, 0.03);
                }
                // The mean would hide lines that err both ways. Blue is furthest from the burst.
                for line in 60..160 {
                    let [cb, cr] = [1, 2].map(|channel| {
                        (560..600).map(|x| f64::from(field.color(x, line)[channel])).sum::<f64>()
                    });
                    assert_within(cr.atan2(cb).to_degrees(), -9.2, 9.0, &format!("{what}: a hue"));
                }
            }
        }
    }
}

/// Sixteen fields, each of a gray that tells its number.
fn counting(norm: Norm) -> (Folder, Vec<f64>) {
    let folder = Norm::folder();
    folder.write(
        "a.y4m",
        Clip::draw(norm.format, 16, |n, _, _| [0.1 + n as f32 / 20.0, 0.1, 0.0]).to_y4m(),
    );
    folder.succeed("render through.toml --in a=a.y4m --out cvbs:x.s16");
    let volts = tape::volts(&folder.read("x.s16"));
    (folder, volts)
}

fn numbers(clip: &Clip, line: usize) -> Vec<i32> {
    clip.fields().map(|field| ((field.y(360, line) - 0.1) * 20.0).round() as i32).collect()
}

#[test]
fn it_flywheels_through_a_gap_of_silence_or_snow_and_holds_the_picture() {
    let mut random = fastrand::Rng::with_seed(2);
    for (norm, snow) in NORMS.into_iter().flat_map(|norm| [(norm, 0.0), (norm, 1.6)]) {
        let (folder, mut volts) = counting(norm);
        let field = volts.len() / 16;
        volts[field * 9 / 2..field * 21 / 2].fill_with(|| snow * (random.f64() - 0.5) - 0.2);
        folder.write("x.s16", tape::bytes(volts));
        let clip = norm.play(&folder, "cvbs:x.s16");
        assert_eq!(numbers(&clip, 20), [0, 1, 2, 3, 4, 4, 4, 4, 4, 4, 4, 11, 12, 13, 14, 15]);
        assert_eq!(numbers(&clip, 220), [0, 1, 2, 3, 3, 3, 3, 3, 3, 3, 10, 11, 12, 13, 14, 15]);
        assert_eq!(folder.json("report.json")["inputs"]["a"]["concealed"], 7);
        assert_near(clip.field(10).color(360, 220)[1], 0.1, 0.003);
    }
}

#[test]
fn lines_that_have_lost_their_sync_are_still_shown_in_place() {
    let (norm, folder) = (NORMS[0], Norm::folder());
    let mut volts = tape::volts(&tape::hacktv(norm, 4.0 * norm.megahertz, 4));
    (100..112).for_each(|line| volts[line * 910 - 5..][..75].fill(0.0));
    folder.write("x.s16", tape::bytes(volts));
    norm.assert_bars(norm.play(&folder, "cvbs:x.s16").field(0), "with no sync");
}

#[test]
fn after_a_late_start_or_a_cut_fields_are_back_in_their_order() {
    for norm in NORMS {
        let (folder, mut volts) = counting(norm);
        let field = volts.len() / 16;
        volts.drain(field * 13 / 2..field * 15 / 2 + 333);
        volts.drain(..field / 3);
        folder.write("x.s16", tape::bytes(volts));
        let numbers = numbers(&norm.play(&folder, "cvbs:x.s16"), 20);
        assert_eq!(numbers, [2, 3, 4, 5, 6, 8, 10, 11, 12, 13, 14, 15]);
    }
}

#[test]
fn a_game_console_that_sends_only_first_fields_loses_none() {
    let (folder, volts) = counting(NORMS[0]);
    let fields = volts.chunks(525 * 910).flat_map(|frame| &frame[..262 * 910]);
    folder.write("x.s16", tape::bytes(fields.chain(&volts[..9100]).copied()));
    assert_eq!(numbers(&NORMS[0].play(&folder, "cvbs:x.s16"), 100), [0, 2, 4, 6, 8, 10, 12, 14]);
}

#[test]
fn the_comb_keeps_fine_stripes_gray_and_a_change_of_colour_clean() {
    for norm in NORMS {
        let folder = Norm::folder();
        let cycles = norm.megahertz as f32 / 13.5;
        let picture = Clip::draw(norm.format, 4, |_, x, row| match row {
            ..200 => [0.5 + 0.2 * (std::f32::consts::TAU * cycles * x as f32).sin(), 0.0, 0.0],
            200..300 => [0.5, 0.3, 0.0],
            _ => [0.5, -0.3, 0.1],
        });
        folder.write("a.y4m", picture.to_y4m());
        folder.succeed("render through.toml --in a=a.y4m --out cvbs:x.s16");
        let clip = norm.play(&folder, "cvbs:x.s16");
        for field in clip.fields() {
            assert_near(spread(&field.line(50)[100..600]), 0.4, 0.04);
            assert!((100..600).all(|x| field.color(x, 50)[1..].iter().all(|it| it.abs() < 0.01)));
            assert!((145..155).all(|line| spread(&field.line(line)[100..600]) < 0.02));
        }
    }
}

#[test]
fn a_signal_with_no_burst_is_black_and_white() {
    let (norm, folder) = (NORMS[0], Norm::folder());
    let mut volts = tape::volts(&tape::hacktv(norm, 4.0 * norm.megahertz, 4));
    let lines = volts.chunks_exact_mut(910).filter(|line| line[50] < -0.2 && line[70] > -0.1);
    lines.for_each(|line| line[72..120].fill(0.0));
    folder.write("x.s16", tape::bytes(volts));
    let clip = norm.play(&folder, "cvbs:x.s16");
    assert!((0..720).all(|x| clip.field(1).color(x, 100)[1..] == [0.0; 2]));
    assert!(spread(&clip.field(1).line(100)[200..240]) > 0.5, "the subcarrier should show");
}
