//! The compiled firmware, on the simulated chip of `bench.c`.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use crate::make::make;

pub struct Board {
    bench: Child,
    answers: BufReader<ChildStdout>,
}

/// What has been seen on a pin.
#[derive(Debug)]
pub struct Probe {
    pub is_high: bool,
    pub rises: u64,
    /// The last pulse, and the time between the last two, in cycles of 16 MHz.
    pub width: u64,
    pub period: u64,
}

impl Board {
    /// `model` is `uno` or `nano`. Its serial port appears at `port`, unless there is one there.
    pub fn plug_in(model: &str, port: &Path) -> Self {
        let built = make("arduino", "all");
        let mut bench = Command::new(built.join("bench"))
            .arg(built.join(model).join("owego_cv.ino.elf"))
            .arg(port)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut board = Self { answers: BufReader::new(bench.stdout.take().unwrap()), bench };
        board.tell("wait 1000");
        board
    }

    /// Takes commands with `;` between them, and returns the answer to the last.
    pub fn tell(&mut self, commands: &str) -> String {
        let lines = commands.replace(';', "\n") + "\n";
        self.bench.stdin.as_ref().unwrap().write_all(lines.as_bytes()).unwrap();
        let answers = (&mut self.answers).lines().map(Result::unwrap);
        answers.take(commands.split(';').count()).last().expect("the bench has stopped")
    }

    pub fn probe(&mut self, pin: u8) -> Probe {
        let answer = self.tell(&format!("probe {pin}"));
        let numbers: Vec<u64> = answer.split(' ').map(|number| number.parse().unwrap()).collect();
        Probe { is_high: numbers[0] == 1, rises: numbers[1], width: numbers[2], period: numbers[3] }
    }
}

impl Drop for Board {
    fn drop(&mut self) {
        // This closes its input, which ends it.
        _ = self.bench.wait();
    }
}
