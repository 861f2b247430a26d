//! The Jones frame buffer: sixteen pages, of which one at a time is written and shown.
//!
//! Unless it is frozen, each field is digitized onto the current page. Turning pages meanwhile
//! records an animation, and turning them while frozen plays it.

mod page;
mod transport;

use self::page::{Channel, Digitizer, Grid, Plane, SIZES};
use self::transport::{Controls, PAGES, Transport};
use crate::modules::kit::*;
use crate::signal::{Bitmap, Standard};

const CHANNELS: [Channel; 3] = [Channel::Luma, Channel::Chroma, Channel::Chroma];

pub struct Buffer {
    input: PictureJack,
    clip_in: Jack,
    controls: Controls,
    selective: Toggle,
    clip: Knob,
    reverse: Toggle,
    size: Selector,
    depth: Selector,
    color: Toggle,
    out: PictureOutput,

    standard: &'static Standard,
    has_clip_in: bool,
    /// The largest size, and the most channels, that the switches can reach.
    room: (Grid, usize),
    /// Each page's Y, then its Cb and Cr if it may need them.
    pages: Vec<Vec<Plane>>,
    /// When each page was last written. See [`StoreInfo::revision`].
    revisions: [u64; PAGES],
    is_frozen: bool,
    digitizer: Digitizer,
    transport: Transport,
    in_color: bool,
}

impl Module for Buffer {
    const TYPE: &str = "buffer";
    const SUMMARY: &str = "Digitizes, freezes and animates pictures on sixteen pages.";
    const STORES: StoreSet = StoreSet {
        count: PAGES * CHANNELS.len(),
        name: |index| format!("page{}{}", index / 3, ["", "-cb", "-cr"][index % 3]),
        pictures: &[],
        written_by: &["freeze", "grab", "erase"],
    };
    const HOLDS_WORK: bool = true;
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel.picture("in", "The picture to digitize."),
            clip_in: panel.monochrome("clip_in", "The clip signal. Unpatched, it is `in`."),
            controls: Controls::new(panel),
            selective: panel.toggle(
                "selective",
                false,
                "Writes only where the clip signal is above `clip`. The rest of the page stays.",
            ),
            clip: panel.knob("clip", 0.0..=1.0, 0.5, "The gray level for selective storage."),
            reverse: panel.toggle("reverse", false, "Writes below `clip` instead."),
            size: panel.selector(
                "size",
                &SIZES,
                3,
                "Cells each way. `field` is every sample of one field, and `full` of both.",
            ),
            depth: panel.selector(
                "depth",
                &["1", "2", "3", "4", "5", "6", "7", "8"],
                3,
                "Bits in a cell: 4 gives 16 grays.",
            ),
            color: panel.toggle("color", false, "Stores and shows chroma too."),
            out: panel.picture_output("out", "The current page."),
            standard: Standard::NTSC,
            has_clip_in: false,
            room: Default::default(),
            pages: Vec::new(),
            revisions: [0; PAGES],
            is_frozen: false,
            digitizer: Digitizer::default(),
            transport: Transport::default(),
            in_color: false,
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        self.standard = setup.standard;
        self.has_clip_in = setup.is_patched(self.clip_in);
        self.controls.set_up(setup);
        setup.read(self.input, Reading::Stored);
        setup.read(self.clip_in, Reading::Stored);
        setup.read(self.clip, Reading::Stored);
        for toggle in [self.selective, self.reverse, self.color] {
            setup.read(toggle, Reading::PerField);
        }
        let sizes = (0..SIZES.len()).filter(|&size| setup.may_be(self.size, size));
        let largest = sizes.map(|size| Grid::new(size, self.standard)).max_by_key(Grid::cells);
        self.room = (largest.unwrap_or_default(), if setup.may_be(self.color, 1) { 3 } else { 1 });
        setup.needs.bytes = PAGES * self.room.0.cells() * self.room.1;
    }

    fn power_up(&mut self) {
        let (grid, channels) = self.room;
        let page = |_| CHANNELS[..channels].iter().map(|&kind| Plane::new(kind, grid)).collect();
        self.pages = (0..PAGES).map(page).collect();
        self.digitizer = Digitizer::new(self.standard);
    }

    fn inherit(&mut self, old: &mut Self) {
        (self.transport, self.is_frozen) = (old.transport, old.is_frozen);
    }

    fn inherit_stores(&mut self, old: &mut Self) {
        self.revisions = old.revisions;
        for (page, old) in self.pages.iter_mut().zip(&mut old.pages) {
            page.iter_mut().zip(old).for_each(|(plane, old)| plane.inherit(old));
        }
    }

    fn load_store(&mut self, index: usize, picture: Bitmap<u8>) {
        if let Some(plane) = self.pages[index / 3].get_mut(index % 3) {
            plane.load(picture);
        }
    }

    /// Chroma that it has no room for is blank.
    fn store(&self, index: usize) -> Option<(StoreInfo, &[u8])> {
        let plane = self.pages.get(index / 3)?.get(index % 3);
        let ([width, height], codes) = plane.map_or(([0; 2], &[][..]), Plane::contents);
        let (blank, revision) = (CHANNELS[index % 3].blank(), self.revisions[index / 3]);
        Some((StoreInfo { width, height, blank, revision, is_live: !self.is_frozen }, codes))
    }

    fn begin_field(&mut self, field: &FieldIo, (): &mut ()) {
        let grid = Grid::new(field.position(self.size), self.standard);
        self.transport.follow(&self.controls, field, grid.fields(self.standard));
        self.in_color = field.is_on(self.color);
        self.is_frozen = self.controls.is_frozen(field);
        if self.transport.erasing || self.transport.writing {
            self.revisions[self.transport.page] = field.raster.number + 1;
        }
        let page = &mut self.pages[self.transport.page];
        if self.transport.erasing {
            page.iter_mut().for_each(Plane::erase);
        }
        if !self.transport.writing {
            return;
        }
        let Picture { y, cb, cr } = field.stored(self.input);
        let selection = field.is_on(self.selective).then(|| page::Selection {
            signal: if self.has_clip_in { field.stored(self.clip_in).y } else { y },
            clip: field.stored(self.clip).y,
            reverse: field.is_on(self.reverse),
        });
        let bits = field.position(self.depth) as u32 + 1;
        field.parallel.level.vectorize(
            #[inline(always)]
            || self.digitizer.write(page, field.raster, (grid, bits), [y, cb, cr], selection),
        );
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let (page, out) = (&self.pages[self.transport.page], io.picture_out(self.out));
        page[0].show(io.span, out.y);
        match &page[1..] {
            [cb, cr] if self.in_color => {
                cb.show(io.span, out.cb);
                cr.show(io.span, out.cr);
            }
            _ => out.no_chroma(),
        }
    }
}
