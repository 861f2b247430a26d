//! Runs tests under a real kernel, by running the test program again inside the virtual machine.
//!
//! The module that includes this file names those tests in `GUEST_TESTS`, by the start of their
//! paths. All that the command line selects share one boot, and each has a process to itself.

use std::collections::HashMap;
use std::process::Command;
use std::sync::OnceLock;
use std::time::{Duration, Instant};
use std::{env, fs, thread};

const INSIDE: &str = "OWEGO_IN_GUEST";
const MARK: &str = "@@@ ";

/// Emulation on a loaded machine can be very slow, and only a failing test waits this long.
pub const DEADLINE: Duration = Duration::from_secs(60);

pub fn is_inside() -> bool {
    env::var_os(INSIDE).is_some()
}

/// Makes `check` the body of the calling test.
pub fn in_guest(check: impl FnOnce()) {
    in_guest_with_clock("host", check);
}

/// `clock` is as `VM_CLOCK` in `tests/vm/run`. All the tests of one program must give the same.
pub fn in_guest_with_clock(clock: &str, check: impl FnOnce()) {
    static OUTPUT: OnceLock<Result<HashMap<String, String>, String>> = OnceLock::new();
    if is_inside() {
        return check();
    }
    let name = thread::current().name().expect("a test's thread has its name").to_owned();
    let outputs = OUTPUT.get_or_init(|| boot(clock)).as_ref().unwrap_or_else(|why| panic!("{why}"));
    let output = outputs.get(&name).expect("the test's path begins with GUEST_TESTS");
    println!("{output}");
    assert!(output.contains("test result: ok. 1 passed"), "it failed in the guest");
}

fn boot(clock: &str) -> Result<HashMap<String, String>, String> {
    let program = env::current_exe().unwrap();
    let selected = Command::new(&program).args(env::args_os().skip(1)).arg("--list").output();
    let selected = String::from_utf8(selected.unwrap().stdout).unwrap();
    let names = selected.lines().filter_map(|line| line.strip_suffix(": test"));
    let seconds = env::var("VM_SECONDS").unwrap_or_else(|_| "300".to_owned());
    let swaps = env::var("OWEGO_SWAPS").map(|it| format!("OWEGO_SWAPS={it}")).unwrap_or_default();
    let script = format!(
        r#"for name; do
            echo "{MARK}$name"
            {INSIDE}=1 {swaps} timeout --verbose {seconds} "$0" --exact "$name" --nocapture
        done; true"#
    );
    let run = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/vm/run"))
        .env("VM_CLOCK", clock)
        .args(["bash", "-c", &script])
        .arg(program)
        .args(names.filter(|name| name.starts_with(super::GUEST_TESTS)))
        .output()
        .map_err(|error| format!("cannot start the virtual machine: {error}"))?;
    let (output, errors) =
        (String::from_utf8_lossy(&run.stdout), String::from_utf8_lossy(&run.stderr));
    if !run.status.success() {
        return Err(format!("the virtual machine failed ({}):\n{output}{errors}", run.status));
    }
    let parts = output.split(MARK).filter_map(|part| part.split_once('\n'));
    Ok(parts.map(|(name, output)| (name.to_owned(), output.to_owned())).collect())
}

/// Runs a command line whose words hold no spaces, and returns its output.
pub fn command(line: &str) -> String {
    let mut words = line.split_whitespace();
    let output = Command::new(words.next().unwrap()).args(words).output().expect(line);
    assert!(output.status.success(), "{line}: {output:?}");
    String::from_utf8_lossy(&output.stdout).into_owned()
}

/// Unloads a kernel module when dropped, so that a test which fails does not leave it to the next.
pub struct Unloader(pub &'static str);

impl Drop for Unloader {
    fn drop(&mut self) {
        unload(self.0);
    }
}

fn unload(module: &str) {
    if fs::exists(format!("/sys/module/{module}")).unwrap() {
        command(&format!("rmmod {module}"));
    }
}

/// Loads the kernel's virtual video card afresh. Each card is a capture node, then an output node.
/// Their inputs are a webcam, a tuner, S-Video and HDMI, and their outputs S-Video and HDMI.
pub fn load_vivid(parameters: &str) {
    unload("vivid");
    let each_card = [("node_types", "0x101"), ("ccs_cap_mode", "0"), ("ccs_out_mode", "0")];
    let no_scalers = each_card.map(|(name, value)| format!("{name}={}", [value; 4].join(",")));
    command(&format!("modprobe vivid {} {parameters}", no_scalers.join(" ")));
}

/// Cables the outputs of the card with this capture node to its own inputs, with no text on top.
pub fn loop_back(node: u32) {
    // Linux 6.11 put a menu for each input in place of the one switch.
    let controls = command(&format!("v4l2-ctl -d {node} --list-ctrls-menus"));
    let mut settings = vec!["osd_text_mode=2".to_owned()];
    if controls.contains("loop_video") {
        settings.push("loop_video=1".to_owned());
    }
    let card = format!("{:03}", node / 2);
    let mut menu = "";
    for line in controls.lines().map(str::trim) {
        match line.split_once(' ') {
            Some((name, rest)) if rest.starts_with("0x") => menu = name,
            Some((item, rest)) if menu.ends_with("_is_connected_to") && rest.contains(&card) => {
                settings.push(format!("{menu}={}", item.trim_end_matches(':')));
            }
            _ => {}
        }
    }
    command(&format!("v4l2-ctl -d {node} -c {}", settings.join(",")));
}

/// Tries until `attempt` gives a value. It may say how far it got, for the failure's message.
#[track_caller]
pub fn eventually<T>(mut attempt: impl FnMut() -> Result<T, String>) -> T {
    let deadline = Instant::now() + DEADLINE;
    loop {
        match attempt() {
            Ok(value) => return value,
            Err(last) => assert!(Instant::now() < deadline, "gave up waiting: {last}"),
        }
    }
}
