//! Looks at parts of a file, for the tags that ffprobe does not pass on.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;

/// A damaged file may seem to have any number of boxes.
const MOST_BOXES: usize = 256;

pub fn bytes_at<const N: usize>(file: &File, position: u64) -> Option<[u8; N]> {
    let mut bytes = [0; N];
    file.read_exact_at(&mut bytes, position).ok().map(|()| bytes)
}

/// Where the contents lie of each box at a path such as `moov/trak`, in QuickTime, MP4 or HEIF.
pub fn boxes_at(file: &File, path: &str) -> Vec<Range<u64>> {
    let whole = 0..file.metadata().map_or(0, |about| about.len());
    path.split('/').fold(vec![whole], |parents, name| {
        // This one has a version and flags before its children.
        let skipped = if name == "meta" { 4 } else { 0 };
        let children = parents.into_iter().flat_map(|parent| children(file, parent));
        let named = children.filter(|(its_name, _)| its_name == name.as_bytes());
        named.map(|(_, it)| it.start + skipped..it.end).take(MOST_BOXES).collect()
    })
}

fn children(file: &File, mut rest: Range<u64>) -> impl Iterator<Item = ([u8; 4], Range<u64>)> {
    let next = move || {
        let name = bytes_at(file, rest.start.checked_add(4)?)?;
        let (header, size) = match u32::from_be_bytes(bytes_at(file, rest.start)?) {
            0 => (8, rest.end.checked_sub(rest.start)?),
            1 => (16, u64::from_be_bytes(bytes_at(file, rest.start + 8)?)),
            size => (8, u64::from(size)),
        };
        let end = rest.start.checked_add(size).filter(|&end| size >= header && end <= rest.end)?;
        Some((name, std::mem::replace(&mut rest.start, end) + header..end))
    };
    std::iter::from_fn(next).take(MOST_BOXES)
}
