//! The delay: steady, swept across the picture, and frozen.

use crate::patterns::*;
use crate::probe::gate;
use crate::support::*;

#[test]
fn at_a_time_of_zero_it_passes_each_field_unchanged() {
    assert_passes_untouched("delay", "time = 0\nlength = 0.1");
}

#[test]
fn a_steady_delay_gives_each_field_back_whole_and_in_its_turn() {
    // 0.085 s is an odd number of fields in NTSC, and 0.065 s is in PAL.
    for (format, time, frames) in
        [(NTSC, 0.425, 3), (NTSC, 1.0, 6), (PAL, 0.325, 2), (PROGRESSIVE, 0.3, 3)]
    {
        let picture = busy(format, 16);
        let take = through("delay", &format!("length = 0.2\ntime = {time}")).format(format);
        let clip = take.input("a", &picture).fields(16).render();
        assert!(clip.frames[frames..] == picture.frames[..picture.frames.len() - frames], "{time}");
        assert_eq!(mean(&clip.frame(frames - 1).levels()), 0.0);
    }
}

#[test]
fn a_ramp_on_time_is_a_slit_scan_and_a_picture_displaces_time_sample_by_sample() {
    let ramp = Clip::gray(|x, _| x as f32 / 719.0);
    let speckle = Clip::gray(|x, row| ((x * 7 + row * 3) % 16) as f32 / 15.0);
    for times in [ramp, speckle] {
        let take = through("delay", "length = 0.5\ntime = 'in.b'")
            .input("b", &repeated(times.clone(), 40));
        let clip = take.input("a", &numbered(NTSC, 40)).fields(40).render();
        for (field, line) in [(38, 50), (39, 201)] {
            for x in 0..720 {
                let (age, time) = (
                    field as i32 - number(clip.field(field).y(x, line)),
                    times.field(field % 2).y(x, line),
                );
                assert_near(age as f32, time * 0.5 * NTSC.field_rate(), 1.01);
                assert_eq!(age % 2, 0);
            }
        }
    }
}

#[test]
fn smooth_blends_the_two_nearest_frames() {
    let take = through("delay", "length = 0.5\ntime = 'in.b'\nsmooth = true");
    let take =
        take.input("a", &numbered(NTSC, 40)).input("b", &Clip::gray(|x, _| x as f32 / 719.0));
    for (x, level) in take.fields(40).render().field(39).line(9).into_iter().enumerate() {
        assert_near(level * 219.0, 40.0 - x as f32 / 719.0 * 0.5 * NTSC.field_rate(), 0.16);
    }
}

#[test]
fn frozen_it_holds_one_field_and_then_goes_on_with_every_field_on_its_own_rows() {
    // The gate is on as fields 11 to 17 begin, which is an odd number of them.
    let patch = gate("g", 0.175, 0.295)
        + "m = { type = 'delay', in = 'in.a', length = 0.1, time = 0.66, freeze = 'g' }\nout.in = 'm'";
    let seen = numbers(&Render::of(&patch).input("a", &numbered(NTSC, 28)).fields(28).render());
    assert_eq!(seen[8..], [4, 5, 6, 6, 6, 6, 6, 6, 6, 6, 6, 7, 8, 9, 10, 19, 20, 21, 22, 23]);
}

#[test]
fn one_that_is_too_long_for_the_standard_is_refused_with_the_figure() {
    let folder = Folder::default();
    for kind in ["delay", "sampler"] {
        folder.write(
            "long.toml",
            format!("echo = {{ type = '{kind}', in = 'in.a', length = 10 }}\nout.in = 'echo'"),
        );
        folder.succeed("check long.toml --standard ntsc");
        // 301 frames of 1920 × 1080 samples, at two bytes each.
        let refusal = folder.refuse("check long.toml --standard 1080i59.94");
        assert!(refusal.contains("`echo`") && refusal.contains("1191 MiB"), "{refusal}");
        let longest = refusal.split_once("keep it to ").unwrap().1.split_once(' ').unwrap().0;
        folder.succeed(&format!("render long.toml --set echo.length={longest} --standard 1080i59.94 --fields 2 --out null"));
    }
    folder.write("two.toml", "a = { type = 'delay', length = 5 }\nb = { type = 'sampler', in = 'a', length = 5 }\nout.in = 'b'");
    assert!(
        folder.refuse("check two.toml --standard 1080i59.94").contains("the limit is 1024 MiB")
    );
}
