//! What ffmpeg says as it works: its complaints, and what its filters tell of each frame.

use std::io::{BufRead, BufReader, PipeReader, Read};

/// Has it say everything, with the level of each line, and no progress report.
pub const VERBOSE: &str = "-loglevel repeat+level+info -hide_banner -nostats";

/// How ffmpeg says that a file stops short, which it does not count as a failure.
pub const TRUNCATED: [&str; 2] = ["ended prematurely", "partial file"];

/// These follow from how it is run, and say nothing about the file.
const EXPECTED: [&str; 3] = [
    "non monotonically increasing dts",
    ") not on whitelist",
    "This AVCodecContext was allocated for",
];

/// A longer line is taken in pieces.
const LONGEST_LINE: u64 = 1024;

/// Reads to the end, so that the child never blocks on a full pipe, and returns its first and last
/// complaints. Every line after its description of the file goes to `listen`.
pub fn read(log: PipeReader, mut listen: impl FnMut(&str)) -> Vec<String> {
    const AT_EACH_END: usize = 2;
    let (mut log, mut bytes, mut complaints) = (BufReader::new(log), Vec::new(), Vec::new());
    let mut is_at_work = false;
    while let Ok(1..) = (&mut log).take(LONGEST_LINE).read_until(b'\n', &mut bytes) {
        let line = String::from_utf8_lossy(&bytes);
        // Until here it quotes the file's titles, which could say anything.
        is_at_work |= line.starts_with("[info] Stream mapping:");
        if is_at_work {
            listen(&line);
        }
        let complaint = complaint(&line, is_at_work).unwrap_or_default();
        let complaint = complaint.trim().replace(char::is_control, " ");
        if !complaint.is_empty() && !complaints.contains(&complaint) {
            complaints.push(complaint);
            if complaints.len() > 2 * AT_EACH_END {
                complaints.remove(AT_EACH_END);
            }
        }
        bytes.clear();
    }
    complaints
}

fn complaint(line: &str, is_at_work: bool) -> Option<&str> {
    let after = |levels: &[&str]| levels.iter().find_map(|it| line.split_once(it)).map(|it| it.1);
    if let Some(text) = after(&["[error] ", "[fatal] ", "[panic] "]) {
        (!EXPECTED.iter().any(|words| text.contains(words))).then_some(text)
    } else if is_at_work {
        // One thread may break into the line of another, and then its level is left out.
        TRUNCATED.into_iter().find(|words| line.contains(words))
    } else if after(&["[info]", "[warning]"]).is_some() {
        None
    } else {
        // A line may begin with an address, as in "[mov @ 0x55d0] ".
        let tagged = line.strip_prefix('[').and_then(|line| line.split_once("] "));
        Some(tagged.map_or(line, |(_, rest)| rest))
    }
}

/// What follows a label such as ` pts:`, up to the next space.
pub fn value<'a>(line: &'a str, label: &str) -> Option<&'a str> {
    line.split_once(label)?.1.split_whitespace().next()
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn only_errors_are_complaints_and_a_title_is_never_heard() {
        let (log, mut writer) = std::io::pipe().unwrap();
        let lines = "[info]     title : partial file n: 0 pts: 1\n[mov @ 0x1] [warning] odd\n\
                     [info] Stream mapping:\n[h264 @ 0x2] [error] bad slice\n\
                     [raw @ 0x3] [error] invalid, non monotonically increasing dts\n\
                     [showinfo @ 0x4] [info] n: 0 pts: 2 File ended prematurely\n";
        writer.write_all(lines.as_bytes()).unwrap();
        drop(writer);
        let mut times = Vec::new();
        let complaints = read(log, |line| times.extend(value(line, " pts:").map(str::to_owned)));
        assert_eq!(complaints, ["bad slice", "ended prematurely"]);
        assert_eq!(times, ["2"]);
    }
}
