//! A picture on its way into a module's store, or out of it.

use crate::signal::{Standard, resident};

/// It is made and freed away from the field thread, which only copies or swaps its planes.
pub struct StoreImage {
    /// One of the module's `STORES`.
    pub store: &'static str,
    pub direction: Direction,
    /// Red, green and blue: each the rows of a whole frame, end to end, from 0 to 255.
    pub planes: [Vec<u8>; 3],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Import,
    Export,
}

impl StoreImage {
    pub fn black(store: &'static str, direction: Direction, standard: &Standard) -> Self {
        let planes = [(); 3].map(|()| resident(standard.width * standard.height, 0));
        Self { store, direction, planes }
    }
}
