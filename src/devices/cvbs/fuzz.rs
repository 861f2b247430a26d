//! Damaged samples, and damaged sidecars.

use std::fs::{self, File};

use super::coding::Coding;
use super::sidecar;
use super::tests::{SIDECAR, encoded};
use crate::composite::System;
use crate::devices::files::fuzz::play;
use crate::fuzz::{self, Rng, campaign, pick};
use crate::signal::simd::Level;
use crate::signal::{Standard, allocations};

/// Cuts, repeats, flattens, inverts and drowns stretches of a signal, as a bad tape might.
pub fn mangle(random: &mut Rng, clean: &[f32]) -> Vec<f32> {
    let mut samples = clean.to_vec();
    let longest = random.usize(8..19);
    for _ in 0..random.usize(1..usize::min(200, 1 << (20 - longest))) {
        let (start, len) = (random.usize(..samples.len()), 1 << random.usize(..longest));
        let part = start..samples.len().min(start + random.usize(..=len));
        match random.usize(..5) {
            0 => drop(samples.drain(part)),
            1 => samples[part].fill(*pick(random, &[-1.0, -0.4, 0.0, 1.0])),
            2 => samples[part].fill_with(|| random.f32() - 0.7),
            3 => samples.copy_within(part.clone(), part.start.saturating_sub(random.usize(..len))),
            _ => samples[part].iter_mut().for_each(|sample| *sample *= -0.5),
        }
    }
    samples
}

/// A file of a mangled signal, which may stop anywhere.
fn damaged(random: &mut Rng, system: &System, clean: &[f32], coding: Coding) -> Vec<u8> {
    let mut bytes = Vec::new();
    coding.write(Level::best().unwrap(), system, &mangle(random, clean), 0, &mut bytes);
    if random.u8(..3) == 0 {
        bytes.truncate(random.usize(..bytes.len() / 2));
    }
    fuzz::bytes(random, bytes)
}

fn any_standard(random: &mut Rng) -> &'static Standard {
    Standard::named(["ntsc", "ntsc486", "pal"][random.usize(..3)]).unwrap()
}

#[test]
fn samples_are_refused_or_play_at_any_rate_that_is_claimed_for_them() {
    let signals = [System::NTSC, System::PAL].map(|system| {
        (system, encoded(Level::best().unwrap(), system, system.line_samples as f64))
    });
    let make = |random: &mut Rng| {
        let (system, clean) = pick(random, &signals);
        damaged(random, system, clean, Coding::U8)
    };
    campaign("x.u8", 40, make, |path, random| {
        let rate = match random.u8(..8) {
            0 => *pick(random, &[12e6, 27e6, 100e6]),
            _ => 13.5e6 * (0.98 + 0.04 * random.f64()),
        };
        let more = ["", "", "&norm=ntsc", "&norm=pal", "&loop=true", "&format=s8", "&format=u16"];
        let spec = format!("cvbs:{}?rate={rate}{}", path.display(), pick(random, &more));
        play(&spec, any_standard(random))
    });
}

#[test]
fn a_tbc_is_refused_or_plays() {
    let (system, per_line) = (System::NTSC, sidecar::sampling(&System::NTSC).per_line);
    let clean = encoded(Level::best().unwrap(), system, per_line);
    let make = |random: &mut Rng| damaged(random, &system, &clean, Coding::U16);
    campaign("x.tbc", 30, make, |path, random| {
        fs::write(path.with_extension("tbc.json"), SIDECAR).unwrap();
        let chroma = path.with_file_name("x_chroma.tbc");
        if random.u8(..4) == 0 {
            File::create(chroma).unwrap().set_len(random.u64(1 << 20..1 << 21)).unwrap();
        } else {
            _ = fs::remove_file(chroma);
        }
        let options = pick(random, &["", "?loop=true", "?norm=pal"]);
        play(&format!("{}{options}", path.display()), any_standard(random))
    });
}

#[test]
fn a_sidecar_is_played_or_refused_briefly_and_in_little_memory() {
    let make = |random: &mut Rng| {
        let text = fuzz::text(random, SIDECAR, &["PAL", "PAL_M", "false", "isSourcePal"]);
        fuzz::bytes(random, text)
    };
    campaign("x.tbc.json", 300, make, |path, _| {
        let mut read = None;
        let usage = allocations::during(|| read = Some(sidecar::Sidecar::read(path)));
        assert!(usage.bytes < 20_000 + 8 * path.metadata().unwrap().len() as usize);
        read.unwrap().inspect_err(|fault| assert!(fault.cause.len() < 1000))?;

        let samples = path.with_extension("");
        File::create(&samples).unwrap().set_len(2 * 1135 * 313).unwrap();
        play(samples.to_str().unwrap(), Standard::NTSC)
    });
}

#[test]
fn a_database_is_read_or_refused_briefly() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let tables = "PRAGMA page_size = 512;
        CREATE TABLE capture (capture_id, system, field_width, field_height, is_widescreen,
            white_16b_ire, black_16b_ire);
        INSERT INTO capture VALUES (1, 'NTSC', 910, 263, NULL, 51200, 18048);
        CREATE TABLE field_record (capture_id, field_id, is_first_field);
        INSERT INTO field_record VALUES (1, 0, 1), (1, 1, NULL), (1, 70000, 0);";
    rusqlite::Connection::open(file.path()).unwrap().execute_batch(tables).unwrap();
    let samples = [fs::read(file.path()).unwrap()];
    campaign("x.tbc.db", 300, crate::devices::files::fuzz::damaged(&samples), |path, _| {
        super::database::read(path).map(drop).inspect_err(|fault| assert!(fault.cause.len() < 1000))
    });
}
