//! A window on X11.

use std::fs::{self, File};
use std::process::Stdio;

use serde_json::json;
use x11rb::protocol::xproto::{
    Blanking, ConfigureWindowAux, ConnectionExt, Exposures, ScreenSaver,
};

use super::screenshot::wait_for_picture;
use super::xvfb::Xvfb;
use super::{BARS, Running, play_bars, program, refusal};
use crate::support::*;

#[test]
fn a_screenshot_is_the_rendered_field_between_black_bars_at_any_size() {
    let x = Xvfb::start("1000x700");
    for (format, in_wide, in_tall) in [
        (NTSC, [100..900, 0..600], [0..480, 170..530]),
        (PAL, [100..900, 0..600], [0..480, 170..530]),
        (PROGRESSIVE, [0..1000, 18..581], [0..480, 215..485]),
    ] {
        let rendered = Render::of(BARS).format(format).render();
        let arguments = format!("--standard {} --out window?size=1000x600", format.name);
        let mut studio = x.run(play_bars(&x.folder, &arguments));
        let [window] = x.windows();
        assert_eq!(x.size_of(window), (1000, 600));
        wait_for_picture(&rendered, in_wide, || x.screenshot(window));
        x.configure(window, ConfigureWindowAux::new().width(480).height(700));
        wait_for_picture(&rendered, in_tall, || x.screenshot(window));
        assert!(studio.stop("TERM").success());
        let [] = x.windows();
    }
}

#[test]
fn each_field_is_shown_alone_and_at_its_own_height() {
    let x = Xvfb::start("640x480");
    // From row 200 down, the even rows are red and the odd rows green.
    let clip = Clip::draw(NTSC, 2, |_, _, row| match row {
        ..200 => [0.0; 3],
        _ => ycbcr(if row % 2 == 0 { [1.0, 0.0, 0.0] } else { [0.0, 1.0, 0.0] }),
    });
    x.folder.write("in.y4m", clip.to_y4m());
    x.folder.write("through.toml", "out.in = 'in.a'");
    let line = "run through.toml --threads 1 --in a=in.y4m?loop=true --out window?size=640x480";
    let _studio = x.run(x.folder.command(line.split(' ')));
    let [window] = x.windows();
    // A field's edge is half way from the centre of its last black line to that of the next.
    for (channel, edge) in [(0, 199.5), (1, 200.5)] {
        let column = eventually("the field", || {
            let pixels = x.screenshot(window).pixels;
            let column = Vec::from_iter(pixels.into_iter().skip(320).step_by(640));
            (column[400][channel] > 250).then_some(column)
        });
        assert!(column.iter().all(|pixel| pixel[1 - channel] <= 1), "{column:?}");
        let lit: f32 = column.iter().map(|pixel| f32::from(pixel[channel]) / 255.0).sum();
        assert_near(480.0 - lit, edge, 0.1);
    }
}

#[test]
fn closing_a_window_stops_only_that_output() {
    let x = Xvfb::start("800x400");
    let outputs = "--out window?size=400x300 --out window?size=400x400";
    let mut studio = x.run(play_bars(&x.folder, outputs));
    let mut windows: [_; 2] = x.windows();
    windows.sort_by_key(|&window| x.size_of(window));
    x.close(windows[0]);
    studio.wait_for_state("/outputs/out1", "ended");
    assert_eq!(x.windows(), [windows[1]]);
    eventually("its process to be reaped", || (studio.children().len() == 1).then_some(()));

    studio.wait_for_state("/outputs/out2", "running");
    x.configure(windows[1], ConfigureWindowAux::new().width(800));
    wait_for_picture(&Render::of(BARS).render(), [133..666, 0..400], || x.screenshot(windows[1]));
    assert!(studio.stop("TERM").success());
}

#[test]
fn a_window_can_be_closed_and_opened_again_and_follows_the_standard() {
    let x = Xvfb::start("800x450");
    let studio = x.run(play_bars(&x.folder, "--out null"));
    let tell = |command: serde_json::Value| {
        let answer = studio.post(&command.to_string());
        assert!(answer.contains("\"ok\""), "{answer}");
    };
    let options = json!({ "size": "800x450" });
    let open = || {
        tell(
            json!({ "command": "output", "name": "wall", "device": "window", "options": options }),
        );
        studio.wait_for_state("/outputs/wall", "running");
    };
    let held = || {
        ["fd", "task"]
            .map(|it| fs::read_dir(format!("/proc/{}/{it}", studio.id())).unwrap().count())
    };
    let mut at_first = None;
    for _ in 0..12 {
        open();
        let [window] = x.windows();
        x.close(window);
        studio.wait_for_state("/outputs/wall", "ended");
        let [] = x.windows();
        at_first.get_or_insert_with(held);
    }
    eventually("all that the windows held to be freed", || {
        // A leak would add eleven. The studio opens a file or two of its own after it has started.
        let is_flat = held().into_iter().zip(at_first?).all(|(now, then)| now <= then + 3);
        (is_flat && studio.children().is_empty()).then_some(())
    });

    open();
    tell(json!({ "command": "standard", "standard": PROGRESSIVE.name }));
    let rendered = Render::of(BARS).format(PROGRESSIVE).render();
    wait_for_picture(&rendered, [0..800, 0..450], || x.screenshot(x.root()));
}

#[test]
fn the_studio_plays_on_when_the_server_freezes_and_when_it_dies() {
    let x = Xvfb::start("640x480");
    let mut studio = x.run(play_bars(&x.folder, "--out window?fullscreen=true --out null"));
    let (rendered, [window]) = (Render::of(BARS).render(), x.windows());
    let dropped = studio.wait_for_state("/outputs/out1", "running")["dropped"].as_u64().unwrap();

    x.server.signal("STOP");
    studio.wait_for_status("the unseen frames to be counted", |status| {
        status["outputs"]["out1"]["dropped"].as_u64().unwrap() > dropped + 15
    });
    x.server.signal("CONT");
    x.configure(window, ConfigureWindowAux::new().height(360));
    wait_for_picture(&rendered, [80..560, 0..360], || x.screenshot(window));

    x.server.signal("TERM");
    studio.wait_for_state("/outputs/out1", "failed");
    studio.wait_for_log("the window was lost");
    studio.wait_fields(10);
    studio.wait_for_state("/outputs/out2", "running");
    assert!(studio.children().is_empty());
    assert_eq!(studio.stop("TERM").code(), Some(2));
}

#[test]
fn a_frozen_server_does_not_keep_the_studio_from_starting() {
    let x = Xvfb::start("640x480");
    x.server.signal("STOP");
    let studio = x.run(play_bars(&x.folder, "--out window?size=640x480"));
    studio.wait_for_state("/outputs/out1", "absent");
    studio.wait_fields(10);
    x.server.signal("CONT");
    let [window] = x.windows();
    wait_for_picture(&Render::of(BARS).render(), [0..640, 0..480], || x.screenshot(window));
}

#[test]
fn a_window_goes_when_the_studio_is_killed() {
    let x = Xvfb::start("640x480");
    let mut studio = x.run(play_bars(&x.folder, "--out window"));
    let [_] = x.windows();
    studio.stop("KILL");
    let [] = x.windows();
}

#[test]
fn there_is_no_pointer_over_the_picture() {
    let x = Xvfb::start("640x480");
    let _manager = x.start_window_manager();
    let _studio = x.run(play_bars(&x.folder, "--out window?size=320x240"));
    let [window] = x.windows();
    for (place, is_visible) in [("2 2", true), (&format!("--window {window} 160 120"), false)] {
        x.xdotool(&format!("mousemove {place}"));
        eventually("the pointer", || (x.is_pointer_visible() == is_visible).then_some(()));
    }
}

#[test]
fn keys_and_a_double_click_enter_and_leave_full_screen() {
    let x = Xvfb::start("800x450");
    let _manager = x.start_window_manager();
    let _studio = x.run(play_bars(&x.folder, "--out window?display=1&size=320x240"));
    let (rendered, [window]) = (Render::of(BARS).render(), x.windows());
    let wait_for_size = |size| eventually("the size", || (x.size_of(window) == size).then_some(()));
    wait_for_picture(&rendered, [100..700, 0..450], || x.screenshot(x.root()));
    let (small, full) = ((320, 240), (800, 450));
    for (key, size) in [("Escape", small), ("f", full), ("f", small), ("F11", full)] {
        x.xdotool(&format!("windowfocus --sync {window} key {key}"));
        wait_for_size(size);
    }
    // A busy machine may part the clicks, so they are tried until they count.
    eventually("a double click", || {
        x.xdotool("mousemove 790 440 click --repeat 2 --delay 20 1");
        (x.size_of(window) == small).then_some(())
    });
}

#[test]
fn an_unknown_display_is_refused_with_the_list() {
    let x = Xvfb::start("640x480");
    for word in ["2", "HDMI-9"] {
        let mut studio = play_bars(&x.folder, &format!("--out window?display={word}"));
        let message = refusal(&x.folder, studio.env("DISPLAY", &x.display));
        assert!(message.contains(&format!("there is no display `{word}`")), "{message}");
        assert!(message.contains("choose from 1 (screen)"), "{message}");
    }
}

#[test]
fn the_idle_timer_of_the_server_is_reset_again_and_again() {
    let x = Xvfb::start("640x480");
    let studio = x.run(play_bars(&x.folder, "--out window?display=SCREEN"));
    let rendered = Render::of(BARS).render();
    let wait = || wait_for_picture(&rendered, [0..640, 0..480], || x.screenshot(x.root()));
    wait();
    let saver = x.connection.set_screen_saver(600, 0, Blanking::NOT_PREFERRED, Exposures::ALLOWED);
    saver.unwrap().check().unwrap();
    for _ in 0..2 {
        // While the window's process is stopped, the screen saver is seen to hide the picture.
        let before = x.screenshot(x.root()).pixels;
        signal("STOP", &studio.children());
        eventually("the screen saver", || {
            x.connection.force_screen_saver(ScreenSaver::ACTIVE).unwrap().check().unwrap();
            (x.screenshot(x.root()).pixels[0] != before[0]).then_some(())
        });
        signal("CONT", &studio.children());
        wait();
    }
}

#[test]
fn the_session_bus_is_asked_to_hold_off_the_screen_saver() {
    let x = Xvfb::start("640x480");
    let (folder, socket) = (&x.folder, x.folder.path("session"));
    let address = format!("unix:path={}", socket.display());
    let mut bus =
        program(folder, &format!("dbus-daemon --session --print-address --address={address}"));
    let _bus = Running::start(
        bus.stdout(File::create(folder.path("address")).unwrap()).stderr(Stdio::null()),
    );
    let wait_for = |file: &str, words: &str| {
        let read = || fs::read_to_string(folder.path(file)).ok();
        eventually(words, || read().filter(|text| text.contains(words)))
    };
    wait_for("address", "unix:");
    let mut monitor = program(folder, &format!("dbus-monitor --address {address}"));
    let _monitor = Running::start(monitor.stdout(File::create(folder.path("calls")).unwrap()));
    wait_for("calls", "NameLost");

    let mut studio = play_bars(folder, "--out window");
    studio.env("DBUS_SESSION_BUS_ADDRESS", &address);
    let mut studio = x.run(studio);
    let calls = wait_for("calls", "string \"Owego\"\n   string \"Showing live video\"");
    let call = calls.lines().find(|line| line.ends_with("member=Inhibit")).unwrap();
    assert!(call.contains("destination=org.freedesktop.ScreenSaver "), "{call}");
    assert!(
        call.contains("path=/org/freedesktop/ScreenSaver; interface=org.freedesktop.ScreenSaver;")
    );

    // The request lasts as long as the connection that made it.
    let sender = call.split_once("sender=").unwrap().1.split(' ').next().unwrap();
    let is_connected = || {
        let ask = "--print-reply --dest=org.freedesktop.DBus / org.freedesktop.DBus.NameHasOwner";
        let mut ask = program(folder, &format!("dbus-send --bus={address} {ask} string:{sender}"));
        String::from_utf8(ask.output().unwrap().stdout).unwrap().contains("boolean true")
    };
    studio.wait_fields(10);
    assert!(is_connected());
    studio.stop("TERM");
    eventually("the request to be withdrawn", || (!is_connected()).then_some(()));
}
