//! The computer itself: its processor, its limits, ffmpeg and the user's folders.

use std::fs::{self, DirBuilder};
use std::num::NonZero;
use std::os::unix::fs::DirBuilderExt;
use std::path::Path;
use std::{env, process, thread};

use rustix::fs::Access;
use rustix::process::{Resource, geteuid, getrlimit};

use super::finding::{Finding, quoted};
use crate::devices::realtime::{self, Priority};
use crate::devices::{self, Reading, Spec, access, sysfs};
use crate::fault::{Fault, Result};
use crate::patch::Folders;
use crate::rig::Codec;
use crate::signal::simd::Level;
use crate::signal::{Field, Standard};
use crate::threads;

const GOVERNORS: &str = "/sys/devices/system/cpu/cpufreq";
const INSTALL_FFMPEG: &str = "sudo apt install ffmpeg";

pub fn processor() -> Vec<Finding> {
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    let mut findings = vec![match Level::best().map(Level::name) {
        Ok(level) if level == "baseline" || cores == 1 => {
            Finding::note(format!("{level} on {cores} core(s): expect small patches, in SD"))
        }
        Ok(level) => Finding::ok(format!("{level} on {cores} cores")),
        Err(fault) => Finding::problem(format!("{}; {}", fault.cause, fault.remedy), "lscpu"),
    }];
    let policies = sysfs::entries(GOVERNORS);
    let mut governors = policies.iter().filter_map(|it| sysfs::attribute(it, "scaling_governor"));
    if let Some(governor) = governors.find(|governor| governor != "performance") {
        let says = format!(
            "the {governor} governor slows the cores between fields, which can make one late"
        );
        let command = format!("echo performance | sudo tee {GOVERNORS}/policy*/scaling_governor");
        findings.push(Finding::note(says).mended_by(command));
    }
    findings
}

pub fn real_time() -> Vec<Finding> {
    // Asking is the only sure way to know, and on a thread of its own it changes nothing else.
    let asked = threads::spawn("priority", || realtime::raise(Priority::Card).is_ok());
    let has_priority = asked.and_then(threads::join).unwrap_or(false);
    let limit = |resource| getrlimit(resource).current.unwrap_or(u64::MAX);
    let is_root = geteuid().is_root();
    let raise = |name: &str, value: &str| {
        let user = access::user();
        format!("echo \"{user} - {name} {value}\" | sudo tee -a /etc/security/limits.d/owego.conf")
    };
    let priority = if has_priority {
        Finding::ok("the field thread can have priority")
    } else if is_root || limit(Resource::Rtprio) >= Priority::Card as u64 {
        Finding::note("the container or control group refuses priority, so fields may be late")
    } else {
        let says = "priority is refused, so fields may be late; after this, log in again";
        Finding::problem(says, raise("rtprio", "95"))
    };
    let memory = if is_root || limit(Resource::Memlock) == u64::MAX {
        Finding::ok("memory can be locked")
    } else {
        let says =
            "locked memory is limited, so fields may wait for swap; after this, log in again";
        Finding::problem(says, raise("memlock", "unlimited"))
    };
    vec![priority, memory]
}

pub fn ffmpeg() -> Vec<Finding> {
    let missing = |program: &str| {
        let says = format!("{program} cannot be started, and compressed video files need it");
        Finding::problem(says, INSTALL_FFMPEG)
    };
    match ["ffmpeg", "ffprobe"].map(devices::version_of) {
        [Some(version), Some(_)] => trial_recordings(&version),
        [None, _] => vec![missing("ffmpeg")],
        [_, None] => vec![missing("ffprobe")],
    }
}

/// A build of ffmpeg may lack an encoder or an option, and only using it tells.
fn trial_recordings(version: &str) -> Vec<Finding> {
    let folder =
        env::temp_dir().join(format!("owego-doctor-{}-{:?}", process::id(), devices::now()));
    if let Err(error) = DirBuilder::new().mode(0o700).create(&folder) {
        return vec![Finding::note(format!(
            "version {version} was not tried, as {} cannot be written ({error}); set TMPDIR",
            env::temp_dir().display()
        ))];
    }
    let (mut working, mut findings) = (Vec::new(), Vec::new());
    for (name, codec) in Codec::NAMES {
        let file = folder.join("trial").with_extension(codec.extension());
        let Err(fault) = record_and_play(&file) else {
            working.push(name);
            continue;
        };
        let says = format!(
            "version {version} cannot record {name}: {}; put a full build first in your PATH",
            fault.cause
        );
        // A show can go ahead without the formats that have to be asked for.
        let finding = if codec == Codec::default() {
            Finding::problem(says, INSTALL_FFMPEG)
        } else {
            Finding::note(says).mended_by(INSTALL_FFMPEG)
        };
        findings.push(finding);
    }
    _ = fs::remove_dir_all(&folder);
    if !working.is_empty() {
        let says = format!("version {version} records and plays back {}", working.join(", "));
        findings.insert(0, Finding::ok(says));
    }
    findings
}

/// Records a few frames as a live show would, and counts the fields that come back.
fn record_and_play(file: &Path) -> Result<()> {
    const FIELDS: u64 = 6;
    let standard = Standard::NTSC;
    let mut spec = Spec::parse(&file.to_string_lossy())?;
    spec.is_live = true;
    let mut sink = devices::open_sink(&spec, standard)?;
    for number in 0..FIELDS {
        sink.write(&mut Field::black(standard, sink.format(), standard.parity(number)))?;
    }
    sink.finish()?;

    let mut source = devices::open_source(&spec, Some(standard))?;
    let (mut field, mut fields) = (source.start(standard)?, 0);
    while let Reading::Field(_) = source.read(&mut field)? {
        fields += 1;
    }
    if fields == FIELDS {
        return Ok(());
    }
    Err(Fault::new(format!("{fields} of {FIELDS} fields came back"), "use another ffmpeg"))
}

pub fn folders() -> Vec<Finding> {
    let Folders { patches, recordings, state, .. } = Folders::default();
    // A folder that is not there yet will be made in the nearest one that is.
    let nearest = [&patches, &recordings, &state].map(|it| it.ancestors().find(|it| it.exists()));
    let is_open = |folder: &Path| rustix::fs::access(folder, Access::WRITE_OK).is_ok();
    if nearest.into_iter().flatten().all(is_open) {
        return vec![Finding::ok(format!("patches are saved in {}", patches.display()))];
    }
    let says = "patches, recordings or the record for recovery cannot be written";
    let wanted = [&patches, &recordings, &state].map(|folder| quoted(folder)).join(" ");
    vec![Finding::problem(says, format!("sudo install -d -o {} {wanted}", access::user()))]
}
