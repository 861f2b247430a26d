//! The control surface: what each event means for the patch that is playing.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;

use super::feedback::Feedback;
use super::studio_controls::StudioControls;
use super::{Event, Move, Outgoing, PortId, Seconds};
use crate::control::Command;
use crate::modules::kit::ControlKind;
use crate::patch::{Address, Button, Mapping, Message, MidiLine, Patch, Source};
use crate::rig::{OwnProfiles, Physical, Profile, Profiles, SetList};

/// One step of a 7-bit control, and one click of an encoder.
const STEP: f32 = 1.0 / 127.0;

/// A slow hand's step is spread over the time that it took to come, within these limits.
const QUICKEST_GLIDE: Seconds = 0.035;
const SLOWEST_GLIDE: Seconds = 0.15;

pub struct Surface {
    profiles: Profiles,
    pub set_list: SetList,
    devices: BTreeMap<u64, Device>,
    mapped: Vec<(Address, Mapping)>,
    /// The `midi.*` cables that the patch has.
    voltages: HashSet<MidiLine>,
    /// Until a scene or another patch comes, a control's first move counts wherever it is.
    pub wary: bool,
    pub studio: StudioControls,
}

#[derive(Default)]
struct Device {
    name: String,
    profile: Profile,
    /// The last move of each control, and when it came.
    last: HashMap<(u8, Message), (Move, Seconds)>,
    /// The channel on which it last sent.
    channel: u8,
    feedback: Feedback,
}

/// A move, with all that is known of the control that made it.
struct Gesture {
    moved: Move,
    /// Its last move, and how long ago that was.
    before: Option<(Move, Seconds)>,
    physical: Option<Physical>,
    /// Whether it stays where the hand left it while the knob goes elsewhere.
    can_stray: bool,
}

impl Surface {
    pub fn new(profiles: Profiles, set_list: SetList, patch: &Patch) -> Self {
        let mut surface = Self {
            profiles,
            set_list,
            devices: BTreeMap::new(),
            mapped: Vec::new(),
            voltages: HashSet::new(),
            wary: false,
            studio: StudioControls::default(),
        };
        surface.follow(patch);
        surface
    }

    /// Takes new ones, for the devices that are plugged in too.
    pub fn set_profiles(&mut self, profiles: Profiles) {
        self.profiles = profiles;
        self.assign_profiles();
    }

    pub fn update_profiles(&mut self, own: OwnProfiles) {
        self.profiles.update(own);
        self.assign_profiles();
    }

    fn assign_profiles(&mut self) {
        for device in self.devices.values_mut() {
            device.profile = self.profiles.find(&device.name).cloned().unwrap_or_default();
        }
    }

    pub fn has_profile_for(&self, port_name: &str) -> bool {
        self.profiles.find(port_name).is_some()
    }

    /// Call it with each newly compiled patch.
    pub fn follow(&mut self, patch: &Patch) {
        self.mapped = patch.settings().filter_map(|(at, it)| Some((at, it.midi?))).collect();
        self.voltages = patch.midi_lines().collect();
    }

    pub fn plug(&mut self, port: PortId, name: String) {
        let profile = self.profiles.find(&name).cloned().unwrap_or_default();
        self.devices.insert(port.0, Device { name, profile, ..Device::default() });
    }

    pub fn unplug(&mut self, port: PortId) {
        self.devices.remove(&port.0);
    }

    pub fn names(&self) -> Vec<String> {
        self.devices.values().map(|it| it.name.clone()).filter(|name| !name.is_empty()).collect()
    }

    /// Whether this is only the studio's own feedback, come back.
    pub fn is_echo(&self, port: PortId, time: Seconds, event: Event) -> bool {
        let Event::Move(moved) = event else { return false };
        self.devices.get(&port.0).is_some_and(|device| device.feedback.is_echo(moved, time))
    }

    /// The mapping that a patch would need for a control: by name if it has one.
    pub fn mapping_for(&self, port: PortId, moved: Move) -> Mapping {
        let device = self.devices.get(&port.0);
        let physical = device.and_then(|it| it.profile.sender(moved.channel, moved.message));
        let mut mapping =
            Mapping::new(physical.map_or(Source::Message(moved.message), |it| it.name));
        mapping.channel = physical.is_none().then_some(moved.channel);
        mapping
    }

    pub fn hear(
        &mut self,
        port: PortId,
        time: Seconds,
        event: Event,
        patch: &Patch,
    ) -> Vec<Command> {
        let recall = |name: &String| Command::Scene { name: name.clone(), morph: None };
        let cue = |number: u8| vec![Command::Cue { number: usize::from(number) + 1, fade: None }];
        let has_set_list = !self.set_list.patches.is_empty();
        let moved = match event {
            Event::Move(moved) => moved,
            Event::Song(number) if has_set_list => return cue(number),
            Event::Program { channel, number } if self.set_list.channel == Some(channel) => {
                return cue(number);
            }
            Event::Program { number, .. } => {
                return Vec::from_iter(
                    patch.scene_for_program(number + 1).map(|it| recall(&it.name)),
                );
            }
            _ => return Vec::new(),
        };
        let gesture = self.devices.entry(port.0).or_default().gesture(port, time, moved);
        let mut commands = Vec::new();
        let targets = self.targets(patch, &self.devices[&port.0].profile, moved);
        for &(at, mapping) in &targets {
            let turn = gesture.turn(patch, at, &mapping, self.wary);
            let turn = turn.filter(|&(to, _)| to != patch.setting(at).value);
            commands.extend(turn.map(|(to, glide)| Command::Turn {
                target: patch.target(at),
                to,
                glide,
            }));
        }
        let triggers = |mapping: &Mapping| gesture.is_press() && gesture.works(mapping);
        let scenes = patch.scenes.iter().filter(|scene| scene.midi.as_ref().is_some_and(triggers));
        commands.extend(scenes.map(|scene| recall(&scene.name)));
        let SetList { next, previous, .. } = &self.set_list;
        commands.extend((has_set_list && triggers(next)).then_some(Command::Next { fade: None }));
        commands.extend(
            (has_set_list && triggers(previous)).then_some(Command::Previous { fade: None }),
        );

        // A patch that has a use of its own for a control comes first.
        if targets.is_empty() && !has_scene_on(patch, |mapping| gesture.works(mapping)) {
            let pressed = self.studio.buttons().filter(|(mapping, _)| triggers(mapping));
            commands.extend(pressed.map(|(_, command)| command));
            if gesture.works(&self.studio.perform.tempo) {
                let encoder = gesture.physical.and_then(|physical| physical.encoder);
                commands.push(self.studio.tempo_for(moved, encoder));
            }
        }
        commands
    }

    /// The knobs and switches that a control moves. It has a main control only if neither the patch
    /// nor the rig has given it another job, so that it never does two things at once.
    fn targets(&self, patch: &Patch, profile: &Profile, moved: Move) -> Vec<(Address, Mapping)> {
        let physical = profile.sender(moved.channel, moved.message);
        let works = |mapping: &Mapping| fits(mapping, moved, physical);
        let mut targets = Vec::from_iter(self.mapped.iter().copied().filter(|(_, it)| works(it)));
        if targets.is_empty() && !self.has_other_job(patch, moved, physical) {
            let is_named = profile.covers(moved.channel, moved.message);
            let main = patch.main_controls.iter().filter_map(|main| {
                Some((main.at, if is_named { main.mapping } else { main.fallback? }))
            });
            targets.extend(main.filter(|(_, mapping)| works(mapping)));
        }
        targets
    }

    /// Whether the patch or the rig names a control that makes this move, alone or as a part.
    fn has_other_job(&self, patch: &Patch, moved: Move, physical: Option<&Physical>) -> bool {
        let SetList { patches, next, previous, .. } = &self.set_list;
        let stepping = [*next, *previous].into_iter().filter(|_| !patches.is_empty());
        let scenes = patch.scenes.iter().filter_map(|scene| scene.midi);
        let knobs = self.mapped.iter().map(|&(_, mapping)| mapping);
        // A second name gives way to a main control.
        let second_name = physical.and_then(|physical| physical.second_name);
        let studio = self.studio.mappings().filter(|it| Some(it.source) != second_name);
        let is_mapped = knobs.chain(scenes).chain(stepping).chain(studio).any(|mapping| {
            let message = match mapping.source {
                Source::Message(other) if other.overlaps(moved.message) => other,
                _ => moved.message,
            };
            fits(&mapping, Move { message, ..moved }, physical)
        });
        let is_voltage = |line: &MidiLine| match *line {
            MidiLine::Cc(controller) => Message::Cc(controller).overlaps(moved.message),
            line => line == MidiLine::Bend && moved.message == Message::Bend,
        };
        is_mapped || self.voltages.iter().any(is_voltage)
    }

    /// What must be sent for every light and motor to agree with the patch.
    pub fn feedback(&mut self, time: Seconds, patch: &Patch, scene: Option<&str>) -> Vec<Outgoing> {
        let scene = patch.scenes.iter().find(|it| Some(&*it.name) == scene).and_then(|it| it.midi);
        let mut wanted = Vec::new();
        for (&port, device) in &self.devices {
            for control in device.profile.controls.iter().filter(|control| control.feedback) {
                let channels = device.feedback_channels(control);
                let own = if channels.contains(&device.channel) {
                    device.channel
                } else {
                    channels.start
                };
                let moved = Move { channel: own, message: control.message, value: 0 };
                let Some(value) = self.value_to_show(patch, device, control, moved, scene) else {
                    continue;
                };
                wanted.extend(channels.map(|channel| (port, Move { channel, value, ..moved })));
            }
        }
        let mut outgoing = Vec::new();
        for (port, moved) in wanted {
            let messages = self.devices.entry(port).or_default().feedback.show(moved, time);
            outgoing.extend(messages.into_iter().map(|bytes| (PortId(port), bytes)));
        }
        outgoing
    }

    /// For a control that makes moves like `moved`. `scene` is the button of the scene that is on.
    fn value_to_show(
        &self,
        patch: &Patch,
        device: &Device,
        control: &Physical,
        moved: Move,
        scene: Option<Mapping>,
    ) -> Option<u16> {
        let light = |on: bool| if on { device.profile.lit.into() } else { 0 };
        let Some(&(at, mapping)) = self.targets(patch, &device.profile, moved).first() else {
            let works = |mapping: &Mapping| fits(mapping, moved, Some(control));
            let is_on = match has_scene_on(patch, works) {
                true => scene.as_ref().is_some_and(works),
                false => self.studio.lit().any(|mapping| works(&mapping)),
            };
            return control.is_button().then(|| light(is_on));
        };
        let (knob, setting) = (patch.control(at), patch.setting(at));
        let travel = mapping.travel(knob, setting);
        if control.is_button() {
            return Some(light(travel > 0.0));
        }
        // One that is there already may be under a hand, which a motor must not fight.
        let gives = |shown: Move| mapping.value_at(knob, setting, shown.travel());
        let is_there = device.feedback.shown(moved).map(gives) == Some(setting.value);
        (!is_there).then(|| (travel * f32::from(moved.message.steps())).round() as u16)
    }
}

impl Device {
    /// A motor is never sent more than one, since only one of them tells where the hand has put it.
    fn feedback_channels(&self, control: &Physical) -> Range<u8> {
        match control.channel.or(self.profile.channel) {
            Some(channel) => channel..channel + 1,
            None if control.is_button() => 0..16,
            None => self.channel..self.channel + 1,
        }
    }

    fn gesture(&mut self, port: PortId, time: Seconds, moved: Move) -> Gesture {
        let physical = self.profile.sender(moved.channel, moved.message).copied();
        // Another template has been selected, which missed all that was sent while it was not.
        if std::mem::replace(&mut self.channel, moved.channel) != moved.channel
            && self.profile.channel.is_none()
        {
            self.feedback.forget(moved.channel);
        }
        let has_motor =
            physical.is_some_and(|it| it.feedback && !it.is_button() && it.encoder.is_none());
        if has_motor {
            self.feedback.moved_by_hand(moved);
        }
        let before = self.last.insert((moved.channel, moved.message), (moved, time));
        let springs_back = matches!(moved.message, Message::Aftertouch | Message::KeyPressure(_));
        Gesture {
            moved,
            before: before.map(|(moved, then)| (moved, time - then)),
            physical,
            can_stray: !(port == PortId::VIRTUAL || has_motor || springs_back),
        }
    }
}

fn fits(mapping: &Mapping, moved: Move, physical: Option<&Physical>) -> bool {
    let is_named = physical.is_some_and(|physical| physical.is_called(mapping.source));
    (is_named || mapping.source == Source::Message(moved.message))
        && mapping.channel.is_none_or(|channel| channel == moved.channel)
}

fn has_scene_on(patch: &Patch, works: impl Fn(&Mapping) -> bool) -> bool {
    patch.scenes.iter().any(|scene| scene.midi.as_ref().is_some_and(&works))
}

fn is_down(moved: Move) -> bool {
    if let Message::Note(_) = moved.message { moved.value > 0 } else { moved.travel() > 0.5 }
}

impl Gesture {
    fn works(&self, mapping: &Mapping) -> bool {
        fits(mapping, self.moved, self.physical.as_ref())
    }

    /// Some buttons say nothing as they are let go, and just send the same again.
    fn is_press(&self) -> bool {
        let is_note = matches!(self.moved.message, Message::Note(_));
        let is_anew = |(before, _)| !is_down(before) || before == self.moved;
        is_down(self.moved) && (is_note || self.before.is_none_or(is_anew))
    }

    /// The knob's new value, and the seconds in which to get there.
    fn turn(
        &self,
        patch: &Patch,
        at: Address,
        mapping: &Mapping,
        wary: bool,
    ) -> Option<(f32, f32)> {
        let (control, setting) = (patch.control(at), patch.setting(at));
        let value_at = |travel| mapping.value_at(control, setting, travel);
        let present = mapping.travel(control, setting);
        let stops = match control.kind {
            ControlKind::Switch { positions, .. } => Some(positions.len() as f32),
            _ => None,
        };
        let is_button = matches!(self.moved.message, Message::Note(_))
            || self.physical.is_some_and(|physical| physical.is_button());
        let button = mapping.button.or(is_button.then_some(Button::Momentary));
        let encoder = mapping.encoder.or(self.physical.and_then(|physical| physical.encoder));

        let (value, glide) =
            match (encoder.map(|it| f32::from(it.clicks(self.moved.value))), button) {
                (Some(0.0), _) => return None,
                (Some(clicks), _) => match stops {
                    Some(stops) => (
                        (setting.value + clicks.signum() * mapping.sense()).clamp(0.0, stops - 1.0),
                        0.0,
                    ),
                    None => (value_at(present + clicks * STEP), self.glide(clicks * STEP)),
                },
                (_, Some(Button::Momentary)) => (value_at(is_down(self.moved).into()), 0.0),
                (_, Some(Button::Toggle)) if !self.is_press() => return None,
                (_, Some(Button::Toggle)) => match stops {
                    Some(stops) => ((setting.value + mapping.sense()).rem_euclid(stops), 0.0),
                    None => (value_at((present < 0.5).into()), 0.0),
                },
                (None, None) => {
                    let travel = self.moved.travel();
                    let from = self.before.map(|(before, _)| before.travel());
                    // A fast hand leaps over the knob's place, so passing it counts as reaching it.
                    let (low, high) =
                        (travel.min(from.unwrap_or(travel)), travel.max(from.unwrap_or(travel)));
                    let has_reached = (low - STEP..=high + STEP).contains(&present)
                        || from.map_or(!wary, |from| value_at(from) == setting.value);
                    if !has_reached && mapping.takeover && self.can_stray && stops.is_none() {
                        return None;
                    }
                    (value_at(travel), self.glide(high - low))
                }
            };
        Some((value, mapping.glide.unwrap_or(glide)))
    }

    fn glide(&self, distance: f32) -> f32 {
        match self.before {
            None => 0.0,
            Some(_) if distance.abs() > 4.0 * STEP => QUICKEST_GLIDE as f32,
            Some((_, since)) => since.clamp(QUICKEST_GLIDE, SLOWEST_GLIDE) as f32,
        }
    }
}
