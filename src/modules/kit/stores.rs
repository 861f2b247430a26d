//! The pictures that an artist makes in a module, such as a drawing, which are saved with the patch.
//!
//! Each store is one channel of 8-bit codes.

/// What a type of module declares about its stores.
#[derive(Clone, Copy)]
pub struct StoreSet {
    pub count: usize,
    /// What a store is called in saved files, which makes it a promise.
    pub name: fn(usize) -> String,
    /// The pictures that `export` and `import` know: each is one gray store, or red, green and blue.
    pub pictures: &'static [(&'static str, &'static [usize])],
    /// The controls that write on the stores.
    pub written_by: &'static [&'static str],
}

impl StoreSet {
    pub const NONE: Self =
        Self { count: 0, name: |_| String::new(), pictures: &[], written_by: &[] };
}

/// All that is known of a store without looking at its codes.
#[derive(Clone, Copy)]
pub struct StoreInfo {
    pub width: usize,
    pub height: usize,
    /// The code that it holds where nothing has been written.
    pub blank: u8,
    /// How many fields had been made when it was last written, or 0 if it is as it was loaded.
    pub revision: u64,
    /// Whether a moving picture is passing through the module, and so it holds nothing yet.
    pub is_live: bool,
}
