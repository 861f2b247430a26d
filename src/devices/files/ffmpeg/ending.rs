//! Tells from its container's own framing whether a file stops short. In these formats ffmpeg
//! plays what there is and calls it success.

use std::fs::File;
use std::os::unix::fs::FileExt;

use crate::devices::files::bytes::bytes_at;

/// Holds the last few packets of any MPEG stream.
const TAIL_BYTES: u64 = 128 << 10;

/// Where a file of `size` bytes ends, if that is too soon. `format` is ffprobe's name for it.
pub fn cut_short(file: &File, size: u64, format: &str) -> Option<String> {
    let tail = || {
        let mut tail = vec![0; size.min(TAIL_BYTES) as usize];
        file.read_exact_at(&mut tail, size.saturating_sub(TAIL_BYTES)).ok().map(|()| tail)
    };
    let in_a_packet = || format!("it ends at byte {size}, inside a packet");
    let before = |promised| format!("it ends at byte {size} of {promised}");
    match format {
        "avi" => riff_size(file, size).filter(|&promised| promised > size).map(before),
        "asf" => asf_size(file).filter(|&promised| promised > size).map(before),
        "mpegts" => transport_stream_is_cut(&tail()?).then(in_a_packet),
        "mpeg" => program_stream_is_cut(&tail()?).then(in_a_packet),
        "flv" => flv_is_cut(file, size).then(in_a_packet),
        _ => None,
    }
}

/// An AVI is a row of RIFF chunks of about a gigabyte. One written to a pipe gives no lengths.
fn riff_size(file: &File, size: u64) -> Option<u64> {
    let mut end = 0_u64;
    while end < size && bytes_at(file, end.next_multiple_of(2)) == Some(*b"RIFF") {
        let start = end.next_multiple_of(2);
        let length = u32::from_le_bytes(bytes_at(file, start + 4)?);
        end = start + 8 + u64::from(Some(length).filter(|&it| it > 0 && it < u32::MAX)?);
    }
    Some(end)
}

/// From the File Properties object, unless its flags say that this was a broadcast.
fn asf_size(file: &File) -> Option<u64> {
    const FILE_PROPERTIES: [u8; 4] = [0xa1, 0xdc, 0xab, 0x8c];
    const MOST_OBJECTS: usize = 64;
    let long = |position: u64| bytes_at(file, position).map(u64::from_le_bytes);
    let next = |&object: &u64| object.checked_add(long(object.checked_add(16)?)?);
    let mut objects = std::iter::successors(Some(30), next).take(MOST_OBJECTS);
    let object = objects.find(|&object| bytes_at(file, object) == Some(FILE_PROPERTIES))?;
    long(object + 40).filter(|_| long(object + 88).is_some_and(|flags| flags & 1 == 0))
}

/// Each packet begins with a `G`. A camcorder puts four bytes before it, and DVB sixteen after.
fn transport_stream_is_cut(tail: &[u8]) -> bool {
    let in_step = |stride: usize, from_end: usize| {
        let marks = tail.iter().rev().skip(from_end - 1).step_by(stride);
        marks.take(16).filter(|&&mark| mark == b'G').count() == 16
    };
    let shapes = [(188, 188), (192, 188), (204, 204)];
    !shapes.iter().any(|&(stride, last)| in_step(stride, last))
        && shapes.iter().any(|&(stride, _)| (1..=stride).any(|last| in_step(stride, last)))
}

/// Follows the packets from the last pack header, to see whether one runs off the end.
fn program_stream_is_cut(tail: &[u8]) -> bool {
    let Some(mut at) = tail.windows(4).rposition(|code| code == [0, 0, 1, 0xba]) else {
        return false;
    };
    while let Some(rest) = tail.get(at..) {
        at += match *rest {
            [0, 0, 1, 0xba, version, ..] if version >> 6 == 1 => {
                14 + rest.get(13).map_or(0, |stuffing| usize::from(stuffing & 7))
            }
            [0, 0, 1, 0xba, ..] => 12,
            [0, 0, 1, 0xbb..=0xff, high, low, ..] => {
                6 + usize::from(u16::from_be_bytes([high, low]))
            }
            _ => return false,
        };
    }
    true
}

/// Each tag is followed by its own length, which leads back to a header that gives the same.
fn flv_is_cut(file: &File, size: u64) -> bool {
    const HEADER_BYTES: u32 = 11;
    let word = |position: u64| bytes_at(file, position).map(u32::from_be_bytes);
    let is_whole = || {
        let length = word(size.checked_sub(4)?)?;
        let header = word(size.checked_sub(4 + u64::from(length))?)?;
        Some((header & 0xff_ffff) + HEADER_BYTES == length)
    };
    is_whole() != Some(true)
}
