//! The log on standard error. Text from outside stays text in it, and a show never waits for it.

use std::io::{self, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use crossbeam::channel::{self, Receiver, Sender};

use crate::fault::{Result, printable};
use crate::threads::{is_containing_panic, spawn, wait_until};

/// Messages that may wait for a terminal or a journal that takes none. Later ones are lost.
const BACKLOG: usize = 1024;

/// How long the last messages are waited for at exit.
const LAST_WAIT: Duration = Duration::from_millis(400);

/// What begins each further line of a message, such as its remedy.
const CONTINUATION: &str = "\n  ";
const MOST_LINES: usize = 16;

/// Set once messages go by way of a thread.
static QUEUE: OnceLock<Sender<Vec<u8>>> = OnceLock::new();
static UNWRITTEN: AtomicUsize = AtomicUsize::new(0);
static LOST: AtomicUsize = AtomicUsize::new(0);

pub fn start() {
    let format = |out: &mut env_logger::fmt::Formatter, record: &log::Record| {
        let label = match record.level() {
            log::Level::Error => "error: ",
            log::Level::Warn => "warning: ",
            _ => "",
        };
        writeln!(out, "{label}{}", as_text(&record.args().to_string()))
    };
    env_logger::Builder::from_env(env_logger::Env::new().filter_or("OWEGO_LOG", "owego=info"))
        .format(format)
        .target(env_logger::Target::Pipe(Box::new(Log)))
        .init();

    // One dead thread would leave a frozen picture. Dying whole lets a supervisor restart it.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if is_containing_panic() {
            return;
        }
        flush();
        // The report would wait for ever for a terminal that has been stopped.
        _ = spawn("abort", || {
            std::thread::sleep(Duration::from_secs(2));
            std::process::abort()
        });
        report(panic);
        std::process::abort();
    }));
}

/// From now on a thread writes the messages, and whoever logs one does not wait.
pub fn write_in_background() -> Result<()> {
    let (queue, messages) = channel::bounded(BACKLOG);
    spawn("log", move || write_queued(&messages))?;
    _ = QUEUE.set(queue);
    Ok(())
}

/// Gives the queued messages a moment to be written. Call it before the process ends.
pub fn flush() {
    wait_until(LAST_WAIT, || UNWRITTEN.load(Relaxed) == 0);
}

/// Only the first line of a message is not indented, so no name in it can pass for another message.
fn as_text(message: &str) -> String {
    Vec::from_iter(message.splitn(MOST_LINES, CONTINUATION).map(printable)).join(CONTINUATION)
}

fn write_queued(messages: &Receiver<Vec<u8>>) {
    for message in messages {
        // There is nowhere to report that the log cannot be written.
        _ = io::stderr().write_all(&message);
        if messages.is_empty()
            && let lost @ 1.. = LOST.swap(0, Relaxed)
        {
            log::warn!("{lost} messages were lost, since nothing was reading the log");
        }
        UNWRITTEN.fetch_sub(1, Relaxed);
    }
}

/// Takes one whole message in each write.
struct Log;

impl Write for Log {
    fn write(&mut self, message: &[u8]) -> io::Result<usize> {
        let Some(queue) = QUEUE.get() else { return io::stderr().write(message) };
        UNWRITTEN.fetch_add(1, Relaxed);
        if queue.try_send(message.to_vec()).is_err() {
            UNWRITTEN.fetch_sub(1, Relaxed);
            LOST.fetch_add(1, Relaxed);
        }
        Ok(message.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fault::Fault;

    #[test]
    fn a_name_begins_no_line_and_steers_no_terminal() {
        let name = "a\nerror: b\r\x1b[2J\u{9b}\u{2028}\u{202e}";
        assert_eq!(as_text(&format!("playing {name}")), "playing a␤error: b��[2J���");
        let fault = Fault::new("x\n  remedy: y", "z").at("f\n  g");
        assert_eq!(as_text(&fault.to_string()), "f␤  g: x␤  remedy: y\n  remedy: z");
    }
}
