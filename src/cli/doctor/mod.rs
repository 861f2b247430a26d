//! `owego doctor`: what stands between this machine and a show, and the command that mends it.

mod brltty;
mod finding;
mod hardware;
mod machine;

use serde::Serialize;

use self::finding::{Finding, Verdict};
use super::print;
use crate::fault::{Fault, Result};

#[derive(Serialize)]
struct Check {
    topic: &'static str,
    #[serde(flatten)]
    finding: Finding,
}

pub fn run(json: bool) -> Result<()> {
    let topics = [
        ("processor", machine::processor()),
        ("real time", machine::real_time()),
        ("ffmpeg", machine::ffmpeg()),
        ("folders", machine::folders()),
        ("drivers", hardware::drivers()),
        ("udev", hardware::udev()),
        ("access", hardware::access()),
        ("devices", hardware::devices()),
    ];
    let checks: Vec<Check> = topics
        .into_iter()
        .flat_map(|(topic, all)| all.into_iter().map(move |finding| Check { topic, finding }))
        .collect();
    print(&if json {
        format!("{:#}", serde_json::json!(checks))
    } else {
        checks.iter().map(Check::lines).collect()
    })?;
    let cause = match checks.iter().filter(|it| it.finding.verdict == Verdict::Problem).count() {
        0 => return Ok(()),
        1 => "there is 1 problem".to_owned(),
        count => format!("there are {count} problems"),
    };
    Err(Fault::new(cause, "run the command under each, then `owego doctor` again"))
}

impl Check {
    fn lines(&self) -> String {
        let Finding { verdict, says, command } = &self.finding;
        let verdict = match verdict {
            Verdict::Ok => "ok",
            Verdict::Note => "note",
            Verdict::Problem => "PROBLEM",
        };
        let command = command.as_ref().map(|command| format!("{:20}$ {command}\n", ""));
        format!("{verdict:<9}{:<11}{says}\n{}", self.topic, command.unwrap_or_default())
    }
}
