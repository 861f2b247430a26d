//! Sound through the binary, from one simulated card to another. The input's gray and its sound
//! both climb through 100 frames, so each tells when it was captured.

use std::fs;

use crate::daemon::DeckLinkDaemon;
use crate::simulator::Simulator;

const FRAME_BYTES: usize = 1440 * 486;

/// The left and right of each frame that has gone out, as shares of the ramp.
fn sound(simulator: &Simulator) -> Vec<Vec<[f64; 2]>> {
    let bytes = fs::read(simulator.path("out.s32")).unwrap_or_default();
    let level = |bytes: &[u8; 4]| f64::from(i32::from_le_bytes(*bytes)) / f64::from(1 << 30);
    let levels: Vec<f64> = bytes.as_chunks().0.iter().map(level).collect();
    let first = |frame: usize| frame * 8008 / 5;
    let frames = (0..).map_while(|frame| levels.as_chunks().0.get(first(frame)..first(frame + 1)));
    frames.map(<[_]>::to_vec).collect()
}

/// A busy machine makes frames late and sound break up, so this waits for a clean stretch.
#[test]
fn a_tapes_sound_passes_through_within_a_field_of_its_picture() {
    let simulator = Simulator::new("0 signal ntsc; 0 signal-ppm 100; 1 output-ppm -100");
    fs::write(simulator.path("p.toml"), "audio = { left = 'audio.left', right = 'audio.5' }")
        .unwrap();
    let cards =
        "p.toml --audio-out off --in a=decklink:0?delay=3&channels=8&audio=rca --out decklink:1";
    let mut daemon = DeckLinkDaemon::start(&simulator, FRAME_BYTES, cards);

    let (mut grays, mut clean) = (Vec::new(), 0);
    daemon.watch(|frame| {
        grays.push(f64::from(frame[243 * 1440 + 721]));
        let Some(before) = grays.len().checked_sub(2) else { return false };
        let sound = &sound(&simulator)[before];
        let fields_late = grays[before] - 20.0 - sound[0][0] * 200.0;
        let climbs = |pair: &[[f64; 2]]| ((pair[1][0] - pair[0][0]) * 160_160.0 - 1.0).abs() < 0.2;
        let is_clean =
            sound.windows(2).all(climbs) && (sound[0][0] - 5.0 * sound[0][1]).abs() < 1e-4;
        clean = if is_clean && fields_late.abs() < 1.0 { clean + 1 } else { 0 };
        eprintln!(
            "frame {before}: the sound is {fields_late:.2} fields late, and clean: {is_clean}"
        );
        clean == 15
    });
    let report = daemon.end();
    assert_eq!(report["audio"]["in"]["device"], "decklink:0");
    assert_eq!(simulator.logged("0 set sound-connection"), ["16"]);
}

#[test]
fn cards_that_refuse_sound_still_show_the_picture() {
    let simulator = Simulator::new("0 signal ntsc; 0 channels 0; 1 channels 0");
    let mut daemon =
        DeckLinkDaemon::start(&simulator, FRAME_BYTES, "--in a=decklink:0 --out decklink:1");
    daemon.watch(|frame| frame[243 * 1440 + 721] > 20);
    assert_eq!(daemon.end()["audio"]["in"]["state"], "no_signal");
}
