//! Taking a picture apart into its primaries, and putting it together.

use crate::patterns::*;
use crate::support::*;

#[test]
fn the_primaries_are_those_of_the_standards_matrix() {
    let rgb = [0.7, 0.25, 0.5];
    for (format, [kr, kb]) in [(NTSC, [0.299, 0.114]), (PROGRESSIVE, [0.2126, 0.0722])] {
        let y: f32 = kr * rgb[0] + (1.0 - kr - kb) * rgb[1] + kb * rgb[2];
        let color = [y, (rgb[2] - y) / (2.0 - 2.0 * kb), (rgb[0] - y) / (2.0 - 2.0 * kr)];
        for (name, level) in ["red", "green", "blue"].into_iter().zip(rgb) {
            let split = through("rgb_split", "").format(format).set(&format!("out.in=m.{name}"));
            let clip = split.input("a", &Clip::draw(format, 2, |_, _, _| color)).render();
            assert_color(clip.frame(0).centre(), [level, 0.0, 0.0]);
        }
        let merge = "m = { type = 'rgb_merge', red = 0.7, green = 0.25, blue = 0.5 }\nout.in = 'm'";
        assert_color(Render::of(merge).format(format).render().frame(0).centre(), color);
    }
}

#[test]
fn the_round_trip_changes_no_code() {
    let patch = "s = { type = 'rgb_split', in = 'in.a' }\n\
                 m = { type = 'rgb_merge', red = 's.red', green = 's.green', blue = 's.blue' }\nout.in = 'm'";
    for format in [NTSC, PROGRESSIVE] {
        let picture = busy(format, 2);
        assert!(Render::of(patch).format(format).input("a", &picture).render() == picture);
    }
}
