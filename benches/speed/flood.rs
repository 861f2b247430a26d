//! Late fields and render time in a live studio, at rest and under a flood of OSC.

use std::io::{BufRead, BufReader};
use std::net::UdpSocket;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::OWEGO;

pub fn measure(folder: &Path) {
    println!("\n| Messages a second | Late, of 600 fields | p99, ms |\n| --- | --- | --- |");
    for rate in [0, 10_000] {
        let report = play(folder, rate);
        println!("| {rate} | {} | {} |", report["late"], report["render_ms"]["p99"]);
    }
}

fn play(folder: &Path, rate: u128) -> Value {
    let line = "run --fields 600 --out null --panel off --socket ctl --osc 0 --report flood.json";
    let mut command = Command::new(OWEGO);
    command.current_dir(folder).args(line.split(' ')).env_remove("OWEGO_LOG");
    command.env("XDG_STATE_HOME", folder).env("XDG_DATA_HOME", folder);
    let mut studio = command.stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(studio.stderr.take().unwrap()).lines().map(Result::unwrap);
    let address = log.find_map(|line| Some(line.strip_prefix("OSC: listening at ")?.to_owned()));
    let (socket, address) = (UdpSocket::bind("127.0.0.1:0").unwrap(), address.unwrap());

    let (start, mut sent) = (Instant::now(), 0);
    while studio.try_wait().unwrap().is_none() {
        while sent < start.elapsed().as_millis() * rate / 1000 {
            let gain = ((sent % 1000) as f32 / 1000.0).to_be_bytes();
            socket.send_to(&[&b"/out/gain\0\0\0,f\0\0"[..], &gain].concat(), &address).unwrap();
            sent += 1;
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    assert!(studio.wait().unwrap().success());
    serde_json::from_slice(&std::fs::read(folder.join("flood.json")).unwrap()).unwrap()
}
