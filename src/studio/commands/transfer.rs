//! Pictures between files and the stores of modules.
//!
//! The loader makes an image, the field thread exchanges it between two fields, and the loader
//! finishes with it. So the field thread meets neither a file nor the allocator.

use std::path::PathBuf;

use crate::devices::{encode_png, read_png};
use crate::engine::Engine;
use crate::fault::{Fault, Result};
use crate::modules::kit::{Direction, StoreImage};
use crate::patch::{ModuleId, Patch, Unit, save};
use crate::signal::Standard;

pub struct TransferRequest {
    /// `MODULE.STORE`.
    pub target: String,
    pub direction: Direction,
    pub file: PathBuf,
    /// Whether an export may replace the file.
    pub force: bool,
}

pub struct Transfer {
    /// By identity, since the patch may be edited meanwhile.
    module: ModuleId,
    name: String,
    standard: &'static Standard,
    image: StoreImage,
    file: PathBuf,
    is_made: bool,
}

impl Transfer {
    pub fn prepare(
        request: TransferRequest,
        patch: &Patch,
        standard: &'static Standard,
    ) -> Result<Self> {
        let TransferRequest { target, direction, file, force } = request;
        let (unit, store) = find_store(patch, &target)?;
        let (name, found) = (file.display(), file.metadata().ok());
        // A pipe would hold up every later job.
        if found.as_ref().is_some_and(|found| !found.is_file()) {
            return Err(Fault::new(format!("{name} is no ordinary file"), "name a PNG file"));
        }
        let mut image = StoreImage::black(store, direction, standard);
        match (direction, found) {
            (Direction::Import, _) => {
                let ((width, height), rgb) = read_png(&file)?;
                if (width, height) != (standard.width, standard.height) {
                    return Err(Fault::new(
                        format!("{name} is {width}×{height}, which does not fit the store"),
                        format!("scale it to {}×{}", standard.width, standard.height),
                    ));
                }
                for (primary, plane) in image.planes.iter_mut().enumerate() {
                    plane
                        .iter_mut()
                        .zip(rgb.chunks(3))
                        .for_each(|(code, pixel)| *code = pixel[primary]);
                }
            }
            (Direction::Export, _)
                if file.extension().is_some_and(|it| !it.eq_ignore_ascii_case("png")) =>
            {
                return Err(Fault::new(format!("{name} would be a PNG"), "end its name in .png"));
            }
            (Direction::Export, Some(old)) if old.permissions().readonly() => {
                return Err(Fault::new(format!("{name} is read-only"), "choose another name"));
            }
            (Direction::Export, Some(_)) if !force => {
                let remedy = "choose another name, or add --force to replace it";
                return Err(Fault::new(format!("{name} exists already"), remedy));
            }
            (Direction::Export, _) => {}
        }
        Ok(Self { module: unit.id, name: unit.name.clone(), standard, image, file, is_made: false })
    }

    /// The field thread's part.
    pub fn make(&mut self, engine: &mut Engine) {
        self.is_made = engine.exchange(self.module, &mut self.image);
    }

    pub fn finish(self) -> Result<()> {
        if !self.is_made {
            return Err(Fault::new(
                format!("`{}` has no stores yet, because no output shows it", self.name),
                "patch it to [out], or to a preview that has an output",
            ));
        }
        if self.image.direction == Direction::Import {
            return Ok(());
        }
        let [red, green, blue] = &self.image.planes;
        let rgb: Vec<u8> = (0..red.len()).flat_map(|at| [red[at], green[at], blue[at]]).collect();
        let mut png = Vec::new();
        encode_png(&mut png, self.standard, &rgb)
            .map_err(|error| Fault::io("make a PNG", &error))?;
        save(&self.file, png)
    }
}

fn find_store<'a>(patch: &'a Patch, target: &str) -> Result<(&'a Unit, &'static str)> {
    let (module, store) = target.split_once('.').unwrap_or((target, ""));
    let unit = &patch.modules[patch.find_module(module)?];
    let (name, stores) = (&unit.name, unit.kind.stores);
    match stores.iter().find(|known| known.eq_ignore_ascii_case(store)) {
        Some(store) => Ok((unit, store)),
        None if stores.is_empty() => Err(Fault::new(
            format!("`{name}` keeps no pictures that a file can hold"),
            "name a store such as a cartograph's, as in `map.outline`",
        )),
        None => {
            let known = stores.iter().map(|store| format!("{name}.{store}"));
            Err(Fault::unknown(format!("`{target}` is not a store"), target, known))
        }
    }
}
