//! The character generator: sixteen pages of white letters, still, rolling, crawling or as titles.
//!
//! Text moves by whole rows and samples in each field, so that its edges do not shimmer.

mod screen;
mod script;
mod typeface;

use std::collections::BTreeSet;

use self::screen::Compositor;
use self::script::{COLUMNS, LINES, PAGES, Page};
use self::typeface::{FONTS, Layout, SHADOWS, Typeface};
use crate::modules::kit::*;
use crate::signal::{Bitmap, Standard};

const MODES: [&str; 4] = ["page", "roll", "crawl", "title"];

/// The three speeds, in lines and in characters a second.
const ROLL_SPEEDS: [f64; 3] = [1.6, 3.2, 6.4];
const CRAWL_SPEEDS: [f64; 3] = [4.6, 9.2, 13.8];

const FLASHES_PER_SECOND: f64 = 1.0;

pub struct CharacterGenerator {
    texts: [Text; PAGES],
    page: Knob,
    preview_page: Knob,
    font: Selector,
    center: Toggle,
    shadow: Selector,
    mode: Selector,
    speed: Selector,
    position: Selector,
    repeat: Toggle,
    run: Toggle,
    restart: Toggle,
    title_lines: Selector,
    step: Toggle,
    /// The program, its key and the preview.
    outputs: [Output; 3],

    standard: &'static Standard,
    layout: Layout,
    pages: Vec<Page>,
    typeface: Typeface,
    screens: [Bitmap<u8>; 3],
    progress: Progress,
}

#[derive(Clone, Copy, Default)]
struct Progress {
    /// The mode and the page. A change of either starts afresh.
    cue: (usize, usize),
    /// Rows rolled, samples crawled or titles stepped.
    travel: isize,
    restart_was_on: bool,
    step_was_on: bool,
}

/// What the program channel shows in one field.
#[derive(Clone, Copy)]
enum Shot {
    Page,
    Roll { top: isize },
    Crawl { left: isize, top: isize },
    Title { number: usize, lines: usize, top: isize },
}

impl Module for CharacterGenerator {
    const TYPE: &str = "text";
    const SUMMARY: &str = "The character generator. In a page, `{flash}` flashes the next word, \
        `{center}` centres its line, `{mark}` ends a roll or a crawl, and `{{` is a brace.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        let last = PAGES as f32 - 1.0;
        Self {
            texts: std::array::from_fn(|page| {
                panel.text(format!("page{page}"), script::SHAPE, script::check, "A page's words.")
            }),
            page: panel.counter(
                "page",
                0.0..=last,
                0.0,
                "The page shown, or where the text starts.",
            ),
            preview_page: panel.counter("preview_page", 0.0..=last, 0.0, "The page on `preview`."),
            font: panel.selector("font", &FONTS, 1, "1 has small capitals, and 2 lower case."),
            center: panel.toggle("center", false, "Centres every line."),
            shadow: panel.selector("shadow", &SHADOWS, 0, "Widens `key`, to set letters in black."),
            mode: panel.selector("mode", &MODES, 0, "All but `page` go on through the pages."),
            speed: panel.selector("speed", &["slow", "medium", "fast"], 0, "Of a roll or a crawl."),
            position: panel.selector(
                "position",
                &["top", "middle", "bottom"],
                2,
                "Where a crawl or a title lies, and where a roll's marked line stops.",
            ),
            repeat: panel.toggle("repeat", false, "Starts again after the mark or the last line."),
            run: panel.toggle("run", true, "When off, a roll or a crawl waits."),
            restart: panel.button("restart", "Goes back to the start as it comes on."),
            title_lines: panel.selector("title_lines", &["1", "2"], 0, "The lines in a title."),
            step: panel.button("step", "Shows the next title as it comes on."),
            outputs: [
                ("out", "The program channel: white letters on black."),
                ("key", "White under the letters and their shadows, for a keyer's C input."),
                ("preview", "The preview channel, with its grid and the record mark."),
            ]
            .map(|(name, help)| panel.output(name, Signal::Monochrome, help)),
            standard: Standard::NTSC,
            layout: Layout::default(),
            pages: Vec::new(),
            typeface: Typeface::new(),
            screens: Default::default(),
            progress: Progress::default(),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        (self.standard, self.layout) = (setup.standard, Layout::new(setup.standard));
        let page = |&text| script::parse(setup.text(text)).expect("the patch has been checked");
        self.pages = self.texts.iter().map(page).collect();
        for knob in [self.page, self.preview_page] {
            setup.read(knob, Reading::PerField);
        }
        for toggle in [self.center, self.repeat, self.run, self.restart, self.step] {
            setup.read(toggle, Reading::PerField);
        }
        for switch in [self.font, self.title_lines] {
            setup.read(switch, Reading::PerField);
        }
        setup.needs.bytes = self.letters().len() * self.layout.bytes_per_letter()
            + self.screens.len() * self.standard.width * self.standard.field_height();
    }

    fn power_up(&mut self) {
        let cut = |letter: &str| (letter.to_owned(), typeface::cut(letter, self.layout));
        self.typeface = self.letters().into_iter().map(cut).collect();
        self.screens =
            std::array::from_fn(|_| Bitmap::new(self.standard.width, self.standard.field_height()));
    }

    fn inherit(&mut self, old: &mut Self) {
        self.progress = old.progress;
    }

    fn begin_field(&mut self, field: &FieldIo, (): &mut ()) {
        let shot = self.advance(field);
        let flashes = field.raster.number as f64 / self.standard.field_rate() * FLASHES_PER_SECOND;
        let plain = Compositor {
            raster: field.raster,
            layout: self.layout,
            typeface: &self.typeface,
            font: field.position(self.font),
            shadow: 0,
            center: field.is_on(self.center),
            lit: flashes.fract() < 0.5,
        };
        let shadowed = Compositor { shadow: field.position(self.shadow), ..plain };
        self.screens.iter_mut().for_each(|screen| screen.samples.fill(0));
        let [program, key, preview] = &mut self.screens;
        let pages = &self.pages[page_number(field, self.page)..];
        shot.draw(&plain, program, pages);
        shot.draw(&shadowed, key, pages);
        let page = &self.pages[page_number(field, self.preview_page)];
        plain.guides(preview, page);
        plain.page(preview, page);
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        for (screen, output) in self.screens.iter().zip(self.outputs) {
            let out = io.out(output);
            let ink = screen.show(io.span.picture_line(), io.span, out);
            compute!(out, |ink| ink * Bitmap::FULL.recip());
        }
    }
}

fn page_number(field: &FieldIo, knob: Knob) -> usize {
    (field.value(knob).round() as usize).min(PAGES - 1)
}

fn titles(pages: &[Page], lines: usize) -> impl Iterator<Item = &[script::Line]> {
    pages.iter().flat_map(move |page| page.chunks(lines))
}

impl CharacterGenerator {
    fn letters(&self) -> BTreeSet<&str> {
        let cells = self.pages.iter().flatten().flat_map(|line| &line.cells);
        cells.filter(|cell| !cell.is_blank()).map(|cell| cell.letter.as_str()).collect()
    }

    /// Says what this field shows, and moves on.
    fn advance(&mut self, field: &FieldIo) -> Shot {
        let progress = &mut self.progress;
        let cue = (field.position(self.mode), page_number(field, self.page));
        let mut step = field.rose(self.step, &mut progress.step_was_on);
        if field.rose(self.restart, &mut progress.restart_was_on) || cue != progress.cue {
            (progress.cue, progress.travel, step) = (cue, 0, false);
        }
        // A square wave is high from the start, and must not skip the first title.
        step &= field.raster.number > 0;

        let Layout { left, top, pitch, leading, margin } = self.layout;
        let (width, height) = (self.standard.width as isize, self.standard.height as isize);
        let (pages, repeat) = (&self.pages[cue.1..], field.is_on(self.repeat));
        let last = script::run(pages).last();
        let stops = !repeat && last.is_some_and(|(_, line)| line.mark.is_some());
        let top_of = |lines: usize| {
            top + (LINES - lines) as isize * leading * field.position(self.position) as isize / 2
        };
        let mut travel = |speeds: [f64; 3], size: isize, end: isize| {
            let per_second = speeds[field.position(self.speed)] * size as f64;
            let stride = (per_second / self.standard.field_rate()).round().max(1.0) as isize;
            let now = if repeat && progress.travel >= end { 0 } else { progress.travel.min(end) };
            progress.travel = now + if field.is_on(self.run) { stride } else { 0 };
            now
        };
        match MODES[cue.0] {
            "roll" => {
                let last_top = last.map_or(0, |(place, _)| place as isize * leading);
                let rest = if stops { top_of(1) } else { -leading - margin };
                Shot::Roll { top: height - travel(ROLL_SPEEDS, leading, height + last_top - rest) }
            }
            "crawl" => {
                let cells = script::run(pages).flat_map(|(_, line)| line.crawl()).count() as isize;
                let rest = if stops { left + COLUMNS as isize * pitch } else { -margin };
                let end = width + cells * pitch - rest;
                Shot::Crawl { left: width - travel(CRAWL_SPEEDS, pitch, end), top: top_of(1) }
            }
            "title" => {
                let lines = field.position(self.title_lines) + 1;
                let count = titles(pages, lines).count().max(1);
                let next = progress.travel as usize + usize::from(step);
                let number = if repeat { next % count } else { next.min(count - 1) };
                progress.travel = number as isize;
                Shot::Title { number, lines, top: top_of(lines) }
            }
            _ => Shot::Page,
        }
    }
}

impl Shot {
    /// `pages` begin with the program page.
    fn draw(self, compositor: &Compositor, screen: &mut Bitmap<u8>, pages: &[Page]) {
        match self {
            Self::Page => compositor.page(screen, &pages[0]),
            Self::Roll { top } => compositor.lines(screen, script::run(pages), top),
            Self::Crawl { left, top } => {
                let cells = script::run(pages).flat_map(|(_, line)| line.crawl());
                compositor.cells(screen, cells, left, top);
            }
            Self::Title { number, lines, top } => {
                let title = titles(pages, lines).nth(number).unwrap_or_default();
                compositor.lines(screen, title.iter().enumerate(), top);
            }
        }
    }
}
