//! The card's own picture controls, set from a spec by the names that `v4l2-ctl -L` shows.

use std::iter;

use v4l::v4l_sys::*;

use super::node::{self, Node};
use super::options::squash;
use crate::devices::Spec;
use crate::fault::{Fault, Result};

const INTEGER: u32 = v4l2_ctrl_type_V4L2_CTRL_TYPE_INTEGER;
const BOOLEAN: u32 = v4l2_ctrl_type_V4L2_CTRL_TYPE_BOOLEAN;
const MENU: u32 = v4l2_ctrl_type_V4L2_CTRL_TYPE_MENU;
const INTEGER_MENU: u32 = v4l2_ctrl_type_V4L2_CTRL_TYPE_INTEGER_MENU;

/// Sets a control for each option but the `own` ones, in the order written, if all are sound.
pub fn apply(node: &Node, spec: &Spec, own: &[&str]) -> Result<()> {
    let controls = settable(node);
    let mut settings = Vec::new();
    for (name, value) in spec.options().filter(|(name, _)| !own.contains(name)) {
        let control = controls.iter().find(|control| squash(&name_of(control)) == squash(name));
        let control = control.ok_or_else(|| {
            let names = own.iter().map(|&name| name.to_owned()).chain(controls.iter().map(name_of));
            Fault::unknown(format!("there is no option or control `{name}`"), name, names)
        })?;
        settings.push((name, v4l2_control { id: control.id, value: parse(node, control, value)? }));
    }
    settings.into_iter().try_for_each(|(name, setting)| {
        node.ask(node::S_CTRL, |control| *control = setting).map(drop).map_err(|error| {
            let remedy = "if the card sets it automatically, turn that off in an earlier option";
            Fault::new(format!("cannot set `{name}`: {error}"), remedy)
        })
    })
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
            let item = |index| Some((index, node.menu_item(control, index as u32)?));
            let items: Vec<(i32, String)> = range.take(1024).filter_map(item).collect();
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
