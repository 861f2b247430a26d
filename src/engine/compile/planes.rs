//! Gives a pass's wires their planes, as few and as warm as can be.

use crate::engine::program::Step;
use crate::modules::kit::{Operand, SPARE_PLANES};
use crate::signal::wire::Picture;

pub fn wire_of(operand: Operand) -> Option<u32> {
    if let Operand::Plane(wire) = operand { Some(wire) } else { None }
}

impl Step {
    fn wires_read(&self) -> impl Iterator<Item = u32> {
        self.inputs.iter().flat_map(|input| [input.y, input.cb, input.cr]).filter_map(wire_of)
    }

    /// The wires that one channel of an output may be written over: those that one jack alone has.
    fn overwritable(&self, output: usize, channel: usize) -> impl Iterator<Item = u32> {
        let inputs = self.in_place.iter().filter(move |_| output == 0).map(|&it| self.inputs[it]);
        inputs
            .filter_map(move |Picture { y, cb, cr }| wire_of([y, cb, cr][channel]))
            .filter(|&wire| self.wires_read().filter(|&it| it == wire).count() == 1)
    }
}

/// The steps come with a number of its own for each wire, and leave with planes instead. A wire
/// takes over the plane of one that is finished with, the latest first. An output that nothing
/// reads gets plane 0. Returns how many planes are used.
pub fn share_planes(steps: &mut [Step], wires: u32) -> usize {
    let mut last_reader = vec![None; wires as usize];
    for (index, step) in steps.iter().enumerate() {
        step.wires_read().for_each(|wire| last_reader[wire as usize] = Some(index));
    }
    let (mut plane_of, mut free, mut planes) =
        (vec![0; wires as usize], Vec::new(), SPARE_PLANES as u32);
    for (index, step) in steps.iter_mut().enumerate() {
        let mut finished: Vec<u32> =
            step.wires_read().filter(|&wire| last_reader[wire as usize] == Some(index)).collect();
        finished.sort_unstable();
        finished.dedup();
        for (output, &Picture { y, cb, cr }) in step.outputs.iter().enumerate() {
            let is_read = |wire: u32| last_reader[wire as usize].is_some();
            // Kernels work chroma out from Y, so with any chroma wanted all three need planes.
            let channels = if is_read(cb) || is_read(cr) { 3 } else { usize::from(is_read(y)) };
            for (channel, wire) in [y, cb, cr].into_iter().enumerate().take(channels) {
                let old = step
                    .overwritable(output, channel)
                    .find_map(|wire| finished.iter().position(|&old| old == wire));
                let taken_over = old.map(|old| plane_of[finished.remove(old) as usize]);
                plane_of[wire as usize] = taken_over.or_else(|| free.pop()).unwrap_or_else(|| {
                    planes += 1;
                    planes - 1
                });
                finished.extend((!is_read(wire)).then_some(wire));
            }
        }
        free.extend(finished.into_iter().map(|wire| plane_of[wire as usize]));

        for operand in
            step.inputs.iter_mut().flat_map(|input| [&mut input.y, &mut input.cb, &mut input.cr])
        {
            *operand =
                wire_of(*operand).map_or(*operand, |wire| Operand::Plane(plane_of[wire as usize]));
        }
        for wire in step.outputs.iter_mut().flat_map(|out| [&mut out.y, &mut out.cb, &mut out.cr]) {
            *wire = plane_of[*wire as usize];
        }
    }
    planes as usize
}
