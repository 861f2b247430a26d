//! Memory for a field's bytes, straight from the kernel.
//!
//! At HD nearly every line is a page of its own, and looking each one up takes about as long as
//! reading it. So a large field asks for huge pages, and works as well, but slower, without them.

use std::alloc::{Layout, handle_alloc_error};
use std::fmt;
use std::ops::{Deref, DerefMut};

use memmap2::{Advice, MmapMut};

const HUGE_PAGE: usize = 2 << 20;

pub struct Pages {
    map: MmapMut,
    start: usize,
    len: usize,
    /// The allocator does not see a map, so tests that count allocations are shown this instead.
    #[cfg(test)]
    _witness: Vec<u8>,
}

impl Pages {
    pub fn new(len: usize) -> Self {
        let is_large = len > HUGE_PAGE * 3 / 4;
        // The extra page is room to start on a boundary. What is never touched costs nothing.
        let room = if is_large { len.next_multiple_of(HUGE_PAGE) + HUGE_PAGE } else { len };
        let map = MmapMut::map_anon(room)
            .unwrap_or_else(|_| handle_alloc_error(Layout::new::<[u8; HUGE_PAGE]>()));
        let start = if is_large { map.as_ptr().align_offset(HUGE_PAGE) } else { 0 };
        if is_large {
            _ = map.advise(Advice::HugePage);
        }
        Self {
            map,
            start,
            len,
            #[cfg(test)]
            _witness: Vec::with_capacity(len),
        }
    }

    /// Zeros that have been written, so that the field thread takes no page fault on them.
    pub fn resident(len: usize) -> Self {
        let mut pages = Self::new(len);
        pages.fill(0);
        pages
    }
}

impl Deref for Pages {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        &self.map[self.start..][..self.len]
    }
}

impl DerefMut for Pages {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.map[self.start..][..self.len]
    }
}

impl Clone for Pages {
    fn clone(&self) -> Self {
        let mut pages = Self::new(self.len);
        pages.copy_from_slice(self);
        pages
    }
}

impl PartialEq for Pages {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Eq for Pages {}

impl fmt::Debug for Pages {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} bytes", self.len)
    }
}
