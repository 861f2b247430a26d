//! An input's corrections, and the line-up that measures them.

use std::fs::File;
use std::io::{Read, Write};
use std::process::Command;
use std::thread;

use crate::support::*;

/// A block that moves ten samples with each field.
fn moving(format: Format, fields: usize) -> Clip {
    Clip::draw(format, fields, |field, x, row| {
        let inside = (100 + 10 * field..200 + 10 * field).contains(&x) && (100..200).contains(&row);
        if inside { [0.9, 0.1, -0.1] } else { [0.3, 0.0, 0.0] }
    })
}

fn corrected(clip: &Clip, options: &str, fields: usize) -> Clip {
    let folder = Folder::default();
    folder.write("p.toml", "");
    folder.write("a.y4m", clip.to_y4m());
    folder.succeed(&format!(
        "render p.toml --in a=a.y4m?{options} --fields {fields} --out x.y4m?depth=10"
    ));
    Clip::from_y4m(&folder.read("x.y4m"), clip.format)
}

#[test]
fn offsets_move_the_picture_and_leave_black() {
    for (format, right, down) in [(NTSC, 7, 4), (PAL, -12, -6), (PROGRESSIVE, 2, 3)] {
        let clip = moving(format, 2);
        let moved = corrected(&clip, &format!("h_offset={right}&v_offset={down}"), 2);
        for (x, row) in (0..format.width)
            .flat_map(|x| [0, 99, 100, 101, 199, 200, format.height - 1].map(|row| (x, row)))
        {
            let from = |at: usize, by: isize, size: usize| {
                at.checked_add_signed(-by).filter(|&at| at < size)
            };
            let source = from(x, right, format.width).zip(from(row, down, format.height));
            assert_eq!(
                moved.frame(0).y(x, row),
                source.map_or(0.0, |(x, row)| clip.frame(0).y(x, row))
            );
        }
    }
}

#[test]
fn an_odd_vertical_offset_keeps_motion_running_forward() {
    let moved = corrected(&moving(NTSC, 6), "v_offset=21", 6);
    for (number, field) in moved.fields().enumerate() {
        assert_near(edges(&field.line(90))[0], (100 + 10 * number) as f32, 0.5);
    }
}

#[test]
fn delay_holds_an_input_back_by_whole_frames_and_loses_none() {
    let clip = moving(NTSC, 4);
    let delayed = corrected(&clip, "delay=2", 8);
    assert!(delayed.frame(1).levels().iter().all(|&level| level == 0.0));
    assert!(delayed.frames[2..] == clip.frames);
}

#[test]
fn the_dropout_compensator_mends_a_streak_and_leaves_the_picture_alone() {
    let sound = moving(NTSC, 2);
    let mut worn = sound.clone();
    // A white streak that sparkles, on one line of one field, and a black one over the block.
    (300..420).filter(|x| x % 5 != 2).for_each(|x| worn.frames[0][51 * 720 + x] = 940);
    (120..170).for_each(|x| worn.frames[0][150 * 720 + x] = 64);
    assert!(corrected(&worn, "dropouts=true", 2) == sound);
    assert!(corrected(&worn, "dropouts=false", 2) == worn);
}

#[test]
fn a_correction_out_of_range_is_refused() {
    let folder = Folder::default();
    folder.write("rig.toml", "inputs.a = { device = 'a.y4m', delay = 61 }");
    assert!(folder.refuse("check rig.toml").contains("from 0 to 60"));
}

const LINE: usize = 720 * 2;

/// Moves a woven UYVY frame six samples right and some rows down, as a badly timed card would.
fn displace(frame: &[u8], rows: usize) -> Vec<u8> {
    [128, 16]
        .into_iter()
        .cycle()
        .take(rows * LINE + 12)
        .chain(frame.iter().copied())
        .take(frame.len())
        .collect()
}

/// Runs a command with `out.uyvy` cabled to `in.uyvy`, `frames` frames late.
fn through_a_cable(folder: &Folder, line: &str, rows: usize, frames: usize) -> String {
    let (from, to) = (folder.path("out.uyvy"), folder.path("in.uyvy"));
    assert!(Command::new("mkfifo").args([&from, &to]).status().unwrap().success());
    let cable = thread::spawn(move || {
        let (mut from, mut to) = (File::open(from).unwrap(), File::create(to).unwrap());
        let mut on_the_way = vec![[128, 16].repeat(720 * 480); frames];
        let mut frame = vec![0; LINE * 480];
        while from.read_exact(&mut frame).is_ok() {
            on_the_way.push(displace(&frame, rows));
            _ = to.write_all(&on_the_way.remove(0));
        }
    });
    let printed = folder.succeed(line);
    cable.join().unwrap();
    printed
}

#[test]
fn lineup_measures_the_round_trip_and_the_offsets() {
    let line = "lineup --out out.uyvy --in in.uyvy --json";
    let found: serde_json::Value =
        serde_json::from_str(&through_a_cable(&Folder::default(), line, 4, 5)).unwrap();
    assert_eq!((&found["horizontal"], &found["vertical"]), (&6.0.into(), &4.0.into()));
    assert_eq!(found["fields_reversed"], false);
    // A busy machine can add to it, and can also hurry the frames that push one through the cable.
    assert!(found["round_trip_fields"].as_f64().unwrap() > 5.0, "{found}");
}

#[test]
fn saved_corrections_undo_a_cable_that_reverses_the_fields() {
    let folder = Folder::default();
    let rig =
        "# The big room\n[inputs]\na = 'in.uyvy' # the loop\n\n[outputs]\nmonitor = 'out.uyvy'\n";
    folder.write("rig.toml", rig);
    assert!(
        through_a_cable(&folder, "lineup --rig rig.toml --save", 3, 0)
            .contains("field order  reversed")
    );
    let saved = "{ device = 'in.uyvy', h_offset = -6, v_offset = -4, order = \"top\" }";
    assert_eq!(
        String::from_utf8(folder.read("rig.toml")).unwrap(),
        rig.replace("'in.uyvy'", saved)
    );

    ["in.uyvy", "out.uyvy"]
        .into_iter()
        .for_each(|pipe| std::fs::remove_file(folder.path(pipe)).unwrap());
    folder.write("p.toml", "");
    folder.write("a.y4m", moving(NTSC, 6).to_y4m());
    folder.succeed("render p.toml --in a=a.y4m --out sent.uyvy");
    let sent = folder.read("sent.uyvy");
    folder.write(
        "in.uyvy",
        sent.chunks(LINE * 480).flat_map(|frame| displace(frame, 3)).collect::<Vec<u8>>(),
    );
    folder.succeed("run --rig rig.toml --fields 6 --panel off");
    for (row, (back, sent)) in
        folder.read("out.uyvy").chunks(LINE).zip(sent.chunks(LINE)).enumerate()
    {
        assert!(row % 480 >= 476 || back[..LINE - 12] == sent[..LINE - 12], "row {row}");
    }
}

#[test]
fn lineup_says_so_when_the_pattern_does_not_come_back() {
    let folder = Folder::default();
    folder.write("a.y4m", moving(NTSC, 4).to_y4m());
    assert!(folder.refuse("lineup --out null --in a.y4m").contains("check the cable"));
    assert!(folder.refuse("lineup --in a.y4m").contains("--out"));
}
