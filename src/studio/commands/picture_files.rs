//! The PNG files of `export` and `import`.

use super::file_jobs::PictureFile;
use crate::devices::{encode_png, read_png};
use crate::fault::{Fault, Result};
use crate::patch::{GrayPng, Replacement};

/// Takes one gray store, or red, green and blue.
pub fn export(stores: &[Option<GrayPng>], file: &PictureFile) -> Result<()> {
    let (PictureFile { path, standard, force }, name) = (file, file.path.display());
    let found = ordinary(file)?;
    if path.extension().is_some_and(|it| !it.eq_ignore_ascii_case("png")) {
        return Err(Fault::new(format!("{name} would be a PNG"), "end its name in .png"));
    }
    if found.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(Fault::new(format!("{name} is read-only"), "choose another name"));
    }
    if found.is_some() && !force {
        let remedy = "choose another name, or add --force to replace it";
        return Err(Fault::new(format!("{name} exists already"), remedy));
    }
    let (width, height) = (standard.width, standard.height);
    let plane = |store: &Option<GrayPng>| match store {
        Some(picture) => picture.decode().stretched(width, height).samples,
        None => vec![0; width * height],
    };
    let planes: Vec<Vec<u8>> = stores.iter().map(plane).collect();
    let pixel = |at: usize| [0, 1, 2].map(|primary| planes[primary % planes.len()][at]);
    let rgb: Vec<u8> = (0..width * height).flat_map(pixel).collect();
    Replacement::write(path, |png| encode_png(png, standard, &rgb))?.finish()
}

/// For one store, the brightest of the primaries. For three, each of them.
pub fn import(stores: usize, file: &PictureFile) -> Result<Vec<Option<GrayPng>>> {
    ordinary(file)?;
    let (((width, height), rgb), standard) = (read_png(&file.path)?, file.standard);
    if (width, height) != (standard.width, standard.height) {
        return Err(Fault::new(
            format!("{} is {width}×{height}, which does not fit the store", file.path.display()),
            format!("scale it to {}×{}", standard.width, standard.height),
        ));
    }
    let store = |primary: usize| {
        let code = |&[red, green, blue]: &[u8; 3]| match stores {
            1 => red.max(green).max(blue),
            _ => [red, green, blue][primary],
        };
        let codes: Vec<u8> = rgb.as_chunks().0.iter().map(code).collect();
        codes.iter().any(|&code| code != 0).then(|| GrayPng::encode([width, height], &codes))
    };
    Ok((0..stores).map(store).collect())
}

/// What is there, if anything. A pipe would hold up every later job.
fn ordinary(PictureFile { path, .. }: &PictureFile) -> Result<Option<std::fs::Metadata>> {
    match path.metadata().ok() {
        Some(found) if !found.is_file() => {
            Err(Fault::new(format!("{} is no ordinary file", path.display()), "name a PNG file"))
        }
        found => Ok(found),
    }
}
