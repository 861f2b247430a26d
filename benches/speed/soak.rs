//! The full studio, live for ten minutes, beside a thread that does nothing but wake on time.
//! `MINUTES` in the environment changes the length.

use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use crate::live::resident_megabytes;
use crate::{OWEGO, footage, patch_file, report};

const FIELD: Duration = Duration::from_nanos(1_001_000_000 / 60);

pub fn measure(folder: &Path) {
    let minutes = std::env::var("MINUTES").map_or(10.0, |text| text.parse().unwrap());
    println!("\nThe full studio live, with two files playing");
    play(folder, "ntsc", (720, 480), minutes);
    play(folder, "1080i59.94", (1920, 1080), minutes / 20.0);
}

fn play(folder: &Path, standard: &str, size: (usize, usize), minutes: f64) {
    footage::write(&folder.join("a.uyvy"), size, 30, 1);
    footage::write(&folder.join("b.uyvy"), size, 30, 2);
    let fields = (minutes * 3600.0) as u64 / 2 * 2;
    let flags = format!(
        "--standard {standard} --in a=a.uyvy?loop=true --in b=b.uyvy?loop=true --out null \
         --panel off --fields {fields} --report report.json"
    );
    let mut command = Command::new(OWEGO);
    command.current_dir(folder).env("OWEGO_LOG", "warn").env("XDG_STATE_HOME", folder);
    let mut daemon = command
        .arg("run")
        .arg(patch_file("studio.toml"))
        .args(flags.split_whitespace())
        .spawn()
        .unwrap();

    let (done, mut megabytes) = (AtomicBool::new(false), Vec::new());
    let mut delays = thread::scope(|scope| {
        let idle = scope.spawn(|| wake_up_delays(&done));
        while daemon.try_wait().unwrap().is_none() {
            megabytes.extend(resident_megabytes(daemon.id()));
            thread::sleep(Duration::from_secs(1));
        }
        done.store(true, Relaxed);
        idle.join().unwrap()
    });
    assert!(daemon.wait().unwrap().success());

    delays.sort();
    let delay =
        |share: f64| delays[((delays.len() - 1) as f64 * share) as usize].as_secs_f64() * 1e3;
    let report = report(folder);
    println!("{standard}: {} fields, {} late", report["fields"], report["late"]);
    println!("  rendering, ms: {}", report["render_ms"]);
    println!(
        "  the idle thread's waking, ms: p50 {:.3}, p99 {:.3}, max {:.3}; {} by over half a field",
        delay(0.5),
        delay(0.99),
        delay(1.0),
        delays.iter().filter(|&&delay| delay > FIELD / 2).count(),
    );
    let settled = &megabytes[megabytes.len().min(4) - 1..];
    println!(
        "  resident MB: {:.1} after three seconds, {:.1} at the most",
        settled[0],
        settled.iter().copied().fold(0.0, f64::max)
    );
}

/// Outranks the studio, so that it is delayed only by the system.
#[expect(unsafe_code, reason = "neither std nor rustix has `sched_setscheduler`")]
fn wake_up_delays(done: &AtomicBool) -> Vec<Duration> {
    // SAFETY: the pointer is to a live value.
    if unsafe {
        libc::sched_setscheduler(0, libc::SCHED_FIFO, &libc::sched_param { sched_priority: 90 })
    } != 0
    {
        println!(
            "  real-time priority was refused, so the studio's own work delays the idle thread"
        );
    }
    let (mut due, mut delays) = (Instant::now(), Vec::new());
    while !done.load(Relaxed) {
        due += FIELD;
        thread::sleep(due.saturating_duration_since(Instant::now()));
        delays.push(due.elapsed());
    }
    delays
}
