//! How the stores of modules are read between two fields, by a thread that may wait.

use std::thread;
use std::time::Duration;

use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use crate::engine::Engine;
use crate::modules::kit::StoreInfo;
use crate::patch::ModuleId;

/// The field thread wakes nobody, so its answer is looked for this often.
const POLL: Duration = Duration::from_millis(2);

/// It is made and freed away from the field thread, which only fills it in.
pub struct ModuleRead {
    pub module: ModuleId,
    pub stores: Vec<StoreRead>,
}

pub struct StoreRead {
    pub index: usize,
    /// None if the module has never run.
    pub info: Option<StoreInfo>,
    /// Filled only if it is as long as the store.
    pub codes: Vec<u8>,
}

/// The waiting thread's end.
pub struct StoreReader {
    asked: HeapProd<Vec<ModuleRead>>,
    answered: HeapCons<Vec<ModuleRead>>,
}

/// The field thread's end.
pub struct StoreServer {
    asked: HeapCons<Vec<ModuleRead>>,
    answered: HeapProd<Vec<ModuleRead>>,
}

impl StoreReader {
    pub fn new() -> (Self, StoreServer) {
        let ((ask, asked), (answer, answered)) = (HeapRb::new(1).split(), HeapRb::new(1).split());
        (Self { asked: ask, answered }, StoreServer { asked, answered: answer })
    }

    /// Waits for the next field. Gives None once there will be no more.
    pub fn read(&mut self, reads: Vec<ModuleRead>) -> Option<Vec<ModuleRead>> {
        self.asked.try_push(reads).ok()?;
        while self.answered.is_empty() && self.answered.write_is_held() {
            thread::sleep(POLL);
        }
        self.answered.try_pop()
    }
}

impl StoreServer {
    /// Has `make_changes` run first, so that a read sees every change that was sent before it.
    pub fn serve(&mut self, engine: &mut Engine, make_changes: impl FnOnce(&mut Engine)) {
        let reads = self.asked.try_pop();
        make_changes(engine);
        let Some(mut reads) = reads else { return };
        for ModuleRead { module, stores } in &mut reads {
            let Some(module) = engine.module(*module) else { continue };
            for read in stores {
                let Some((info, codes)) = module.store(read.index) else { continue };
                read.info = Some(info);
                if read.codes.len() == codes.len() {
                    read.codes.copy_from_slice(codes);
                }
            }
        }
        assert!(self.answered.try_push(reads).is_ok(), "only one read is out at a time");
    }
}
