//! How many pictures a 1920×1080 window shows under Xvfb, and what they cost.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

use crate::OWEGO;

const SETTLING: Duration = Duration::from_secs(2);
const MEASURED: Duration = Duration::from_secs(10);

/// Every field is different all over.
const SNOW: &str = "snow.type = 'random'\nout.in = 'snow.white1'";

pub fn measure(folder: &Path) {
    fs::write(folder.join("snow.toml"), SNOW).unwrap();
    let mut server = Command::new("Xvfb");
    server.args("-displayfd 1 -screen 0 1920x1080x24 -nolisten tcp -noreset -fbdir".split(' '));
    let server = server.arg(folder).stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
    let mut server = server.expect("Xvfb is missing: run `scripts/packages test`");
    let mut number = String::new();
    BufReader::new(server.stdout.as_mut().unwrap()).read_line(&mut number).unwrap();
    let display = format!(":{}", number.trim().parse::<u32>().expect("Xvfb did not start"));
    let screen = File::open(folder.join("Xvfb_screen0")).unwrap();

    println!(
        "\n| Standard | Pictures a second | Window, cores | Studio, cores | X server, cores |"
    );
    println!("| --- | --- | --- | --- | --- |");
    for standard in ["ntsc", "1080i59.94"] {
        let studio = start_studio(folder, standard, &display);
        thread::sleep(SETTLING);
        let processes = [child_of(studio.id()), studio.id(), server.id()];
        let (before, start) = (processes.map(cpu_seconds), Instant::now());
        let pictures = count_pictures(&screen);
        let (after, seconds) = (processes.map(cpu_seconds), start.elapsed().as_secs_f64());
        let [window, rest, x] = [0, 1, 2].map(|it| (after[it] - before[it]) / seconds);
        let rate = f64::from(pictures) / seconds;
        println!("| {standard} | {rate:.1} | {window:.3} | {rest:.3} | {x:.3} |");
        stop(studio);
    }
    stop(server);
}

fn start_studio(folder: &Path, standard: &str, display: &str) -> Child {
    let flags = "--threads 1 --out window?size=1920x1080 --panel off --socket ctl --resume never";
    let mut command = Command::new(OWEGO);
    command.current_dir(folder).args(["run", "snow.toml", "--standard", standard]);
    command.args(flags.split(' ')).env("OWEGO_LOG", "error").env("DISPLAY", display);
    command.env_remove("WAYLAND_DISPLAY").env_remove("DBUS_SESSION_BUS_ADDRESS");
    command.env("XDG_STATE_HOME", folder).env("XDG_DATA_HOME", folder).spawn().unwrap()
}

fn stop(mut process: Child) {
    kill_process(Pid::from_child(&process), Signal::TERM).unwrap();
    process.wait().unwrap();
}

/// Counts the changes in the server's own frame buffer, so only what reached the screen counts.
fn count_pictures(screen: &File) -> u32 {
    // The file ends with the pixels. These are 16 of them, two thirds of the way along the middle row.
    let offset = screen.metadata().unwrap().len() - 4 * (1920 * 540 + 640);
    let look = || {
        let mut pixels = [0; 64];
        screen.read_exact_at(&mut pixels, offset).unwrap();
        pixels
    };
    let (start, mut last, mut pictures) = (Instant::now(), look(), 0);
    while start.elapsed() < MEASURED {
        thread::sleep(Duration::from_millis(2));
        let pixels = look();
        pictures += u32::from(std::mem::replace(&mut last, pixels) != pixels);
    }
    pictures
}

/// What a file in /proc has for each thread of a process.
fn for_each_thread(process: u32, file: &str) -> Vec<String> {
    let threads = fs::read_dir(format!("/proc/{process}/task")).unwrap();
    threads.flat_map(|thread| fs::read_to_string(thread?.path().join(file))).collect()
}

fn child_of(process: u32) -> u32 {
    for_each_thread(process, "children").concat().trim().parse().expect("there is no window")
}

fn cpu_seconds(process: u32) -> f64 {
    let nanoseconds = |text: &String| text.split(' ').next().unwrap().parse::<f64>().unwrap();
    for_each_thread(process, "schedstat").iter().map(nanoseconds).sum::<f64>() / 1e9
}
