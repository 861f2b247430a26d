//! What ffprobe has lately said of files. A seek or a change of standard opens a clip again, and
//! starting ffprobe would be a good part of the wait.

use std::collections::VecDeque;
use std::io;
use std::path::Path;
use std::sync::Mutex;

use serde_json::Value;

use crate::devices::Spec;
use crate::devices::files::version::FileVersion;
use crate::threads::lock;

/// Enough for the picture and the sound of every input.
const KEPT: usize = 32;

/// The file, whether it was confined, and what was asked.
type Question = (String, bool, String);

static ANSWERS: Mutex<VecDeque<(Question, FileVersion, Value)>> = Mutex::new(VecDeque::new());

/// Has `ask` answer, unless it has lately found streams in this version of the file.
pub fn remembered(
    spec: &Spec,
    arguments: &[&str],
    ask: impl FnOnce() -> io::Result<Value>,
) -> io::Result<Value> {
    let question = (spec.place.clone(), spec.is_confined, arguments.join(" "));
    let version = FileVersion::of(&spec.place);
    let known = lock(&ANSWERS).iter().find(|it| it.0 == question && it.1 == version).cloned();
    if let Some((.., answer)) = known {
        return Ok(answer);
    }
    let answer = ask()?;
    if answer["streams"].is_array() && Path::new(&spec.place).is_file() {
        let mut answers = lock(&ANSWERS);
        answers.truncate(KEPT - 1);
        answers.push_front((question, version, answer.clone()));
    }
    Ok(answer)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn an_answer_holds_only_for_the_same_question_and_the_same_file() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("clip.mp4");
        let mut spec = Spec::parse(file.to_str().unwrap()).unwrap();
        let ask = |spec: &Spec, entries, number: u64| {
            let answer = remembered(spec, &[entries], || Ok(json!({ "streams": [number] })));
            answer.unwrap()["streams"][0].as_u64().unwrap()
        };
        std::fs::write(&file, "one").unwrap();
        assert_eq!([ask(&spec, "v", 1), ask(&spec, "v", 2), ask(&spec, "a", 3)], [1, 1, 3]);
        spec.is_confined = true;
        assert_eq!(ask(&spec, "v", 4), 4);
        std::fs::write(&file, "another").unwrap();
        assert_eq!(ask(&spec, "v", 5), 5);
        std::fs::remove_file(&file).unwrap();
        assert_eq!([ask(&spec, "v", 6), ask(&spec, "v", 7)], [6, 7]);
    }
}
