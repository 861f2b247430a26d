//! Another process that stops answering is shown, then restarted or given up, and ended.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::net::UnixDatagram;
use std::process::Stdio;

use crate::support::*;

fn suspend_children(daemon: &Daemon) -> Vec<u32> {
    let children = daemon.children();
    signal("STOP", &children);
    children
}

#[track_caller]
fn assert_ended(processes: &[u32]) {
    let is_gone = |id: &u32| {
        !fs::read_to_string(format!("/proc/{id}/stat")).is_ok_and(|it| !it.contains(") Z"))
    };
    eventually("the children to end", || processes.iter().all(is_gone).then_some(()));
}

fn has_pictures(folder: &Folder, file: &str) -> bool {
    !folder.ffmpeg(&format!("-i {file} -an -frames:v 1 -f rawvideo -")).is_empty()
}

#[test]
fn a_hung_recorder_is_given_up_and_another_can_start() {
    let folder = Folder::default();
    let daemon = Daemon::run(&folder, "--threads 1");
    folder.succeed("ctl record on");
    let encoders = suspend_children(&daemon);
    daemon.wait_for_state("/recording", "stalled");
    assert!(folder.refuse("ctl record off").contains("ffmpeg stalled"));
    assert_ended(&encoders);

    folder.succeed("ctl record on");
    daemon.wait_fields(4);
    assert!(has_pictures(&folder, folder.succeed("ctl record off").trim_end()));
}

#[test]
fn an_output_whose_encoder_hangs_goes_on_in_a_new_file() {
    let folder = Folder::default();
    let mut daemon = Daemon::run(&folder, "--threads 1 --out show.mkv");
    eventually("pictures", || {
        folder.path("show.mkv").metadata().ok().filter(|it| it.len() > 50_000)
    });
    let encoders = suspend_children(&daemon);
    daemon.wait_for_state("/outputs/out1", "stalled");
    daemon.wait_for_log("recording to show-2.mkv");
    assert_ended(&encoders);
    daemon.wait_for_state("/outputs/out1", "running");
    daemon.wait_fields(8);
    assert!(daemon.stop("INT").success());
    assert!(has_pictures(&folder, "show.mkv") && has_pictures(&folder, "show-2.mkv"));
}

#[test]
fn a_loop_whose_decoders_hang_plays_again_with_its_sound() {
    let folder = Folder::default();
    folder.ffmpeg("-f lavfi -i testsrc2=s=320x240:d=2 -f lavfi -i sine=d=2 -c:v ffv1 c.mkv");
    folder.write("p.toml", "audio.left = 'audio.left'");
    let daemon = Daemon::run(&folder, "p.toml --in a=c.mkv?loop=true --audio-out off");
    daemon.wait_for_state("/inputs/a", "running");
    let decoders = suspend_children(&daemon);
    daemon.wait_for_state("/inputs/a", "stalled");
    assert_ended(&decoders);
    daemon.wait_for_status("the clip and its sound", |status| {
        let sound = &status["audio"]["in"];
        status["inputs"]["a"]["state"] == "running"
            && sound["state"] == "running"
            && sound["peak"].as_f64() > Some(0.05)
    });
}

#[test]
fn a_stop_ends_every_child_and_keeps_unsaved_work_however_many_have_hung() {
    let folder = Folder::default();
    folder.ffmpeg("-f lavfi -i testsrc2=s=320x240:d=2 -c:v ffv1 c.mkv");
    let mut daemon = Daemon::run(&folder, "--in a=c.mkv?loop=true --out one.mkv --out two.mp4");
    folder.succeed("ctl record on");
    folder.succeed("ctl set out.gain=0.5");
    let children = suspend_children(&daemon);
    assert_eq!(daemon.stop("TERM").code(), Some(2));
    assert_ended(&children);
    assert_eq!(folder.names(".local/state/owego"), ["unsaved-patch.knobs.toml"]);
}

#[test]
fn the_picture_starts_without_the_other_ends_of_its_pipes_and_takes_them_up_when_they_come() {
    let folder = Folder::default();
    ["in.y4m", "out.y4m"].into_iter().for_each(|name| folder.make_pipe(name));
    let mut daemon = Daemon::run(&folder, "--in a=in.y4m --out out.y4m --out null");
    daemon.wait_fields(4);
    daemon.wait_for_state("/inputs/a", "absent");
    daemon.wait_for_state("/outputs/out1", "absent");
    assert!(daemon.log().contains("nothing has come from in.y4m"));

    folder.write("in.y4m", Clip::solid([1.0, 0.0, 0.0]).to_y4m());
    daemon.wait_for_state("/inputs/a", "ended");
    // A second reader is served as the first was, from a header.
    for _ in 0..2 {
        let mut start = [0; 4000];
        File::open(folder.path("out.y4m")).unwrap().read_exact(&mut start).unwrap();
        assert_eq!((&start[..10], start[3999]), (&b"YUV4MPEG2 "[..], 235));
        daemon.wait_for_state("/outputs/out1", "absent");
    }
    assert!(daemon.stop("INT").success());
}

#[test]
fn standard_input_that_is_slow_to_begin_still_chooses_the_standard() {
    let (folder, (theirs, mut input)) = (Folder::default(), std::io::pipe().unwrap());
    let mut command =
        folder.command("run --in a=- --panel off --fields 2 --report r.json".split(' '));
    let mut run = command.stdin(theirs).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(run.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(log.any(|line| line.contains("give --standard to start without it")));
    input.write_all(&Clip::draw(PAL, 2, |_, _, _| [0.5, 0.0, 0.0]).to_y4m()).unwrap();
    drop(input);
    assert!(run.wait().unwrap().success() && folder.json("r.json")["standard"] == "pal");
}

#[test]
fn a_render_that_is_stopped_while_one_output_is_stuck_leaves_the_others_whole() {
    let (folder, (mut pictures, theirs)) = (Folder::default(), std::io::pipe().unwrap());
    let mut command = folder.command("render box --fields 6000 --out - --out o.mp4".split(' '));
    command.stdout(theirs).stderr(Stdio::null());
    let mut render = Daemon::start_unheard(command);
    pictures.read_exact(&mut vec![0; 4 << 20]).unwrap();
    let encoders = render.children();
    assert_eq!(render.stop("INT").code(), Some(2));
    assert_ended(&encoders);
    assert!(has_pictures(&folder, "o.mp4"));
}

#[test]
fn a_first_signal_after_the_last_field_does_not_cut_the_stop_short() {
    let folder = Folder::default();
    let mut daemon = Daemon::run(&folder, "--fields 120 --out o.mkv --report r.json");
    suspend_children(&daemon);
    daemon.wait_for_status("the last field", |status| status["fields"] == 120);
    assert_eq!(daemon.stop("TERM").code(), Some(2));
    assert_eq!(folder.json("r.json")["fields"], 120);
}

#[test]
fn a_take_that_nothing_reads_is_given_up_and_the_show_goes_on() {
    let folder = Folder::default();
    folder.make_pipe("t.take");
    let mut daemon = Daemon::run(&folder, "--take t.take");
    let take = daemon.wait_for_state("/take", "failed");
    assert!(take["fault"]["cause"].as_str().unwrap().contains("t.take"));
    folder.succeed("ctl set out.gain=0.5");
    daemon.wait_fields(4);
    assert_eq!(daemon.stop("INT").code(), Some(2));
}

#[test]
fn a_log_and_a_service_manager_that_take_nothing_hold_up_no_control_and_no_stop() {
    let folder = Folder::default();
    folder.write("p.toml", "[out]");
    let (_unread, mut log) = std::io::pipe().unwrap();
    let room = rustix::pipe::fcntl_getpipe_size(&log).unwrap();
    log.write_all(&vec![0; room]).unwrap();
    let manager = folder.path("manager");
    let (_unheard, sender) = (UnixDatagram::bind(&manager), UnixDatagram::unbound().unwrap());
    sender.set_nonblocking(true).unwrap();
    while sender.send_to(b"full", &manager).is_ok() {}

    let mut command = folder.command("run p.toml --panel off".split(' '));
    command.env("NOTIFY_SOCKET", &manager).stderr(log);
    let mut daemon = Daemon::start_unheard(command);
    eventually("the socket", || folder.path("owego.sock").exists().then_some(()));
    // Each of these logs a line.
    for _ in 0..3 {
        folder.succeed("ctl load p.toml");
    }
    assert!(daemon.stop("TERM").success());
}
