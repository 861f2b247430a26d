//! The Jones buffer.

use std::collections::BTreeSet;

use crate::support::*;

fn buffer(keys: &str) -> Render {
    Render::of(&format!("[b]\ntype = 'buffer'\nin = 'in.a'\n{keys}\n[out]\nin = 'b'"))
}

/// Each field is one gray, which is its number as far as 15.
fn numbered(fields: usize) -> Clip {
    Clip::draw(NTSC, fields, |field, _, _| [field.min(15) as f32 / 15.0, 0.0, 0.0])
}

fn numbers(take: Render, fields: usize) -> Vec<usize> {
    let clip = take.input("a", &numbered(fields.min(16))).fields(fields).render();
    clip.fields().map(|field| (field.centre()[0] * 15.0).round() as usize).collect()
}

/// `late` is a voltage that rises as this field begins.
fn rising_at(field: usize) -> String {
    let phase = 0.5 - field as f32 / NTSC.field_rate();
    format!("[late]\ntype = 'oscillator'\nfrequency = 1\nphase = {phase}\n")
}

/// Rises in the middle of fields 0, 4, 8 and so on.
const EVERY_FOURTH: &str = "[clock]\ntype = 'oscillator'\nfrequency = 14.985\nphase = -0.125";

fn runs(levels: &[f32]) -> usize {
    levels.chunk_by(|a, b| a == b).count()
}

#[test]
fn it_digitizes_live_into_sixteen_grays_and_no_color() {
    assert_eq!(numbers(buffer(""), 4), [0, 1, 2, 3]);
    let ramp = Clip::draw(NTSC, 2, |_, x, _| [x as f32 / 719.0, 0.1, -0.1]);
    let clip = buffer("").input("a", &ramp).render();
    for gray in 0..16 {
        assert_color(clip.frame(0).color(gray * 45 + 22, 100), [gray as f32 / 15.0, 0.0, 0.0]);
    }
    for (keys, grays) in [("", 16), ("depth = 1", 2), ("depth = 6", 64)] {
        assert_eq!(runs(&buffer(keys).input("a", &ramp).render().frame(0).line(100)), grays);
    }
}

#[test]
fn a_page_is_256_cells_each_way_unless_switched() {
    let teeth = Clip::gray(|x, row| (x % 47) as f32 / 100.0 + (row % 41) as f32 / 90.0);
    for (size, cells) in [("", 256), ("size = 32", 32), ("size = 128", 128)] {
        let keys = format!("depth = 8\nfreeze = true\ngrab = true\n{size}");
        let clip = buffer(&keys).input("a", &teeth).render();
        assert_eq!(runs(&clip.frame(0).line(100)), cells);
        assert_eq!(runs(&clip.frame(0).column(100)), cells);
    }
}

#[test]
fn the_full_raster_keeps_every_sample_in_color_and_both_fields() {
    for format in [NTSC, PAL, PROGRESSIVE] {
        let picture = Clip::draw(format, 2, |_, x, row| {
            [((x * 7 + row * 31) % 100) as f32 / 99.0, (row % 5) as f32 / 10.0 - 0.2, 0.25]
        });
        let keys = "size = 'full'\ndepth = 8\ncolor = true\nfreeze = true\ngrab = true";
        let clip = buffer(keys).format(format).input("a", &picture).fields(4).render();
        for (x, row) in (0..format.height).map(|row| (row * 13 % format.width, row)) {
            let (shown, sent) = (clip.frame(1).color(x, row), picture.frame(0).color(x, row));
            (0..3).for_each(|channel| assert_near(shown[channel], sent[channel], 0.006));
        }
    }
}

#[test]
fn gray_stays_gray_in_coarse_color() {
    let clip =
        buffer("color = true\ndepth = 1").input("a", &Clip::solid([0.8, 0.01, -0.4])).render();
    assert_color(clip.frame(0).centre(), [1.0, 0.0, -0.5]);
}

#[test]
fn a_frozen_picture_stays_and_each_grab_stores_one_more() {
    let frozen = format!("freeze = 'late.square_inv'\n{}", rising_at(3));
    assert_eq!(numbers(buffer(&frozen), 6), [0, 1, 2, 2, 2, 2]);
    let strobe = format!("freeze = true\ngrab = 'clock.square'\n{EVERY_FOURTH}");
    assert_eq!(numbers(buffer(&strobe), 10), [0, 0, 0, 0, 4, 4, 4, 4, 8, 8]);
    assert_eq!(numbers(buffer(&strobe).set("b.size=field"), 8), [0, 0, 0, 0, 4, 4, 4, 4]);
}

#[test]
fn a_grab_shorter_than_a_field_is_not_missed() {
    assert_eq!(numbers(buffer("freeze = true\ngrab = 'sync.v'"), 4), [0, 1, 2, 3]);
}

#[test]
fn a_full_raster_grab_takes_both_fields_of_one_frame() {
    let keys = format!("size = 'full'\nfreeze = true\ngrab = 'late.square_inv'\n{}", rising_at(3));
    assert_eq!(numbers(buffer(&keys), 8), [0, 0, 0, 0, 4, 5, 4, 5]);
}

#[test]
fn erasing_blackens_the_page() {
    let keys =
        format!("in = 1\nfreeze = true\ngrab = true\nerase = 'late.square_inv'\n{}", rising_at(2));
    let take = Render::of(&format!("[b]\ntype = 'buffer'\n{keys}\n[out]\nin = 'b'"));
    assert_eq!(numbers(take, 4), [15, 15, 0, 0]);
}

#[test]
fn selective_storage_updates_only_where_the_clip_input_says() {
    // All is chosen in fields 0 to 3, and after that only the left half.
    let chooser = |chosen: f32| {
        Clip::draw(NTSC, 8, move |field, x, _| {
            [if field < 4 || x < 360 { chosen } else { 1.0 - chosen }, 0.0, 0.0]
        })
    };
    for (keys, chosen) in [("", 0.6), ("reverse = true", 0.4)] {
        let take = buffer(&format!("selective = true\nclip_in = 'in.b'\n{keys}")).fields(8);
        let clip = take.input("a", &numbered(8)).input("b", &chooser(chosen)).render();
        assert_near(clip.field(7).y(350, 100), 7.0 / 15.0, CODE);
        assert_near(clip.field(7).y(370, 100), 3.0 / 15.0, CODE);
    }
}

#[test]
fn without_a_clip_input_the_picture_selects_itself() {
    assert_eq!(
        numbers(buffer("selective = true\nclip = 0.22\nreverse = true"), 6),
        [0, 1, 2, 3, 3, 3]
    );
}

/// Records one field on each of the first pages, and then plays.
fn animation(pages: usize) -> Render {
    let keys = format!("pages = {pages}\nrun = true\nrate = 60\nfreeze = 'late.square_inv'");
    buffer(&format!("{keys}\n{}", rising_at(pages)))
}

#[test]
fn sixteen_recorded_pages_play_back_in_order() {
    assert_eq!(numbers(animation(16), 36), (0..36).map(|field| field % 16).collect::<Vec<_>>());
}

#[test]
fn pages_play_backward_and_to_and_fro() {
    assert_eq!(numbers(animation(4).set("b.direction=bounce"), 12)[4..], [2, 1, 0, 1, 2, 3, 2, 1]);
    // Fields 0 to 3 go on pages 0, 15, 14 and 13. Then `page` jumps by 4, which leads back to them.
    let backward = animation(4).set("b.direction=backward").set("b.pages=16");
    let shifted = backward.set("b.page={ cv = 'late.square_inv', knob = 2, amount = 0.2667 }");
    assert_eq!(numbers(shifted, 8)[4..], [0, 1, 2, 3]);
}

#[test]
fn rate_and_step_turn_the_pages() {
    let shown =
        numbers(animation(2).set("b.rate={ cv = 'late.square', knob = 45, amount = 0.5 }"), 30);
    // Thirty pages a second is two fields for each.
    assert_eq!(shown[8..16].chunk_by(|a, b| a == b).map(<[_]>::len).max(), Some(2));
    assert_eq!(BTreeSet::from_iter(&shown[8..]).len(), 2);

    let keys =
        format!("pages = 2\nstep = 'clock.square'\nfreeze = 'late.square_inv'\n{EVERY_FOURTH}");
    let shown = numbers(buffer(&format!("{keys}\n{}", rising_at(8))), 16);
    assert_eq!(shown[8..], [3, 3, 3, 3, 7, 7, 7, 7]);
}

#[test]
fn pages_survive_edits_to_the_patch_even_of_their_size() {
    let patch = |keys: &str| {
        format!(
            "[bars]\ntype = 'bars'\npattern = 'ebu'\n[b]\ntype = 'buffer'\npage = 5\n{keys}\n[out]\nin = 'b'"
        )
    };
    let folder = Folder::default();
    folder.write("patch.toml", patch("in = 'bars'"));
    let mut daemon = Daemon::start(folder.command(["run", "patch.toml", "--out", "last.png"]));
    let edits = [
        "freeze = true\nsize = 'full'\ncolor = true",
        "selective = true\nsize = 'full'",
        "freeze = true\nsize = 32",
        "selective = true\nsize = 64",
    ];
    for (done, keys) in edits.into_iter().enumerate() {
        daemon.wait_fields(4);
        folder.write("next.toml", patch(keys));
        std::fs::rename(folder.path("next.toml"), folder.path("patch.toml")).unwrap();
        eventually("the edit", || (daemon.log().matches("reloaded").count() > done).then_some(()));
    }
    daemon.wait_fields(8);
    assert!(daemon.stop("INT").success());

    folder.write("show.toml", "");
    folder.succeed("render show.toml --standard ntsc --in a=last.png --fields 2 --out last.y4m");
    let clip = Clip::from_y4m(&folder.read("last.y4m"), NTSC);
    // The bars' luminance, in sixteen grays.
    for (bar, gray) in [15.0, 10.0, 8.0, 7.0, 4.0, 3.0, 1.0, 0.0].into_iter().enumerate() {
        assert_near(clip.frame(0).y(45 + 90 * bar, 240), gray / 15.0, 0.01);
    }
}

#[test]
fn a_patch_over_the_memory_limit_is_refused_with_the_figure() {
    let folder = Folder::default();
    let write = |keys: &str| {
        let link = |n: usize| format!("[b{n}]\ntype = 'buffer'\nin = 'b{}'\n{keys}\n", n + 1);
        let chain: String = (0..11).map(link).collect();
        folder.write("patch.toml", format!("{chain}[b11]\ntype = 'bars'\n[out]\nin = 'b0'"));
    };
    let render = "render patch.toml --standard 1080i50 --fields 2 --out null";
    write("size = 'full'\ncolor = true");
    // For each: 16 pages of three bytes a sample, and its input as a field of three floats.
    let bytes: usize = 11 * (16 * 1920 * 1080 * 3 + 1920 * 540 * 3 * 4);
    let message = folder.refuse(render);
    assert!(message.contains(&format!("needs {} MiB", bytes.div_ceil(1 << 20))), "{message}");
    assert!(message.contains("1024 MiB"), "{message}");
    write("");
    folder.succeed(render);
}
