//! Tells systemd how the studio is. Outside a service this does nothing.

use std::env;
use std::os::unix::net::UnixDatagram;

use sd_notify::NotifyState;

use crate::studio::status::Status;

#[derive(Default)]
pub struct Notifier {
    /// How many had been rendered at the last report.
    fields: u64,
    /// What was last said to be playing. None until the studio has been called ready.
    playing: Option<String>,
}

impl Notifier {
    /// Ready and alive both mean that fields are being rendered, so with no new one it is silent.
    pub fn report(&mut self, status: &Status) {
        if std::mem::replace(&mut self.fields, status.fields) == status.fields {
            return;
        }
        // A line break would begin another message.
        let patch = status.now_playing.patch.as_deref().unwrap_or("input a").replace('\n', " ");
        let playing = format!("Playing {patch} in {}", status.standard);
        if self.playing.as_ref() != Some(&playing)
            && notify(&[NotifyState::Ready, NotifyState::Status(&playing)])
        {
            self.playing = Some(playing);
        }
        if sd_notify::watchdog_enabled().is_some() {
            notify(&[NotifyState::Watchdog]);
        }
    }

    /// The next report ends the reload.
    pub fn reloading(&mut self) {
        if let Ok(now) = NotifyState::monotonic_usec_now() {
            notify(&[NotifyState::Reloading, now]);
            self.playing = None;
        }
    }

    pub fn stopping(&self) {
        notify(&[NotifyState::Stopping]);
    }
}

/// Says whether the message went. A manager that is gone or not reading must hold nothing up, and
/// `sd_notify::notify` would wait for it.
fn notify(states: &[NotifyState]) -> bool {
    let Some(manager) = env::var_os("NOTIFY_SOCKET") else { return true };
    let message: String = states.iter().map(|state| format!("{state}\n")).collect();
    let sent = UnixDatagram::unbound().and_then(|socket| {
        socket.set_nonblocking(true)?;
        socket.send_to(message.as_bytes(), manager)
    });
    sent.is_ok()
}
