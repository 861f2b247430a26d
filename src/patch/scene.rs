//! Scenes: named snapshots of a patch's knobs, under `[scenes.NAME]`.

use std::sync::Arc;

use toml_edit::{Item, Value};

use super::mapping::{Mapping, whole_number};
use super::read::is_name;
use super::setting::in_range;
use super::toml_file::{Entry, LocatedFault};
use super::{Address, Edits, Patch};
use crate::fault::{Fault, Result};

/// The longest morph, in seconds.
pub const LONGEST_MORPH: f32 = 3600.0;

const EXAMPLE: &str = "key.clip = 0.3";

#[derive(Clone)]
pub struct Scene {
    pub name: String,
    /// Seconds. At 0 it is a cut.
    pub morph: f32,
    /// The button that recalls it.
    pub midi: Option<Mapping>,
    /// From 1 to 128, as instruments show it.
    program: Option<u8>,
    pub(super) values: Arc<Vec<(Address, Literal)>>,
}

/// A value as the file has it. An `Item` also holds its comments, and is six times the size.
#[derive(Clone, PartialEq)]
pub(super) enum Literal {
    Integer(i64),
    Float(f64),
    Boolean(bool),
    Text(Box<str>),
}

impl Literal {
    fn of(item: &Item) -> Option<Self> {
        Some(match item.as_value()? {
            Value::Integer(number) => Self::Integer(*number.value()),
            Value::Float(number) => Self::Float(*number.value()),
            Value::Boolean(on) => Self::Boolean(*on.value()),
            value => Self::Text(value.as_str()?.into()),
        })
    }

    fn item(&self) -> Item {
        match self {
            Self::Integer(number) => toml_edit::value(*number),
            Self::Float(number) => toml_edit::value(*number),
            Self::Boolean(on) => toml_edit::value(*on),
            Self::Text(text) => toml_edit::value(&**text),
        }
    }
}

impl Scene {
    /// The memory that its values take.
    pub(super) fn bytes(&self) -> usize {
        let text =
            |(_, it): &(_, Literal)| if let Literal::Text(it) = it { it.len() + 16 } else { 0 };
        size_of_val(&self.values[..]) + self.values.iter().map(text).sum::<usize>()
    }
}

impl Patch {
    pub fn scene(&self, name: &str) -> Result<&Scene> {
        let name = name.trim().to_lowercase();
        self.scenes.iter().find(|scene| scene.name == name).ok_or_else(|| {
            let cause = format!("there is no scene called `{name}`");
            if self.scenes.is_empty() {
                return Fault::new(cause, "make one with `owego ctl scene NAME --store`");
            }
            Fault::unknown(cause, &name, self.scenes.iter().map(|scene| &scene.name))
        })
    }

    /// A scene that gives no program number answers to its place in the file.
    pub fn scene_for_program(&self, program: u8) -> Option<&Scene> {
        let by_place = || self.scenes.get(usize::from(program).checked_sub(1)?);
        let named = self.scenes.iter().find(|scene| scene.program == Some(program));
        named.or_else(|| by_place().filter(|scene| scene.program.is_none()))
    }

    /// What recalling a scene would change.
    pub fn recalled(&self, name: &str) -> Result<Edits> {
        let recall = |(at, value): &(Address, Literal)| {
            let setting = self.altered(*at, self.setting(*at), &value.item());
            Ok((*at, setting.map_err(|located| located.fault)?))
        };
        self.scene(name)?.values.iter().map(recall).collect()
    }

    /// Shares the values of each scene that an earlier version has too, to save memory.
    pub(super) fn share_scenes_with(&mut self, earlier: &Self) {
        for (scene, old) in Arc::make_mut(&mut self.scenes).iter_mut().zip(earlier.scenes.iter()) {
            if scene.values == old.values {
                scene.values = Arc::clone(&old.values);
            }
        }
    }

    pub(super) fn read_scenes(&mut self, scenes: &Entry) -> Result<(), LocatedFault> {
        if scenes.is_module() {
            let fault = Fault::new("the name `scenes` is built in", "give the module another name");
            return Err(scenes.blame(fault));
        }
        for entry in scenes.entries("calm.key.clip = 0.3")? {
            let scene = self.read_scene(&entry).map_err(|located| entry.blame(located))?;
            scene.values.iter().for_each(|&(at, _)| self.setting_mut(at).in_scene = true);
            Arc::make_mut(&mut self.scenes).push(scene);
        }
        Ok(())
    }

    fn read_scene(&self, header: &Entry) -> Result<Scene, LocatedFault> {
        check_name(&header.key)?;
        let name = header.key.clone();
        let mut scene =
            Scene { name, morph: 0.0, midi: None, program: None, values: Arc::default() };
        for entry in header.entries(EXAMPLE)? {
            self.read_scene_key(&mut scene, &entry).map_err(|located| entry.blame(located))?;
        }
        Arc::make_mut(&mut scene.values).shrink_to_fit();
        Ok(scene)
    }

    fn read_scene_key(&self, scene: &mut Scene, entry: &Entry) -> Result<(), LocatedFault> {
        match (entry.key.as_str(), entry.item.as_table_like()) {
            ("midi", _) => scene.midi = Some(Mapping::read_trigger(entry)?),
            (module, Some(table)) => {
                for entry in Entry::all(table)? {
                    let value = self.scene_value(&format!("{module}.{}", entry.key), entry.item);
                    Arc::make_mut(&mut scene.values)
                        .push(value.map_err(|located| entry.blame(located))?);
                }
            }
            ("morph", _) => scene.morph = in_range("morph", entry.item, 0.0, LONGEST_MORPH)?,
            ("program", _) => {
                scene.program = Some(whole_number(entry, 1..=128)?);
                if let Some(other) = self.scenes.iter().find(|it| it.program == scene.program) {
                    let cause = format!("scene `{}` has this program already", other.name);
                    return Err(Fault::new(cause, "give each scene a number of its own").into());
                }
            }
            (target, _) if target.contains('.') => {
                Arc::make_mut(&mut scene.values).push(self.scene_value(target, entry.item)?);
            }
            _ => return Err(entry.unknown("a scene", &["morph", "program", "midi", "MODULE.KEY"])),
        }
        Ok(())
    }

    fn scene_value(&self, target: &str, item: &Item) -> Result<(Address, Literal), LocatedFault> {
        let at = self.address(target)?;
        if item.is_table_like() {
            let remedy = format!("write one value, as in {EXAMPLE}");
            return Err(Fault::new("a scene cannot hold a knob's table", remedy).into());
        }
        self.altered(at, self.setting(at), item)?;
        Ok((at, Literal::of(item).expect("no control takes any other kind of value")))
    }
}

pub(super) fn check_name(name: &str) -> Result<()> {
    if is_name(name) {
        return Ok(());
    }
    let cause = format!("`{name}` cannot be the name of a scene");
    Err(Fault::new(cause, "use up to 64 letters, digits, _ and -, with no spaces or dots"))
}
