//! Vectors with ordinary arithmetic, and the choice of instruction set at run time.
//!
//! Every operation here is exactly rounded and none is fused unasked, so all instruction sets give
//! the same bits. A picture that differs in its last bit can differ by a whole colour after a keyer.
//!
//! Code that uses [`Lanes`] must be `#[inline(always)]` all the way up to [`Level::run`], and must
//! not sit in a closure: otherwise it is compiled without the instruction set, and crawls.

#[cfg(target_arch = "aarch64")]
mod arm;
mod dispatch;
mod functions;
mod instructions;
mod lanes;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use dispatch::Level;
pub use instructions::{Kernel, OneLane, Simd, WIDEST, is_tick};
pub use lanes::{IntoLanes, Lanes, Mask, Number, ROUNDER};

/// Starts these bytes on their way to the cache. Spans take video in bursts too short for the
/// processor to see coming.
#[inline(always)]
#[cfg_attr(target_arch = "x86_64", expect(unsafe_code, reason = "prefetching is an intrinsic"))]
pub fn prefetch(bytes: *const u8, len: usize) {
    #[cfg(target_arch = "x86_64")]
    for offset in (0..len).step_by(64) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: every x86-64 has the instruction, and it cannot fault whatever the address.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(bytes.wrapping_add(offset).cast()) }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (bytes, len);
}

/// Makes this thread treat denormal numbers as zero. A fading loop ends in them, and they are slow.
#[expect(unsafe_code, reason = "the floating-point mode has no safe interface")]
pub fn flush_denormals() {
    // SAFETY: only the flush-to-zero and denormals-are-zero bits change, on this thread alone.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        let mut mode = 0u32;
        std::arch::asm!("stmxcsr [{0}]", "or dword ptr [{0}], 0x8040", "ldmxcsr [{0}]", in(reg) &mut mode);
    }
    // SAFETY: only the flush-to-zero bit changes, on this thread alone.
    #[cfg(target_arch = "aarch64")]
    unsafe {
        std::arch::asm!("mrs {0}, fpcr", "orr {0}, {0}, #0x1000000", "msr fpcr, {0}", out(reg) _);
    }
}
