//! Another project's client works against the simulated driver, so it is not shaped to ours.

use std::process::{Command, Stdio};

use crate::Client;
use crate::simulator::{Simulator, eventually, make};

fn launch(simulator: &Simulator, pipeline: &str) -> Client {
    let built = make("gstreamer");
    let child = Command::new("gst-launch-1.0")
        .args(pipeline.split_whitespace())
        .current_dir(simulator.path(""))
        .env("LD_LIBRARY_PATH", simulator.path(""))
        .env("GST_PLUGIN_PATH", built.join("plugins"))
        .env("GST_REGISTRY", simulator.path("registry"))
        .stdout(Stdio::null())
        .spawn();
    Client(child.expect("gst-launch-1.0 is missing: run scripts/packages test"))
}

#[test]
fn gstreamer_detects_pal_and_captures_it_bit_for_bit() {
    const FRAME: usize = 1920 * 576;
    let simulator = Simulator::new("0 signal pal; 0 cable composite; 0 pictures in.v210");
    let mut random = fastrand::Rng::with_seed(2);
    let pictures: Vec<u8> = (0..FRAME * 3).map(|_| random.u8(..64)).collect();
    std::fs::write(simulator.path("in.v210"), &pictures).unwrap();

    let source = "decklinkvideosrc connection=composite drop-no-signal-frames=true num-buffers=5";
    let mut client = launch(&simulator, &format!("{source} ! filesink location=out"));
    assert!(eventually(|| client.0.try_wait().unwrap()).success());
    let captured = simulator.frames("out", FRAME);
    assert_eq!(captured.len(), 5);
    assert!(captured.iter().all(|frame| pictures.chunks(FRAME).any(|picture| picture == frame)));
    assert!(captured.iter().any(|frame| *frame != captured[0]));
    assert_eq!(simulator.logged("0 capture "), ["ntsc", "pal"]);
    assert_eq!(simulator.logged("misuse:"), [""; 0]);
}

#[test]
fn gstreamer_plays_ntsc_bit_for_bit() {
    const FRAME: usize = 1440 * 486;
    let simulator = Simulator::new("0 record out 0 300");
    let pipeline = "videotestsrc pattern=snow is-live=true num-buffers=600 ! tee name=both \
                    both. ! queue ! filesink location=sent buffer-mode=unbuffered async=false \
                    both. ! queue ! decklinkvideosink mode=ntsc video-format=8bit-yuv max-lateness=-1";
    let _client = launch(&simulator, pipeline);
    let played = eventually(|| {
        let mut frames = simulator.frames("out", FRAME);
        frames.dedup();
        (frames.len() >= 5).then_some(frames)
    });
    let places: Vec<usize> = eventually(|| {
        let sent = simulator.frames("sent", FRAME);
        played.iter().map(|frame| sent.iter().position(|it| it == frame)).collect()
    });
    assert!(places.is_sorted(), "{places:?}");
    assert_eq!(simulator.logged("misuse:"), [""; 0]);
}
