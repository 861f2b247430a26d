//! `owego modules`: the modules' declarations as text, JSON, or the manual's reference page.

use clap::Args;
use serde_json::Value;

use super::print;
use crate::fault::{Fault, Result};
use crate::modules;
use crate::modules::kit::{Control, ControlKind, Dial, ModuleType, Word};
use crate::patch::describe::{declaration, signal_name};

const PREFACE: &str = "\
# Modules

`owego modules --markdown` writes this page from the modules' own declarations.
[Patch files](patches.md) explains how to set knobs and patch cables, and
[Sources](sources.md) says where each module comes from.

Every knob takes a control voltage at any rate, and so does every switch that has two positions.
[A few](effects.md#how-fast-a-cable-is-followed) follow it only once a line or once a field.
Any output fits any input: −5 V is black and +5 V is white. A cable that names only a module takes
its first output.
";

#[derive(Args)]
pub struct Modules {
    /// The type to describe
    #[arg(value_name = "TYPE")]
    name: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Print the manual's reference page
    #[arg(long, conflicts_with_all = ["json", "name"])]
    markdown: bool,
}

impl Modules {
    pub fn run(self) -> Result<()> {
        let all = modules::types();
        let find = |name: String| {
            let cause = format!("there is no type of module called `{name}`");
            modules::find(&name)
                .ok_or_else(|| Fault::unknown(cause, &name, all.iter().map(|kind| kind.name)))
        };
        print(&match self.name.map(find).transpose()? {
            Some(kind) if self.json => format!("{:#}", declaration(kind)),
            Some(kind) => as_text(kind),
            None if self.json => format!("{:#}", all.iter().map(declaration).collect::<Value>()),
            None if self.markdown => {
                all.iter().fold(PREFACE.to_owned(), |page, kind| page + &as_markdown(kind))
            }
            None => all.iter().map(|kind| format!("{:<16}{}\n", kind.name, kind.summary)).collect(),
        })
    }
}

/// What a control takes, and its default.
fn values(control: &Control) -> (String, String) {
    match control.kind {
        ControlKind::Jack { signal, normal } => {
            (format!("{} in", signal_name(signal)), normal.unwrap_or_default().to_owned())
        }
        ControlKind::Knob { dial: Dial { min, max, .. }, default, unit } => {
            (format!("{min} to {max} {unit}").trim_end().to_owned(), default.to_string())
        }
        ControlKind::Switch { positions, default, or_cable } => (
            positions.join(", ") + if or_cable { ", or a cable" } else { "" },
            positions[default].to_owned(),
        ),
        ControlKind::Text { shape, .. } => (format!("text, {shape}"), String::new()),
    }
}

/// Name, values, default and help, for each control and then each output.
fn rows(kind: &ModuleType) -> impl Iterator<Item = [String; 4]> {
    let controls = kind.controls.iter().map(|control| {
        let (values, default) = values(control);
        [control.name.clone(), values, default, control.help.to_owned()]
    });
    let outputs = kind.outputs.iter().map(|output| {
        [
            format!(".{}", output.name),
            format!("{} out", signal_name(output.signal)),
            String::new(),
            output.help.to_owned(),
        ]
    });
    controls.chain(outputs)
}

/// The names that its formulas may use, if it has any.
fn vocabulary(kind: &ModuleType) -> Vec<Word> {
    let words = kind.controls.iter().find_map(|control| match control.kind {
        ControlKind::Text { vocabulary, .. } => vocabulary,
        _ => None,
    });
    words.map_or_else(Vec::new, |words| words())
}

/// A heading and some lines, or nothing if there are no lines.
fn section(heading: &str, lines: impl Iterator<Item = String>) -> String {
    let lines: String = lines.collect();
    if lines.is_empty() { lines } else { heading.to_owned() + &lines }
}

fn as_text(kind: &ModuleType) -> String {
    let width = rows(kind).map(|[name, ..]| name.len()).max().unwrap_or_default();
    let row = |[name, values, default, help]: [String; 4]| {
        let values = if default.is_empty() { values } else { format!("{values} = {default}") };
        format!("  {name:<width$}  {values:<30}  {help}\n")
    };
    let word = |Word { usage, help }| format!("  {usage:<26}  {help}\n");
    section(&format!("{}: {}\n\n", kind.name, kind.summary), rows(kind).map(row))
        + &section("\nIn a formula:\n", vocabulary(kind).into_iter().map(word))
}

fn as_markdown(kind: &ModuleType) -> String {
    let row = |[name, values, default, help]: [String; 4]| {
        format!("| `{name}` | {values} | {default} | {help} |\n")
    };
    let header = "| Name | Values | Default | What it does |\n| --- | --- | --- | --- |\n";
    let word = |Word { usage, help }| format!("| `{usage}` | {help} |\n");
    let words = vocabulary(kind).into_iter().map(word);
    section(&format!("\n## {}\n\n{}\n\n{header}", kind.name, kind.summary), rows(kind).map(row))
        + &section("\n| In [a formula](formulas.md) | Meaning |\n| --- | --- |\n", words)
}
