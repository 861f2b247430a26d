//! The thread that lists the devices and the media folder. A page asks for these again and again,
//! and a driver may be slow to answer, so they hold up neither the loader nor a change of rig.

use crossbeam::channel::{self, Sender};
use serde_json::json;

use super::rig_link::MOST_WAITING;
use crate::control::{Command, Request};
use crate::devices;
use crate::fault::Result;
use crate::patch::Folders;
use crate::threads::spawn;

/// The thread ends when what this gives is dropped.
pub fn start_lister(folders: &Folders) -> Result<Sender<Request>> {
    let ((requests, theirs), folders) = (channel::bounded(MOST_WAITING), folders.clone());
    spawn("lister", move || {
        for Request { command, reply, .. } in theirs {
            _ = reply.send(Ok(match command {
                Command::Media => json!(folders.media_folder().list()),
                _ => devices::list_as_json(&devices::list_with_built_in()),
            }));
        }
    })?;
    Ok(requests)
}
