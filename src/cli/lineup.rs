//! `owego lineup`.

use std::path::PathBuf;

use clap::Args;

use super::print;
use crate::fault::{Fault, Result};
use crate::rig::{Port, Rig};
use crate::signal::simd::Level;
use crate::studio::{self, Lineup};

#[derive(Args)]
pub struct LineUp {
    /// The rig that names the two ends
    #[arg(long, value_name = "FILE")]
    rig: Option<PathBuf>,
    /// The output to play on [default: the rig's first]
    #[arg(long = "out", value_name = "NAME|SPEC")]
    output: Option<String>,
    /// The input that it is cabled to [default: the rig's first]
    #[arg(long = "in", value_name = "NAME|SPEC")]
    input: Option<String>,
    /// ntsc, pal, 1080i50 and so on; auto follows the input
    #[arg(long, value_name = "S")]
    standard: Option<String>,
    /// Write the corrections to that input in the rig file
    #[arg(long, requires = "rig")]
    save: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl LineUp {
    pub fn run(self) -> Result<()> {
        let mut rig = self.rig.as_deref().map(Rig::load).transpose()?.unwrap_or_default();
        self.standard.as_deref().map_or(Ok(()), |name| rig.set_standard(name))?;
        keep_one(&mut rig.inputs, self.input.as_deref())?;
        keep_one(&mut rig.outputs, self.output.as_deref())?;
        rig.reference.clear();
        if self.save && rig.inputs.iter().any(|input| input.rig_folder.is_none()) {
            let cause =
                "this input is not one of the rig's, so there is nowhere to save its corrections";
            return Err(Fault::new(cause, "give --in the name that it has in the rig"));
        }

        let lineup = studio::line_up(&rig, Level::best()?)?;
        let options = options(&lineup);
        print(&if self.json {
            format!("{:#}", serde_json::json!(lineup))
        } else {
            describe(&lineup, &options)
        })?;
        if let (Some(path), Some(input)) = (self.rig.filter(|_| self.save), rig.inputs.first()) {
            let path =
                Rig::amend(&path, |draft| Rig::set_input_options(draft, &input.name, options))?;
            log::info!("saved them for input {} in {}", input.name, path.display());
        }
        Ok(())
    }
}

/// Leaves the port of this name, or this device, or else the first.
fn keep_one(ports: &mut Vec<Port>, wanted: Option<&str>) -> Result<()> {
    if let Some(wanted) = wanted {
        let listed = ports.iter().find(|port| port.name.eq_ignore_ascii_case(wanted)).cloned();
        *ports = vec![listed.map_or_else(|| super::play::input(wanted), Ok)?];
    }
    ports.truncate(1);
    Ok(())
}

fn options(Lineup { corrections, .. }: &Lineup) -> Vec<(&'static str, toml_edit::Value)> {
    let offsets =
        [("h_offset", corrections.h_offset.into()), ("v_offset", corrections.v_offset.into())];
    offsets.into_iter().chain(corrections.order.map(|order| ("order", order.into()))).collect()
}

fn describe(lineup: &Lineup, options: &[(&str, toml_edit::Value)]) -> String {
    let Lineup { standard, round_trip_fields, round_trip_ms, horizontal, vertical, .. } = lineup;
    let order = if lineup.fields_reversed { "reversed" } else { "right" };
    let options: Vec<String> =
        options.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    format!(
        "standard     {standard}\n\
         round trip   {round_trip_fields} fields ({round_trip_ms} ms)\n\
         horizontal   {horizontal:+} samples, to the right\n\
         vertical     {vertical:+} rows, down\n\
         field order  {order}\n\
         corrections  {}",
        options.join(", ")
    )
}
