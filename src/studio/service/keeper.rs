//! The thread that keeps the record up to date, and makes copies of work that is left unsaved.
//!
//! Whatever cannot be written is tried again, and nothing is replaced until it has been copied.

use std::collections::{HashMap, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crossbeam::channel::{self, Receiver, Sender};

use super::record::{Record, name_for_copy};
use super::reserve::Reserve;
use crate::fault::Result;
use crate::patch::{
    Album, CopyFile, Folders, KNOBS_ONLY, ModuleId, Origin, Patch, TomlFile, UNFINISHED, album_file,
};
use crate::studio::commands::{Abandoned, Snapshot};
use crate::threads::spawn;

/// The most that a crash can lose, besides what the disk takes.
const INTERVAL: Duration = Duration::from_secs(1);

/// A run that has lasted this long is not brought down by its patch.
const SETTLED: Duration = Duration::from_secs(10);

/// Large pictures are written less often, so that they take no more of the disk's time than this.
const PICTURE_BYTES_PER_SECOND: f64 = 4e6;

/// How long a stop waits for the disk.
const PATIENCE: Duration = Duration::from_secs(3);

pub struct Keeper {
    folders: Folders,
    /// A studio that has no control socket has no record, since it could be taken for another's.
    path: Option<PathBuf>,
    record: Record,
    /// What the record was made from, if it is on the disk, and the pictures that are beside it.
    recorded: Option<Snapshot>,
    album: Option<Album>,
    album_due: Instant,
    /// The last run's record, if it is not being resumed and has yet to be copied.
    inherited: Option<Record>,
    abandoned: VecDeque<Abandoned>,
    /// The patch as the flags left it at the start, which is no work of anyone's.
    first: Option<Patch>,
    /// The last copy of each piece, which its next copy or a save makes needless.
    copies: HashMap<ModuleId, CopyFile>,
    reserve: Reserve,
    is_failing: bool,
}

enum Note {
    Playing(Snapshot),
    Abandoned(Abandoned),
    /// With whether the next run is to carry on from here.
    Last(Snapshot, bool),
}

/// The daemon's end of the thread.
pub struct KeeperHandle {
    notes: Sender<Note>,
    ended: Receiver<()>,
    last: Option<(Snapshot, Instant)>,
}

impl Keeper {
    pub fn new(folders: &Folders, path: Option<PathBuf>, record: Record) -> Self {
        let (recorded, album, inherited, abandoned, first, copies, reserve) = Default::default();
        Self {
            folders: folders.clone(),
            path,
            record,
            recorded,
            album,
            album_due: Instant::now(),
            inherited,
            abandoned,
            first,
            copies,
            reserve,
            is_failing: false,
        }
    }

    /// For a run that resumes the last. It is counted before it plays, in case it does not get far.
    pub fn resume(mut self, first: &Snapshot) -> Result<KeeperHandle> {
        self.keep(first);
        self.start()
    }

    /// For a run that starts from a file. What `--set` has done to that is no work to be kept.
    pub fn begin(mut self, first: &Patch, inherited: Option<Record>) -> Result<KeeperHandle> {
        self.first = Some(first.clone());
        self.inherited = inherited;
        let outcome = self.copy_inherited();
        self.report(outcome);
        self.start()
    }

    fn start(mut self) -> Result<KeeperHandle> {
        let ((notes, their_notes), (running, ended)) = (channel::unbounded(), channel::bounded(0));
        let start = Instant::now();
        spawn("recovery", move || {
            remove_unfinished(&self.folders.state);
            for note in their_notes {
                if start.elapsed() > SETTLED && self.record.attempts > 0 {
                    (self.record.attempts, self.recorded) = (0, None);
                }
                match note {
                    Note::Playing(snapshot) => self.keep(&snapshot),
                    Note::Abandoned(work) => self.abandoned.push_back(work),
                    Note::Last(snapshot, is_to_resume) => self.finish(&snapshot, is_to_resume),
                }
            }
            drop::<Sender<()>>(running);
        })?;
        Ok(KeeperHandle { notes, ended, last: None })
    }

    /// The copies come first, since the record may be all that holds their work until then.
    fn keep(&mut self, snapshot: &Snapshot) {
        let outcome = self.make_copies().and_then(|()| self.write_record(snapshot));
        let Snapshot { patch, .. } = snapshot;
        if self.copies.contains_key(&patch.piece()) && is_in_its_file(patch) {
            self.forget_copy(patch.piece());
        }
        self.report(outcome);
    }

    fn finish(&mut self, snapshot: &Snapshot, is_to_resume: bool) {
        (self.record.attempts, self.recorded, self.album_due) = (0, None, Instant::now());
        self.is_failing = false;
        // The recording is about to be closed in good order.
        let snapshot = Snapshot { recording: None, ..snapshot.clone() };
        if is_to_resume && self.path.is_some() {
            return self.keep(&snapshot);
        }
        let copied = self.make_copies().and_then(|()| {
            if is_in_its_file(&snapshot.patch) {
                self.forget_copy(snapshot.patch.piece());
            }
            self.copy_piece(&snapshot.patch, snapshot.patch.is_unsaved())
        });
        match copied {
            Ok(()) => self.path.iter().for_each(|path| remove_record(path)),
            Err(fault) => log::error!("{fault}\n  The next run will recover what it can"),
        }
    }

    fn report(&mut self, outcome: Result<()>) {
        if let (Err(fault), false) = (&outcome, self.is_failing) {
            log::warn!("{fault}\n  Until then, a crash would lose what has not been saved");
        }
        self.is_failing = outcome.is_err();
    }

    fn write_record(&mut self, snapshot: &Snapshot) -> Result<()> {
        let is_current = self.recorded.as_ref().is_some_and(|it| it.is_same_as(snapshot));
        let Some(path) = self.path.as_deref().filter(|_| !is_current) else { return Ok(()) };
        self.folders.make_room_for(path)?;
        self.reserve.make(&self.folders.state);

        let mut record = self.record.updated(snapshot);
        let album = if record.more.has_pictures { snapshot.patch.album() } else { Album::new() };
        let mut pictures = Ok(());
        // Pictures that are put off must at least be those of the same piece.
        let is_same_piece =
            self.recorded.as_ref().map(|it| it.patch.piece()) == Some(snapshot.patch.piece());
        if self.album.as_ref() != Some(&album)
            && (Instant::now() >= self.album_due || !is_same_piece)
        {
            pictures = self.reserve.lend(|| album_file::save(&album_file::beside(path), &album));
            let bytes: usize = album.values().map(|picture| picture.bytes().len()).sum();
            self.album_due =
                Instant::now() + Duration::from_secs_f64(bytes as f64 / PICTURE_BYTES_PER_SECOND);
            self.album = pictures.is_ok().then(|| album.clone()).or(self.album.take());
        }
        // With no room for the pictures, the patch is still worth keeping.
        record.more.has_pictures &=
            self.album.as_ref().is_some_and(|it| *it == album || !it.is_empty());
        self.reserve.lend(|| record.write(path))?;
        self.record = record;
        self.recorded = (self.album.as_ref() == Some(&album)).then(|| snapshot.clone());
        pictures
    }

    fn make_copies(&mut self) -> Result<()> {
        self.copy_inherited()?;
        while let Some(work) = self.abandoned.front().cloned() {
            match &work {
                Abandoned::Piece(patch) => self.copy_piece(patch, patch.has_unsaved_work())?,
                Abandoned::Rack(patch) => _ = self.copy_patch(patch, "")?,
            }
            self.abandoned.pop_front();
        }
        Ok(())
    }

    fn copy_inherited(&mut self) -> Result<()> {
        let (Some(last), Some(path)) = (&self.inherited, &self.path) else { return Ok(()) };
        if last.played != last.written || last.more.has_pictures || last.more.restored.is_some() {
            let stem =
                last.file.as_deref().and_then(Path::file_stem).map(|it| it.to_string_lossy());
            let name = last.more.name.as_deref().or(stem.as_deref()).unwrap_or("patch");
            let album = last.album(path).inspect_err(|fault| log::warn!("{fault}"));
            let album = album.unwrap_or_default();
            if !(last.more.restored.is_some() && self.folders.has_unsaved(&last.played, &album)) {
                self.copy([name, ""], &last.played, &album)?;
            }
        }
        remove_record(path);
        self.inherited = None;
        Ok(())
    }

    /// It is copied if it `has_changes` worth keeping, or if no file holds it any more.
    fn copy_piece(&mut self, patch: &Patch, has_changes: bool) -> Result<()> {
        let is_untouched = self.first.as_ref().is_some_and(|first| first.is_same_as(patch));
        let suffix = match has_changes && !is_untouched {
            _ if has_lost_its_file(patch) => "",
            true if patch.has_unsaved_work() => "",
            true => KNOBS_ONLY,
            false => return Ok(()),
        };
        if let Some(copy) = self.copy_patch(patch, suffix)? {
            self.forget_copy(patch.piece());
            self.copies.insert(patch.piece(), copy);
        }
        Ok(())
    }

    /// None if there is such a copy already.
    fn copy_patch(&self, patch: &Patch, suffix: &str) -> Result<Option<CopyFile>> {
        let (text, album) = (patch.text(), patch.album());
        let copy = || self.copy([&name_for_copy(patch), suffix], &text, &album);
        (!self.folders.has_unsaved(&text, &album)).then(copy).transpose()
    }

    fn copy(&self, name: [&str; 2], text: &str, album: &Album) -> Result<CopyFile> {
        let copy = self.reserve.lend(|| self.folders.keep_unsaved(name, text, album))?;
        log::info!("what was not saved is in {}, and the page offers it back", copy.path.display());
        Ok(copy)
    }

    fn forget_copy(&mut self, piece: ModuleId) {
        _ = self.copies.remove(&piece).map(|copy| copy.discard());
    }
}

fn is_in_its_file(patch: &Patch) -> bool {
    patch.origin.file.is_some() && !patch.is_unsaved() && !has_lost_its_file(patch)
}

/// Whether the file or the copy that it was read from has since been deleted or spoiled.
fn has_lost_its_file(patch: &Patch) -> bool {
    let Origin { file, shipped, restored, saved, .. } = &*patch.origin;
    let is_lost = |file: &PathBuf| match file.is_file() {
        true => {
            !TomlFile::load(file).is_ok_and(|it| it.text() == &**saved || Patch::read(&it).is_ok())
        }
        false => !file.exists() && shipped.is_none(),
    };
    file.as_ref().is_some_and(is_lost) || restored.as_ref().is_some_and(|copy| !copy.exists())
}

impl KeeperHandle {
    /// Knobs wait for the next interval. A change of rack, piece or recording does not.
    pub fn note(&mut self, abandoned: Vec<Abandoned>, now: Snapshot) {
        let is_due = |(last, time): &(Snapshot, Instant)| {
            time.elapsed() >= INTERVAL || !last.differs_only_in_controls(&now)
        };
        let is_due = self.notes.is_empty() && self.last.as_ref().is_none_or(is_due);
        let is_needed = !abandoned.is_empty();
        abandoned.into_iter().for_each(|work| _ = self.notes.send(Note::Abandoned(work)));
        if is_due || is_needed {
            _ = self.notes.send(Note::Playing(now.clone()));
            self.last = Some((now, Instant::now()));
        }
    }

    pub fn finish(self, abandoned: Vec<Abandoned>, last: Snapshot, is_to_resume: bool) {
        abandoned.into_iter().for_each(|work| _ = self.notes.send(Note::Abandoned(work)));
        _ = self.notes.send(Note::Last(last, is_to_resume));
        drop(self.notes);
        if self.ended.recv_timeout(PATIENCE).is_err_and(|error| error.is_timeout()) {
            log::warn!("the disk is not answering, so the next run will recover what it can");
        }
    }
}

fn remove_record(path: &Path) {
    _ = fs::remove_file(path);
    _ = fs::remove_file(album_file::beside(path));
}

/// Removes what a crash has left half written. A young file may be another studio's.
fn remove_unfinished(folder: &Path) {
    const OLD: Duration = Duration::from_secs(60);
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        let age =
            entry.metadata().and_then(|it| it.modified()).ok().and_then(|it| it.elapsed().ok());
        if entry.file_name().to_string_lossy().starts_with(UNFINISHED) && age > Some(OLD) {
            _ = fs::remove_file(entry.path());
        }
    }
}
