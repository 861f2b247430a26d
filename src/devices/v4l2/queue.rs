//! A driver's buffers, mapped into memory, and the stream that they circulate in.
#![expect(unsafe_code, reason = "the buffers are memory that is shared with the kernel")]

use std::sync::Arc;
use std::time::Duration;
use std::{io, mem};

use memmap2::{MmapMut, MmapOptions};
use v4l::v4l_sys::*;
use v4l::v4l2::vidioc::{VIDIOC_DQBUF, VIDIOC_QBUF, VIDIOC_QUERYBUF};

use super::cadence::Arrival;
use super::node::{self, Node, REQBUFS, STREAMOFF, STREAMON};
use crate::devices::now;
use crate::signal::Parity;

/// The most separate pieces of memory in a buffer of any format that is used here.
pub const MOST_PIECES: usize = 3;

/// A buffer that the driver does not have. Holding this is what gives the right to its memory.
pub struct Buffer {
    index: usize,
    /// Where the driver put data in each piece, from and to.
    used: [(usize, usize); MOST_PIECES],
}

pub struct Queue {
    node: Arc<Node>,
    kind: v4l2_buf_type,
    /// The pieces of each buffer.
    memory: Vec<Vec<MmapMut>>,
    /// Since when the driver has had each buffer, so that a faulty one cannot hand one back twice.
    lent: Vec<Option<Duration>>,
    /// When it last finished with one.
    last_finished: Duration,
}

impl Queue {
    /// Fails with `EBUSY` if another program has the stream, and changes nothing.
    pub fn check_free(node: &Node, kind: v4l2_buf_type) -> io::Result<()> {
        // From 0.14 on, v4l2loopback refuses `write` on a handle that has once asked for buffers.
        // It reports a busy node when the format is set.
        if node.driver.is_loopback {
            return Ok(());
        }
        match request(node, kind, 0) {
            Err(error) if error.kind() == io::ErrorKind::ResourceBusy => Err(error),
            // Some drivers will not be asked for no buffers.
            _ => Ok(()),
        }
    }

    pub fn new(
        node: Arc<Node>,
        kind: v4l2_buf_type,
        count: u32,
    ) -> io::Result<(Self, Vec<Buffer>)> {
        let count = request(&node, kind, count)?;
        let (lent, last_finished) = (vec![None; count], Duration::ZERO);
        let mut queue = Self { node, kind, memory: Vec::new(), lent, last_finished };
        for index in 0..count {
            let (buffer, planes) = queue.exchange(VIDIOC_QUERYBUF, index, |_, _| ())?;
            let pieces = if node::is_multiplanar(kind) { buffer.length as usize } else { 1 };
            let pieces = planes.iter().take(pieces).map(|plane| map(&queue.node, plane));
            let pieces = pieces.collect::<io::Result<_>>()?;
            queue.memory.push(pieces);
        }
        Ok((queue, (0..count).map(|index| Buffer { index, used: Default::default() }).collect()))
    }

    pub fn start(&self) -> io::Result<()> {
        self.node.ask(STREAMON, |kind| *kind = self.kind).map(drop)
    }

    /// How many buffers the driver has.
    pub fn lent(&self) -> usize {
        self.lent.iter().flatten().count()
    }

    /// Gives the driver a buffer to fill, or one to play that has `bytes` of `field` in it.
    pub fn lend(&mut self, buffer: Buffer, bytes: usize, field: v4l2_field) -> io::Result<()> {
        self.exchange(VIDIOC_QBUF, buffer.index, |buffer, plane| {
            (buffer.field, plane.bytesused) = (field, bytes as u32);
        })?;
        self.lent[buffer.index] = Some(now());
        Ok(())
    }

    /// Takes back a buffer that the driver has finished with, if there is one. It does not wait.
    pub fn reclaim(&mut self) -> io::Result<Option<(Buffer, Arrival)>> {
        let (buffer, planes) = match self.exchange(VIDIOC_DQBUF, 0, |_, _| ()) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => return Ok(None),
            other => other?,
        };
        let index = buffer.index as usize;
        let Some(lent) = self.lent.get_mut(index).and_then(Option::take) else { return Ok(None) };
        let used = planes.map(|plane| (plane.data_offset as usize, plane.bytesused as usize));
        let arrival = Arrival { follows_pause: lent > self.last_finished, ..arrival(&buffer) };
        self.last_finished = arrival.time.unwrap_or_else(now);
        Ok(Some((Buffer { index, used }, arrival)))
    }

    /// What the driver put in each piece of a buffer.
    pub fn contents(&self, buffer: &Buffer) -> [&[u8]; MOST_PIECES] {
        std::array::from_fn(|piece| {
            let Some(bytes) = self.memory[buffer.index].get(piece) else { return &[][..] };
            let (from, to) = buffer.used[piece];
            bytes.get(from..to.min(bytes.len())).unwrap_or_default()
        })
    }

    /// All of a buffer's first piece, which is all there is of a packed format.
    pub fn memory_mut(&mut self, buffer: &Buffer) -> &mut [u8] {
        self.memory[buffer.index].first_mut().map_or(&mut [], |piece| piece)
    }

    /// Makes a request about one buffer. A single-planar buffer is shown as having one plane.
    fn exchange(
        &self,
        request: v4l::v4l2::vidioc::_IOC_TYPE,
        index: usize,
        fill: impl FnOnce(&mut v4l2_buffer, &mut v4l2_plane),
    ) -> io::Result<(v4l2_buffer, [v4l2_plane; MOST_PIECES])> {
        // SAFETY: zero is valid for these C structures.
        let (mut buffer, mut planes): (v4l2_buffer, [v4l2_plane; MOST_PIECES]) =
            unsafe { mem::zeroed() };
        (buffer.index, buffer.type_) = (index as u32, self.kind);
        buffer.memory = v4l2_memory_V4L2_MEMORY_MMAP;
        fill(&mut buffer, &mut planes[0]);
        let is_multiplanar = node::is_multiplanar(self.kind);
        if is_multiplanar {
            (buffer.m.planes, buffer.length) = (planes.as_mut_ptr(), MOST_PIECES as u32);
        } else {
            buffer.bytesused = planes[0].bytesused;
        }
        // SAFETY: each of these requests takes a `v4l2_buffer`, and `planes` outlives the call.
        unsafe { self.node.ioctl(request, &mut buffer)? };
        if !is_multiplanar {
            (planes[0].bytesused, planes[0].length) = (buffer.bytesused, buffer.length);
            // SAFETY: this is the member that single-planar mapped buffers use.
            planes[0].m.mem_offset = unsafe { buffer.m.offset };
        }
        Ok((buffer, planes))
    }
}

impl Drop for Queue {
    /// Leaves the node free to change its norm or format. An unplugged one refuses, harmlessly.
    fn drop(&mut self) {
        let _ = self.node.ask(STREAMOFF, |kind| *kind = self.kind);
        self.memory.clear();
        let _ = request(&self.node, self.kind, 0);
    }
}

fn request(node: &Node, kind: v4l2_buf_type, count: u32) -> io::Result<usize> {
    let granted = node.ask(REQBUFS, |wish| {
        (wish.count, wish.type_, wish.memory) = (count, kind, v4l2_memory_V4L2_MEMORY_MMAP);
    });
    granted.map(|granted| granted.count as usize)
}

fn arrival(buffer: &v4l2_buffer) -> Arrival {
    let is_monotonic =
        buffer.flags & V4L2_BUF_FLAG_TIMESTAMP_MASK == V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
    let timeval { tv_sec, tv_usec } = buffer.timestamp;
    let time =
        Duration::from_secs(tv_sec as u64).checked_add(Duration::from_micros(tv_usec as u64));
    let holds =
        [(v4l2_field_V4L2_FIELD_TOP, Parity::Top), (v4l2_field_V4L2_FIELD_BOTTOM, Parity::Bottom)]
            .into_iter()
            .find_map(|(field, parity)| (field == buffer.field).then_some(parity));
    Arrival {
        sequence: Some(buffer.sequence),
        time: time.filter(|_| is_monotonic),
        stamped_at_start: buffer.flags & V4L2_BUF_FLAG_TSTAMP_SRC_MASK
            == V4L2_BUF_FLAG_TSTAMP_SRC_SOE,
        holds,
        flagged: buffer.flags & V4L2_BUF_FLAG_ERROR != 0,
        follows_pause: false,
    }
}

fn map(node: &Node, plane: &v4l2_plane) -> io::Result<MmapMut> {
    // SAFETY: `mem_offset` is the member for mapped buffers.
    let offset = unsafe { plane.m.mem_offset };
    // SAFETY: the driver touches a buffer only while it is lent. The memory is reached only by way
    // of a `Buffer`, which lending gives up.
    unsafe {
        MmapOptions::new().offset(offset.into()).len(plane.length as usize).map_mut(node.fd())
    }
}
