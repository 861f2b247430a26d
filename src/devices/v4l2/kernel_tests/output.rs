//! Output, read back through the card's loop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use super::guest::loop_back;
use super::*;
use crate::devices::{Playout, Sink, now, open_sink};

/// A level that tells the rows of a frame apart.
fn level(row: usize) -> u8 {
    (20 + row % 200) as u8
}

fn write_frame(sink: &mut dyn Sink, standard: &'static Standard) {
    for &parity in standard.scan.fields() {
        let mut field = Field::black(standard, sink.format(), parity);
        let rows = (parity.first_row()..).step_by(parity.row_step());
        field.lines_mut().zip(rows).for_each(|(line, row)| line.fill(level(row)));
        sink.write(&mut field).unwrap();
    }
}

/// Plays numbered rows until the input shows in each row the one that `source_row` names, or black.
fn expect_rows(
    (output, played): (&str, &str),
    (input, captured): (&str, &str),
    source_row: impl Fn(usize) -> Option<usize> + Sync,
) {
    let mut sink = open_sink(&spec(output), standard(played)).unwrap();
    let mut input = Input::new(input, captured);
    let done = AtomicBool::new(false);
    thread::scope(|scope| {
        let player = scope.spawn(|| {
            let deadline = now() + guest::DEADLINE;
            while !done.load(Ordering::Relaxed) && now() < deadline {
                write_frame(&mut *sink, standard(played));
            }
        });
        for &parity in standard(captured).scan.fields() {
            eventually(|| {
                input.next();
                let rows = (parity.first_row()..).step_by(parity.row_step());
                let expected = rows.map(|row| source_row(row).map_or(16, level));
                let seen: Vec<u8> = input.field.lines().map(|line| line[line.len() - 1]).collect();
                let is_right = seen.iter().zip(expected).all(|(&seen, expected)| seen == expected);
                let is_right = is_right && input.field.parity == parity;
                is_right.then_some(()).ok_or_else(|| format!("{output} {parity:?}: {seen:?}"))
            });
        }
        done.store(true, Ordering::Relaxed);
        player.join().unwrap();
    });
    sink.finish().unwrap();
}

#[test]
fn rows_keep_their_places_or_move_by_one_to_keep_the_field_order() {
    in_guest(|| {
        for planar in [1, 2] {
            load_vivid(&format!("multiplanar={planar}"));
            loop_back(0);
            expect_rows(("v4l2:vivid", "pal"), ("v4l2:vivid?input=2", "pal"), Some);
        }
        let ntsc = ("v4l2:0?input=2", "ntsc");
        expect_rows(("v4l2:1", "ntsc486"), ntsc, |row| Some(row + 4));
        expect_rows(("v4l2:1?order=top", "ntsc"), ntsc, |row| row.checked_sub(1));
        expect_rows(("v4l2:1", "ntsc"), ("v4l2:0?order=top", "ntsc"), |row| row.checked_sub(1));
        expect_rows(
            ("v4l2:1?output=hdmi", "576p"),
            ("v4l2:0?input=hdmi&timings=576p&colorspace=0", "576p"),
            Some,
        );
    });
}

#[test]
fn playout_tells_of_the_queue_and_of_frames_shown_again() {
    in_guest(|| {
        load_vivid("");
        for (text, name) in [
            ("v4l2:1", "ntsc"),
            ("v4l2:1?field=sequential", "pal"),
            ("v4l2:1?field=alternate", "ntsc"),
            ("v4l2:1?output=1", "1080i59.94"),
        ] {
            let mut sink = open_sink(&spec(text), standard(name)).unwrap();
            assert_eq!(sink.playout(), Some(Playout { needed: 2, ..Playout::default() }));
            let began = now();
            (0..3).for_each(|_| write_frame(&mut *sink, standard(name)));
            let dry = eventually(|| {
                thread::yield_now();
                let playout = sink.playout().unwrap();
                (playout.queued == 1).then_some(playout).ok_or_else(|| format!("{playout:?}"))
            });
            assert!(dry.last_frame.unwrap() > began, "{text}: {dry:?}");

            // Starve it of five frames. A slow machine can only starve it of more.
            thread::sleep(standard(name).field_time(12));
            let fed = eventually(|| {
                write_frame(&mut *sink, standard(name));
                let playout = sink.playout().unwrap();
                let has_moved = playout.last_frame > dry.last_frame;
                has_moved.then_some(playout).ok_or_else(|| format!("{playout:?}"))
            });
            assert!(fed.repeated >= dry.repeated + 4, "{text}: {dry:?} {fed:?}");
            sink.finish().unwrap();
        }
        let refused = open_sink(&spec("v4l2:1?output=0&norm=pal"), Standard::NTSC).err().unwrap();
        assert!(refused.cause.contains("it plays 720x576i50"), "{refused}");
    });
}
