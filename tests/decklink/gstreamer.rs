//! Another project's client works against the simulated driver, so it is not shaped to ours.

use std::process::{Command, Stdio};

use crate::simulator::{Simulator, eventually, make};

/// Runs a pipeline until it ends or `done` says that it has done enough.
fn launch(simulator: &Simulator, pipeline: &str, done: impl Fn() -> bool) {
    let built = make("gstreamer");
    let mut child = Command::new("gst-launch-1.0")
        .args(pipeline.split_whitespace())
        .current_dir(simulator.path(""))
        .env("LD_LIBRARY_PATH", simulator.path(""))
        .env("GST_PLUGIN_PATH", built.join("plugins"))
        .env("GST_REGISTRY", simulator.path("registry"))
        .stdout(Stdio::null())
        .spawn()
        .expect("gst-launch-1.0 is missing: run scripts/packages test");
    match eventually(|| child.try_wait().unwrap().map(Some).or(done().then_some(None))) {
        Some(status) => assert!(status.success(), "{pipeline}: {status}"),
        None => child.kill().unwrap(),
    }
    child.wait().unwrap();
    assert_eq!(simulator.logged("misuse:"), [""; 0]);
}

#[test]
fn gstreamer_detects_pal_and_captures_it_bit_for_bit() {
    const FRAME: usize = 1920 * 576;
    let simulator = Simulator::new("0 signal pal; 0 cable composite; 0 pictures in.v210");
    let mut random = fastrand::Rng::with_seed(2);
    let pictures: Vec<u8> = (0..FRAME * 3).map(|_| random.u8(..64)).collect();
    std::fs::write(simulator.path("in.v210"), &pictures).unwrap();

    let source = "decklinkvideosrc connection=composite drop-no-signal-frames=true num-buffers=5";
    launch(&simulator, &format!("{source} ! filesink location=out"), || false);
    let captured = simulator.frames("out", FRAME);
    assert_eq!(captured.len(), 5);
    assert!(captured.iter().all(|frame| pictures.chunks(FRAME).any(|picture| picture == frame)));
    assert!(captured.iter().any(|frame| *frame != captured[0]));
    assert_eq!(simulator.logged("0 capture "), ["ntsc", "pal"]);
}

#[test]
fn gstreamer_plays_ntsc_bit_for_bit() {
    const FRAME: usize = 1440 * 486;
    let simulator = Simulator::new("0 record out 0 300");
    let pipeline = "videotestsrc pattern=snow is-live=true ! tee name=both \
                    both. ! queue ! filesink location=sent buffer-mode=unbuffered async=false \
                    both. ! queue ! decklinkvideosink mode=ntsc video-format=8bit-yuv max-lateness=-1";
    let different_frames = || {
        let mut frames = simulator.frames("out", FRAME);
        frames.dedup();
        frames
    };
    launch(&simulator, pipeline, || {
        simulator.logged("0 played").len() > 10 && different_frames().len() > 5
    });
    let sent = simulator.frames("sent", FRAME);
    let places: Vec<_> = different_frames()[..4]
        .iter()
        .map(|frame| sent.iter().position(|it| it == frame))
        .collect();
    assert!(places[0].is_some() && places.is_sorted(), "{places:?}");
}
