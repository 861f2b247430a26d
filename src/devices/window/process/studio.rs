//! Reporting to the studio, and ending the process.

use std::io::{self, Write};

use crate::devices::window::protocol::Report;
use crate::fault::Fault;

pub fn report(report: &Report) {
    // The line goes in one write, so that nothing that a library prints can land inside it.
    let line = serde_json::to_string(report).unwrap_or_default() + "\n";
    if io::stdout().write_all(line.as_bytes()).is_err() {
        end();
    }
}

pub fn end_with(last: &Report) -> ! {
    report(last);
    end()
}

pub fn fail(Fault { cause, remedy }: Fault) -> ! {
    end_with(&Report::Failed { cause, remedy })
}

/// The desktop frees all that the process held. Clean-up of our own could wait for a frozen one.
pub fn end() -> ! {
    signal_hook::low_level::exit(0)
}
