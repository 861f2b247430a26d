//! The card's own picture controls, set from a spec by the names that `v4l2-ctl -L` shows.

use std::iter;

use v4l::v4l_sys::*;

use super::node::{self, Node};
use super::options::squash;
use crate::devices::Spec;
use crate::devices::offer::{OfferedOption, Values};
use crate::fault::{Fault, Result};

const INTEGER: u32 = v4l2_ctrl_type_V4L2_CTRL_TYPE_INTEGER;
const BOOLEAN: u32 = v4l2_ctrl_type_V4L2_CTRL_TYPE_BOOLEAN;
const MENU: u32 = v4l2_ctrl_type_V4L2_CTRL_TYPE_MENU;
const INTEGER_MENU: u32 = v4l2_ctrl_type_V4L2_CTRL_TYPE_INTEGER_MENU;

/// Sets a control for each option but the `own` ones, in the order written, if all are sound.
pub fn apply(node: &Node, spec: &Spec, own: &[&str]) -> Result<()> {
    let options = spec.options().filter(|(name, _)| !own.contains(name));
    set(node, options.map(|(name, value)| (name, Some(value))), own)
}

/// A control with no value goes back to its default.
pub fn set<'a>(
    node: &Node,
    values: impl Iterator<Item = (&'a str, Option<&'a str>)>,
    own: &[&str],
) -> Result<()> {
    let controls = settable(node);
    let mut settings = Vec::new();
    for (name, value) in values {
        let control = controls.iter().find(|control| is_called(control, name));
        let control = control.ok_or_else(|| {
            let names = own.iter().map(|&name| name.to_owned()).chain(controls.iter().map(name_of));
            Fault::unknown(format!("there is no option or control `{name}`"), name, names)
        })?;
        let value = value.map_or(Ok(control.default_value), |it| parse(node, control, it))?;
        settings.push((name, v4l2_control { id: control.id, value }));
    }
    settings.into_iter().try_for_each(|(name, setting)| {
        node.ask(node::S_CTRL, |control| *control = setting).map(drop).map_err(|error| {
            let remedy = "if the card sets it automatically, turn that off in an earlier option";
            Fault::new(format!("cannot set `{name}`: {error}"), remedy)
        })
    })
}

pub fn has(node: &Node, name: &str) -> bool {
    settable(node).iter().any(|control| is_called(control, name))
}

/// Each with the value that the card has now.
pub fn offered(node: &Node) -> impl Iterator<Item = OfferedOption> {
    settable(node).into_iter().filter_map(|control| {
        let value = node.ask(node::G_CTRL, |it| it.id = control.id).ok()?.value;
        let (min, max, step) = (control.minimum, control.maximum, control.step);
        Some(OfferedOption {
            name: name_of(&control),
            label: node::text(&control.name),
            value: Some(value.to_string()),
            default: Some(control.default_value.to_string()),
            values: match control.type_ {
                INTEGER => Values::Range { min, max, step },
                BOOLEAN => Values::choices([(0, "Off"), (1, "On")]),
                _ => Values::choices(menu(node, &control)),
            },
        })
    })
}

fn is_called(control: &v4l2_queryctrl, name: &str) -> bool {
    squash(&name_of(control)) == squash(name)
}

fn menu(node: &Node, control: &v4l2_queryctrl) -> Vec<(i32, String)> {
    let item = |index| Some((index, node.menu_item(control, index as u32)?));
    (control.minimum..=control.maximum).take(1024).filter_map(item).collect()
}

fn settable(node: &Node) -> Vec<v4l2_queryctrl> {
    let after = |id| node.ask(node::QUERYCTRL, |next| next.id = id | V4L2_CTRL_FLAG_NEXT_CTRL).ok();
    iter::successors(after(0), |last| after(last.id).filter(|next| next.id > last.id))
        .filter(|control| [INTEGER, BOOLEAN, MENU, INTEGER_MENU].contains(&control.type_))
        .filter(|control| control.flags & (V4L2_CTRL_FLAG_DISABLED | V4L2_CTRL_FLAG_READ_ONLY) == 0)
        .collect()
}

/// "White Balance, Auto" is `white_balance_auto`.
fn name_of(control: &v4l2_queryctrl) -> String {
    let name = node::text(&control.name).to_lowercase();
    let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_")
}

fn parse(node: &Node, control: &v4l2_queryctrl, text: &str) -> Result<i32> {
    let range = control.minimum..=control.maximum;
    let number = text.parse().ok().filter(|number| range.contains(number));
    let (value, expected) = match control.type_ {
        INTEGER => (number, format!("a whole number from {} to {}", range.start(), range.end())),
        BOOLEAN => {
            let words = [("false", 0), ("true", 1), ("off", 0), ("on", 1)];
            let word = words.into_iter().find(|(word, _)| word.eq_ignore_ascii_case(text));
            (number.or(word.map(|(_, value)| value)), "true or false".to_owned())
        }
        _ => {
            let items = menu(node, control);
            let by_number = items.iter().find(|&&(index, _)| Some(index) == number);
            let item =
                by_number.or_else(|| items.iter().find(|(_, it)| squash(it) == squash(text)));
            let choices: Vec<_> =
                items.iter().map(|(index, it)| format!("{index} ({it})")).collect();
            (item.map(|&(index, _)| index), format!("one of {}", choices.join(", ")))
        }
    };
    let cause = || format!("`{}` cannot be `{text}`", name_of(control));
    value.ok_or_else(|| Fault::new(cause(), format!("use {expected}")))
}
