use super::scope::Trace;
use super::*;

/// Each norm at four times its subcarrier, and at a rate that fits neither lines nor cycles.
fn bars() -> impl Iterator<Item = (Norm, Trace)> {
    let rates = NORMS.into_iter().flat_map(|norm| [(norm, None), (norm, Some(19.2345))]);
    rates.map(|(norm, rate)| (norm, Trace::of(norm, None, rate)))
}

/// The width of the pulse at a line number that may have a half in it, if there is one.
fn pulse_at(norm: Norm, line: f64) -> Option<f64> {
    let (broad, equalizing, width, serrated): (_, &[_], _, _) = if norm.is_pal() {
        ([1.0..3.5, 313.5..316.0], &[1.0..6.0, 311.0..318.5, 623.5..626.0], 2.35, 27.3)
    } else {
        ([4.0..7.0, 266.5..269.5], &[1.0..10.0, 263.5..272.5], 2.3, 27.1)
    };
    match line {
        _ if broad.iter().any(|lines| lines.contains(&line)) => Some(serrated),
        _ if equalizing.iter().any(|lines| lines.contains(&line)) => Some(width),
        _ => (line.fract() == 0.0).then_some(4.7),
    }
}

#[test]
fn every_pulse_of_eight_fields_has_its_time_width_and_level() {
    for (norm, trace) in bars() {
        assert_within(trace.length(), 4.0 * norm.lines as f64 * norm.line, 0.06, "the length");
        for half in 1..8 * norm.lines {
            let (time, line) =
                (half as f64 * norm.line / 2.0, 1.0 + (half % (2 * norm.lines)) as f64 / 2.0);
            let what = |part: &str| format!("{part} at {} line {line}", norm.format.name);
            let Some(width) = pulse_at(norm, line) else {
                assert!(trace.level(time..time + 2.0) > -1.0, "{}", what("a stray pulse"));
                continue;
            };
            let edges = trace.crossings(time - 1.0..time + width + 0.5, -norm.sync / 2.0);
            assert_eq!(edges.len(), 2, "{}", what("edges"));
            assert_within(edges[0], time, 0.005, &what("0H"));
            assert_within(edges[1] - edges[0], width, 0.03, &what("the width"));
            assert_within(trace.level(time + 0.4..time + 1.9), -norm.sync, 0.1, &what("the tip"));
            assert_within(trace.level(time - 1.1..time - 0.4), 0.0, 0.3, &what("the front porch"));
        }
    }
}

#[test]
fn bursts_keep_the_colour_sequence_and_leave_the_vertical_interval_alone() {
    for (norm, trace) in bars() {
        for number in 1..=4 * norm.lines {
            let (frame, line) = ((number - 1) / norm.lines, (number - 1) % norm.lines + 1);
            let blanked = match (norm.is_pal(), frame % 2) {
                (false, _) => [1..=9, 264..=272, 0..=0],
                (true, 0) => [1..=6, 310..=318, 622..=625],
                (true, _) => [1..=5, 311..=319, 623..=625],
            };
            let time = trace.line(number);
            let (size, phase) = trace.chroma(time + 5.9..time + 7.6);
            let what = format!("the burst of {} line {line} in frame {frame}", norm.format.name);
            if blanked.iter().any(|lines| lines.contains(&line)) {
                assert_within(size, 0.0, 0.1, &what);
                continue;
            }
            let angle = if norm.is_pal() { [-135.0, 135.0][number % 2] } else { 180.0 };
            assert_within(size, norm.sync / 2.0, 0.2, &what);
            assert_within(turn(angle, phase), 0.0, 0.5, &what);
        }
    }
}

#[test]
fn bars_are_within_one_ire_and_one_degree() {
    for (norm, trace) in bars() {
        let (mut worst_level, mut worst_angle) = (0.0_f64, 0.0_f64);
        let lines = (30..4 * norm.lines).step_by(norm.lines + 37).flat_map(|line| [line, line + 1]);
        for (line, number) in lines.flat_map(|line| (0..8).map(move |number| (line, number))) {
            let left = if norm.is_pal() { 132.0 } else { 122.0 } + 90.0 * number as f64;
            let time =
                trace.line(line) + (left + 20.0) / 13.5..trace.line(line) + (left + 70.0) / 13.5;
            let [red, green, blue] = bar(number).map(f64::from);
            let (y, range) = (0.299 * red + 0.587 * green + 0.114 * blue, 100.0 - norm.setup);
            let swing = if norm.is_pal() && line % 2 == 0 { -1.0 } else { 1.0 };
            let (u, v) = (0.493 * (blue - y) * range, 0.877 * (red - y) * range * swing);

            let (size, phase) = trace.chroma(time.clone());
            let errors = [trace.level(time) - norm.setup - y * range, size - u.hypot(v)];
            worst_level = worst_level.max(errors[0].abs()).max(errors[1].abs());
            if number % 7 != 0 {
                worst_angle = worst_angle.max(turn(v.atan2(u).to_degrees(), phase).abs());
            }
        }
        println!("{}: bars within {worst_level:.2} IRE and {worst_angle:.2}°", norm.format.name);
        assert!(worst_level < 1.0 && worst_angle < 1.0);
    }
}

#[test]
fn porches_edges_burst_and_half_lines_are_where_the_standards_put_them() {
    for norm in NORMS {
        let format =
            if norm.is_pal() { PAL } else { Format { name: "ntsc486", height: 486, ..NTSC } };
        let white = Clip::draw(format, 2, |_, _, _| [1.0, 0.0, 0.0]);
        let trace = Trace::of(norm, Some(&white), Some(90.0));
        // Each is a figure and its tolerance.
        let [back_porch, sync_rise, blanking_rise, burst_start, cycles] = if norm.is_pal() {
            [(10.5, 0.1), (0.2, 0.1), (0.3, 0.1), (5.6, 0.1), (10.0, 1.0)]
        } else {
            [(9.2, 0.1), (0.14, 0.02), (0.14, 0.02), (5.3, 0.1), (9.0, 1.0)]
        };
        let check = |measured, (figure, tolerance), what: &str| {
            assert_within(measured, figure, tolerance, &format!("{}'s {what}", format.name));
        };
        let crossings = |line: usize, time: std::ops::Range<f64>, level: f64| -> Vec<f64> {
            let start = trace.line(line);
            let times = trace.crossings(start + time.start..start + time.end, level);
            times.into_iter().map(|time| time - start).collect()
        };

        let rise = |time: std::ops::Range<f64>, top: f64| {
            crossings(100, time.clone(), 0.9 * top)[0] - crossings(100, time, 0.1 * top)[0]
        };
        check(rise(-0.5..0.5, -norm.sync), sync_rise, "fall of sync");
        check(-rise(4.2..5.0, -norm.sync), sync_rise, "rise of sync");
        check(rise(8.8..11.5, 100.0), blanking_rise, "rise from blanking");

        // The envelope is at half within a quarter of a cycle of the first and last peaks above that.
        let mut burst = [-0.25, 0.25].map(|it| crossings(100, 5.0..8.7, it * norm.sync)).concat();
        burst.sort_by(f64::total_cmp);
        check(burst[0], burst_start, "start of burst");
        check((burst[burst.len() - 1] - burst[0]) * norm.megahertz, cycles, "cycles of burst");

        let half = norm.line / 2.0;
        let (whole, left, right) = if norm.is_pal() {
            ([24..=310, 336..=622], 623, 23)
        } else {
            ([21..=262, 284..=525], 263, 283)
        };
        for line in 1..=norm.lines {
            let edges = crossings(line, 0.0..norm.line, 50.0);
            let (start, end) = match line {
                _ if whole.iter().any(|lines| lines.contains(&line)) => (0.0, norm.line),
                _ if line == left => (0.0, half),
                _ if line == right => (half, norm.line),
                _ => {
                    assert!(edges.is_empty(), "line {line} of {} is not blanked", format.name);
                    continue;
                }
            };
            check(edges[0] - start, back_porch, &format!("start of line {line}"));
            check(end - edges[1], (1.5, 0.1), &format!("front porch after line {line}"));
        }
    }
}

#[test]
fn chroma_is_limited_to_its_band() {
    // The most that may be lost at 1.3 MHz, and where 20 dB must be: by SMPTE 170M, and by BT.470.
    for (norm, (loss, stop)) in NORMS.into_iter().zip([(2.0, 3.6), (3.0, 4.0)]) {
        let sidebands = |drawn: f64, measured: f64| {
            let wave = |x: usize| 0.2 * (std::f64::consts::TAU * drawn * x as f64 / 13.5).sin();
            let clip = Clip::draw(norm.format, 2, |_, x, _| [0.5, wave(x) as f32, 0.0]);
            let trace = Trace::of(norm, Some(&clip), Some(27.0));
            let time = trace.line(100) + 15.0..trace.line(100) + 55.0;
            let whole = 0.2 * 0.872 * (100.0 - norm.setup) / 2.0;
            [-measured, measured].map(|side| {
                20.0 * (trace.tone(time.clone(), norm.megahertz + side).0 / whole).log10()
            })
        };
        let [lower, upper] = sidebands(1.3, 1.3);
        assert_within(lower, -1.0, 1.0, "the lower sideband at 1.3 MHz");
        assert_within(upper, -loss / 2.0, loss / 2.0, "the upper sideband at 1.3 MHz");
        // Chroma is sampled at 6.75 MHz, so what lies that high is the image of a lower tone.
        // NTSC's lower sideband would be lost in the luma, at 0 Hz.
        assert!(sidebands(6.75 - stop, stop)[usize::from(!norm.is_pal())] < -20.0);
    }
}
