//! The character generator.

use crate::support::*;

/// At NTSC the page is 22 cells of 26 samples by 10 of 38 rows, in the middle of the picture.
const LEFT: usize = 74;
const TOP: usize = 50;
const PITCH: usize = 26;
const LEADING: usize = 38;

fn text(keys: &str) -> Render {
    Render::of(&format!("[t]\ntype = 'text'\n{keys}\n[out]\nin = 't'"))
}

fn cell(frame: View, column: usize, line: usize) -> Vec<f32> {
    let (left, top) = (LEFT + column * PITCH, TOP + line * LEADING);
    (top..top + LEADING).flat_map(|row| frame.line(row)[left..left + PITCH].to_vec()).collect()
}

/// The page with `#` for each cell that is inked, and `/` after each line that has any.
fn sketch(frame: View) -> String {
    let line = |line| {
        let mark = |column| if mean(&cell(frame, column, line)) > 0.05 { '#' } else { ' ' };
        (0..22).map(mark).collect::<String>().trim_end().to_owned() + "/"
    };
    (0..10).map(line).collect::<String>().trim_end_matches('/').to_owned()
}

fn first_cell(keys: &str) -> Vec<f32> {
    cell(text(keys).render().frame(0), 0, 0)
}

/// The first and last column of bright ink, and then its first and last line.
fn extent(view: View) -> Option<[usize; 4]> {
    let levels = view.levels();
    let inked = || (0..levels.len()).filter(|&at| levels[at] > 0.5);
    let columns = || inked().map(|at| at % 720);
    Some([columns().min()?, columns().max()?, inked().next()? / 720, inked().next_back()? / 720])
}

/// Rises in the middle of fields 1, 5, 9 and so on.
const CLOCK: &str = "[clock]\ntype = 'oscillator'\nfrequency = 14.985\nphase = -0.375";

#[test]
fn a_page_has_ten_lines_of_twenty_two_white_characters() {
    let clip = text(&format!("page0 = '''\n{}'''", "ABCDEFGHIJKLMNOPQRSTUV\n".repeat(10))).render();
    assert_eq!(sketch(clip.frame(0)), ["#".repeat(22).as_str(); 10].join("/"));
    assert_near(spread(&clip.frame(0).levels()), 1.0, CODE);
    assert_color(clip.frame(0).color(20, 20), [0.0; 3]);
    assert_eq!(sketch(text("page0 = \"A B\\r\\n\\r\\n  C\"").render().frame(0)), "# #//  #");
}

#[test]
fn program_and_preview_each_show_any_of_sixteen_pages() {
    let pages: String = (0..16).map(|n| format!("page{n} = '{}H'\n", " ".repeat(n))).collect();
    let take = || text(&format!("{pages}page = 15\npreview_page = 3"));
    assert_eq!(sketch(take().render().frame(0)), " ".repeat(15) + "#");
    let preview = take().set("out.in=t.preview").render();
    let [left, right, ..] = extent(preview.frame(0)).unwrap();
    assert!(left >= LEFT + 3 * PITCH && right < LEFT + 4 * PITCH);
}

#[test]
fn only_the_preview_has_the_grid_and_the_record_mark() {
    let take = || text("page0 = 'A {mark}'");
    assert_eq!(sketch(take().render().frame(0)), "#");
    let clip = take().set("out.in=t.preview").render();
    let rules =
        |levels: Vec<f32>| levels.chunk_by(|a, b| a == b).filter(|run| run[0] > 0.1).count();
    assert_eq!(rules(clip.frame(0).line(TOP + 100)), 23);
    for field in clip.fields() {
        assert_eq!(rules(field.column(LEFT + 200)), 11);
    }
    assert!(cell(clip.frame(0), 2, 0).iter().all(|&level| level > 0.5));
}

#[test]
fn font_one_has_small_capitals_and_font_two_lower_case() {
    let rows = |keys: &str| extent(text(keys).render().frame(0)).map(|[.., top, foot]| (top, foot));
    let (top, foot) = rows("font = 1\npage0 = 'P'").unwrap();
    let (small_top, small_foot) = rows("font = 1\npage0 = 'p'").unwrap();
    assert!(small_top >= top + 4 && small_foot == foot);
    assert_eq!(rows("font = 2\npage0 = 'P'"), Some((top, foot)));
    assert!(rows("font = 2\npage0 = 'p'").unwrap().1 >= foot + 4, "a descender");
}

#[test]
fn accents_show_whether_composed_or_not() {
    let page = |letters: &str| first_cell(&format!("page0 = '{letters}'"));
    let missing = page("漢");
    for (plain, composed, decomposed) in [
        ("e", "é", "e\u{301}"),
        ("U", "Ů", "U\u{30a}"),
        ("c", "ç", "c\u{327}"),
        ("e", "ệ", "e\u{302}\u{323}"),
    ] {
        assert_eq!(page(composed), page(decomposed));
        assert!(page(composed) != page(plain) && page(composed) != missing, "{composed}");
    }
    // No letter has these composed, and they still take one cell.
    assert!(mean(&page("q\u{303}")) > mean(&page("q")) + 0.01);
    let clip = text(&format!("page0 = '{}'", "q\u{303}".repeat(22))).render();
    assert_eq!(sketch(clip.frame(0)), "#".repeat(22));
}

#[test]
fn a_missing_glyph_is_a_box() {
    let clip = text("page0 = '漢'").render();
    let (frame, [left, right, top, foot]) = (clip.frame(0), extent(clip.frame(0)).unwrap());
    assert!(right - left > 15 && foot - top > 20);
    assert_eq!(edges(&frame.line((top + foot) / 2)).len(), 4);
    assert_eq!(edges(&frame.column((left + right) / 2)).len(), 4);
}

#[test]
fn one_whole_word_flashes_once_a_second() {
    let clip = text("page0 = 'AB {flash}CDE F'").fields(64).render();
    let shown = [0, 14, 16, 29, 31].map(|frame| sketch(clip.frame(frame)));
    assert_eq!(shown, ["## ### #", "## ### #", "##     #", "##     #", "## ### #"]);
}

#[test]
fn lines_are_centred_one_by_one_or_all_together() {
    let page = "page0 = \"{center}ABCD\\n AB\"";
    assert_eq!(sketch(text(page).render().frame(0)), "         ####/ ##");
    let all = text(page).set("t.center=true").render();
    assert_eq!(sketch(all.frame(0)), "         ####/          ##");
    let [left, right, ..] = extent(text("page0 = '{center}HHH'").render().frame(0)).unwrap();
    assert_near((left + right) as f32 / 2.0, 359.5, 1.0);
}

#[test]
fn shadows_widen_the_key_and_not_the_letters() {
    let extent_of = |output: &str, shadow: &str| {
        let take = text(&format!("page0 = 'H'\nshadow = '{shadow}'"));
        extent(take.set(&format!("out.in=t.{output}")).render().frame(0)).unwrap()
    };
    let [left, right, top, foot] = extent_of("out", "outline");
    assert_eq!(extent_of("key", "none"), [left, right, top, foot]);
    assert_eq!(extent_of("key", "drop"), [left, right + 4, top, foot + 4]);
    assert_eq!(extent_of("key", "outline"), [left - 3, right + 3, top - 3, foot + 3]);
}

#[test]
fn rolls_and_crawls_have_three_speeds_and_move_in_every_field() {
    for (speed, rows, samples) in [("slow", 1, 2), ("medium", 2, 4), ("fast", 4, 6)] {
        let take = |mode| text(&format!("page0 = 'H'\nmode = '{mode}'\nspeed = '{speed}'"));
        let roll = take("roll").fields(30).render();
        let top = |field| extent(roll.field(field)).unwrap()[2];
        assert_eq!(top(20) - top(28), 4 * rows, "{speed}");
        let crawl = take("crawl").fields(14).render();
        let left = |field| extent(crawl.field(field)).unwrap()[0];
        assert_eq!([left(10) - left(11), left(11) - left(12)], [samples; 2], "{speed}");
    }
}

#[test]
fn a_roll_goes_on_through_the_pages_and_stops_at_the_record_mark() {
    let pages = "page0 = \"A\\n\\n\\n\\n\\n\\n\\n\\n\\nBB\"\npage1 = \"CCC{mark}\\nDDDD\"";
    let clip = text(&format!("{pages}\nmode = 'roll'\nspeed = 'fast'")).fields(130).render();
    assert_eq!(extent(clip.frame(0)), None);
    assert_eq!(sketch(clip.frame(60)), "////////##/###");
    assert!(clip.frames[60] == clip.frames[64]);
}

#[test]
fn a_crawl_joins_lines_and_pages_and_has_three_positions() {
    let pages = format!("page0 = \"{}AB\\nC\"\npage7 = 'DE{{mark}}F'", " ".repeat(20));
    let clip = text(&format!("{pages}\nmode = 'crawl'\nspeed = 'fast'")).fields(134).render();
    assert_eq!(sketch(clip.frame(66)), "/".repeat(9) + &" ".repeat(16) + "### ##");

    let tops = ["top", "middle", "bottom"].map(|position| {
        let take = text(&format!("page0 = 'H'\nmode = 'crawl'\nposition = '{position}'"));
        extent(take.fields(10).render().frame(4)).unwrap()[2]
    });
    assert_eq!([tops[1] - tops[0], tops[2] - tops[0]], [9 * LEADING / 2, 9 * LEADING]);
}

#[test]
fn repeat_brings_the_text_round_again() {
    for mode in ["roll", "crawl"] {
        let take = || text(&format!("page0 = 'H'\nmode = '{mode}'\nspeed = 'fast'")).fields(150);
        assert_eq!(extent(take().render().field(149)), None);
        let [left, _, top, _] = extent(take().set("t.repeat=true").render().field(149)).unwrap();
        assert!(top > 190 && (mode == "roll" || left > 540), "{mode}: {left}, {top}");
    }
}

#[test]
fn a_crawl_waits_and_restarts() {
    let take = || text(&format!("page0 = 'H'\nmode = 'crawl'\nspeed = 'fast'\n{CLOCK}")).fields(14);
    let left = |take: Render| extent(take.render().field(12)).map(|[left, ..]| left);
    let free = left(take()).unwrap();
    assert_eq!(left(take().set("t.run=false")), None);
    assert_eq!(left(take().set("t.restart=clock.square")), Some(free + 9 * 6));
}

#[test]
fn titles_step_by_one_line_or_two() {
    let keys = "page0 = \"A\\nBB\\nCCC\"\npage9 = 'DDDD'\nmode = 'title'\nstep = 'clock.square'";
    let shown = |setting: &str| {
        let take = text(&format!("{keys}\nposition = 'top'\n{CLOCK}")).set(setting);
        let clip = take.fields(18).render();
        // The first frame has the first title in one field and the second in the other.
        [1, 3, 5, 7].map(|frame| sketch(clip.frame(frame)))
    };
    assert_eq!(shown("t.repeat=false"), ["##", "###", "####", "####"]);
    assert_eq!(shown("t.repeat=true"), ["##", "###", "####", "#"]);
    assert_eq!(shown("t.title_lines=2"), ["###", "####", "####", "####"]);
    let two = text("page0 = \"A\\nBB\\nCCC\"\nmode = 'title'\ntitle_lines = 2").render();
    assert_eq!(sketch(two.frame(0)), "////////#/##");
}

#[test]
fn a_page_is_centred_and_keeps_its_shape_in_high_definition() {
    let clip = text(&format!("page0 = '{}'", "H".repeat(22))).format(HD).render();
    let ink = edges(&clip.frame(0).line(160));
    assert_near(ink[0] + ink[ink.len() - 1], 1920.0, 2.0);
    assert_near(ink[ink.len() - 1] - ink[0], 0.8 * 1440.0, 25.0);
}

#[test]
fn what_does_not_fit_is_refused_with_its_place() {
    let folder = Folder::default();
    for (page, expected) in [
        (format!("\"A\\n{}\"", "B".repeat(23)), "line 2 of this page: it has more than 22"),
        (format!("'{}'", "B".repeat(100_000)), "more than 22 characters"),
        (format!("'''{}'''", "A\n".repeat(11)), "11 lines, and 10 fit"),
        (format!("'e{}'", "\u{301}".repeat(50)), "accents"),
        ("'{flsh}A'".to_owned(), "`{flsh}` is not a tag"),
        ("'A {'".to_owned(), "write {{"),
        ("\"A\\tB\"".to_owned(), "use spaces"),
        ("1986".to_owned(), "in quotes"),
        ("{ cv = 'sync.v' }".to_owned(), "in quotes"),
    ] {
        folder.write("patch.toml", format!("[t]\ntype = 'text'\npage3 = {page}"));
        let message = folder.refuse("check patch.toml");
        assert!(message.contains(expected) && message.contains("patch.toml:3"), "{message}");
    }
    assert_eq!(sketch(text("page0 = '{{in.a}'").render().frame(0)).len(), 6);
}

#[test]
fn text_from_the_command_line_stays_as_typed() {
    for (typed, shown) in [("1986", "####"), ("true", "####"), ("A = B", "# # #"), (" A", " #")] {
        assert_eq!(sketch(text("").set(&format!("t.page0={typed}")).render().frame(0)), shown);
    }
}
