//! How much of a core an ordinary program keeps beside a live studio whose patch is far too heavy.
//! `OWEGO` in the environment names another build to measure.

use std::path::Path;
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use crate::{OWEGO, report};

/// Long enough for the studio to start, and then for several of its trials of real time.
const SETTLING: Duration = Duration::from_secs(2);
const MEASURED: Duration = Duration::from_secs(7);

pub fn measure(folder: &Path) {
    let all = thread::available_parallelism().unwrap().get();
    println!(
        "\n| Rescans | Standard | Cores | Threads | Share of a core | Longest wait, ms | Drawn | Late |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- | --- |");
    for (rescans, standard, cores, threads) in [
        (8, "1080p60", all, all),
        (8, "1080p60", 1, 1),
        (8, "1080p60", 1, 8),
        (40, "1080p60", 1, 1),
        (1, "480p", 1, 1),
    ] {
        let rescan = |n| format!("r{n} = {{ type = 'rescan', in = 'r{}', rotate = 1 }}\n", n + 1);
        let chain: String = (0..rescans).map(rescan).collect();
        let patch = format!("{chain}r{rescans}.type = 'bars'\nout.in = 'r0'");
        std::fs::write(folder.join("heavy.toml"), patch).unwrap();
        let (share, wait) = play(folder, standard, cores, threads);

        let report = report(folder);
        let drawn =
            report["fields"].as_u64().unwrap() - report["overload"]["repeated"].as_u64().unwrap();
        let (wait, late) = (wait.as_millis(), &report["late"]);
        println!(
            "| {rescans} | {standard} | {cores} | {threads} | {share:.2} | {wait} | {drawn} | {late} |"
        );
    }
}

/// Plays `heavy.toml` on the first so many cores, and gives what a busy thread got of one.
fn play(folder: &Path, standard: &str, cores: usize, threads: usize) -> (f64, Duration) {
    let owego = std::env::var("OWEGO").unwrap_or_else(|_| OWEGO.to_owned());
    let flags = format!(
        "run heavy.toml --standard {standard} --threads {threads} --out null --panel off \
         --socket ctl --resume never --report report.json"
    );
    let mut command = Command::new(owego);
    command.current_dir(folder).args(flags.split(' ')).stderr(Stdio::piped());
    command.env("OWEGO_LOG", "warn").env("XDG_STATE_HOME", folder).env("XDG_DATA_HOME", folder);
    let (studio, kept) = thread::scope(|scope| {
        let measure = || {
            // The studio inherits this.
            keep_to_cores(cores);
            let studio = command.spawn().unwrap();
            thread::sleep(SETTLING);
            (studio, spin())
        };
        scope.spawn(measure).join().unwrap()
    });
    let pid = rustix::process::Pid::from_child(&studio);
    rustix::process::kill_process(pid, rustix::process::Signal::TERM).unwrap();
    let output = studio.wait_with_output().unwrap();
    let log = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{log}");
    if log.contains("refused real-time") {
        println!("Real-time priority was refused, so the next row says nothing about it.");
    }
    kept
}

/// Works for a while. Gives the share of that time that it ran, and the longest that it did not.
fn spin() -> (f64, Duration) {
    let ran = || {
        let time = rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime);
        time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
    };
    let (start, ran_before) = (Instant::now(), ran());
    let (mut last, mut longest) = (start, Duration::ZERO);
    while last - start < MEASURED {
        let now = Instant::now();
        longest = longest.max(now - std::mem::replace(&mut last, now));
    }
    ((ran() - ran_before) / (last - start).as_secs_f64(), longest)
}

#[expect(unsafe_code, reason = "std has no `sched_setaffinity`")]
fn keep_to_cores(cores: usize) {
    // SAFETY: all zeros is an empty set, the pointer is to that live value, and 0 means this thread.
    let status = unsafe {
        let mut set: libc::cpu_set_t = std::mem::zeroed();
        (0..cores).for_each(|core| libc::CPU_SET(core, &mut set));
        libc::sched_setaffinity(0, size_of_val(&set), &set)
    };
    assert_eq!(status, 0, "the first {cores} cores are not all allowed");
}
