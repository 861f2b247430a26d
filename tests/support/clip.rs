//! 4:2:2 video in memory, to and from YUV4MPEG2.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Format {
    pub name: &'static str,
    pub width: usize,
    pub height: usize,
    pub rate: (u32, u32),
    /// `b`, `t` or `p`, as YUV4MPEG2 has it.
    pub scan: char,
}

pub const NTSC: Format =
    Format { name: "ntsc", width: 720, height: 480, rate: (30000, 1001), scan: 'b' };
pub const PAL: Format = Format { name: "pal", width: 720, height: 576, rate: (25, 1), scan: 't' };
pub const HD: Format =
    Format { name: "1080i59.94", width: 1920, height: 1080, rate: (30000, 1001), scan: 't' };
pub const PROGRESSIVE: Format =
    Format { name: "720p50", width: 1280, height: 720, rate: (50, 1), scan: 'p' };

impl Format {
    pub fn fields_per_frame(&self) -> usize {
        if self.scan == 'p' { 1 } else { 2 }
    }

    pub fn field_rate(&self) -> f32 {
        self.fields_per_frame() as f32 * self.rate.0 as f32 / self.rate.1 as f32
    }

    /// The screen's width over its height.
    pub fn aspect(&self) -> f32 {
        if self.width > 720 { 16.0 / 9.0 } else { 4.0 / 3.0 }
    }

    /// The middle of a sample, to the right of the screen's centre and below it, in heights.
    pub fn on_screen(&self, x: usize, row: usize) -> [f32; 2] {
        let share = |at: usize, size: usize| (at as f32 + 0.5) / size as f32 - 0.5;
        [share(x, self.width) * self.aspect(), share(row, self.height)]
    }

    /// The frame row on which a field begins.
    fn first_row(&self, field: usize) -> usize {
        usize::from(self.scan != 'p' && field.is_multiple_of(2) == (self.scan == 'b'))
    }
}

#[derive(Clone, PartialEq)]
pub struct Clip {
    pub format: Format,
    /// 10-bit codes: the Y plane, then Cb, then Cr.
    pub frames: Vec<Vec<u16>>,
}

impl Clip {
    /// `color` gets a field's number, a column and a frame row, and gives Y, Cb and Cr.
    pub fn draw(
        format: Format,
        fields: usize,
        color: impl Fn(usize, usize, usize) -> [f32; 3],
    ) -> Self {
        let Format { width, height, .. } = format;
        let per_frame = format.fields_per_frame();
        let mut frames = vec![vec![0; width * height * 2]; fields.div_ceil(per_frame)];
        for field in 0..frames.len() * per_frame {
            let frame = &mut frames[field / per_frame];
            for row in (format.first_row(field)..height).step_by(per_frame) {
                for x in (0..width).rev() {
                    let ([y, cb, cr], at) = (color(field, x, row), row * width + x);
                    frame[at] = (64.0 + 876.0 * y).round() as u16;
                    frame[width * height + at / 2] = (512.0 + 896.0 * cb).round() as u16;
                    frame[width * height * 3 / 2 + at / 2] = (512.0 + 896.0 * cr).round() as u16;
                }
            }
        }
        Self { format, frames }
    }

    /// One NTSC frame of one colour. An input holds its last picture, so it lasts for any take.
    pub fn solid(color: [f32; 3]) -> Self {
        Self::draw(NTSC, 2, |_, _, _| color)
    }

    /// One NTSC frame in black and white, from a column and a frame row.
    pub fn gray(level: impl Fn(usize, usize) -> f32) -> Self {
        Self::draw(NTSC, 2, |_, x, row| [level(x, row), 0.0, 0.0])
    }

    pub fn to_y4m(&self) -> Vec<u8> {
        let Format { width, height, rate: (frames, seconds), scan, .. } = self.format;
        let mut bytes =
            format!("YUV4MPEG2 W{width} H{height} F{frames}:{seconds} I{scan} C422p10\n")
                .into_bytes();
        for frame in &self.frames {
            bytes.extend(b"FRAME\n");
            bytes.extend(frame.iter().flat_map(|code| code.to_le_bytes()));
        }
        bytes
    }

    /// Reads 8-bit or 10-bit 4:2:2, which must be in `format` and end on a whole frame.
    #[track_caller]
    pub fn from_y4m(bytes: &[u8], format: Format) -> Self {
        let (header, body) =
            bytes.split_at(bytes.iter().position(|&byte| byte == b'\n').unwrap() + 1);
        let header = String::from_utf8_lossy(header);
        let Format { width, height, rate: (frames, seconds), scan, .. } = format;
        for tag in [
            format!("W{width}"),
            format!("H{height}"),
            format!("F{frames}:{seconds}"),
            format!("I{scan}"),
        ] {
            assert!(header.split_whitespace().any(|word| word == tag), "no {tag} in {header}");
        }
        let deep = header.contains("C422p10");
        let frames = body.chunks_exact(6 + width * height * if deep { 4 } else { 2 });
        assert!(frames.remainder().is_empty(), "the last frame is cut short");
        let codes = |frame: &[u8]| match frame.strip_prefix(b"FRAME\n").unwrap() {
            bytes if deep => {
                bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).collect()
            }
            bytes => bytes.iter().map(|&code| u16::from(code) * 4).collect(),
        };
        Self { format, frames: frames.map(codes).collect() }
    }

    /// Both fields, woven.
    pub fn frame(&self, number: usize) -> View<'_> {
        View { format: self.format, codes: &self.frames[number], first_row: 0, row_step: 1 }
    }

    /// Counted in time order.
    pub fn field(&self, number: usize) -> View<'_> {
        let row_step = self.format.fields_per_frame();
        View { first_row: self.format.first_row(number), row_step, ..self.frame(number / row_step) }
    }

    pub fn fields(&self) -> impl Iterator<Item = View<'_>> {
        (0..self.frames.len() * self.format.fields_per_frame()).map(|number| self.field(number))
    }
}

/// A frame or a field, in levels: black is 0 and white is 1. Lines are counted within it.
#[derive(Clone, Copy)]
pub struct View<'a> {
    format: Format,
    codes: &'a [u16],
    first_row: usize,
    row_step: usize,
}

impl View<'_> {
    pub fn height(&self) -> usize {
        self.format.height / self.row_step
    }

    pub fn color(&self, x: usize, line: usize) -> [f32; 3] {
        let Format { width, height, .. } = self.format;
        assert!(x < width && line < self.height());
        let at = (self.first_row + line * self.row_step) * width + x;
        let chroma = |plane: usize| (f32::from(self.codes[plane + at / 2]) - 512.0) / 896.0;
        [
            (f32::from(self.codes[at]) - 64.0) / 876.0,
            chroma(width * height),
            chroma(width * height * 3 / 2),
        ]
    }

    pub fn y(&self, x: usize, line: usize) -> f32 {
        self.color(x, line)[0]
    }

    pub fn centre(&self) -> [f32; 3] {
        self.color(self.format.width / 2, self.height() / 2)
    }

    pub fn line(&self, line: usize) -> Vec<f32> {
        (0..self.format.width).map(|x| self.y(x, line)).collect()
    }

    pub fn column(&self, x: usize) -> Vec<f32> {
        (0..self.height()).map(|line| self.y(x, line)).collect()
    }

    /// Every Y, in scan order.
    pub fn levels(&self) -> Vec<f32> {
        (0..self.height()).flat_map(|line| self.line(line)).collect()
    }
}
