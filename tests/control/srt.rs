//! SRT streams in and out, with ffmpeg as the peer. Everything stays on 127.0.0.1.

use std::net::UdpSocket;
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};

use crate::studio::Studio;
use crate::support::*;

const SECRET: &str = "-open+sesame%41";
const THROUGH: &str = "out.in = 'in.a'\naudio.left = 'audio.left'";

/// A picture at half of white, and a tone with a peak of an eighth.
const GRAY: &str = "-re -f lavfi -i color=0x808080:352x288:25";
const TONE: &str = "-re -f lavfi -i sine=1000:r=44100";

fn free_address() -> String {
    UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string()
}

/// An ffmpeg that is killed when it is dropped.
fn peer(line: &str) -> Daemon {
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg.args(["-loglevel", "quiet", "-nostdin"]).args(line.split_whitespace());
    ffmpeg.stderr(Stdio::null());
    Daemon::start_unheard(ffmpeg)
}

fn sender(what: &str, address: &str, options: &str) -> Daemon {
    let coding = "-c:v libx264 -preset ultrafast -tune zerolatency -g 10 -c:a aac -f mpegts";
    peer(&format!("{what} {coding} {options} srt://{address}"))
}

#[track_caller]
fn wait_for_peak(daemon: &Daemon, peak: f64) {
    daemon.wait_for_status(&format!("a peak of {peak}"), |status| {
        status["audio"]["in"]["peak"].as_f64().is_some_and(|it| (it - peak).abs() < 0.02)
    });
}

#[test]
fn a_listening_input_plays_one_sender_after_another_of_any_kind() {
    let address = free_address();
    let flags = format!("--in a=srt://{address}?mode=listener&passphrase={SECRET} --audio-out off");
    let mut studio = Studio::play(THROUGH, &flags);
    let (daemon, key) = (&studio.daemon, format!("-connect_timeout 60000 -passphrase {SECRET}"));
    daemon.wait_for_state("/inputs/a", "absent");

    let mut first = sender(&format!("{GRAY} {TONE} -ac 2"), &address, &key);
    studio.wait_for_gray(0.502);
    // ffmpeg shares one channel between two at half the power.
    wait_for_peak(daemon, 0.125 / 2_f64.sqrt());
    assert_eq!(daemon.wait_for_state("/inputs/a", "running")["reconnects"], 0);
    first.stop("INT");
    daemon.wait_for_state("/inputs/a", "absent");
    daemon.wait_fields(10);

    // Its top field is white and its bottom field black.
    let fields = "-re -f lavfi -i color=black:720x480:30000/1001 \
                  -vf geq=16+219*mod(Y+1\\,2):128:128,trim=end_frame=1,loop=-1:1,realtime,\
                  setfield=bff -flags +ildct";
    let _second = sender(fields, &address, &key);
    eventually("two fields that differ", || {
        let levels = studio.levels();
        levels.last_chunk().filter(|[bottom, top]| *bottom < 0.02 && *top > 0.98).map(drop)
    });
    wait_for_peak(daemon, 0.0);
    assert_eq!(daemon.wait_for_state("/inputs/a", "running")["reconnects"], 1);
    assert_eq!(daemon.children().len(), 2);
    assert!(!format!("{}{}", daemon.log(), daemon.status()).contains("sesame"));
    assert!(studio.daemon.stop("INT").success());
}

#[test]
fn a_listening_output_sends_fields_and_sound_to_one_receiver_after_another() {
    let (folder, address) = (Folder::default(), free_address());
    folder.write("p.toml", THROUGH);
    folder.write("gray.y4m", Clip::gray(|_, _| 0.75).to_y4m());
    Wave::write(&folder.path("tone.wav"), &[Wave::sine(1.0, 1000.0, 0.5)]);
    let flags = "p.toml --in a=gray.y4m?loop=true --audio-in tone.wav?loop=true --audio-out off";
    let mut daemon = Daemon::run(&folder, &format!("{flags} --out srt://{address}?mode=listener"));
    for reconnects in 0..2 {
        daemon.wait_for_state("/outputs/out1", "absent");
        daemon.wait_fields(10);
        let file = folder.path(&format!("{reconnects}.ts"));
        let options = "-connect_timeout 60000 -scan_all_pmts 0";
        let mut receiver =
            peer(&format!("{options} -i srt://{address} -c copy -t 1.5 {}", file.display()));
        assert!(receiver.wait().success());
        assert_eq!(daemon.wait_for_state("/outputs/out1", "absent")["reconnects"], reconnects);
    }
    assert!(daemon.stop("INT").success());

    let frame = folder.ffmpeg("-i 1.ts -ss 0.5 -frames:v 1 -f yuv4mpegpipe -");
    assert!(frame.starts_with(b"YUV4MPEG2 W720 H480 F30000:1001 Ib"));
    let luma = frame[frame.len() - 720 * 480];
    assert_near((f32::from(luma) - 16.0) / 219.0, 0.75, 0.01);
    folder.ffmpeg("-i 1.ts -c:a pcm_s16le heard.wav");
    let [left, right] = Wave::read(&folder.path("heard.wav"));
    // A busy machine may leave gaps.
    let pitch =
        |tenth: u8| left.during(f64::from(tenth) / 10.0..1.3).during(0.0..0.01).tone(1000.0).0;
    assert!((2..12).any(|tenth| (pitch(tenth) - 0.5).abs() < 0.03) && right.peak() < 0.01);
}

#[test]
fn callers_wait_for_their_listeners_and_say_why_they_are_refused() {
    let (there, back) = (free_address(), free_address());
    let folder = Folder::default();
    folder.write("p.toml", "out.in = 'in.a'");
    let key = format!("passphrase={SECRET}");
    let calls = format!("--in a=srt://{there}?{key} --out srt://{back}?streamid=#!::r=a,m=b&{key}");
    let caller = Daemon::run(&folder, &format!("p.toml {calls}&bitrate=1000&latency=50"));
    caller.wait_for_state("/inputs/a", "absent");
    caller.wait_for_state("/outputs/out1", "absent");

    let stranger = sender(GRAY, &there, "-mode listener -passphrase another-passphrase");
    caller.wait_for_log("same passphrase");
    drop(stranger);
    let _sender = sender(GRAY, &there, &format!("-mode listener -passphrase {SECRET}"));
    let studio = Studio::play(THROUGH, &format!("--in a=srt://{back}?mode=listener&{key}"));
    eventually("the gray", || {
        studio.levels().last().filter(|it| (*it - 0.5).abs() < 0.02).map(drop)
    });
    caller.wait_for_state("/outputs/out1", "running");
    assert!(!format!("{}{}", caller.log(), caller.status()).contains("sesame"));
}

#[test]
fn a_studio_that_is_killed_frees_its_ports() {
    let (folder, addresses) = (Folder::default(), [free_address(), free_address()]);
    let [input, output] = addresses.each_ref().map(|it| format!("srt://{it}?mode=listener"));
    let mut daemon = Daemon::run(&folder, &format!("--in a={input} --out {output}"));
    let is_held = |address: &String| {
        let port: u16 = address.split_once(':').unwrap().1.parse().unwrap();
        let sockets = std::fs::read_to_string("/proc/net/udp").unwrap();
        sockets.contains(&format!(": 0100007F:{port:04X} "))
    };
    eventually("both to listen", || addresses.iter().all(is_held).then_some(()));
    daemon.stop("KILL");
    eventually("both to be free", || (!addresses.iter().any(is_held)).then_some(()));
}

#[test]
fn what_waiting_would_not_mend_is_refused() {
    let (folder, taken) = (Folder::default(), UdpSocket::bind("127.0.0.1:0").unwrap());
    let stream = format!("srt://{}?mode=listener&passphrase={SECRET}", taken.local_addr().unwrap());
    folder.write("p.toml", THROUGH);
    for (line, words) in [
        (format!("run --panel off --in a={stream}"), "cannot listen"),
        (format!("run --panel off --out {stream}"), "cannot listen"),
        (format!("run --panel off --in a={stream}&bitrate=500"), "unknown option"),
        (format!("run --panel off --out {stream}?"), "just a host and a port"),
        (format!("render p.toml --fields 2 --in a={stream} --out null"), "only `owego run`"),
        (format!("render p.toml --fields 2 --out {stream}"), "only `owego run`"),
    ] {
        let refusal = folder.refuse(&line);
        assert!(refusal.contains(words) && !refusal.contains("sesame"), "{line}: {refusal}");
    }

    folder.write("bin/ffmpeg", "#!/bin/sh\necho '  file'\necho '  srtp'\n");
    std::fs::set_permissions(folder.path("bin/ffmpeg"), PermissionsExt::from_mode(0o755)).unwrap();
    let mut run = folder.command(["run", "--panel", "off", "--out", &stream]);
    let output = run.env("PATH", folder.path("bin")).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("needs an ffmpeg that has SRT"));
}
