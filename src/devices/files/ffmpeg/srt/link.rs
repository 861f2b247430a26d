//! The ffmpeg that holds a connection, and starting another whenever that one ends.

use std::net::UdpSocket;
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::thread;
use std::time::{Duration, Instant};

use super::options::Options;
use crate::devices::Spec;
use crate::devices::files::ffmpeg::process::{self, Ffmpeg};
use crate::devices::files::ffmpeg::{command, compatibility};
use crate::fault::{Fault, Result};
use crate::threads::{StopFlag, wait_until};

/// The least time from one attempt to the next.
const RETRY: Duration = Duration::from_secs(1);

/// A caller repeats its call all this time, so a longer one only saves starting ffmpeg again.
const CALLING: Duration = Duration::from_secs(30);

/// How long ffmpeg has to say goodbye, without which its peer would wait five seconds for more.
const GOODBYE: Duration = Duration::from_millis(500);

/// What has `setpriv` run a program that is killed when the thread which started it ends.
const TIED_TO_THREAD: [&str; 2] = ["--pdeathsig", "KILL"];

#[derive(Clone)]
pub struct Link {
    pub spec: Spec,
    pub options: Options,
}

impl Link {
    /// Fails for what no amount of waiting would mend.
    pub fn new(spec: &Spec, options: Options) -> Result<Self> {
        if !spec.is_live {
            let cause = format!("{spec} is a live stream, which only `owego run` can use");
            return Err(Fault::new(cause, "name a file in its place"));
        } else if !compatibility::has_srt() {
            let cause =
                format!("{spec} needs an ffmpeg that has SRT, and there is none on the PATH");
            let remedy =
                "install one (`sudo apt install ffmpeg`); `ffmpeg -protocols` must list srt";
            return Err(Fault::new(cause, remedy));
        } else if options.is_listener {
            UdpSocket::bind(&options.address).map_err(|error| {
                let remedy = "choose a free port above 1023, and an address that this machine has";
                Fault::new(format!("cannot listen at {spec}: {error}"), remedy)
            })?;
        }
        Ok(Self { spec: spec.clone(), options })
    }

    /// An ffmpeg that waits for a peer does not look at its pipes. So it would outlive a studio that
    /// had crashed, and keep the port from the next. `setpriv` prevents that. Doing it ourselves
    /// would take a `fork`, after which the field thread would fault on every page that it wrote.
    pub fn ffmpeg() -> Command {
        static HAS_SETPRIV: LazyLock<bool> = LazyLock::new(|| {
            let mut trial = Command::new("setpriv");
            trial.args(TIED_TO_THREAD).arg("true").stdin(Stdio::null());
            process::run(trial, true).is_ok_and(|(status, _)| status.success())
        });
        let plain = command("ffmpeg");
        if !*HAS_SETPRIV {
            return plain;
        }
        let mut tied = Command::new("setpriv");
        tied.args(TIED_TO_THREAD).arg("ffmpeg").args(plain.get_args());
        tied.stdin(Stdio::null()).stdout(Stdio::null());
        tied
    }

    /// Adds the options of the connection, and returns the URL that must follow them.
    pub fn add_options(&self, ffmpeg: &mut Command) -> String {
        ffmpeg.args([
            "-protocol_whitelist",
            "srt",
            "-connect_timeout",
            &CALLING.as_millis().to_string(),
        ]);
        ffmpeg.args(self.options.arguments());
        format!("srt://{}", self.options.address)
    }

    /// Ends an ffmpeg whose pipe has been closed, and fails if it could not connect.
    pub fn hang_up(&self, mut ffmpeg: Ffmpeg, was_connected: bool) -> Result<()> {
        if was_connected {
            wait_until(GOODBYE, || ffmpeg.child.has_ended());
            log::info!("{} is no longer connected", self.spec);
            return Ok(());
        }
        let mut said = ffmpeg.last_words();
        if said.is_empty() {
            return Ok(());
        } else if let Some(passphrase) = &self.options.passphrase {
            said = said.replace(passphrase, "…");
        }
        Err(Fault::new(
            format!("{} cannot connect: ffmpeg says {said}", self.spec),
            "check the address, and that both ends have the same passphrase and opposite modes",
        ))
    }
}

/// Does `attempt` again and again until `stop`. Of a run of failures, it logs only the first.
pub fn keep_trying(stop: &StopFlag, mut attempt: impl FnMut() -> Result<()>) {
    let mut has_warned = false;
    while !stop.is_set() {
        let start = Instant::now();
        // Having no peer is no fault. ffmpeg has the same words for a refusal, but that is quick.
        let fault = attempt().err().filter(|_| start.elapsed() < CALLING);
        if let Some(fault) = fault.as_ref().filter(|_| !has_warned && !stop.is_set()) {
            log::warn!("{fault}\n  Owego will keep trying");
        }
        has_warned = fault.is_some();
        while start.elapsed() < RETRY && !stop.is_set() {
            thread::park_timeout(RETRY.saturating_sub(start.elapsed()));
        }
    }
}
