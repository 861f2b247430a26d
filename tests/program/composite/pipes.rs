use std::fs::File;
use std::io::{Read, Write};
use std::process::Stdio;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use super::*;

fn folder_with_pipe() -> Folder {
    let folder = Norm::folder();
    folder.make_pipe("pipe");
    folder
}

#[test]
fn a_pipe_of_samples_is_a_reference_that_may_go_and_come_back() {
    let folder = folder_with_pipe();
    NORMS[0].write_bars(&folder, 4, "cvbs:x.u8");
    let samples = folder.read("x.u8");
    let command =
        folder.command("run through.toml --in a=cvbs:pipe?format=u8 --out null".split(' '));
    let mut daemon = Daemon::start(command);
    for _ in 0..2 {
        daemon.wait_for_status("no signal", |status| status["inputs"]["a"]["state"] == "no_signal");
        let (mut pipe, enough) =
            (File::create(folder.path("pipe")).unwrap(), Arc::new(AtomicBool::new(false)));
        let (samples, stop) = (samples.clone(), enough.clone());
        let writer =
            thread::spawn(move || while !stop.load(Relaxed) && pipe.write_all(&samples).is_ok() {});
        daemon.wait_for_status("a lock", |status| {
            status["sync"]["state"] == "locked" && status["sync"]["reference"] == "a"
        });
        enough.store(true, Relaxed);
        writer.join().unwrap();
        daemon.wait_for_status("the flywheel", |status| status["sync"]["state"] == "flywheel");
    }
    assert!(daemon.stop("INT").success());
}

#[test]
fn a_dac_may_start_late_or_again_and_holds_up_no_other_output() {
    let folder = folder_with_pipe();
    NORMS[0].write_bars(&folder, 2, "cvbs:x.s8");
    let run = "run bars.toml --out cvbs:pipe?format=s8&live=true --out null";
    let mut daemon = Daemon::start(folder.command(run.split(' ')));
    daemon.wait_for_log("nothing is reading cvbs:pipe");
    for _ in 0..2 {
        daemon.wait_for_status("no DAC", |status| status["outputs"]["out1"]["state"] == "absent");
        daemon.wait_fields(4);
        let (mut pipe, mut frame) = (File::open(folder.path("pipe")).unwrap(), vec![0; 910 * 525]);
        eventually("a frame of bars", || {
            pipe.read_exact(&mut frame).unwrap();
            (frame == folder.read("x.s8")).then_some(())
        });
    }
    assert!(daemon.stop("INT").success());
}

#[test]
fn a_render_takes_every_field_from_a_pipe() {
    let (norm, folder) = (NORMS[1], Norm::folder());
    let send = "render bars.toml --standard pal --fields 30 --out cvbs:-?format=s8&live=true";
    let mut sender = folder.command(send.split(' ')).stdout(Stdio::piped()).spawn().unwrap();
    let receive = "render through.toml --in a=cvbs:-?format=s8 --out x.y4m";
    let received = folder.command(receive.split(' ')).stdin(sender.stdout.take().unwrap()).status();
    assert!(received.unwrap().success() && sender.wait().unwrap().success());
    let clip = Clip::from_y4m(&folder.read("x.y4m"), PAL);
    assert_eq!(clip.fields().count(), 30);
    norm.assert_bars(clip.field(29), "down a pipe");
}

#[test]
fn a_dac_that_runs_fast_is_given_extra_frames_with_no_break_in_the_colour_sequence() {
    let folder = folder_with_pipe();
    let path = folder.path("pipe");
    let dac = thread::spawn(move || {
        let (mut pipe, mut frames) = (File::open(path).unwrap(), Vec::new());
        let mut frame = vec![0; 910 * 525];
        while pipe.read_exact(&mut frame).is_ok() {
            frames.push(
                frame.iter().zip(1_u64..).map(|(&code, at)| u64::from(code) * at).sum::<u64>(),
            );
            thread::sleep(std::time::Duration::from_millis(10));
        }
        frames
    });
    let command = folder.command("run bars.toml --out cvbs:pipe?format=s8&live=true".split(' '));
    let mut daemon = Daemon::start(command);
    let repeats =
        |status: &serde_json::Value| status["outputs"]["out1"]["repeated"].as_u64() > Some(4);
    daemon.wait_for_status("repeated frames", repeats);
    assert!(daemon.stop("INT").success());
    let frames = dac.join().unwrap();
    assert!(frames.len() > 8 && frames.windows(3).all(|it| it[0] != it[1] && it[0] == it[2]));
}
