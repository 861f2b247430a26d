use std::fs::File;

use fastrand::Rng;

use super::sidecar::Sidecar;
use crate::composite::{Decoder, Encoder, Sampling, System};
use crate::devices::Spec;
use crate::fuzz;
use crate::signal::simd::Level;
use crate::signal::{Field, Standard, allocations};

const SIDECAR: &str = r#"{"pcmAudioParameters":{"bits":16},"videoParameters":{"system":"NTSC",
"fieldWidth":910,"fieldHeight":263,"black16bIre":18048,"white16bIre":51200.0,"gitBranch":"main"},
"fields":[{"seqNo":1,"isFirstField":true,"dropOuts":{"startx":[1,2]}},{"isFirstField":false}]}"#;

#[test]
fn fuzz_sidecars_are_played_or_refused_briefly_and_in_little_memory() {
    let whole = Sidecar::parse(SIDECAR.as_bytes()).unwrap();
    assert_eq!((whole.system, whole.firsts), (System::NTSC, vec![true, false]));

    let damaged = |random: &mut Rng| {
        let text = fuzz::text(random, SIDECAR, &["PAL", "PAL_M", "false", "isSourcePal"]);
        fuzz::bytes(random, text)
    };
    fuzz::campaign("x.tbc.json", 500, damaged, |path, _| {
        let mut read = None;
        let usage = allocations::during(|| read = Some(Sidecar::read(path)));
        assert!(usage.bytes < 20_000 + 8 * path.metadata().unwrap().len() as usize);
        read.unwrap().inspect_err(|fault| assert!(fault.cause.len() < 1000))?;

        let samples = path.with_extension("");
        File::create(&samples).unwrap().set_len(2 * 2 * 1135 * 313).unwrap();
        let mut source = super::open_source(&Spec::parse(samples.to_str().unwrap())?)?;
        let mut field = source.start(Standard::NTSC)?;
        source.read(&mut field).map(drop)
    });
}

/// Four fields of a random picture.
fn encoded(level: Level, system: System, per_line: f64) -> Vec<f32> {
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
            let mut samples = clean.clone();
            for _ in 0..random.usize(1..200) {
                let (start, len) = (random.usize(..samples.len()), 1 << random.usize(..15));
                let part = start..samples.len().min(start + random.usize(..=len));
                match random.usize(..4) {
                    0 => drop(samples.drain(part)),
                    1 => samples[part].fill(*random.choice(&[-1.0, -0.4, 0.0, 1.0]).unwrap()),
                    2 => samples[part].fill_with(|| random.f32() - 0.7),
                    _ => samples[part].iter_mut().for_each(|sample| *sample *= -0.5),
                }
            }
            assert!(decoded(level, system, per_line, &samples).len() <= 4);
        }
    }
}
