use crate::support::*;

fn tone(hertz: u32) -> String {
    format!("o = {{ type = 'oscillator', frequency = {hertz} }}\naudio.left = 'o.sine'\n")
}

fn in_standard(name: &'static str, patch: &str, fields: usize) -> [Wave; 2] {
    Render::of(patch).format(Format { name, ..NTSC }).fields(fields).listen()
}

#[test]
fn a_tone_is_pure_and_as_long_as_its_fields_in_every_standard() {
    for (name, fields, samples) in
        [("ntsc", 10, 8008), ("pal", 8, 7680), ("1080p23.98", 4, 8008), ("1080p60", 9, 7200)]
    {
        let [left, right] = in_standard(name, &(tone(1000) + "audio.level = 0.5"), fields);
        assert_eq!(left.0.len(), samples, "{name}");
        let (peak, rest) = left.during(0.01..0.14).tone(1000.0);
        assert_near(peak, 0.5, 0.002);
        assert!(rest < 0.0005, "{name}: {rest}");
        assert_eq!(right.peak(), 0.0);
    }
}

#[test]
fn what_is_too_high_to_hear_does_not_fold_back() {
    for name in ["ntsc", "720p60"] {
        let [left, _] = in_standard(name, &tone(28_000), 4);
        assert!(left.during(0.01..0.06).peak() < 0.0005, "{name}");
    }
}

#[test]
fn five_volts_is_full_scale_and_more_is_clipped() {
    let [left, right] = Render::of("audio = { left = -2.5, right = 9 }").listen();
    for (wave, level) in [(left, -0.5), (right, 1.0)] {
        wave.during(0.002..0.03).0.iter().for_each(|&sample| assert_near(sample, level, 1e-5));
    }
}

#[test]
fn a_live_studio_records_the_same_sound_as_a_render() {
    let folder = Folder::default();
    folder.write("p.toml", tone(440));
    folder.succeed("run p.toml --panel off --audio-out off --fields 10 --out live.wav");
    folder.succeed("render p.toml --fields 10 --out render.wav");
    assert_eq!(folder.read("live.wav").len(), 44 + 8008 * 4);
    assert!(folder.read("live.wav") == folder.read("render.wav"));
    assert!(folder.refuse("render p.toml --fields 2 --out x.wav?depth=888").contains("16, 24"));
}
