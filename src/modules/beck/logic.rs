//! The logic array, which combines simple regions into complex ones.
//!
//! A region is white inside and black outside. The grays along its edge are kept, by taking the
//! least for AND and the greatest for OR, so that a smooth edge stays smooth.

use crate::modules::kit::*;

pub struct Logic {
    inputs: [Input; 8],
    and: OutputPair,
    or: OutputPair,
    xor: OutputPair,
}

struct Input {
    region: Jack,
    on: Toggle,
    invert: Toggle,
    is_patched: bool,
    /// The switches as the vertical interval left them.
    is_on: bool,
    is_inverted: bool,
}

impl Module for Logic {
    const TYPE: &str = "logic";
    const SUMMARY: &str = "Combines up to eight regions. Its switches act between fields.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        let inputs = std::array::from_fn(|index| {
            let n = index + 1;
            Input {
                region: panel.monochrome(format!("in{n}"), "A region: white or +5 V is inside."),
                on: panel.toggle(format!("on{n}"), true, "When off, the gates ignore it."),
                invert: panel.toggle(format!("invert{n}"), false, "Takes its outside instead."),
                is_patched: false,
                is_on: false,
                is_inverted: false,
            }
        });
        Self {
            inputs,
            and: panel.output_pair("and", "High inside all of the regions."),
            or: panel.output_pair("or", "High inside any."),
            xor: panel.output_pair("xor", "High inside an odd number."),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        for input in &mut self.inputs {
            input.is_patched = setup.is_patched(input.region);
            setup.read(input.on, Reading::PerField);
            setup.read(input.invert, Reading::PerField);
        }
    }

    fn begin_field(&mut self, field: &FieldIo, (): &mut ()) {
        for input in &mut self.inputs {
            input.is_on = input.is_patched && field.value(input.on) > 0.5;
            input.is_inverted = field.value(input.invert) > 0.5;
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let gates = [self.and, self.or, self.xor];
        let ([and, or, xor], spare) = (gates.map(|gate| io.upright(gate)), io.spare());
        let has_regions = self.inputs.iter().any(|input| input.is_on);
        let (mut all, mut any, mut odd) = (and.set(has_regions.into()), or.set(0.0), xor.set(0.0));
        for input in self.inputs.iter().filter(|input| input.is_on) {
            let (region, outside) = (io.read(input.region), f32::from(input.is_inverted));
            let region = compute!(spare, |region| (region.unit() - outside).abs());
            all = compute!(and, |all, region| all.min(region));
            any = compute!(or, |any, region| any.max(region));
            odd = compute!(xor, |odd, region| (odd - region).abs());
        }
        for gate in gates {
            io.invert(gate);
        }
    }
}
