//! An open `/dev/video` node: the kernel's requests as safe calls on plain values.
#![expect(unsafe_code, reason = "V4L2 is spoken in ioctls, over C structures with unions")]

use std::fs::File;
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::time::Duration;
use std::{io, mem, ptr};

use rustix::event::PollFlags;
use rustix::fs::OFlags;
use rustix::io::Errno;
use v4l::v4l_sys::*;

use super::driver::Driver;
use crate::devices::poll::wait_for;

/// The numbers of the requests, as in `videodev2.h`. The `v4l` crate lacks half of them.
mod request {
    use std::marker::PhantomData;

    use super::*;

    /// A request whose argument is a `T` that holds no pointer.
    pub struct Request<T>(pub libc::Ioctl, PhantomData<T>);

    macro_rules! requests {
        ($($name:ident = $way:ident($number:literal, $argument:ty);)*) => {$(
            pub const $name: Request<$argument> =
                Request(libc::$way::<$argument>(b'V' as u32, $number), PhantomData);
        )*};
    }

    requests! {
        QUERYCAP = _IOR(0, v4l2_capability);
        ENUM_FMT = _IOWR(2, v4l2_fmtdesc);
        G_FMT = _IOWR(4, v4l2_format);
        S_FMT = _IOWR(5, v4l2_format);
        REQBUFS = _IOWR(8, v4l2_requestbuffers);
        STREAMON = _IOW(18, u32);
        STREAMOFF = _IOW(19, u32);
        G_PARM = _IOWR(21, v4l2_streamparm);
        S_PARM = _IOWR(22, v4l2_streamparm);
        G_STD = _IOR(23, u64);
        S_STD = _IOW(24, u64);
        ENUMINPUT = _IOWR(26, v4l2_input);
        G_CTRL = _IOWR(27, v4l2_control);
        S_CTRL = _IOWR(28, v4l2_control);
        QUERYCTRL = _IOWR(36, v4l2_queryctrl);
        QUERYMENU = _IOWR(37, v4l2_querymenu);
        G_INPUT = _IOR(38, u32);
        S_INPUT = _IOWR(39, u32);
        G_OUTPUT = _IOR(46, u32);
        S_OUTPUT = _IOWR(47, u32);
        ENUMOUTPUT = _IOWR(48, v4l2_output);
        QUERYSTD = _IOR(63, u64);
        ENUM_FRAMESIZES = _IOWR(74, v4l2_frmsizeenum);
        ENUM_FRAMEINTERVALS = _IOWR(75, v4l2_frmivalenum);
        S_DV_TIMINGS = _IOWR(87, v4l2_dv_timings);
        G_DV_TIMINGS = _IOWR(88, v4l2_dv_timings);
        DQEVENT = _IOR(89, v4l2_event);
        SUBSCRIBE_EVENT = _IOW(90, v4l2_event_subscription);
        ENUM_DV_TIMINGS = _IOWR(98, v4l2_enum_dv_timings);
        QUERY_DV_TIMINGS = _IOR(99, v4l2_dv_timings);
    }
}
pub use request::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Capture,
    Output,
}

/// How pictures lie in buffers, the same for the single-planar and multi-planar calls.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Format {
    pub width: usize,
    /// Lines in a buffer, which is half a frame's if the fields come apart.
    pub height: usize,
    pub fourcc: [u8; 4],
    pub field: v4l2_field,
    /// Bytes from line to line, for each of a buffer's separate pieces of memory.
    pub strides: Vec<usize>,
    pub colorspace: v4l2_colorspace,
    pub encoding: v4l2_ycbcr_encoding,
    pub quantization: v4l2_quantization,
}

/// An input or output socket of a card.
pub struct Connector {
    pub name: String,
    /// The analog norms that it takes, if it takes any.
    pub norms: v4l2_std_id,
    pub has_dv_timings: bool,
    pub status: u32,
}

pub struct Node {
    file: File,
    pub card: String,
    pub bus: String,
    pub driver: Driver,
    pub capabilities: u32,
}

impl Node {
    pub fn open(path: &Path) -> io::Result<Self> {
        let flags = OFlags::NONBLOCK.bits() as i32;
        let file = File::options().read(true).write(true).custom_flags(flags).open(path)?;
        let node = Self {
            file,
            card: String::new(),
            bus: String::new(),
            driver: Driver::UNKNOWN,
            capabilities: 0,
        };
        let found = node.ask(QUERYCAP, |_| ())?;
        let is_per_node = found.capabilities & V4L2_CAP_DEVICE_CAPS != 0;
        let capabilities = if is_per_node { found.device_caps } else { found.capabilities };
        Ok(Self {
            card: text(&found.card),
            bus: text(&found.bus_info),
            driver: Driver::named(&text(&found.driver)),
            capabilities,
            ..node
        })
    }

    pub fn fd(&self) -> RawFd {
        self.file.as_raw_fd()
    }

    /// Plays one frame with no buffers, on a device that allows it.
    pub fn write(&self, frame: &[u8]) -> io::Result<()> {
        io::Write::write_all(&mut &self.file, frame)
    }

    /// Makes a request with an argument that is zero but for what `fill` sets.
    pub fn ask<T>(&self, request: Request<T>, fill: impl FnOnce(&mut T)) -> io::Result<T> {
        // SAFETY: every type in `requests!` is a C structure or integer, for which zero is valid.
        let mut argument = unsafe { mem::zeroed() };
        fill(&mut argument);
        // SAFETY: a `Request<T>` has the size of `T` in its number, and no pointer is followed.
        unsafe { self.ioctl(request.0, &mut argument) }.map(|()| argument)
    }

    /// This goes through libc, since rustix's wrappers need the request at compile time.
    ///
    /// # Safety
    /// `T` must be the argument of `request`, and any pointer in it valid for the kernel's use.
    pub unsafe fn ioctl<T>(&self, request: libc::Ioctl, argument: &mut T) -> io::Result<()> {
        // SAFETY: the caller vouches for the argument, and the file is open.
        while unsafe { libc::ioctl(self.fd(), request, ptr::from_mut(argument)) } < 0 {
            let error = io::Error::last_os_error();
            if error.kind() != io::ErrorKind::Interrupted {
                return Err(error);
            }
        }
        Ok(())
    }

    /// Waits for a finished buffer, an event or an error, and leaves the caller to see which.
    pub fn wait(&self, direction: Direction, timeout: Duration) {
        let ready = if direction == Direction::Capture { PollFlags::IN } else { PollFlags::OUT };
        wait_for(&self.file, ready | PollFlags::PRI, timeout);
    }

    /// The type of its buffers, if it streams that way. A codec or scaler does not count.
    pub fn buffer_type(&self, direction: Direction) -> Option<v4l2_buf_type> {
        let has = |capability| self.capabilities & capability != 0;
        let choices = match direction {
            Direction::Capture => [
                (V4L2_CAP_VIDEO_CAPTURE, v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_CAPTURE),
                (V4L2_CAP_VIDEO_CAPTURE_MPLANE, v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE),
            ],
            Direction::Output => [
                (V4L2_CAP_VIDEO_OUTPUT, v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_OUTPUT),
                (V4L2_CAP_VIDEO_OUTPUT_MPLANE, v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE),
            ],
        };
        let (_, kind) = choices.into_iter().find(|&(capability, _)| has(capability))?;
        has(V4L2_CAP_STREAMING).then_some(kind)
    }

    pub fn connector(&self, direction: Direction, index: u32) -> io::Result<Connector> {
        let connector = |name, norms, capabilities, status| Connector {
            name: text(name),
            norms: if capabilities & V4L2_IN_CAP_STD == 0 { 0 } else { norms },
            has_dv_timings: capabilities & V4L2_IN_CAP_DV_TIMINGS != 0,
            status,
        };
        // Inputs and outputs give their capabilities the same bits.
        if direction == Direction::Capture {
            let input = self.ask(ENUMINPUT, |input| input.index = index)?;
            Ok(connector(&input.name, input.std, input.capabilities, input.status))
        } else {
            let output = self.ask(ENUMOUTPUT, |output| output.index = index)?;
            Ok(connector(&output.name, output.std, output.capabilities, 0))
        }
    }

    pub fn connectors(&self, direction: Direction) -> Vec<Connector> {
        enumerate(|index| self.connector(direction, index)).collect()
    }

    pub fn current_connector(&self, direction: Direction) -> io::Result<Connector> {
        let request = if direction == Direction::Capture { G_INPUT } else { G_OUTPUT };
        self.connector(direction, self.ask(request, |_| ())?)
    }

    pub fn fourccs(&self, kind: v4l2_buf_type) -> Vec<[u8; 4]> {
        enumerate(|index| self.ask(ENUM_FMT, |entry| (entry.index, entry.type_) = (index, kind)))
            .map(|entry| entry.pixelformat.to_le_bytes())
            .collect()
    }

    pub fn format(&self, kind: v4l2_buf_type) -> io::Result<Format> {
        self.ask(G_FMT, |format| format.type_ = kind).map(read_format)
    }

    /// Returns what the driver made of the wish.
    pub fn set_format(&self, kind: v4l2_buf_type, wish: &Format) -> io::Result<Format> {
        let answer = self.ask(S_FMT, |format| {
            format.type_ = kind;
            // The single-planar and multi-planar structures begin with the same four members.
            format.fmt.pix.width = wish.width as u32;
            format.fmt.pix.height = wish.height as u32;
            format.fmt.pix.pixelformat = u32::from_le_bytes(wish.fourcc);
            format.fmt.pix.field = wish.field;
            if is_multiplanar(kind) {
                format.fmt.pix_mp.colorspace = wish.colorspace;
            } else {
                format.fmt.pix.colorspace = wish.colorspace;
            }
        });
        answer.map(read_format)
    }

    /// Seconds per frame, after asking for `wish` if there is one. Not every driver has this.
    pub fn frame_interval(
        &self,
        kind: v4l2_buf_type,
        wish: Option<v4l2_fract>,
    ) -> Option<v4l2_fract> {
        let answer = self.ask(if wish.is_some() { S_PARM } else { G_PARM }, |parameters| {
            parameters.type_ = kind;
            if let Some(wish) = wish {
                parameters.parm.capture.timeperframe = wish;
            }
        });
        // SAFETY: all members are integers, and the one for outputs has this in the same place.
        answer.ok().map(|parameters| unsafe { parameters.parm.capture.timeperframe })
    }

    /// The sizes on offer. Of a range, it is the one nearest to `wish`.
    pub fn sizes(&self, fourcc: [u8; 4], wish: (usize, usize)) -> Vec<(usize, usize)> {
        let code = u32::from_le_bytes(fourcc);
        let size = |entry: v4l2_frmsizeenum| {
            let is_discrete = entry.type_ == v4l2_frmsizetypes_V4L2_FRMSIZE_TYPE_DISCRETE;
            let entry = entry.__bindgen_anon_1;
            // SAFETY: both members are integers only.
            let (one, range) = unsafe { (entry.discrete, entry.stepwise) };
            if is_discrete {
                return (one.width as usize, one.height as usize);
            }
            let within = |wish: usize, least, most| wish.max(least as usize).min(most as usize);
            let width = within(wish.0, range.min_width, range.max_width);
            (width, within(wish.1, range.min_height, range.max_height))
        };
        enumerate(|i| {
            self.ask(ENUM_FRAMESIZES, |entry| (entry.index, entry.pixel_format) = (i, code))
        })
        .map(size)
        .collect()
    }

    /// The seconds per frame on offer. Of a range, it is the shortest.
    pub fn intervals(&self, fourcc: [u8; 4], (width, height): (usize, usize)) -> Vec<v4l2_fract> {
        let entries = enumerate(|index| {
            self.ask(ENUM_FRAMEINTERVALS, |entry| {
                (entry.index, entry.pixel_format) = (index, u32::from_le_bytes(fourcc));
                (entry.width, entry.height) = (width as u32, height as u32);
            })
        });
        // SAFETY: both members are integers only, and a range begins with its shortest interval.
        entries.map(|entry| unsafe { entry.__bindgen_anon_1.discrete }).collect()
    }

    /// What a menu control shows at one position, if it has that position.
    pub fn menu_item(&self, control: &v4l2_queryctrl, index: u32) -> Option<String> {
        let item = self.ask(QUERYMENU, |item| (item.id, item.index) = (control.id, index)).ok()?;
        let item = item.__bindgen_anon_1;
        // SAFETY: both members are integers only.
        let (name, value) = unsafe { (item.name, item.value) };
        let is_named = control.type_ == v4l2_ctrl_type_V4L2_CTRL_TYPE_MENU;
        Some(if is_named { text(&name) } else { value.to_string() })
    }
}

pub fn is_multiplanar(kind: v4l2_buf_type) -> bool {
    kind == v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE
        || kind == v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE
}

pub fn is_unplugged(error: &io::Error) -> bool {
    matches!(Errno::from_io_error(error), Some(Errno::NOENT | Errno::NODEV | Errno::NXIO))
}

/// Asks for entry 0, 1, 2… until the driver refuses, or past all reason.
pub fn enumerate<T>(mut entry: impl FnMut(u32) -> io::Result<T>) -> impl Iterator<Item = T> {
    (0..1024).map_while(move |index| entry(index).ok())
}

pub fn text(bytes: &[u8]) -> String {
    let before_nul = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    String::from_utf8_lossy(before_nul).trim().to_owned()
}

pub fn read_timings(timings: v4l2_dv_timings) -> v4l2_bt_timings {
    // SAFETY: both members are integers only.
    unsafe { timings.__bindgen_anon_1.bt }
}

fn read_format(format: v4l2_format) -> Format {
    // SAFETY: these members are integers only, and the whole union was zeroed.
    let (one, many) = unsafe { (format.fmt.pix, format.fmt.pix_mp) };
    // SAFETY: as above.
    let encodings = unsafe { (one.__bindgen_anon_1.ycbcr_enc, many.__bindgen_anon_1.ycbcr_enc) };
    let (strides, colorspace, encoding, quantization) = if is_multiplanar(format.type_) {
        let planes = many.plane_fmt.into_iter().take(many.num_planes.into());
        let strides = planes.map(|plane| plane.bytesperline as usize).collect();
        (strides, many.colorspace, encodings.1.into(), many.quantization.into())
    } else {
        (vec![one.bytesperline as usize], one.colorspace, encodings.0, one.quantization)
    };
    let (width, height) = (one.width as usize, one.height as usize);
    let fourcc = one.pixelformat.to_le_bytes();
    Format { width, height, fourcc, field: one.field, strides, colorspace, encoding, quantization }
}
