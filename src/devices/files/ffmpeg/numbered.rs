//! Has ffmpeg read a sequence of numbered pictures.

use std::os::unix::fs::symlink;
use std::path::{PathBuf, absolute};
use std::process::Command;

use tempfile::TempDir;

use crate::devices::files::notice::warn_once;
use crate::devices::files::stills::Sequence;
use crate::fault::{Fault, Result};
use crate::signal::Fraction;

pub struct NumberedPictures {
    pub first_path: PathBuf,
    pub count: u64,
    /// With no gaps, from this number on.
    sequence: Sequence,
    first: u64,
    /// ffmpeg stops at a missing number, so a sequence with gaps is read through links that have none.
    _links: Option<TempDir>,
}

impl NumberedPictures {
    pub fn find(sequence: Sequence, name: &str) -> Result<Self> {
        let numbers = sequence.numbers_to_read(name)?;
        let (first, count) = (numbers[0], numbers.len() as u64);
        let first_path = sequence.path(first);
        let Some((missing, _)) = (first..).zip(&numbers).find(|(due, found)| due != *found) else {
            return Ok(Self { first_path, count, sequence, first, _links: None });
        };
        let cause = format!("lacks number {missing}, so the pictures after it come early");
        warn_once(
            name,
            &cause,
            "To hold a picture for longer, give copies of it the missing numbers",
        );
        let link = || {
            let folder = TempDir::with_prefix("owego-")?;
            let links = sequence.in_folder(folder.path());
            for (place, &number) in (0..).zip(&numbers) {
                symlink(absolute(sequence.path(number))?, links.path(place))?;
            }
            Ok(Self { first_path, count, sequence: links, first: 0, _links: Some(folder) })
        };
        link().map_err(|error| Fault::io(format_args!("make temporary links for {name}"), &error))
    }

    pub fn name_input(&self, ffmpeg: &mut Command, rate: Fraction, skipped: u64) {
        let first = self.first + skipped.min(self.count - 1);
        ffmpeg.args("-f image2 -pattern_type sequence -protocol_whitelist file".split(' '));
        ffmpeg.args(["-framerate", &rate.to_string(), "-start_number", &first.to_string()]);
        ffmpeg.args(["-i", &format!("file:{}", self.sequence.pattern())]);
    }
}
