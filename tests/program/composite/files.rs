use std::process::Command;

use serde_json::{Value, json};

use super::scope::Trace;
use super::*;

#[test]
fn a_picture_comes_back_to_its_own_rows_and_columns_by_every_route() {
    let tall = Format { name: "ntsc486", height: 486, ..NTSC };
    let routes =
        ["x.TBC", "cvbs:x.s16", "cvbs:x.u8?rate=28636364", "CVBS:x.raw?format=s8&setup=false"];
    for format in [NTSC, tall, PAL] {
        let folder = Norm::folder();
        let gray = |field: usize, row: usize| 0.55 + (row % 7) as f32 * 0.05 + field as f32 * 0.01;
        let picture = Clip::draw(format, 4, |field, x, row| match x {
            ..301 => [0.5 - (gray(field, row) - 0.5), 0.0, 0.0],
            301..500 => [gray(field, row), 0.0, 0.0],
            _ => [0.6, -0.2, 0.15],
        });
        folder.write("a.y4m", picture.to_y4m());
        for spec in routes {
            folder.succeed(&format!("render through.toml --in a=a.y4m --out {spec}"));
            let clip = play(&folder, format, spec);
            assert_eq!(clip.frames.len(), 2, "{spec}");
            for (back, sent) in clip.fields().zip(picture.fields()) {
                for line in 1..back.height() - 1 {
                    assert_near(mean(&back.line(line)[380..420]), sent.y(400, line), 0.01);
                }
                let places = (10..80).map(|line| edges(&back.line(line))[0]);
                assert_near(mean(&places.collect::<Vec<_>>()), 301.0, 0.15);
                for channel in 0..3 {
                    let colors = (100..140).map(|line| back.color(600, line)[channel]);
                    assert_near(
                        mean(&colors.collect::<Vec<_>>()),
                        [0.6, -0.2, 0.15][channel],
                        0.008,
                    );
                }
            }
        }
    }
}

#[test]
fn a_tbc_has_the_layout_and_the_sidecar_that_ld_decode_gives_one() {
    let tables = [
        [910, 263, 18048, 51200, 74, 110, 134, 894],
        [1135, 313, 16384, 54016, 98, 138, 185, 1107],
    ];
    let keys = "fieldWidth fieldHeight black16bIre white16bIre colourBurstStart colourBurstEnd \
                activeVideoStart activeVideoEnd";
    for (norm, table) in NORMS.into_iter().zip(tables) {
        let folder = Norm::folder();
        norm.write_bars(&folder, 9, "x.tbc");
        let (sidecar, [width, height, ..]) = (folder.json("x.tbc.json"), table);
        let parameters = &sidecar["videoParameters"];
        keys.split(' ')
            .zip(table)
            .for_each(|(key, value)| assert_eq!(parameters[key], value, "{key}"));
        assert_eq!(parameters["system"], norm.format.name.to_uppercase());
        assert_eq!(parameters["numberOfSequentialFields"], 10, "the last frame is completed");

        let (bytes, sequence) = (folder.read("x.tbc"), if norm.is_pal() { 8 } else { 4 });
        let fields: Vec<&[u8]> = bytes.chunks(2 * width * height).collect();
        assert_eq!(bytes.len(), 10 * 2 * width * height);
        assert!(fields[sequence] == fields[0] && fields[sequence / 2] != fields[0]);
        for (number, field) in fields.into_iter().enumerate() {
            let entry = &sidecar["fields"][number];
            assert_eq!(entry["seqNo"], number + 1);
            assert_eq!(entry["isFirstField"], number % 2 == 0);
            assert_eq!(entry["fieldPhaseID"], number % sequence + 1);
            let codes = field.as_chunks().0.iter().map(|&pair| f64::from(u16::from_le_bytes(pair)));
            let trace = Trace::new(norm, width as f64 / norm.line, codes);
            let time = trace.line(200);
            assert_within(trace.crossings(time - 1.0..time + 1.0, -20.0)[0], time, 0.11, "0H");
            // On the I and Q axes, a burst is sampled 33° from its zeros and its peaks.
            let phase = trace.chroma(time + 5.9..time + 7.6).1.rem_euclid(90.0);
            assert!(norm.is_pal() || (phase - 57.0).abs() < 0.5, "{phase}");
        }
    }
}

#[test]
fn recordings_that_a_crash_cut_short_still_play() {
    let (norm, folder) = (NORMS[0], Norm::folder());
    let command = folder.command("run bars.toml --out x.tbc --out cvbs:x.s16".split(' '));
    let mut daemon = Daemon::start(command);
    let is_long = |name| folder.path(name).metadata().is_ok_and(|file| file.len() > 4_000_000);
    eventually("eight fields", || (is_long("x.tbc") && is_long("x.s16")).then_some(()));
    daemon.stop("KILL");

    let listed = folder.json("x.tbc.json")["fields"].as_array().unwrap().len();
    let whole = folder.read("x.tbc").len() / (2 * 910 * 263);
    assert!(listed == whole || listed + 1 == whole, "{listed} of {whole} fields are listed");
    for (name, spec) in [("x.tbc", "x.tbc"), ("x.s16", "cvbs:x.s16")] {
        folder.write(name, &folder.read(name)[..3_000_001]);
        let clip = norm.play(&folder, spec);
        assert_eq!(clip.fields().count(), 6);
        norm.assert_bars(clip.field(5), spec);
    }
}

#[test]
fn a_tbc_from_a_tape_may_skip_a_field_keep_its_chroma_apart_or_lack_a_sidecar() {
    let (norm, folder) = (NORMS[0], Norm::folder());
    let counting = Clip::draw(NTSC, 8, |field, _, _| [0.2 + field as f32 / 10.0, 0.0, 0.0]);
    folder.write("a.y4m", counting.to_y4m());
    folder.succeed("render through.toml --in a=a.y4m --out x.tbc");
    let numbers = |clip: Clip| -> Vec<f32> {
        clip.fields().map(|field| (field.centre()[0] * 10.0).round() - 2.0).collect()
    };
    let looped = "render through.toml --in a=x.tbc?loop=true --fields 10 --out loop.y4m";
    folder.succeed(looped);
    assert_eq!(numbers(Clip::from_y4m(&folder.read("loop.y4m"), NTSC))[6..], [6.0, 7.0, 0.0, 1.0]);

    let (mut bytes, mut sidecar) = (folder.read("x.tbc"), folder.json("x.tbc.json"));
    bytes.drain(3 * 2 * 910 * 263..4 * 2 * 910 * 263);
    sidecar["fields"].as_array_mut().unwrap().remove(3);
    folder.write("x.tbc", bytes);
    folder.write("x.tbc.json", sidecar.to_string());
    assert_eq!(numbers(norm.play(&folder, "x.tbc")), [0.0, 1.0, 2.0, 5.0, 6.0, 7.0]);

    // Any two files whose sum is the signal will do.
    norm.write_bars(&folder, 2, "bars.tbc");
    let codes: Vec<u16> =
        folder.read("bars.tbc").as_chunks().0.iter().map(|&it| u16::from_le_bytes(it)).collect();
    let part = |of: fn(u16) -> u16| codes.iter().flat_map(move |&it| of(it).to_le_bytes());
    folder.write("vhs.tbc", part(|code| code - code / 2).collect::<Vec<_>>());
    folder.write("vhs_chroma.tbc", part(|code| code / 2 + 32768).collect::<Vec<_>>());
    assert!(folder.refuse("render through.toml --in a=vhs.tbc --out null").contains("?norm=ntsc"));
    norm.assert_bars(norm.play(&folder, "vhs.tbc?norm=ntsc").field(1), "in two files");
}

#[test]
fn samples_loop_and_play_in_any_standard() {
    let folder = Norm::folder();
    NORMS[1].write_bars(&folder, 2, "cvbs:x.u16");
    let flags = "--standard 720p50 --fields 7 --out x.y4m --report report.json";
    folder.succeed(&format!("render through.toml --in a=cvbs:x.u16?loop=true {flags}"));
    let clip = Clip::from_y4m(&folder.read("x.y4m"), PROGRESSIVE);
    // Green at 75%, by BT.709.
    let (measured, green) = (clip.field(6).color(580, 360), [0.536, -0.289, -0.341]);
    (0..3).for_each(|channel| assert_near(measured[channel], green[channel], 0.01));
    assert_eq!(folder.json("report.json")["inputs"]["a"]["state"], "running");
}

#[test]
fn what_cannot_be_composite_is_refused_with_the_reason() {
    let folder = Norm::folder();
    NORMS[0].write_bars(&folder, 4, "cvbs:fast.s16?rate=40e6");
    NORMS[0].write_bars(&folder, 2, "x.tbc");
    folder.write("empty.s16", "");
    for (flags, reason) in [
        ("--in a=cvbs:fast.s16 --out null", "does not begin with NTSC or PAL"),
        ("--in a=cvbs:fast.s16?norm=pal --out null", "no whole field with sync"),
        ("--in a=cvbs:fast.s16?rate=40 --out null", "`rate` cannot be 40"),
        ("--in a=cvbs:fast.s16?rate=nan --out null", "`rate` cannot be NaN"),
        ("--in a=cvbs:fast.s16?rat=40e6 --out null", "did you mean `rate`"),
        ("--in a=cvbs:empty.s16 --out null", "is empty"),
        ("--in a=cvbs:absent.s16 --out null", "cannot read cvbs:absent.s16"),
        ("--in a=cvbs:. --out null", "not a folder"),
        ("--in a=cvbs:fast.s16?rate=40e6 --out cvbs:fast.s16", "named twice"),
        ("--in a=x.tbc --standard 720p50 --out y.tbc", "composite is NTSC or PAL"),
        ("--in a=x.tbc --out y.tbc?rate=20e6", "no option `rate`"),
        ("--in a=x.tbc --out cvbs:/dev/full", "disk is full"),
    ] {
        let message = folder.refuse(&format!("render through.toml {flags}"));
        assert!(message.contains(reason), "{flags}: {message}");
    }
    assert!(!folder.path("y.tbc").exists() && !folder.path("y.tbc.json").exists());

    let (sidecar, command) =
        (folder.json("x.tbc.json"), "render through.toml --in a=x.tbc --out null");
    for (key, value, reason) in [
        ("fieldWidth", json!(4_000_000_000_u64), "NTSC's are 910×263"),
        ("system", json!("PAL_M"), "only NTSC and PAL"),
        ("white16bIre", json!(0), "white well above black"),
        ("black16bIre", Value::Null, "x.tbc.json: invalid type"),
    ] {
        let mut sidecar = sidecar.clone();
        sidecar["videoParameters"][key] = value;
        folder.write("x.tbc.json", sidecar.to_string());
        assert!(folder.refuse(command).contains(reason), "{key}");
    }
    std::fs::File::create(folder.path("x.tbc.json")).unwrap().set_len(1 << 30).unwrap();
    assert!(folder.refuse(command).contains("at most 256 MB"));
}

#[test]
#[ignore = "it takes minutes: `make cvbs-decode` installs the decoder and runs it"]
fn cvbs_decode_locks_to_the_encoder() {
    let tools = project("target/vhs-decode");
    for (norm, flag) in NORMS.into_iter().zip(["-n", "-p"]) {
        let folder = Norm::folder();
        norm.write_bars(&folder, 24, "cvbs:x.s16?rate=28636364");
        let output = Command::new(tools.join("bin/cvbs-decode"))
            .args(format!("{flag} -f 28.636364 -l 4 x.s16 theirs").split(' '))
            .env("PYTHONPATH", &tools)
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let sidecar = folder.json("theirs.tbc.json");
        let fields = sidecar["fields"].as_array().unwrap();
        assert_eq!(fields.len(), 8);
        for (number, field) in fields.iter().enumerate() {
            assert_eq!(field["isFirstField"], number % 2 == 0);
            // It works this out from the bursts, so it steps only if the colour sequence is right.
            let (first, sequence) = (&fields[0]["fieldPhaseID"], if norm.is_pal() { 8 } else { 4 });
            assert_eq!(
                field["fieldPhaseID"],
                (first.as_u64().unwrap() + number as u64 - 1) % sequence + 1
            );
        }
        let clip = norm.play(&folder, "theirs.tbc");
        clip.fields().for_each(|field| norm.assert_bars(field, "by way of cvbs-decode"));
    }
}
