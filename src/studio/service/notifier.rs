//! Tells systemd how the studio is. Outside a service this does nothing.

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
        if self.playing.as_ref() != Some(&playing) {
            notify(&[NotifyState::Ready, NotifyState::Status(&playing)]);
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

/// A manager that has gone away is no reason to stop the picture.
fn notify(states: &[NotifyState]) {
    _ = sd_notify::notify(states);
}
