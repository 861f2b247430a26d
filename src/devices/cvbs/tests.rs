use fastrand::Rng;

use super::fuzz::mangle;
use super::sidecar::Sidecar;
use crate::composite::{Decoder, Encoder, Sampling, System};
use crate::signal::Field;
use crate::signal::simd::Level;

pub const SIDECAR: &str = r#"{"pcmAudioParameters":{"bits":16},"videoParameters":{"system":"NTSC",
"fieldWidth":910,"fieldHeight":263,"black16bIre":18048,"white16bIre":51200.0,"gitBranch":"main"},
"fields":[{"seqNo":1,"isFirstField":true,"dropOuts":{"startx":[1,2]}},{"isFirstField":false}]}"#;

#[test]
fn a_sidecar_reads_the_same_however_it_was_saved() {
    let wide = |bytes: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{SIDECAR}").encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    for bytes in [
        SIDECAR.into(),
        format!("\u{feff}{SIDECAR}").into(),
        wide(u16::to_le_bytes),
        wide(u16::to_be_bytes),
        SIDECAR.replace("910", "910.0").replace("NTSC", "ntsc ").replace("main", "é").into(),
    ] {
        let Sidecar { system, black, white, firsts, .. } = Sidecar::parse(&bytes[..]).unwrap();
        assert_eq!((system, black, white), (System::NTSC, 18048.0, 51200.0));
        assert_eq!(firsts, [true, false]);
    }
}

/// Four fields of a random picture.
pub fn encoded(level: Level, system: System, per_line: f64) -> Vec<f32> {
    let standard = system.standard();
    let mut field = Field::black(standard, Encoder::FORMAT, standard.parity(0));
    let mut random = Rng::with_seed(3);
    field.bytes_mut().as_chunks_mut().0.fill_with(|| random.u16(400..624).to_le_bytes());
    let mut encoder = Encoder::new(level, system, Sampling { per_line, delay: 0.0 });
    let mut samples = Vec::new();
    let mut keep = |line: &[f32]| {
        samples.extend_from_slice(line);
        Ok::<(), ()>(())
    };
    (0..4).for_each(|_| encoder.encode(&field, &mut keep).unwrap());
    samples
}

fn decoded(level: Level, system: System, per_line: f64, samples: &[f32]) -> Vec<Field> {
    let mut decoder = Decoder::new(level, system, per_line);
    decoder.samples().extend_from_slice(samples);
    decoder.flush();
    std::iter::from_fn(|| decoder.decode().map(|_| decoder.picture().clone())).collect()
}

#[test]
fn every_simd_level_encodes_and_decodes_to_the_same_bits() {
    for (system, per_line) in [(System::NTSC, 910.0), (System::PAL, 1234.56)] {
        let best = Level::best().unwrap();
        let samples = encoded(best, system, per_line);
        let fields = decoded(best, system, per_line, &samples);
        assert_eq!(fields.len(), 4);
        for level in Level::available().skip(1) {
            assert!(encoded(level, system, per_line) == samples);
            assert!(decoded(level, system, per_line, &samples) == fields);
        }
    }
}

#[test]
fn a_mangled_signal_never_stops_the_decoder_or_makes_it_invent_time() {
    let (level, mut random) = (Level::best().unwrap(), Rng::with_seed(5));
    for (system, per_line) in [(System::NTSC, 763.0), (System::PAL, 1135.0064)] {
        let clean = encoded(level, system, per_line);
        for _ in 0..25 {
            assert!(decoded(level, system, per_line, &mangle(&mut random, &clean)).len() <= 4);
        }
    }
}
