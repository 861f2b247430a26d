//! Every patch that ships is good, says what it needs, shows a picture, and can be played.

pub mod support;

use std::collections::BTreeSet;
use std::f64::consts::TAU;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::json;
use support::*;
use tempfile::NamedTempFile;
use toml_edit::{DocumentMut, Item};

struct Shipped {
    name: String,
    text: String,
}

fn shipped() -> Vec<Shipped> {
    let read = |entry: std::io::Result<std::fs::DirEntry>| {
        let entry = entry.unwrap();
        let text = std::fs::read_to_string(entry.path()).unwrap();
        Shipped { name: entry.file_name().into_string().unwrap(), text }
    };
    let patches: Vec<_> = std::fs::read_dir(project("config/patches")).unwrap().map(read).collect();
    assert!(patches.iter().any(|patch| patch.name == "colorize.toml"));
    patches
}

impl Shipped {
    /// The inputs that its first comment names, as in "input a" or "inputs a and b".
    fn declared_inputs(&self) -> BTreeSet<String> {
        let lines: Vec<_> = self.text.lines().map_while(|line| line.strip_prefix('#')).collect();
        assert!(!lines.is_empty(), "{} does not begin with a comment", self.name);
        let comment = lines.join(" ").replace(['`', ',', ':', ';'], " ").replace('.', " . ");
        let words: Vec<_> = comment.split_whitespace().collect();
        let is_name = |word: &str| matches!(word.as_bytes(), [b'a'..=b'z']);
        let lists = words.split(|word| matches!(*word, "input" | "inputs" | "Input" | "Inputs"));
        let names = lists.skip(1).flat_map(|list| {
            list.iter().filter(|&&word| word != "and").take_while(|word| is_name(word))
        });
        names.map(|name| name.to_string()).collect()
    }
}

/// A still life with every gray and some colour. Each input gets a different one.
fn drawing(number: usize) -> Clip {
    Clip::draw(NTSC, 2, |_, x, row| {
        let (across, down) = (x as f32 / 720.0 - 0.5, row as f32 / 480.0 - 0.5);
        let light = 1.0 - 2.0 * (across - 0.15 * number as f32).hypot(down);
        [light.max(0.0), 0.2 * across, 0.2 * down]
    })
}

#[test]
fn every_patch_passes_the_check_and_names_the_inputs_that_it_uses() {
    let folder = Folder::default();
    for patch in shipped() {
        folder.write(&patch.name, &patch.text);
        let verdict = folder.succeed(&format!("check {}", patch.name));
        let used: BTreeSet<String> = match verdict.trim().split_once("takes input ") {
            Some((_, names)) => names.split(", ").map(str::to_owned).collect(),
            None => BTreeSet::new(),
        };
        assert_eq!(patch.declared_inputs(), used, "the first comment of {}", patch.name);
    }
}

#[test]
fn every_patch_shows_a_picture() {
    for patch in shipped() {
        let mut take = Render::of(&patch.text).fields(12);
        for (number, input) in patch.declared_inputs().iter().enumerate() {
            take = take.input(input, &drawing(number));
        }
        let contrast = spread(&take.render().frame(5).levels());
        assert!(contrast > 0.25, "{} is nearly blank: its contrast is {contrast}", patch.name);
    }
}

#[test]
fn the_camera_pieces_look_the_same_in_a_bright_room_as_in_a_dim_one() {
    let pieces = ["colorize", "banknote", "internal-key", "external-key", "noisy-key", "quantize"];
    for name in pieces {
        let text =
            std::fs::read_to_string(project(&format!("config/patches/{name}.toml"))).unwrap();
        let [dim, bright] = [0.05, 0.6].map(|black| {
            let room = Clip::gray(|x, row| black + 0.35 * (x + row) as f32 / 1200.0);
            Render::of(&text).input("a", &room).fields(120).render().frame(59).levels()
        });
        let differences = Vec::from_iter(dim.iter().zip(&bright).map(|(a, b)| (a - b).abs()));
        assert!(spread(&bright) > 0.3 && mean(&differences) < 0.01, "{name}");
    }
}

/// The replay of a take, which is read a frame at a time, and stopped once enough has been seen.
struct Replay {
    child: Child,
    pictures: BufReader<ChildStdout>,
    _take: NamedTempFile,
}

impl Replay {
    /// Long enough for a slow control to show. Only a control that does nothing uses it all.
    const FIELDS: usize = 600;

    fn start(folder: &Folder, patch: &Shipped, events: &str) -> Self {
        let mut take = NamedTempFile::new().unwrap();
        take.write_all(events.as_bytes()).unwrap();
        let line = format!("render --fields {} --threads 1 --out - --take", Self::FIELDS);
        let mut command = folder.command(line.split(' '));
        command.arg(take.path());
        for (number, input) in patch.declared_inputs().iter().enumerate() {
            command.args(["--in", &format!("{input}={number}.y4m?loop=true")]);
        }
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut pictures = BufReader::new(child.stdout.take().unwrap());
        assert!(pictures.skip_until(b'\n').unwrap() > 0, "{} does not render", patch.name);
        Self { child, pictures, _take: take }
    }

    fn frame(&mut self) -> Vec<u8> {
        let mut frame = vec![0; b"FRAME\n".len() + 720 * 480 * 2];
        self.pictures.read_exact(&mut frame).unwrap();
        frame
    }
}

impl Drop for Replay {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// Whether at least one sample in 200 differs by over 3% of the range.
fn looks_different(one: &[u8], other: &[u8]) -> bool {
    one.iter().zip(other).filter(|(a, b)| a.abs_diff(**b) > 7).count() > one.len() / 200
}

/// A still life in which a patch of light jumps about, with stripes for those that look for edges.
fn footage(number: usize) -> Clip {
    Clip::draw(NTSC, 14, |field, x, row| {
        let (across, down) = (x as f32 / 720.0 - 0.5, row as f32 / 480.0 - 0.5);
        let light = 1.0 - 1.6 * (across + 0.3 - 0.04 * (field + number) as f32).hypot(down);
        let stripe = if row > 360 && x / 40 % 2 == 0 { 0.1 + 0.3 * across } else { 0.0 };
        [(light + stripe).clamp(0.0, 1.0), 0.3 * across, 0.3 * down]
    })
}

/// A take in which the patch starts, and hears two beats of a low, a middle and a high note.
fn opening(patch: &Shipped) -> String {
    let sample = |number: u32| {
        let time = f64::from(number) / 48_000.0;
        let chord: f64 = [70.0, 700.0, 5000.0].map(|hertz| (TAU * hertz * time).sin()).iter().sum();
        (5000.0 * (1.0 - (2.0 * time).fract()) * chord) as i16
    };
    let samples =
        STANDARD.encode(Vec::from_iter((0..48_000).map(sample).flat_map(i16::to_le_bytes)));
    let sound =
        |channel| json!({ "field": 0, "sound": { "channel": channel, "samples": samples } });
    let (header, start) =
        (json!({ "format": 1, "standard": "ntsc" }), json!({ "field": 0, "patch": patch.text }));
    format!("{header}\n{start}\n{}\n{}\n", sound(0), sound(1))
}

/// Each main control's target and the two ends of its range. A turn stops at a knob's own ends.
fn main_controls(patch: &Shipped) -> Vec<(String, [f64; 2])> {
    let document: DocumentMut = patch.text.parse().unwrap();
    let list = document.get("main_controls").and_then(Item::as_array);
    let list = list.filter(|list| !list.is_empty());
    let read = |main: &toml_edit::Value| {
        let main = main.as_inline_table().unwrap();
        let ends = main.get("range").map(|range| range.clone().decorated("", "").to_string());
        let ends = ends.map_or([-1e9, 1e9], |ends| serde_json::from_str(&ends).unwrap());
        (main["target"].as_str().unwrap().to_owned(), ends)
    };
    list.unwrap_or_else(|| panic!("{} has no main controls", patch.name)).iter().map(read).collect()
}

fn turn(field: u32, target: &str, to: f64) -> String {
    format!("{}\n", json!({ "field": field, "turn": { "target": target, "to": to, "glide": 0 } }))
}

/// Main controls that are meant to show only once another has been moved: the patch, the control,
/// the other one and its value.
const NEEDS: [(&str, &str, &str, f64); 4] = [
    ("levels.toml", "waveform.channel", "trim.gain", 0.5),
    ("levels.toml", "vectors.channel", "trim.gain", 1.5),
    ("four-channel.toml", "switch.step", "switch.hold", 1.0),
    ("seg.toml", "seg.bus_preview", "seg.cut", 1.0),
];

#[test]
fn every_patch_has_main_controls_that_each_change_its_picture() {
    let (folder, mut idle) = (Folder::default(), Vec::new());
    (0..2).for_each(|number| folder.write(&format!("{number}.y4m"), footage(number).to_y4m()));
    for patch in shipped() {
        let start = opening(&patch);
        for (target, ends) in main_controls(&patch) {
            let needs =
                NEEDS.iter().filter(|&&(name, own, ..)| name == patch.name && own == target);
            let first = needs.map(|&(.., other, to)| turn(0, other, to));
            let opening = start.clone() + &String::from_iter(first);
            let mut untouched = Replay::start(&folder, &patch, &opening);
            let mut turned = ends.map(|end| {
                Replay::start(&folder, &patch, &(opening.clone() + &turn(2, &target, end)))
            });
            let shown = (0..Replay::FIELDS / 2).position(|_| {
                let frame = untouched.frame();
                turned.iter_mut().any(|render| looks_different(&render.frame(), &frame))
            });
            assert_ne!(shown, Some(0), "{} differs before anything is turned", patch.name);
            idle.extend(shown.is_none().then(|| format!("{target} of {}", patch.name)));
        }
    }
    assert!(idle.is_empty(), "these change nothing: {idle:#?}");
}

#[test]
fn with_no_profile_each_midi_control_moves_what_it_always_has() {
    let released = std::fs::read_to_string(project("tests/everyday/format1/shipped-midi.txt"));
    let mut fallbacks = BTreeSet::new();
    for Shipped { name, text } in shipped() {
        let document: DocumentMut = text.parse().unwrap();
        for main in (0..).map_while(|index| document["main_controls"].get(index)) {
            let control = main.get("fallback").map(|it| it.get("control").unwrap_or(it));
            let [target, control] = [main.get("target"), control].map(|it| it?.as_str());
            fallbacks.extend(control.map(|it| format!("{name} {} {it}", target.unwrap())));
        }
    }
    for line in released.unwrap().lines().skip(1) {
        assert!(fallbacks.contains(line), "{line}");
    }
}

#[test]
fn every_patch_that_the_sources_name_is_shipped() {
    let sources = std::fs::read_to_string(project("docs/sources.md")).unwrap();
    let (_, procedures) = sources.split_once("### Worked procedures").unwrap();
    let table = procedures.split("\n#").next().unwrap();
    let named: Vec<&str> = table.split('`').skip(1).step_by(2).collect();
    assert!(named.contains(&"wipe"));
    for name in named {
        assert!(project(&format!("config/patches/{name}.toml")).exists(), "there is no {name}");
    }
}
