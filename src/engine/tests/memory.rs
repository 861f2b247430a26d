//! What a module keeps through edits, and what it must not.

use super::harness::Harness;
use super::random::random_patches;
use crate::engine::Taps;
use crate::patch::Patch;
use crate::signal::simd::Level;
use crate::signal::{Field, Raster, Standard, Store, allocations};

fn parse(text: &str) -> Patch {
    Patch::parse("test", text).unwrap()
}

fn set(patch: &Patch, assignments: &str) -> Patch {
    let mut patch = patch.clone();
    patch.commit(patch.assigned(&Vec::from_iter(assignments.split(' '))).unwrap());
    patch
}

/// Changes to `patch`, and gives the last field of the next two frames.
fn shown(harness: &mut Harness, patch: &Patch) -> Field {
    harness.change_to(patch);
    harness.render(4)[0].clone().unwrap()
}

/// A buffer that has stored input b and been frozen. Nothing feeds it now.
fn frozen_buffer() -> (Harness, Patch) {
    let live = parse("held = { type = 'buffer', in = 'in.b', color = true }\nout.in = 'held'");
    let mut harness = Harness::ntsc(&live);
    harness.render(2);
    (harness, set(&live, "held.freeze=true held.in=0"))
}

/// A cartograph that has a dot drawn on it. Its pen is up.
fn drawing() -> (Harness, Patch) {
    let pen_down = parse("held = { type = 'cartograph', down = true }\nout.in = 'held'");
    let mut harness = Harness::ntsc(&pen_down);
    harness.render(2);
    (harness, set(&pen_down, "held.down=false"))
}

/// What the patch shows with nothing behind it.
fn fresh(patch: &Patch) -> Field {
    shown(&mut Harness::ntsc(patch), patch)
}

#[test]
fn a_frozen_buffer_keeps_its_pages_while_nothing_shows_it() {
    let (mut harness, frozen) = frozen_buffer();
    let picture = shown(&mut harness, &frozen);
    assert!(picture != fresh(&frozen));
    // The second edit changes how the buffer is set up, which it learns only when it runs again.
    for edit in ["out.in=0.3", "out.in=0.6 held.clip_in=0.5"] {
        assert!(shown(&mut harness, &set(&frozen, edit)) != picture);
    }
    assert!(shown(&mut harness, &set(&frozen, "held.clip_in=0.5")) == picture);
}

#[test]
fn a_feedback_loop_keeps_its_picture_through_a_rename_or_several() {
    let filling = parse(
        "ring = { type = 'keyer', a = 'in.b', b = 'back', key = false }\n\
         back = { type = 'vca', in = 'ring' }\nout.in = 'ring'",
    );
    let mut harness = Harness::ntsc(&filling);
    harness.render(2);
    let circling = set(&filling, "ring.a=back");
    let picture = shown(&mut harness, &circling);
    assert!(picture != fresh(&circling));

    let rename = |patch: &Patch, old, new| patch.renamed(old, new).unwrap().0;
    let once = rename(&circling, "ring", "loop");
    assert!(shown(&mut harness, &once) == picture);
    let swapped = rename(&rename(&rename(&once, "loop", "x"), "back", "loop"), "x", "back");
    assert!(shown(&mut harness, &swapped) == picture);
    let mut in_the_file = parse(&swapped.text().replace("loop", "one").replace("back", "two"));
    in_the_file.take_ids_after_editing(&swapped);
    assert!(shown(&mut harness, &in_the_file) == picture);
}

#[test]
fn remove_and_undo_bring_back_the_picture_of_a_buffer_or_a_cartograph() {
    for (mut harness, patch) in [frozen_buffer(), drawing()] {
        let (picture, without) =
            (shown(&mut harness, &patch), patch.without_module("held").unwrap());
        assert!(picture != fresh(&patch));
        harness.change_to(&without);

        // One that is added under the same name is another module.
        let mut namesake = parse(&patch.text());
        namesake.take_ids_by_name(&without);
        assert!(shown(&mut harness, &namesake) == fresh(&patch));

        assert!(shown(&mut harness, &without.undone(&patch, &without)) == picture);
    }
}

#[test]
fn what_is_kept_for_undo_has_a_limit_and_the_oldest_goes_first() {
    // Each has sixteen pages of three planes of 1920 × 1080 bytes: 95 MiB, so two fit in 256.
    let text = "b = { type = 'buffer', in = 0.5, size = 'full', color = true }\nout.in = 'b'";
    let pieces = [(); 3].map(|()| parse(text));
    let hd = Standard::named("1080i50").unwrap();
    let mut harness = Harness::new(&pieces[0], hd, Level::best().unwrap(), 1);
    [&pieces[1], &pieces[2], &Patch::empty()].into_iter().for_each(|it| harness.change_to(it));
    let is_kept = |patch| {
        allocations::during(|| drop(harness.compile_next(patch, &Taps::default()))).bytes < 90 << 20
    };
    assert_eq!(pieces.each_ref().map(is_kept), [false, true, true]);
}

#[test]
fn a_cued_piece_opens_the_same_whatever_played_before_it() {
    // Its own last run is the worst thing to follow, since every name matches.
    for (text, _) in random_patches(5, 1) {
        let text = text.replace("in.absent", "cv.1");
        let [after_itself, after_nothing] = [&text, ""].map(|before| {
            let mut harness = Harness::ntsc(&parse(before));
            let raster = Raster::new(Standard::NTSC, 0);
            harness.engine.tie_lines().for_each(|(_, track)| track.fill(&raster, |_| 4.0));
            harness.render(3);
            harness.change_to(&parse(&text));
            [harness.render(1).to_vec(), harness.render(1).to_vec()]
        });
        assert!(after_itself == after_nothing, "{text}");
    }
}

#[test]
fn opening_a_monitor_allocates_no_store() {
    let chain = |n: usize| {
        let kind = if n % 15 == 14 { "outliner" } else { "color_kill" };
        format!("m{} = {{ type = '{kind}', in = 'm{n}' }}\n", n + 1)
    };
    // It has a loop, pages, a drawing, and chains long enough to be handed on through relays.
    let patch = parse(
        &((0..32).map(chain).collect::<String>()
            + "m0 = { type = 'mixer', in1 = 'in.a', in2 = 'pages' }\n\
               pages = { type = 'buffer', in = 'map', size = 'full' }\n\
               map = { type = 'cartograph', in = 'm32' }\n\
               both = { type = 'mixer', in1 = 'm32', in2 = 'm13' }\nout.in = 'both'"),
    );
    let hd = Standard::named("1080i50").unwrap();
    let mut harness = Harness::new(&patch, hd, Level::best().unwrap(), 1);
    for wire in patch.modules.iter().map(|unit| unit.name.as_str()).chain(["in.a", "in.b"]) {
        let wires = vec![(1, wire.to_owned())];
        let taps = Taps { pictures: wires.clone(), traces: wires, marks: true, may_wake: true };
        let used =
            allocations::during(|| drop(harness.engine.swap(harness.compile_next(&patch, &taps))));
        assert!(used.largest < Store::bytes(hd) / 8, "{wire}: {} bytes at once", used.largest);
    }
}

/// A delay or a sampler that has recorded input b and now holds it. Nothing feeds it.
fn holding_video(kind: &str, length: f32) -> (Harness, Patch) {
    let (live, held) = match kind {
        "delay" => ("time = 0", "held.freeze=true held.in=0"),
        _ => ("speed = 0, record = true", "held.record=false held.in=0"),
    };
    let live = parse(&format!(
        "held = {{ type = '{kind}', in = 'in.b', length = {length}, {live} }}\nout.in = 'held'"
    ));
    let mut harness = Harness::ntsc(&live);
    harness.render(4);
    (harness, set(&live, held))
}

#[test]
fn a_delay_or_a_sampler_keeps_its_video_through_edits_renames_and_undo() {
    for kind in ["delay", "sampler"] {
        let (mut harness, patch) = holding_video(kind, 0.5);
        let picture = shown(&mut harness, &patch);
        assert!(picture != fresh(&patch));
        assert!(shown(&mut harness, &set(&patch, "out.in=0.3")) != picture);
        for edit in ["held.length=1", "held.length=0.2", "held.in=in.a held.length=0.7"] {
            assert!(shown(&mut harness, &set(&patch, edit)) == picture, "{kind}: {edit}");
        }
        assert!(shown(&mut harness, &patch.renamed("held", "echo").unwrap().0) == picture);
        let without = patch.without_module("held").unwrap();
        harness.change_to(&without);
        assert!(shown(&mut harness, &without.undone(&patch, &without)) == picture);
    }
}

#[test]
fn ten_seconds_of_video_take_under_250_mb_and_an_edit_allocates_only_what_it_adds() {
    const SECOND: usize = 720 * 480 * 2 * 30;
    for kind in ["delay", "sampler"] {
        let (mut harness, patch) = holding_video(kind, 9.0);
        let mut cost = |patch: &Patch| {
            let mut schedule = None;
            let compiling = allocations::during(|| {
                schedule = Some(harness.compile_next(patch, &Taps::default()))
            });
            let swapping = allocations::during(|| {
                schedule = schedule.take().map(|it| harness.engine.swap(it))
            });
            assert_eq!(swapping.calls, 0);
            compiling.bytes
        };
        let longest = set(&patch, "held.length=10");
        assert!((SECOND..SECOND * 11 / 10).contains(&cost(&longest)));
        let renamed = longest.renamed("held", "echo").unwrap().0;
        for edited in [set(&longest, "out.in=0.3"), set(&longest, "held.in=in.a"), renamed, patch] {
            assert!(cost(&edited) < SECOND / 5, "{kind}");
        }
        let afresh = cost(&parse(&format!(
            "m = {{ type = '{kind}', in = 'in.a', length = 10 }}\nout.in = 'm'"
        )));
        assert!((10 * SECOND..250_000_000).contains(&afresh), "{afresh}");
    }
}
