//! The flags that say how much of the processor draws the picture.

use std::num::NonZero;

use clap::Args;

use crate::fault::Result;
use crate::signal::simd::Level;

/// More threads than this only get in each other's way on a field.
const USUAL_THREADS: usize = 8;

#[derive(Args)]
pub struct Machine {
    /// Threads that draw each field [default: one for each core, up to 8]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=64))]
    threads: Option<u8>,
    /// avx512, avx2, neon or baseline
    #[arg(long, value_name = "LEVEL", default_value = "auto")]
    simd: String,
}

impl Machine {
    pub fn threads(&self) -> usize {
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        self.threads.map_or(cores.min(USUAL_THREADS), usize::from)
    }

    pub fn level(&self) -> Result<Level> {
        Level::named(&self.simd)
    }
}
