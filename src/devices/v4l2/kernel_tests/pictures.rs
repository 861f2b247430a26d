//! Capture when all is well.

use super::*;
use crate::devices::now;
use crate::devices::v4l2::list;
use crate::signal::Parity;

#[test]
fn every_field_mode_gives_stamped_fields_in_the_standards_order() {
    in_guest(|| {
        load_vivid("");
        for (name, first, micros) in
            [("ntsc", Parity::Bottom, 16_683), ("pal", Parity::Top, 20_000)]
        {
            for mode in ["interlaced", "sequential", "alternate"] {
                let before = now();
                let mut input =
                    Input::new(&format!("v4l2:vivid?input=svideo&field={mode}&{BARS}"), name);
                assert_eq!(input.source.native_standard(), Some(standard(name)));
                let mut stamp = input.next();
                assert!(mode == "alternate" || input.field.parity == first, "{name} {mode}");
                for _ in 0..8 {
                    let (last, parity) = (stamp, input.field.parity);
                    stamp = input.next();
                    assert_eq!(input.field.parity == parity, stamp.lost % 2 == 1, "{name} {mode}");
                    assert_eq!((stamp.period.as_micros(), stamp.concealed), (micros, false));
                    assert!(stamp.time > last.time, "{name} {mode}: {last:?} {stamp:?}");
                    assert!(
                        (before - stamp.period..now() + stamp.period * 2).contains(&stamp.time)
                    );
                }
                input.expect_bars(BARS_601, mode);
            }
        }
    });
}

#[test]
fn every_format_shows_the_same_bars() {
    in_guest(|| {
        let packed = "uyvy yuyv yuv422p rgb24 bgr24 xbgr32 bgr32 xrgb32 nv12 yuv420";
        for (planar, formats) in [(1, packed), (2, "yuyv nv12 nv12m yuv420m yuv422m")] {
            load_vivid(&format!("multiplanar={planar}"));
            for format in formats.split(' ') {
                let mut input =
                    Input::new(&format!("v4l2:0?input=2&format={format}&{BARS}"), "ntsc");
                input.expect_bars(BARS_601, format);
            }
            for mode in ["sequential", "alternate"] {
                let text = format!("v4l2:0?format=nv12&field={mode}");
                Input::new(&text, "ntsc").expect_bars(BARS_601, &text);
            }
        }
        // vivid makes its gray with the weights of BT.709.
        let mut input = Input::new("v4l2:0?input=webcam&format=grey&size=640x480", "ntsc");
        input.expect_bars(BARS_709.map(|[y, ..]| [y, 128, 128]), "grey");
    });
}

#[test]
fn dv_timings_are_detected_or_chosen() {
    in_guest(|| {
        load_vivid("");
        let native = |options: &str| {
            let source = open_source(&spec(&format!("v4l2:0?input=hdmi&{options}")), None);
            source.unwrap().native_standard().unwrap().name
        };
        for name in ["1080i59.94", "720p50", "1080p23.98", "576p"] {
            assert_eq!(native(&format!("timings={name}")), name);
        }
        // The signal is now 1080i50, whatever the card is set to.
        set("dv_timings_signal_mode=4,dv_timings=13");
        assert_eq!(native(""), "1080i50");
        let mut input = Input::new(&format!("v4l2:0?{BARS}"), "1080i50");
        input.expect_bars(BARS_709, "1080i50");
        assert_eq!((input.field.width(), input.field.height()), (1920, 540));

        set("dv_timings_signal_mode=1");
        input.until_no_signal();
    });
}

#[test]
fn a_norm_is_as_given_or_matches_the_studio_or_is_detected() {
    in_guest(|| {
        load_vivid("");
        let norm = |options: &str, studio: &str| {
            let spec = spec(&format!("v4l2:0?input=2&{options}"));
            open_source(&spec, Standard::named(studio).ok()).unwrap();
            command("v4l2-ctl -d 0 --get-standard").lines().nth(1).unwrap().trim().to_owned()
        };
        assert_eq!(norm("", "auto"), "PAL-B/B1/G/H/I/D/D1/K");
        assert_eq!(norm("", "ntsc486"), "NTSC-M/M-JP/M-KR");
        assert_eq!(norm("", "pal"), "PAL-B/B1/G/H/I/D/D1/K");
        for name in ["PAL-M", "PAL-60", "PAL-Nc", "PAL-I", "NTSC-443", "NTSC-M-JP", "SECAM-Lc"] {
            assert_eq!(norm(&format!("norm={name}"), "ntsc"), name);
        }
        set("standard_signal_mode=4,standard=7");
        assert_eq!(norm("", "ntsc"), "PAL-M");
        assert_eq!(norm("", "pal"), "PAL-B/B1/G/H/I/D/D1/K");
        assert_eq!(norm("norm=auto", "pal"), "PAL-M");
    });
}

#[test]
fn controls_are_set_by_name_and_a_wrong_option_gets_its_remedy() {
    in_guest(|| {
        load_vivid("");
        let open = |options: &str| open_source(&spec(&format!("v4l2:0?{options}")), None).map(drop);
        open("brightness=140&Hue=-7&horizontal_flip=true&integer_menu=13").unwrap();
        let values = command("v4l2-ctl -d 0 -C brightness,hue,horizontal_flip,integer_menu");
        for value in ["brightness: 140", "hue: -7", "horizontal_flip: 1", "integer_menu: 6"] {
            assert!(values.contains(value), "{values}");
        }
        for (options, remedy) in [
            ("brightnes=1", "did you mean `brightness`?"),
            ("nrom=pal", "did you mean `norm`?"),
            ("brightness=256", "from 0 to 255"),
            ("menu=2", "1 (Menu Item 1), 3 (Menu Item 3)"),
            ("input=9", "2 (S-Video 0"),
            ("input=2&format=mjpeg", "uyvy, yuyv"),
            ("input=2&timings=720p50", "another connector"),
            ("input=3&norm=pal", "another connector"),
            ("input=3&timings=123x456p7", "1280x720p50"),
            ("input=0&size=123x456", "--list-formats-ext"),
            ("input=0&field=alternate", "remove `field`"),
        ] {
            let fault = open(options).unwrap_err();
            assert!(fault.remedy.contains(remedy), "{options}: {fault}");
        }
    });
}

#[test]
fn a_camera_is_listed_and_scaled_into_the_standard() {
    in_guest(|| {
        load_vivid("");
        let listed = list();
        let summary =
            listed.iter().map(|it| (&*it.spec, it.capture, it.output, it.mode.as_deref()));
        let expected = [
            ("v4l2:/dev/video0", true, false, Some("640x360")),
            ("v4l2:/dev/video1", false, true, Some("pal")),
            ("webcam:0", true, false, Some("640x360")),
        ];
        assert_eq!(summary.collect::<Vec<_>>(), expected);
        let kinds: Vec<_> =
            listed[0].connectors.iter().filter_map(|it| it.split(' ').next()).collect();
        assert_eq!(kinds, ["Webcam", "TV", "S-Video", "HDMI"]);

        for place in ["webcam:0", "v4l2:0"] {
            let mut input = Input::new(&format!("{place}?size=640x480&rate=10&{BARS}"), "pal");
            input.expect_bars(BARS_601, place);
            assert_eq!((input.field.parity, input.field.height()), (Parity::Whole, 576));
            let stamp = input.next();
            assert_eq!(stamp.period.as_millis(), 100);
            assert!(now().abs_diff(stamp.time).as_secs() < 30, "{stamp:?}");
        }
    });
}
