//! The file beside a patch that holds its pictures: a tar archive with a PNG for each store.
//!
//! One file can be replaced whole or not at all, which a folder cannot.

use std::fs::{self, File};
use std::io::{self, BufReader, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use super::save::Replacement;
use super::{Album, GrayPng};
use crate::fault::{Fault, Result};

const MOST_BYTES: u64 = 2 << 30;

/// `piece.pictures.tar` for `piece.toml`. Through a link, it is beside the file that is linked to.
pub fn beside(patch: &Path) -> PathBuf {
    let target = patch.is_symlink().then(|| patch.canonicalize().ok()).flatten();
    let patch = target.as_deref().unwrap_or(patch);
    let is_toml = patch.extension().is_some_and(|it| it.eq_ignore_ascii_case("toml"));
    let mut name =
        if is_toml { patch.with_extension("") } else { patch.to_owned() }.into_os_string();
    name.push(".pictures.tar");
    name.into()
}

/// With no such file there are no pictures.
pub fn load(path: &Path) -> Result<Album> {
    let name = path.display();
    let refused = |cause: String| {
        Fault::new(cause, "put back a copy of it, or move it away to play with no pictures")
    };
    match path.metadata() {
        Err(_) => return Ok(Album::new()),
        Ok(file) if !file.is_file() => return Err(refused(format!("{name} is no ordinary file"))),
        Ok(file) if file.len() > MOST_BYTES => return Err(too_large(path)),
        Ok(_) => {}
    }
    let file = File::open(path).map_err(|error| Fault::io(format_args!("read {name}"), &error))?;
    let damaged = |error: io::Error| refused(format!("{name} is damaged: {error}"));
    let (mut archive, mut album) = (tar::Archive::new(BufReader::new(file)), Album::new());
    for entry in archive.entries().map_err(damaged)? {
        let entry = entry.map_err(damaged)?;
        let path = entry.path().map_err(damaged)?;
        let file = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        // Packing a folder again adds the folder itself, and on a Mac some hidden files.
        if entry.header().entry_type().is_dir() || file.starts_with('.') {
            continue;
        }
        let mut bytes = Vec::new();
        entry.take(GrayPng::MOST_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(damaged)?;
        let picture = GrayPng::read(&bytes)
            .map_err(|fault| refused(format!("{name}: {file}: {}", fault.cause)))?;
        album.insert(file.strip_suffix(".png").unwrap_or(&file).to_owned(), picture);
    }
    Ok(album)
}

/// Writes all but the last step of replacing the file. There is no file for no pictures.
pub fn prepare(path: &Path, album: &Album) -> Result<Option<Replacement>> {
    if album.is_empty() {
        return Ok(None);
    }
    let replacement = Replacement::write(path, |file| pack(file, album))?;
    if replacement.size() > MOST_BYTES {
        return Err(too_large(path));
    }
    Ok(Some(replacement))
}

/// Takes what [`prepare`] gave.
pub fn finish(path: &Path, prepared: Option<Replacement>) -> Result<()> {
    match prepared {
        Some(replacement) => replacement.finish(),
        None => fs::remove_file(path).or_else(|error| match error.kind() {
            ErrorKind::NotFound => Ok(()),
            _ => Err(Fault::io(format_args!("remove {}", path.display()), &error)),
        }),
    }
}

pub fn save(path: &Path, album: &Album) -> Result<()> {
    finish(path, prepare(path, album)?)
}

fn pack(file: &mut dyn Write, album: &Album) -> io::Result<()> {
    let mut archive = tar::Builder::new(file);
    for (key, picture) in album {
        let mut header = tar::Header::new_gnu();
        header.set_size(picture.bytes().len() as u64);
        header.set_mode(0o644);
        archive.append_data(&mut header, format!("{key}.png"), picture.bytes())?;
    }
    archive.finish()
}

fn too_large(path: &Path) -> Fault {
    let cause = format!("{} is over the limit of {} GiB", path.display(), MOST_BYTES >> 30);
    Fault::new(cause, "keep fewer buffers in one patch, or smaller pages")
}
