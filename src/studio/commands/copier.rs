//! The thread that brings a patch's copies of the modules' pictures up to date.

use std::sync::Arc;

use crossbeam::channel::{self, Receiver, Sender};

use super::store_reader::{ModuleRead, StoreRead, StoreReader};
use crate::fault::Result;
use crate::modules::kit::StoreInfo;
use crate::patch::{GrayPng, ModuleId, Pictures, Unit};
use crate::signal::resident;
use crate::threads::spawn;

/// The most that the field thread copies before one field, unless one store is larger.
const BYTES_PER_FIELD: usize = 2 << 20;

/// A press of `store` or `grab` starts writing within this many fields.
const QUIET_FIELDS: usize = 2;

/// How many fields a fill or a pen is given to come to rest.
const MOST_FIELDS: usize = 30;

#[derive(Default)]
pub struct CopyJob {
    /// Each module, and whether it is wanted even while a moving picture passes through it.
    pub modules: Vec<(Arc<Unit>, bool)>,
    /// Whether to wait for the writing to end.
    pub settles: bool,
    /// Whether a request waits for it. It comes back with the copies.
    pub is_awaited: bool,
}

#[derive(Default)]
pub struct Copies {
    /// A module that has never run is left out.
    pub modules: Vec<(ModuleId, Pictures)>,
    pub is_awaited: bool,
}

/// The thread ends when this is dropped.
pub struct Copier {
    jobs: Sender<CopyJob>,
    pub done: Receiver<Copies>,
}

impl Copier {
    pub fn start(mut reader: StoreReader) -> Result<Self> {
        let ((jobs, their_jobs), (results, done)) =
            (channel::unbounded::<CopyJob>(), channel::unbounded());
        spawn("copier", move || {
            for job in their_jobs {
                let modules = copy_all(&job, &mut reader).unwrap_or_default();
                _ = results.send(Copies { modules, is_awaited: job.is_awaited });
            }
        })?;
        Ok(Self { jobs, done })
    }

    pub fn send(&self, job: CopyJob) {
        _ = self.jobs.send(job);
    }
}

fn copy_all(job: &CopyJob, reader: &mut StoreReader) -> Option<Vec<(ModuleId, Pictures)>> {
    let mut copies = Vec::new();
    for ((unit, even_live), found) in job.modules.iter().zip(survey(job, reader)?) {
        if found.is_empty() {
            continue;
        }
        let mut pictures = unit.pictures.clone();
        let is_wanted = |&(index, info): &(usize, StoreInfo)| {
            pictures.is_behind(index, info.revision) && (*even_live || !info.is_live)
        };
        let wanted: Vec<_> = found.into_iter().enumerate().filter(is_wanted).collect();
        let largest = wanted.iter().map(|(_, info)| info.width * info.height).fold(1, usize::max);
        for batch in wanted.chunks((BYTES_PER_FIELD / largest).max(1)) {
            copy(unit.id, batch, &mut pictures, reader)?;
        }
        copies.push((unit.id, pictures));
    }
    Some(copies)
}

/// The stores of each module, once a field has been made with every change that came before the job.
fn survey(job: &CopyJob, reader: &mut StoreReader) -> Option<Vec<Vec<StoreInfo>>> {
    let mut look = || {
        let ask = |(unit, _): &(Arc<Unit>, bool)| {
            let store = |index| StoreRead { index, info: None, codes: Vec::new() };
            ModuleRead { module: unit.id, stores: (0..unit.kind.stores.count).map(store).collect() }
        };
        let found = |read: ModuleRead| Vec::from_iter(read.stores.iter().filter_map(|it| it.info));
        Some(Vec::from_iter(
            reader.read(job.modules.iter().map(ask).collect())?.into_iter().map(found),
        ))
    };
    let last_written = |found: &[Vec<StoreInfo>]| {
        found.iter().flatten().filter(|info| !info.is_live).map(|info| info.revision).max()
    };
    let (mut found, mut quiet) = (look()?, 0);
    for _ in 0..if job.settles { MOST_FIELDS } else { 1 } {
        let earlier = std::mem::replace(&mut found, look()?);
        quiet = if last_written(&earlier) == last_written(&found) { quiet + 1 } else { 0 };
        if quiet == QUIET_FIELDS {
            break;
        }
    }
    Some(found)
}

/// A store that has changed its size meanwhile is left for the next time.
fn copy(
    module: ModuleId,
    stores: &[(usize, StoreInfo)],
    pictures: &mut Pictures,
    reader: &mut StoreReader,
) -> Option<()> {
    let ask = |&(index, info): &(usize, StoreInfo)| StoreRead {
        index,
        info: None,
        codes: resident(info.width * info.height, 0),
    };
    let mut read =
        reader.read(vec![ModuleRead { module, stores: stores.iter().map(ask).collect() }])?;
    for StoreRead { index, info, codes } in read.pop()?.stores {
        if let Some(info) = info.filter(|info| info.width * info.height == codes.len()) {
            let is_blank = codes.iter().all(|&code| code == info.blank);
            let picture = (!is_blank).then(|| GrayPng::encode([info.width, info.height], &codes));
            pictures.note_copy(index, info.revision, picture);
        }
    }
    Some(())
}
