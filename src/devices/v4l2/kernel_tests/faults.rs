//! Capture when the tape, the cable or the driver misbehaves.

use std::fs;
use std::time::Duration;

use super::*;
use crate::devices::{is_absent, now};
use crate::signal::Parity;

fn failure(reading: &Result<Reading>) -> Option<String> {
    reading.as_ref().err().map(|fault| fault.cause.clone())
}

#[test]
fn the_picture_comes_back_after_lost_signal_bad_buffers_and_driver_errors() {
    in_guest(|| {
        load_vivid("");
        let mut input = Input::new(&format!("v4l2:0?input=2&{BARS}"), "ntsc");
        for no_signal_or_no_lock in [1, 2] {
            input.next();
            set(&format!("standard_signal_mode={no_signal_or_no_lock}"));
            input.until_no_signal();
            set("standard_signal_mode=0");
            eventually(|| input.has_bars(BARS_601));
        }

        set("inject_v4l2_buf_flag_error=1");
        eventually(|| input.next().concealed.then_some(()).ok_or("nothing concealed".into()));
        input.expect_bars(BARS_601, "concealed");

        for error in ["inject_vidioc_qbuf_error", "inject_fatal_streaming_error"] {
            set(&format!("{error}=1"));
            let injected = now();
            eventually(|| Some(input.next()).filter(|it| it.time > injected).ok_or(error.into()));
            input.expect_bars(BARS_601, error);
        }
    });
}

#[test]
fn every_lost_field_is_counted_across_a_wrap_of_the_sequence() {
    in_guest(|| {
        load_vivid("");
        // The counter wraps after 128 fields.
        let options = "wrap_sequence_number=on&percentage_of_dropped_buffers=30";
        let mut input = Input::new(&format!("v4l2:0?input=2&field=alternate&{options}"), "pal");
        let first = input.next();
        let (mut last, mut fields, mut lost) = (first, 0, 0);
        while fields + lost < 160 {
            last = input.next();
            (fields, lost) = (fields + 1, lost + last.lost);
        }
        // Some 48 are lost. A stamp can be late, but not by half a second.
        let periods = (last.time - first.time).div_duration_f64(first.period) as u32;
        assert!(periods.abs_diff(fields + lost) < 25, "{periods}: {fields} and {lost} lost");
    });
}

#[test]
fn a_stalled_stream_is_started_again() {
    in_guest(|| {
        load_vivid("");
        for text in ["webcam:0?size=320x180&rate=10", "v4l2:0?input=2"] {
            let mut input = Input::new(text, "ntsc");
            input.next();
            set("percentage_of_dropped_buffers=100");
            input.until_no_signal();
            set("percentage_of_dropped_buffers=0");
            input.next();

            // Only a restart can meet this error.
            set("percentage_of_dropped_buffers=100,inject_vidioc_reqbufs_error=1");
            assert!(input.until(failure).contains("cannot start"));
            set("percentage_of_dropped_buffers=0");
        }
    });
}

#[test]
fn a_lasting_change_of_norm_is_followed_unless_the_norm_was_given() {
    in_guest(|| {
        load_vivid("");
        let card_norm = || command("v4l2-ctl -d 0 --get-standard");
        let mut input = Input::new(&format!("v4l2:0?input=2&{BARS}"), "ntsc");
        input.next();

        // PAL-M has the raster of NTSC, so the fields keep their shape.
        let changed = now();
        set("standard_signal_mode=4,standard=7");
        input.until_no_signal();
        assert!(now() - changed >= Duration::from_secs(2));
        input.expect_bars(BARS_601, "PAL-M");
        assert!(card_norm().contains("PAL-M"));

        set("standard=5");
        assert!(input.until(failure).contains("changed to pal-i"));
        let identity = input.source.identity().unwrap();
        drop(input);
        let mut input = Input::open(&identity, Standard::NTSC).unwrap();
        input.expect_bars(BARS_601, "PAL in an NTSC studio");
        assert_eq!((input.field.parity, input.field.height()), (Parity::Whole, 480));
        assert_eq!(input.next().period.as_millis(), 20);
        drop(input);

        Input::new("v4l2:0?norm=ntsc", "ntsc").until_no_signal();
        assert!(card_norm().contains("NTSC"));
    });
}

#[test]
fn an_unplugged_card_fails_and_is_found_again_under_another_node() {
    in_guest(|| {
        for text in ["v4l2:/dev/video0?input=2", "webcam:0?size=640x480"] {
            load_vivid("");
            let mut input = Input::new(&format!("{text}&{BARS}"), "ntsc");
            input.next();
            let identity = input.source.identity().unwrap();
            assert!(!is_absent(&identity));
            fs::write("/sys/bus/platform/drivers/vivid/unbind", "vivid.0").unwrap();
            assert!(input.until(failure).contains("unplugged"));
            drop(input);
            assert!(is_absent(&identity) && is_absent(&spec(text)));

            load_vivid("vid_cap_nr=7");
            Input::open(&identity, Standard::NTSC).unwrap().expect_bars(BARS_601, text);
        }
        for unsound in ["v4l2:/dev/video9?norm=nope", "v4l2:/dev/null", "v4l2:/no/such", "none.y4m"]
        {
            assert!(!is_absent(&spec(unsound)), "{unsound}");
        }
    });
}

#[test]
fn twin_cards_are_told_apart() {
    in_guest(|| {
        load_vivid("n_devs=2");
        let second = open_source(&spec("v4l2:/dev/video2"), None).unwrap().identity().unwrap();
        load_vivid("n_devs=2 vid_cap_nr=4,6");
        let _capturing = Input::open(&second, Standard::NTSC).unwrap();
        let busy = |text| open_source(&spec(text), None).is_err_and(|it| it.cause.contains("busy"));
        assert_eq!(["v4l2:4", "v4l2:6", "v4l2:vivid"].map(busy), [false, true, false]);
    });
}
