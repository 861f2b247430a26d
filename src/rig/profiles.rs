//! All the controller profiles that a studio has, and which of them a device gets.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::{Profile, Rig};
use crate::fault::Result;
use crate::patch::{Folders, TomlFile};

/// In the order that they are tried: those that the rig names, the user's own, the shipped ones.
pub struct Profiles {
    named: Vec<Profile>,
    own: BTreeMap<PathBuf, Profile>,
    built_in: Vec<Profile>,
}

/// Each file in the user's folder, with its profile if it could be read.
pub struct OwnProfiles(Vec<(PathBuf, Option<Profile>)>);

impl OwnProfiles {
    /// A bad file is only logged, since one that nobody asked for must not stop the show.
    pub fn read(folders: &Folders) -> Self {
        let read = |file: PathBuf| {
            let profile = TomlFile::load(&file).and_then(|toml| Profile::read(&toml));
            (file, profile.inspect_err(|fault| log::warn!("{fault}")).ok())
        };
        Self(folders.profile_library().own_files().map(read).collect())
    }

    /// The file from which a device would get its profile.
    pub fn file_for(&self, port_name: &str) -> Option<&Path> {
        let mut files = self.0.iter();
        let (file, _) = files.find(|(_, profile)| profile.iter().any(|it| it.fits(port_name)))?;
        Some(file)
    }
}

impl Profiles {
    pub fn new(named: Vec<Profile>) -> Self {
        let read =
            |text: &str| Profile::read(&TomlFile::parse("a built-in profile", text.to_owned())?);
        let texts = crate::patch::PROFILES.files().filter_map(|file| file.contents_utf8());
        let built_in = texts.map(|text| read(text).expect("the tests read each of them")).collect();
        Self { named, own: BTreeMap::new(), built_in }
    }

    pub fn load(rig: &Rig) -> Result<Self> {
        let library = rig.folders.profile_library();
        let named = rig.profiles.iter().map(|file| Profile::read(&library.open(file)?));
        let mut profiles = Self::new(named.collect::<Result<_>>()?);
        profiles.update(OwnProfiles::read(&rig.folders));
        Ok(profiles)
    }

    /// A file that has gone bad keeps the profile that it had, so its device plays on.
    pub fn update(&mut self, OwnProfiles(files): OwnProfiles) {
        let mut old = std::mem::take(&mut self.own);
        for (file, profile) in files {
            self.own.extend(profile.or_else(|| old.remove(&file)).map(|profile| (file, profile)));
        }
    }

    pub fn find(&self, port_name: &str) -> Option<&Profile> {
        let mut all = self.named.iter().chain(self.own.values()).chain(&self.built_in);
        all.find(|profile| profile.fits(port_name))
    }
}
