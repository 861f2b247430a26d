//! The rule that lets several workers write one store with no lock.
//!
//! Each line goes to one worker. So a pass may write the newest store of a history if nothing in
//! that pass reads the store on another line, or holds a part of it while it is being written.

use crate::engine::program::{Op, Step};
use crate::modules::kit::Operand;

/// Panics unless each store that the steps write is read only span by span, by earlier steps.
/// `reads_anywhere` says whether a step may read one of its inputs away from the present span.
pub fn assert_keeps_are_safe(steps: &[Step], reads_anywhere: impl Fn(&Step, usize) -> bool) {
    for (written_at, keep) in steps.iter().enumerate() {
        let Op::Keep { history, .. } = keep.op else { continue };
        let newest = Operand::Stored(history as u16, 0);
        for (read_at, step) in steps.iter().enumerate() {
            for (input, it) in step.inputs.iter().enumerate() {
                let is_read = [it.y, it.cb, it.cr].contains(&newest);
                let is_safe = !is_read || read_at < written_at && !reads_anywhere(step, input);
                assert!(is_safe, "{:?} reads a store that its own pass is writing", step.op);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::wire::Picture;

    fn keep() -> Step {
        Step::alone(Op::Keep { history: 3, limit: 1.0 }, 0)
    }

    fn reader(history: u16, age: u8) -> Step {
        let (y, cb, cr) = (Operand::Plane(1), Operand::Plane(2), Operand::Stored(history, age));
        Step { inputs: vec![Picture { y, cb, cr }], ..Step::alone(Op::Module(0), 0) }
    }

    #[test]
    fn a_loop_may_read_its_span_first_and_anything_may_read_other_stores() {
        assert_keeps_are_safe(&[reader(3, 0), keep()], |_, _| false);
        assert_keeps_are_safe(&[keep(), reader(3, 1), reader(2, 0)], |_, _| true);
    }

    #[test]
    #[should_panic = "its own pass is writing"]
    fn reading_after_the_write_is_caught() {
        assert_keeps_are_safe(&[keep(), reader(3, 0)], |_, _| false);
    }

    #[test]
    #[should_panic = "its own pass is writing"]
    fn reading_other_lines_is_caught() {
        assert_keeps_are_safe(&[reader(3, 0), keep()], |_, _| true);
    }
}
