//! The choice of instruction set at run time.

#[cfg(target_arch = "aarch64")]
use super::arm;
use super::instructions::{Kernel, Simd};
#[cfg(target_arch = "x86_64")]
use super::x86;
use crate::fault::{Fault, Result};

/// An instruction set that this processor is known to have.
#[derive(Clone, Copy, Debug)]
pub enum Level {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    /// SSE4.2.
    #[cfg(target_arch = "x86_64")]
    Baseline(pulp::x86::V2),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
}

impl Level {
    /// Every level that this processor runs, the fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V2::try_new().map(Self::Baseline),
            #[cfg(target_arch = "aarch64")]
            pulp::aarch64::Neon::try_new().map(Self::Neon),
        ]
        .into_iter()
        .flatten()
    }

    pub fn best() -> Result<Self> {
        Self::available().next().ok_or_else(|| {
            Fault::new(
                "this processor has neither SSE4.2 nor NEON",
                "use a newer machine; in a virtual one, pass the host's processor type through",
            )
        })
    }

    /// `baseline` is the lowest level on any kind of processor, and `auto` the highest.
    pub fn named(name: &str) -> Result<Self> {
        let found = match name.to_ascii_lowercase().as_str() {
            "auto" => return Self::best(),
            "baseline" => Self::available().last(),
            name => Self::available().find(|level| level.name() == name),
        };
        found.ok_or_else(|| {
            let names: Vec<&str> = Self::available().map(Self::name).collect();
            Fault::new(
                format!("this processor has no SIMD level `{name}`"),
                format!("choose from auto, {}", names.join(", ")),
            )
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Baseline(_) => "baseline",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
        }
    }

    #[inline(always)]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => x86::run_avx512(simd, kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => x86::run_avx2(simd, kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Baseline(simd) => x86::run_baseline(simd, kernel),
            #[cfg(target_arch = "aarch64")]
            Self::Neon(simd) => arm::run_neon(simd, kernel),
        }
    }

    /// Runs a plain loop compiled for this level, for the compiler to vectorize.
    /// Mark the closure `#[inline(always)]`.
    #[inline(always)]
    pub fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        struct Plain<F>(F);
        impl<R, F: FnOnce() -> R> Kernel for Plain<F> {
            type Output = R;
            #[inline(always)]
            fn with_simd<S: Simd>(self, _: S) -> R {
                self.0()
            }
        }
        self.run(Plain(body))
    }
}
