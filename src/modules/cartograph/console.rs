//! The cartograph's console: its switches, its pen and its screen.
//!
//! An outline is stored from a camera or drawn by hand. The pen, put down inside it, then colours
//! the area that it encloses. All writing is done between fields.

use super::disc::{FULL, Shades};
use super::easel::Easel;
use super::pen::{self, Pen, Point};
use super::trail::{Mark, Trail};
use crate::modules::kit::*;
use crate::signal::{Bitmap, Standard};

/// The pen's width is given in the rows of an NTSC picture, and is in proportion elsewhere.
const NTSC_ROWS: f32 = 480.0;

const PER_CODE: f32 = (FULL as f32).recip();

const PRIMARIES: [&str; 3] = ["red", "green", "blue"];

pub struct Cartograph {
    input: Jack,
    preview: Toggle,
    store: Toggle,
    clear: Toggle,
    clear_color: Toggle,
    x: Knob,
    y: Knob,
    down: Toggle,
    pen_colors: Toggle,
    erase: Toggle,
    auto: Toggle,
    pen_width: Knob,
    gap: Knob,
    shades: [Knob; 3],
    selects: [Toggle; 3],
    preview_color: Toggle,
    /// Left, right, top and bottom.
    area: [Knob; 4],
    outline_level: Knob,
    out: PictureOutput,
    outline_out: Output,
    monitor: PictureOutput,
    standard: &'static Standard,
    easel: Option<Box<Easel>>,
    state: State,
    trail: Trail,
}

#[derive(Clone, Copy, Default)]
struct State {
    store: Button,
    clear: Button,
    clear_color: Button,
    /// The one-frame gate of Appendix B: the fields that it has yet to pass.
    gate: usize,
    /// Whether `store` or `clear` has popped the preview button out.
    is_popped: bool,
    is_previewing: bool,
    selected: [bool; 3],
    pen: Pen,
    cursor: Point,
}

#[derive(Clone, Copy, Default)]
struct Button {
    is_down: bool,
}

impl Button {
    /// Whether it goes down in this field, however briefly.
    fn is_pressed(&mut self, ticks: impl Iterator<Item = f32>) -> bool {
        ticks.fold(false, |pressed, level| {
            let was_down = std::mem::replace(&mut self.is_down, level > 0.5);
            pressed || self.is_down && !was_down
        })
    }
}

impl Module for Cartograph {
    const TYPE: &str = "cartograph";
    const SUMMARY: &str = "Stores or draws an outline, and colours it in with a pen.";
    const STORES: StoreSet = StoreSet {
        count: 4,
        name: |index| ["outline", "red", "green", "blue"][index].to_owned(),
        pictures: &[("outline", &[0]), ("color", &[1, 2, 3])],
        written_by: &["x", "y", "down", "store", "clear", "clear_color"],
    };
    const HOLDS_WORK: bool = true;
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel.monochrome("in", "An outline to store, such as an `outliner` makes."),
            preview: panel.toggle("preview", false, "Shows `in`, until `store` or `clear` is pressed."),
            store: panel.button("store", "Turning on adds the next frame of `in` to the outline."),
            clear: panel.button("clear", "Turning on erases the whole outline."),
            clear_color: panel.button("clear_color", "Turning on erases the selected colours."),
            x: panel.knob("x", -1.0..=1.0, 0.0, "The pen, from the left edge to the right."),
            y: panel.knob("y", -1.0..=1.0, 0.0, "The pen, from the top edge to the bottom."),
            down: panel.toggle("down", false, "Puts the pen to the screen."),
            pen_colors: panel.either("pen", &["outline", "color"], "What the pen writes or erases."),
            erase: panel.toggle("erase", false, "Erases instead of writing."),
            auto: panel.toggle(
                "auto",
                false,
                "Colours or erases the whole area that is enclosed round the pen, whatever `pen` says.",
            ),
            pen_width: panel.knob_in("rows", "pen_width", 2.0..=12.0, 3.0, "Its width at NTSC."),
            gap: panel.knob_in(
                "samples",
                "gap",
                0.0..=8.0,
                2.0,
                "The widest gap in an outline that always holds colour in. An odd one is rounded up.",
            ),
            shades: PRIMARIES.map(|name| panel.knob(name, 0.0..=1.0, 0.5, "The shade that the pen writes.")),
            selects: PRIMARIES.map(|name| {
                panel.toggle(format!("select_{name}"), true, "When off, this store is left as it is.")
            }),
            preview_color: panel.toggle("preview_color", false, "Shows the shade in an area of the screen."),
            area: [("left", 0.6), ("right", 0.8), ("top", 0.6), ("bottom", 0.8)].map(|(side, at)| {
                panel.knob(format!("area_{side}"), -1.0..=1.0, at, "One side of that area.")
            }),
            outline_level: panel.knob("outline_level", 0.0..=1.0, 1.0, "The gray that the outline shows in."),
            out: panel.picture_output("out", "The outline over the colours."),
            outline_out: panel.output("outline", Signal::Monochrome, "The outline alone, in white."),
            monitor: panel.picture_output("monitor", "As `out`, with cross hairs on the pen."),
            standard: Standard::NTSC,
            easel: None,
            state: State::default(),
            trail: Trail::new(),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.read(self.input, Reading::Stored);
        self.shades.into_iter().for_each(|shade| setup.read(shade, Reading::Stored));
        let buttons = [self.preview, self.store, self.clear, self.clear_color];
        let pen = [self.down, self.pen_colors, self.erase, self.auto];
        for switch in buttons.into_iter().chain(pen).chain(self.selects) {
            setup.read(switch, Reading::PerField);
        }
        for knob in [self.x, self.y, self.pen_width, self.gap] {
            setup.read(knob, Reading::PerField);
        }
        self.standard = setup.standard;
        setup.needs.bytes = Easel::bytes(setup.standard);
    }

    fn power_up(&mut self) {
        self.easel = Some(Box::new(Easel::new(self.standard)));
    }

    fn inherit(&mut self, old: &mut Self) {
        self.state = old.state;
    }

    /// The drawing outlasts even an edit that leaves the cartograph unplugged for a while.
    fn inherit_stores(&mut self, old: &mut Self) {
        if old.easel.is_some() {
            std::mem::swap(&mut self.easel, &mut old.easel);
        }
    }

    fn load_store(&mut self, index: usize, picture: Bitmap<u8>) {
        if let Some(easel) = &mut self.easel {
            easel.disc.load(index, picture);
        }
    }

    fn store(&self, index: usize) -> Option<(StoreInfo, &[u8])> {
        let Easel { disc, revisions, .. } = self.easel.as_deref()?;
        let (width, height, revision) = (disc.width, disc.height, revisions[index.min(1)]);
        Some((StoreInfo { width, height, blank: 0, revision, is_live: false }, disc.track(index)))
    }

    fn begin_field(&mut self, field: &FieldIo, (): &mut ()) {
        let Some(mut easel) = self.easel.take() else { return };
        self.state.selected = self.selects.map(|select| field.value(select) > 0.5);
        easel.begin_field(field.raster);
        field.parallel.level.vectorize(
            #[inline(always)]
            || {
                self.press_buttons(field, &mut easel);
                self.move_pen(field, &mut easel);
            },
        );
        self.easel = Some(easel);
    }

    fn rest(&mut self, field: &FieldIo) {
        let Some(mut easel) = self.easel.take() else { return };
        self.move_pen(field, &mut easel);
        self.easel = Some(easel);
    }

    fn note_turn(&mut self, control: usize, value: f32) -> bool {
        if let Some(axis) = [self.x, self.y].iter().position(|knob| knob.index() == control) {
            self.trail.move_to(axis, value);
        } else if control == self.down.index() {
            self.trail.mark(value > 0.5);
        } else {
            return false;
        }
        true
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let out = io.picture_out(self.out);
        let (screen, outline) =
            (if out.cb.is_wanted() { out } else { io.spare_picture() }, io.spare());
        match &self.easel {
            Some(easel) if io.span.is_active() => self.play(io, easel, outline, screen),
            _ => {
                outline.set(0.0);
                screen.set([0.0; 3]);
            }
        }
        io.out(self.outline_out).copy(outline.wire());
        out.copy(screen.wires());

        // The hairs are two rows thick, so as to be in both fields, and show on any gray.
        let (monitor, index, y) = (io.picture_out(self.monitor), io.index(), screen.y.wire());
        let left = io.span.x() as f32 + 0.5 - self.state.cursor[0];
        let rows_off = (io.span.row() as f32 + 0.5 - self.state.cursor[1]).abs();
        monitor.copy(screen.wires());
        compute!(monitor.y, |index, y| {
            let opposite = y.above(0.5).select(0.0, 1.0);
            (index + left).abs().min(rows_off).below(1.0).select(opposite, y)
        });
    }
}

impl Cartograph {
    #[inline(always)]
    fn press_buttons(&mut self, field: &FieldIo, easel: &mut Easel) {
        let (shades, state) = (self.shades(field, false), &mut self.state);
        if state.clear_color.is_pressed(field.ticks(self.clear_color)) {
            easel.clear_colors(shades);
        }
        let clear = state.clear.is_pressed(field.ticks(self.clear));
        if clear {
            easel.clear_outline();
        }

        // A press opens the gate at the next vertical drive, and is ignored while it is open.
        let store = state.store.is_pressed(field.ticks(self.store));
        if state.gate > 0 {
            easel.store(field.stored(self.input).y, field.raster);
            state.gate -= 1;
        } else if store {
            state.gate = self.standard.fields_per_frame();
        }

        let preview = field.value(self.preview) > 0.5;
        state.is_popped = preview && (state.is_popped || store || clear);
        state.is_previewing = preview && !state.is_popped;
    }

    #[inline(always)]
    fn move_pen(&mut self, field: &FieldIo, easel: &mut Easel) {
        let [colors, erase, auto] =
            [self.pen_colors, self.erase, self.auto].map(|it| field.value(it) > 0.5);
        let (standard, shades) = (self.standard, self.shades(field, erase));
        let nib = field.value(self.pen_width) * standard.height as f32 / NTSC_ROWS;
        let ticks = (0..field.raster.ticks()).map(|tick| {
            let is_down = field.tick(self.down, tick) > 0.5;
            is_down
                .then(|| pen::point(standard, field.tick(self.x, tick), field.tick(self.y, tick)))
        });
        // A control that has a cable is where the cable puts it, whatever the hand did.
        let is_by_hand = field.flat(self.down).is_some();
        let marks = self.trail.drain().filter(|_| is_by_hand).map(|Mark { place, is_down }| {
            let [x, y] = [(self.x, place[0]), (self.y, place[1])]
                .map(|(knob, turned)| field.flat(knob).and(turned).unwrap_or(field.tick(knob, 0)));
            is_down.then(|| pen::point(standard, x, y))
        });
        for stroke in self.state.pen.strokes(marks, ticks) {
            if auto {
                easel.ask_for_fill(stroke);
            } else if colors {
                easel.write(stroke, nib, shades);
            } else {
                easel.draw(stroke, nib, erase);
            }
        }
        easel.fill(shades, field.value(self.gap).round() as usize);
        self.state.cursor = pen::point(standard, field.value(self.x), field.value(self.y));
    }

    fn shades<'a>(&self, field: &FieldIo<'a>, erase: bool) -> Shades<'a> {
        std::array::from_fn(|track| {
            let shade =
                if erase { Stored::Steady(0.0) } else { field.stored(self.shades[track]).y };
            self.state.selected[track].then_some(shade)
        })
    }

    /// The video adders.
    #[inline(always)]
    fn play<S: Simd>(&self, io: &Io<S>, easel: &Easel, outline: Out<S>, screen: Picture<Out<S>>) {
        let start = io.span.row() as usize * easel.disc.width + io.span.column();
        let (drawn, gray) = (io.codes(&easel.disc.outline[start..]), io.read(self.outline_level));
        let mut lines = compute!(outline, |drawn| drawn * PER_CODE);
        if self.state.is_previewing {
            let live = io.read(self.input);
            lines = compute!(outline, |lines, live| live.clamp(lines, 1.0));
        }

        let [red, green, blue] =
            easel.disc.colors.each_ref().map(|track| io.codes(&track[start..]));
        let (area, matrix) = (self.area(io), self.standard.matrix());
        compute!([screen.y, screen.cb, screen.cr], |red, green, blue, lines, gray| {
            let (ink, bare) = (lines * gray, (1.0 - lines) * PER_CODE);
            let [y, cb, cr] = matrix.encode([red, green, blue]);
            [y * bare + ink, cb * bare, cr * bare]
        });
        if !area.is(0.0) {
            let [red, green, blue] = self.shades.map(|shade| io.read(shade));
            let (Picture { y, cb, cr }, on) = (screen.wires(), self.state.selected.map(f32::from));
            compute!([screen.y, screen.cb, screen.cr], |area, y, cb, cr, red, green, blue| {
                let shade = matrix.encode([red * on[0], green * on[1], blue * on[2]]);
                [area.blend(y, shade[0]), area.blend(cb, shade[1]), area.blend(cr, shade[2])]
            });
        }
    }

    /// High within the preview colour area, while that is switched on.
    #[inline(always)]
    fn area<'a, S: Simd>(&self, io: &Io<'a, S>) -> Wire<'a, S> {
        let (on, index) = (io.read(self.preview_color), io.index());
        if on.is(0.0) {
            return on;
        }
        let [left, right, top, bottom] = self.area.map(|side| io.read(side));
        let (first, step) = (io.span.x() as f32 + 0.5, 2.0 / self.standard.width as f32);
        let y = (io.span.row() as f32 + 0.5) * 2.0 / self.standard.height as f32 - 1.0;
        compute!(io.spare(), |on, index, left, right, top, bottom| {
            let x = (index + first) * step - 1.0;
            (x - left).min(right - x).min(y - top).min(bottom - y).above(0.0).select(on, 0.0)
        })
    }
}
