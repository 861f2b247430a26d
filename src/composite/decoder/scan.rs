//! What the line lock finds out about a line, for the receiver and the burst lock to work from.

/// Where one line lies among the samples.
#[derive(Clone, Copy, Debug)]
pub struct Scan {
    pub start: f64,
    pub length: f64,
    /// Whether it runs on from the line before and into those after, with no jump.
    pub is_smooth: bool,
    /// The level of black.
    pub black: f32,
    /// Whether to leave the last field's line in its place.
    pub is_lost: bool,
}
