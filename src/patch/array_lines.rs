//! A TOML array with a row on each line, for edits in which each row keeps its comments.
//!
//! `toml_edit` keeps the comment at the end of a line with the row after it.

use toml_edit::{Array, RawString, Value};

const INDENT: &str = "    ";

pub struct ArrayLines {
    /// The rest of the line that it opens on.
    opening: String,
    pub rows: Vec<Row>,
    closing: String,
}

pub struct Row {
    /// The lines above it, and its indent.
    lead: String,
    pub value: Value,
    end_of_line: String,
}

impl Row {
    pub fn new(value: Value) -> Self {
        Self { lead: INDENT.to_owned(), value, end_of_line: String::new() }
    }
}

impl ArrayLines {
    pub fn of(array: &Array) -> Self {
        let text =
            |raw: Option<&RawString>| raw.and_then(RawString::as_str).unwrap_or("").to_owned();
        // Each gap ends one line and leads to the next. With no last comma, the last row has it.
        let suffixes =
            [String::new()].into_iter().chain(array.iter().map(|it| text(it.decor().suffix())));
        let prefixes = array.iter().map(|it| it.decor().prefix()).chain([Some(array.trailing())]);
        let gaps = suffixes.zip(prefixes).map(|(suffix, prefix)| suffix + &text(prefix));
        let split =
            |gap: String| gap.split_once('\n').map(|(end, lead)| (end.to_owned(), lead.to_owned()));
        let gaps: Vec<_> = gaps.map(split).collect();
        let end = |gap: usize| gaps[gap].clone().unwrap_or_default().0;
        let lead = |gap: usize| gaps[gap].clone().map(|(_, lead)| lead);
        let row = |(gap, row): (usize, &Value)| {
            let lead = lead(gap).unwrap_or_else(|| INDENT.to_owned());
            Row { lead, value: row.clone(), end_of_line: end(gap + 1) }
        };
        let (rows, closing) = (array.iter().enumerate().map(row).collect(), lead(array.len()));
        Self { opening: end(0), rows, closing: closing.unwrap_or_default() }
    }

    pub fn write(self, array: &mut Array) {
        array.clear();
        let mut end_of_line = self.opening;
        for Row { lead, value, end_of_line: end } in self.rows {
            array.push_formatted(value.decorated(format!("{end_of_line}\n{lead}"), ""));
            end_of_line = end;
        }
        array.set_trailing_comma(true);
        array.set_trailing(format!("{end_of_line}\n{}", self.closing));
    }
}
