//! The thumbnails that were wanted most recently, up to a number of bytes.

use std::collections::VecDeque;

use axum::body::Bytes;

pub struct Cache {
    most_bytes: usize,
    /// The latest is first.
    entries: VecDeque<(u64, Bytes)>,
}

impl Cache {
    pub fn new(most_bytes: usize) -> Self {
        Self { most_bytes, entries: VecDeque::new() }
    }

    pub fn get(&mut self, key: u64) -> Option<Bytes> {
        let place = self.entries.iter().position(|(known, _)| *known == key)?;
        let (_, jpeg) = self.entries.remove(place)?;
        self.entries.push_front((key, jpeg.clone()));
        Some(jpeg)
    }

    pub fn put(&mut self, key: u64, jpeg: Bytes) {
        self.entries.push_front((key, jpeg));
        let mut bytes = 0;
        self.entries.retain(|(_, jpeg)| {
            bytes += jpeg.len();
            bytes <= self.most_bytes
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_one_that_has_gone_unwanted_longest_makes_room() {
        let mut cache = Cache::new(12);
        (1..=3).for_each(|key| cache.put(key, Bytes::from("four")));
        cache.get(1);
        cache.put(4, Bytes::from("four"));
        assert_eq!([1, 2, 3, 4].map(|key| cache.get(key).is_some()), [true, false, true, true]);
    }
}
