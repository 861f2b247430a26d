//! What one check finds, and the command that mends it.

use serde::Serialize;

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Ok,
    /// Worth knowing, though a show can go ahead.
    Note,
    Problem,
}

#[derive(Serialize)]
pub struct Finding {
    pub verdict: Verdict,
    pub says: String,
    /// For a shell, as it stands.
    pub command: Option<String>,
}

impl Finding {
    pub fn ok(says: impl Into<String>) -> Self {
        Self { verdict: Verdict::Ok, says: says.into(), command: None }
    }

    pub fn note(says: impl Into<String>) -> Self {
        Self { verdict: Verdict::Note, ..Self::ok(says) }
    }

    /// There is no problem without a command.
    pub fn problem(says: impl Into<String>, command: impl Into<String>) -> Self {
        Self { verdict: Verdict::Problem, ..Self::ok(says) }.mended_by(command)
    }

    pub fn mended_by(self, command: impl Into<String>) -> Self {
        Self { command: Some(command.into()), ..self }
    }
}

/// One word for a shell, whatever is in it.
pub fn quoted(path: &std::path::Path) -> String {
    format!("'{}'", path.to_string_lossy().replace('\'', r"'\''"))
}
