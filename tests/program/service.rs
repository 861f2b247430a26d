//! The daemon as a service manager sees it.

use std::os::unix::net::UnixDatagram;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;
use std::{fs, thread};

use crate::support::*;

/// The other end of `NOTIFY_SOCKET`, line by line.
struct NotifyListener(Receiver<String>);

impl NotifyListener {
    fn start(folder: &Folder, line: &str) -> (Self, Daemon) {
        let socket = UnixDatagram::bind(folder.path("notify")).unwrap();
        let (sender, lines) = mpsc::channel();
        thread::spawn(move || {
            let mut message = [0; 4096];
            while let Ok(length) = socket.recv(&mut message) {
                for line in String::from_utf8_lossy(&message[..length]).lines() {
                    _ = sender.send(line.to_owned());
                }
            }
        });
        let mut command = folder.command(line.split(' '));
        command.env("NOTIFY_SOCKET", folder.path("notify")).env("WATCHDOG_USEC", "10000000");
        (Self(lines), Daemon::start(command))
    }

    #[track_caller]
    fn wait_for(&self, line: &str) {
        eventually(line, || self.0.try_iter().find(|heard| heard == line));
    }
}

/// Holds one thread of a child still, as a hang would, until it is dropped.
struct StoppedThread(libc::pid_t);

#[expect(unsafe_code, reason = "only a tracer can stop one thread and leave the others running")]
impl StoppedThread {
    fn of(daemon: &Daemon, name: &str) -> Self {
        let threads = fs::read_dir(format!("/proc/{}/task", daemon.id())).unwrap().flatten();
        let is_it = |it: &fs::DirEntry| {
            fs::read_to_string(it.path().join("comm")).is_ok_and(|comm| comm.trim() == name)
        };
        let thread = threads.into_iter().find(is_it).unwrap().file_name();
        let this = Self(thread.to_str().unwrap().parse().unwrap());
        this.ask(libc::PTRACE_SEIZE);
        this.ask(libc::PTRACE_INTERRUPT);
        // SAFETY: a null status is allowed.
        assert_eq!(unsafe { libc::waitpid(this.0, std::ptr::null_mut(), libc::__WALL) }, this.0);
        this
    }

    fn ask(&self, request: libc::c_uint) {
        // SAFETY: these requests take no address and no data.
        assert_eq!(unsafe { libc::ptrace(request, self.0, 0_usize, 0_usize) }, 0);
    }
}

impl Drop for StoppedThread {
    fn drop(&mut self) {
        self.ask(libc::PTRACE_DETACH);
    }
}

#[test]
fn it_is_ready_once_it_plays_and_feeds_the_watchdog_only_while_it_does() {
    let folder = Folder::default();
    let (listener, mut daemon) = NotifyListener::start(&folder, "run box");
    listener.wait_for("READY=1");
    assert!(daemon.status()["fields"].as_u64() > Some(0));
    listener.wait_for("STATUS=Playing box in ntsc");
    (0..3).for_each(|_| listener.wait_for("WATCHDOG=1"));

    let stopped = StoppedThread::of(&daemon, "field");
    listener.0.try_iter().for_each(drop);
    thread::sleep(Duration::from_secs(2));
    // One may have been on its way, and one more tells of the last fields. Eight were due.
    assert!(listener.0.try_iter().count() <= 2);
    assert_eq!(folder.succeed("ctl get out.pedestal").trim(), "0.0", "all else is alive");
    drop(stopped);
    (0..3).for_each(|_| listener.wait_for("WATCHDOG=1"));

    assert!(daemon.stop("TERM").success());
    listener.wait_for("STOPPING=1");
}

#[test]
fn a_hang_up_reloads_the_rig_and_leaves_the_knobs_and_the_picture() {
    let folder = Folder::default();
    folder.write("rig.toml", "standard = 'ntsc'\nset_list.patches = ['box']");
    let (listener, mut daemon) = NotifyListener::start(&folder, "run --rig rig.toml");
    listener.wait_for("READY=1");
    folder.succeed("ctl set out.pedestal=0.25");
    let reload = |rig: &str| {
        folder.write("rig.toml", rig);
        daemon.signal("HUP");
        listener.wait_for("RELOADING=1");
        listener.wait_for("READY=1");
    };

    reload("standard = \"ntsc\" # as it was\nset_list.patches = ['wipe', 'box', 'crawl']");
    daemon.wait_for_status("the new place", |status| status["cue"] == 2);
    assert!(!daemon.wait_for_log("reloaded").contains("interrupt"));
    reload("set_list.patches = ['box', 'no-such-patch']");
    assert!(daemon.wait_for_log("stays as it was").contains("no-such-patch"));
    reload("standard = 'pal'\nset_list.patches = ['wipe', 'box', 'crawl']");
    daemon.wait_for_log("the change to `standard` would interrupt the show");

    assert_eq!(folder.succeed("ctl get out.pedestal").trim(), "0.25");
    folder.succeed("ctl next");
    daemon.wait_for_status("the new patch", |status| status["patch"] == "crawl");
    assert!(daemon.stop("TERM").success());
}
