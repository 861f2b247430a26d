//! A cartograph's stores, through `owego ctl` and through edits.

use crate::studio::Studio;

const PATCH: &str = "out.in = 'map'\nspare.type = 'cartograph'\n[map]\ntype = 'cartograph'\n";

/// Eight-bit RGB, from a column and a row.
fn pixels(width: usize, color: impl Fn(usize, usize) -> [u8; 3]) -> Vec<u8> {
    (0..width * 480).flat_map(|at| color(at % width, at / width)).collect()
}

fn to_png(rgb: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, rgb.len() as u32 / (3 * 480), 480);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header().unwrap().write_image_data(rgb).unwrap();
    bytes
}

fn export(studio: &Studio, store: &str) -> Vec<u8> {
    studio.ctl(&format!("export map.{store} {store}.png --force"));
    let file = std::io::Cursor::new(studio.folder.read(&format!("{store}.png")));
    let mut rgb = vec![0; 720 * 480 * 3];
    png::Decoder::new(file).read_info().unwrap().next_frame(&mut rgb).unwrap();
    rgb
}

#[test]
fn an_imported_outline_is_coloured_in_and_exported_and_outlasts_edits() {
    let ring = |x: usize, row: usize| x.abs_diff(360).max(row.abs_diff(240));
    let outline = pixels(720, |x, row| [if ring(x, row) == 50 { 255 } else { 0 }; 3]);
    let ground = |x: usize, row: usize| [x as u8, row as u8, 7];
    let studio = Studio::play(PATCH, "");
    studio.folder.write("drawing.png", to_png(&outline));
    studio.folder.write("ground.png", to_png(&pixels(720, ground)));
    studio.ctl("import map.outline drawing.png");
    studio.ctl("import Map.Color ground.png");
    assert!(export(&studio, "color") == pixels(720, ground));

    studio.ctl("set map.auto=true map.down=true map.red=0.4 map.green=0.4 map.blue=0.4");
    studio.wait_for_gray(0.4);
    studio.folder.write("p.toml", "out.in = 0.9\nmap.type = 'cartograph'");
    studio.wait_for_gray(0.9);
    studio.folder.write("p.toml", format!("out.gain = 2\n{PATCH}down = false"));
    studio.wait_for_gray(0.8);

    assert!(export(&studio, "outline") == outline);
    let colors = export(&studio, "color");
    for (at, &color) in colors.as_chunks::<3>().0.iter().enumerate() {
        let (x, row) = (at % 720, at / 720);
        match ring(x, row) {
            ..50 => assert_eq!(color, [102; 3], "{x}, {row}"),
            50 => {}
            _ => assert_eq!(color, ground(x, row), "{x}, {row}"),
        }
    }
}

#[test]
fn a_transfer_that_cannot_be_made_is_refused_and_loses_nothing() {
    let studio = Studio::play(PATCH, "");
    let gray = pixels(720, |_, _| [51; 3]);
    studio.folder.write("gray.png", to_png(&gray));
    studio.folder.write("narrow.png", to_png(&pixels(640, |_, _| [255; 3])));
    studio.folder.write("cut.png", &to_png(&gray)[..100]);
    studio.ctl("import map.color gray.png");
    for (line, says) in [
        ("import map.color narrow.png", "720×480"),
        ("import map.color cut.png", "truncated"),
        ("import map.color p.toml", "PNG"),
        ("import map.color absent.png", "absent.png"),
        ("import map.color .", "no ordinary file"),
        ("import map.colour gray.png", "`map.color`"),
        ("export map new.png", "map.outline, map.color"),
        ("export mop.color new.png", "`map`"),
        ("export out.color new.png", "keeps no pictures"),
        ("export spare.color new.png", "no output shows it"),
        ("export map.outline gray.png", "--force"),
        ("export map.color new.jpg", "end its name in .png"),
        ("export map.color absent/new.png", "folder"),
    ] {
        let message = studio.refuse(line);
        assert!(message.contains(says), "{line}: {message}");
    }
    assert!(!studio.folder.path("new.png").exists());
    assert!(studio.folder.read("gray.png") == to_png(&gray));
    assert!(export(&studio, "color") == gray);
}
