use super::decoder::Decoder;
use super::*;
use crate::control::Command;
use crate::patch::{Message, MidiLine, Patch, TomlFile};
use crate::rig::{Profile, Profiles, SetList};
use crate::signal::{Beat, Raster, Standard, Track};

mod main_controls;
mod performing;

const PORT: PortId = PortId(1);

/// A surface with one device, and a patch that obeys it. Its `k.clip` runs from 0 to 1.
struct Harness {
    patch: Patch,
    surface: Surface,
    decoder: Decoder,
    port: PortId,
    time: Seconds,
}

impl Harness {
    fn new(keyer: &str) -> Self {
        Self::with("plain", keyer)
    }

    fn with(device: &str, keyer: &str) -> Self {
        Self::playing(device, &format!("[k]\ntype = 'keyer'\n{keyer}"))
    }

    fn playing(device: &str, patch: &str) -> Self {
        let motors = "port = 'motors'\n[controls]\nfader1 = { control = 'bend', channel = 2, feedback = true }\n\
                      knob1 = { control = 'cc 16', encoder = 'sign_bit' }";
        let own = Profile::read(&TomlFile::parse("", motors.to_owned()).unwrap()).unwrap();
        let patch = Patch::parse("", patch).unwrap();
        let set_list =
            SetList { patches: vec!["a".into()], channel: Some(15), ..SetList::default() };
        let mut surface = Surface::new(Profiles::new(vec![own]), set_list, &patch);
        surface.plug(PORT, device.to_owned());
        Self { patch, surface, decoder: Decoder::default(), port: PORT, time: 0.0 }
    }

    fn commands(&mut self, bytes: &[u8]) -> Vec<Command> {
        let (mut events, mut commands) = (Vec::new(), Vec::new());
        self.decoder.feed(bytes, |event| events.push(event));
        self.time += 0.01;
        for event in events
            .into_iter()
            .filter(|&it| !self.surface.is_echo(self.port, self.time, it))
            .collect::<Vec<_>>()
        {
            for command in self.surface.hear(self.port, self.time, event, &self.patch) {
                if let Command::Turn { target, to, .. } = &command {
                    self.turn(target, *to);
                }
                commands.push(command);
            }
        }
        commands
    }

    fn turn(&mut self, target: &str, to: f32) {
        self.patch.commit(self.patch.turned(target, to).unwrap());
    }

    fn value(&self, target: &str) -> f32 {
        self.patch.setting(self.patch.address(target).unwrap()).value
    }

    #[track_caller]
    fn expect(&mut self, bytes: &[u8], clip: f32) {
        self.commands(bytes);
        assert!((self.value("k.clip") - clip).abs() < 1e-6, "{} for {clip}", self.value("k.clip"));
    }

    fn feedback(&mut self) -> Vec<Vec<u8>> {
        self.surface.feedback(self.time, &self.patch, None).into_iter().map(|it| it.1).collect()
    }
}

#[test]
fn the_record_button_toggles_and_is_lit_unless_the_patch_has_taken_it() {
    for (keyer, is_free) in [("", true), ("reverse = { midi = 'record' }", false)] {
        let mut harness = Harness::with("nanoKONTROL2", keyer);
        let commands = harness.commands(&[0xb0, 45, 127, 45, 0]);
        assert_eq!(commands == [Command::Record { on: None, format: None }], is_free);
        harness.surface.studio.state.is_recording = true;
        assert_eq!(harness.feedback().contains(&vec![0xb0, 45, 127]), is_free);
    }
}

fn mapped(mapping: &str) -> Harness {
    Harness::new(&format!("clip = {{ knob = 0.5, midi = {mapping} }}"))
}

#[test]
fn every_kind_of_message_moves_a_knob() {
    for (source, bytes, clip) in [
        ("cc 74", &[0xb5, 74, 100][..], 100.0 / 127.0),
        ("cc 1+33", &[0xb0, 1, 32, 33, 5], 4101.0 / 16383.0),
        ("cc 1+33", &[0xb0, 1, 127], 1.0),
        ("nrpn 300", &[0xb0, 99, 2, 98, 44, 6, 96, 38, 1], 12289.0 / 16383.0),
        ("nrpn 300", &[0xb0, 99, 2, 98, 44, 101, 0, 100, 0, 6, 96], 0.5),
        ("nrpn 301", &[0xb0, 99, 2, 98, 44, 6, 96], 0.5),
        ("bend", &[0xe0, 0, 0, 0, 64], 0.5),
        ("bend", &[0xe0, 127, 0xf8, 127], 1.0),
        ("aftertouch", &[0xd0, 10], 10.0 / 127.0),
        ("aftertouch 60", &[0xa0, 60, 20, 61, 90], 20.0 / 127.0),
        ("note 60", &[0x90, 60, 1], 1.0),
        ("note 60", &[0x90, 60, 1, 0x80, 60, 64], 0.0),
    ] {
        mapped(&format!("'{source}'")).expect(bytes, clip);
    }
}

#[test]
fn a_mapping_has_a_channel_a_range_a_curve_and_a_direction() {
    let mut harness =
        mapped("{ control = 'cc 1', channel = 3, range = [0.2, 0.6], curve = 2, invert = true }");
    harness.expect(&[0xb0, 1, 0], 0.5);
    harness.expect(&[0xb2, 1, 0], 0.6);
    harness.expect(&[0xb2, 1, 100], 0.2 + 0.4 * (27.0_f32 / 127.0).powi(2));
    harness.expect(&[0xb2, 1, 127], 0.2);
}

#[test]
fn a_toggle_flips_on_each_press_and_steps_a_selector_round() {
    let mut harness = Harness::new(
        "[b]\ntype = 'bars'\npattern = { midi = { control = 'note 1', button = 'toggle' } }\n\
                              [j]\ntype = 'keyer'\nclip = { knob = 0, midi = { control = 'cc 9', button = 'toggle' } }",
    );
    let mut seen = Vec::new();
    for _ in 0..40 {
        harness.commands(&[0x90, 1, 9, 1, 0, 0xb0, 9, 127, 9, 0]);
        seen.push((harness.value("b.pattern"), harness.value("j.clip")));
    }
    assert_eq!(seen[..3], [(1.0, 1.0), (2.0, 0.0), (3.0, 1.0)]);
    assert!(seen.iter().any(|&(pattern, _)| pattern == 0.0));
}

#[test]
fn an_endless_encoder_moves_by_its_clicks_in_all_three_encodings() {
    for (encoding, up_3, down_2) in
        [("twos_complement", 3, 126), ("sign_bit", 3, 66), ("offset", 67, 62)]
    {
        let mut harness = mapped(&format!("{{ control = 'cc 16', encoder = '{encoding}' }}"));
        harness.expect(&[0xb0, 16, up_3], 0.5 + 3.0 / 127.0);
        harness.expect(&[0xb0, 16, down_2, 16, down_2], 0.5 - 1.0 / 127.0);
        harness.expect(&[0xb0, 16, up_3].repeat(50), 1.0);
        harness.expect(&[0xb0, 16, down_2], 125.0 / 127.0);
    }
    Harness::with("motors", "clip = { knob = 0.5, midi = 'knob1' }")
        .expect(&[0xb0, 16, 65], 0.5 - 1.0 / 127.0);
}

#[test]
fn a_fast_turn_picks_the_knob_up_as_it_leaps_past() {
    let mut harness = mapped("'cc 74'");
    harness.expect(&[0xb0, 74, 0], 0.0);
    harness.turn("k.clip", 0.6);
    harness.expect(&[0xb0, 74, 20], 0.6);
    harness.expect(&[0xb0, 74, 60], 0.6);
    harness.expect(&[0xb0, 74, 110], 110.0 / 127.0);
    harness.expect(&[0xb0, 74, 100], 100.0 / 127.0);
}

#[test]
fn after_a_scene_even_a_first_move_waits_unless_it_is_a_sequencers_or_told_not_to() {
    for (mapping, port, clip) in [
        ("'cc 74'", PORT, 0.5),
        ("'cc 74'", PortId::VIRTUAL, 1.0),
        ("{ control = 'cc 74', takeover = false }", PORT, 1.0),
    ] {
        let mut harness = Harness { port, ..mapped(mapping) };
        harness.surface.wary = true;
        harness.expect(&[0xb0, 74, 127], clip);
    }
}

#[test]
fn a_first_move_cuts_a_slow_step_is_spread_and_a_leap_is_quick() {
    let mut harness = mapped("'cc 74'");
    for (pause, value, seconds) in
        [(0.0, 10, 0.0), (0.09, 11, 0.1), (5.0, 12, 0.15), (5.0, 90, 0.035)]
    {
        harness.time += pause;
        let [Command::Turn { glide, .. }] = harness.commands(&[0xb0, 74, value])[..] else {
            panic!()
        };
        assert!((glide - seconds).abs() < 1e-6, "{glide} for {seconds}");
    }
}

#[test]
fn one_patch_works_on_each_shipped_profile() {
    for (device, knob1, fader8, next) in [
        ("nanoKONTROL2:nanoKONTROL2 nanoKONTROL2 _ CTR 20:0", 16, 7, [0xb0, 59, 127]),
        ("Launch Control XL:Launch Control XL Launch Contro 24:0", 13, 84, [0xb8, 107, 127]),
        ("MIDI Mix:MIDI Mix MIDI 1 28:0", 16, 61, [0x90, 26, 127]),
    ] {
        Harness::with(device, "clip = { midi = 'knob1' }").expect(&[0xb0, knob1, 127], 1.0);
        let mut harness = Harness::with(device, "clip = { midi = 'Fader 8' }");
        harness.expect(&[0xb0, fader8, 0], 0.0);
        assert_eq!(harness.commands(&next), [Command::Next { fade: None }]);
    }
}

#[test]
fn program_changes_and_buttons_recall_scenes_and_cue_patches() {
    let mut harness = Harness::new("[scenes.a]\n[scenes.b]\nprogram = 9\nmidi = 'note 5'");
    let recall = |name: &str| vec![Command::Scene { name: name.into(), morph: None }];
    assert_eq!(harness.commands(&[0xc0, 0]), recall("a"));
    assert_eq!(harness.commands(&[0xc0, 1]), []);
    assert_eq!(harness.commands(&[0xc3, 8]), recall("b"));
    assert_eq!(harness.commands(&[0x90, 5, 1, 5, 0]), recall("b"));
    assert_eq!(
        harness.commands(&[0xcf, 2, 0xf3, 0]),
        [3, 1].map(|number| Command::Cue { number, fade: None })
    );
}

#[test]
fn a_light_follows_its_switch_and_its_echo_does_not_flip_it_back() {
    let toggle = "clip = { knob = 0, midi = { control = 'button1', button = 'toggle' } }";
    let mut harness = Harness::with("Launch Control XL", toggle);
    harness.commands(&[0xb8, 13, 0]);
    assert_eq!(harness.feedback().iter().filter(|bytes| bytes[2] == 0).count(), 18 * 16);
    let on_every_channel = |value| Vec::from_iter((0x90..=0x9f).map(|it| vec![it, 41, value]));
    harness.expect(&[0x98, 41, 127], 1.0);
    assert_eq!(harness.feedback(), on_every_channel(60));
    harness.expect(&[0x98, 41, 60], 1.0);
    assert!(harness.feedback().is_empty());
    harness.time += 0.3;
    harness.expect(&[0x98, 41, 0, 41, 127], 0.0);
    assert_eq!(harness.feedback(), on_every_channel(0));
}

#[test]
fn a_template_that_has_just_been_selected_is_sent_all_its_lights_again() {
    let mut harness =
        Harness::with("Launch Control XL", "reverse = { knob = true, midi = 'button2' }");
    harness.commands(&[0xb8, 13, 0]);
    harness.feedback();
    harness.commands(&[0xb2, 13, 0]);
    let lights = harness.feedback();
    assert!(lights.len() == 18 && lights.iter().all(|bytes| bytes[0] == 0x92), "{lights:?}");
    assert!(lights.contains(&vec![0x92, 42, 60]));
    harness.commands(&[0xb2, 13, 1]);
    assert!(harness.feedback().is_empty());
}

#[test]
fn a_motor_follows_the_knob_but_never_the_hand_that_is_on_it() {
    let mut harness = Harness::with("motors", "clip = { knob = 0.3, midi = 'fader1' }");
    // 0.3 of 16,383 is 4,915, or 38 × 128 + 51.
    assert_eq!(harness.feedback(), [[0xe1, 51, 38]]);
    harness.expect(&[0xe1, 51, 38], 0.3);
    assert!(harness.feedback().is_empty());
    harness.surface.wary = true;
    harness.expect(&[0xe1, 0, 16], 0.125);
    assert!(harness.feedback().is_empty());
    harness.turn("k.clip", 1.0);
    assert_eq!(harness.feedback(), [[0xe1, 127, 127]]);
}

#[test]
fn learning_sees_through_the_parts_of_a_fine_control() {
    for (bytes, message) in [
        (&[0xb0, 7, 1, 7, 2][..], Message::Cc(7)),
        (&[0xb0, 39, 127], Message::Cc(39)),
        (&[0xb0, 7, 1, 39, 2], Message::CcPair(7)),
        (&[0xb0, 99, 1, 98, 2, 6, 3, 38, 4], Message::Nrpn(130)),
        (&[0x80, 1, 0, 0x90, 2, 9, 0xd0, 5], Message::Note(2)),
    ] {
        let mut learner = Learner::default();
        Decoder::default().feed(bytes, |event| {
            let Event::Move(moved) = event else { panic!() };
            learner.hear(PORT, 1.0, moved);
        });
        assert!(learner.verdict(1.01).is_none());
        assert_eq!(learner.verdict(1.2).unwrap().1.message, message);
    }
}

#[test]
fn any_bytes_leave_the_knob_in_range_and_the_next_good_message_counts() {
    fn holds_no_heap(_: impl Copy) {}
    let mut random = fastrand::Rng::with_seed(1);
    let mut harness = Harness::with(
        "nanoKONTROL2",
        "clip = { midi = { control = 'cc 74', takeover = false } }\n\
                               softness = { midi = { control = 'knob1', encoder = 'offset', curve = 0.1 } }",
    );
    let mut bench = Bench::new();
    for _ in 0..3000 {
        let likely = [0xb0, 0x90, 0xe0, 0xf0, 0xf2, 0xf8, 0xfa, 16, 74, 99, 98, 6, 38];
        let byte =
            |_| if random.bool() { random.u8(..) } else { likely[random.usize(..likely.len())] };
        let garbage: Vec<u8> = (0..60).map(byte).collect();
        harness.commands(&garbage);
        assert!((0.0..=1.0).contains(&harness.value("k.softness")));
        let value = random.u8(..128);
        harness.expect(&[0xb0, 74, value], f32::from(value) / 127.0);

        bench.send(&garbage);
        bench.begin_field();
        assert!(bench.beat.position.is_finite() && (0.0..1000.0).contains(&bench.beat.per_second));
    }
    holds_no_heap(harness.decoder);
}

/// The voltages, on a simulated clock at 50 fields a second.
struct Bench {
    converter: Converter,
    voltages: Voltages,
    raster: Raster,
    time: Seconds,
    beat: Beat,
}

impl Bench {
    fn new() -> Self {
        let ((converter, voltages), standard) =
            (Converter::new(), Standard::named("576p").unwrap());
        Self { converter, voltages, raster: Raster::new(standard, 0), time: 0.0, beat: Beat::START }
    }

    fn send(&mut self, bytes: &[u8]) {
        self.send_at(self.time, bytes);
    }

    fn send_at(&mut self, time: Seconds, bytes: &[u8]) {
        Decoder::default().feed(bytes, |event| self.converter.hear(PORT, time, event));
    }

    fn begin_field(&mut self) {
        self.time += 0.02;
        let free = self.beat.after(0.02);
        self.beat = self.voltages.begin_field(&self.raster, self.time + 0.02, free).unwrap_or(free);
    }

    fn volts(&self, line: MidiLine) -> Vec<f32> {
        let track = Track::new(self.raster.standard);
        self.voltages.fill(line, &track, &self.raster);
        (0..self.raster.ticks()).map(|tick| (track.volts(tick) * 1e4).round() / 1e4).collect()
    }

    /// In the picture of the next field.
    fn next<const N: usize>(&mut self, lines: [MidiLine; N]) -> [f32; N] {
        self.begin_field();
        lines.map(|line| self.volts(line)[self.raster.picture_top * 4])
    }
}

#[test]
fn keys_give_a_gate_a_volt_to_the_octave_and_velocity_and_the_last_one_wins() {
    let (mut bench, lines) = (Bench::new(), [MidiLine::Gate, MidiLine::Pitch, MidiLine::Velocity]);
    assert_eq!(bench.next(lines), [0.0; 3]);
    bench.send(&[0x90, 48, 127]);
    assert_eq!(bench.next(lines), [5.0, -1.0, 5.0]);
    bench.send(&[0x90, 90, 64]);
    assert_eq!(bench.next(lines), [5.0, 2.5, 2.5197]);
    bench.send(&[0x80, 90, 0]);
    assert_eq!(bench.next(lines), [5.0, -1.0, 5.0]);
    bench.converter.release(PORT, bench.time);
    assert_eq!(bench.next(lines), [0.0, -1.0, 5.0]);
}

#[test]
fn a_note_shorter_than_a_field_keeps_its_length_and_a_flood_keeps_its_end() {
    let mut bench = Bench::new();
    bench.send_at(0.011, &[0x90, 60, 1]);
    bench.send_at(0.016, &[0x90, 60, 0]);
    bench.begin_field();
    // A quarter of a field of 2,500 ticks.
    let high = bench.volts(MidiLine::Gate).iter().filter(|&&volts| volts == 5.0).count();
    assert!(high.abs_diff(625) <= 3, "{high}");

    bench.send(&[[0x90, 60, 1, 60, 0].repeat(5000), vec![72, 1]].concat());
    bench.begin_field();
    assert_eq!(bench.next([MidiLine::Gate, MidiLine::Pitch]), [5.0, 1.0]);
}

#[test]
fn a_controller_starts_to_move_in_the_next_field_and_ends_exactly() {
    let (mut bench, lines) = (Bench::new(), [MidiLine::Cc(74), MidiLine::Bend]);
    bench.send(&[0xb0, 74, 127, 0xe0, 0, 0]);
    let seen = [(); 4].map(|()| bench.next(lines));
    assert_eq!(seen, [[1.6667, -1.6667], [3.3333, -3.3333], [5.0, -5.0], [5.0, -5.0]]);
}

#[test]
fn the_beat_follows_a_jittery_clock_runs_on_without_it_and_stops_when_told() {
    let (mut bench, mut random) = (Bench::new(), fastrand::Rng::with_seed(2));
    // 100 to the minute, from 5 ms on. The cable is pulled after 12 seconds.
    let (mut pulse, mut gates, mut was) = (0, [0; 2], [0.0; 2]);
    bench.send(&[0xfa]);
    for _ in 0..740 {
        while pulse < 480 && 0.005 + f64::from(pulse) * 0.025 < bench.time + 0.02 {
            bench.send_at(0.005 + f64::from(pulse) * 0.025 + random.f64() * 0.002 - 0.001, &[0xf8]);
            pulse += 1;
        }
        bench.begin_field();
        let error = bench.beat.position - (bench.time - 0.005) / 0.6;
        let tolerance = if (1.0..12.0).contains(&bench.time) { 0.003 } else { 0.03 };
        assert!(error.abs() < tolerance, "{error} beats out at {}", bench.time);
        for (index, line) in [MidiLine::Beat, MidiLine::Clock].into_iter().enumerate() {
            for volts in bench.volts(line) {
                gates[index] += i32::from(std::mem::replace(&mut was[index], volts) < volts);
            }
        }
    }
    // 14.8 seconds are 24.7 beats.
    assert!(gates[0] == 25 && gates[1].abs_diff(593) <= 1, "{gates:?}");

    bench.send(&[0xfc, 0xf2, 16, 0, 0xf8]);
    assert_eq!(bench.next([MidiLine::Beat]), [0.0]);
    assert_eq!(bench.beat, Beat { position: 4.0, per_second: 0.0 });
}
