//! Tells of what had to be guessed about a file. A seek or a loop opens it again, and should not
//! repeat that.

use std::collections::VecDeque;
use std::sync::Mutex;

use crate::threads::lock;

/// Enough for several about every input.
const REMEMBERED: usize = 128;

/// Logs that the file `name` has some `cause` for doubt, and the `remedy`, unless that was said lately.
pub fn say_once(level: log::Level, name: &str, cause: &str, remedy: &str) {
    static SAID: Mutex<VecDeque<String>> = Mutex::new(VecDeque::new());
    let (message, mut said) = (format!("{name} {cause}\n  {remedy}"), lock(&SAID));
    if !said.contains(&message) {
        log::log!(level, "{message}");
        said.truncate(REMEMBERED - 1);
        said.push_front(message);
    }
}

pub fn warn_once(name: &str, cause: &str, remedy: &str) {
    say_once(log::Level::Warn, name, cause, remedy);
}
