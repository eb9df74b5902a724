//! Unrolls a loop by running it, for as long as constants decide whether it goes on. If it does not end within its
//! budget, the attempt is rolled back.

use std::ops::Range;

use super::Frame;
use crate::shader::spirv::Id;
use crate::shader::spirv::analysis::variables_indexed_by_counter;
use crate::shader::spirv::error::Result;
use crate::shader::spirv::translate::Translator;

/// How far a loop may be unrolled.
#[derive(Clone, Copy)]
struct Budget {
    iterations: usize,
    operations: usize,
}

const USUAL_BUDGET: Budget = Budget { iterations: 32, operations: 2000 };
/// For a loop whose counter indexes a variable. Unrolled, that needs no memory.
const INDEXING_BUDGET: Budget = Budget { iterations: 256, operations: 40_000 };

/// A failed trial is wasted work, which would double with each level of nesting.
const MAX_FAILED_TRIALS: u32 = 2;

/// What is remembered of a loop from one time that it is inlined or unrolled to the next.
pub struct LoopHistory {
    failed_trials: u32,
    /// The variables that its counter indexes.
    indexed_variables: Vec<Id>,
}

impl<'m> Translator<'m> {
    /// Gives false, with nothing changed, if the loop does not end soon enough.
    pub(super) fn try_to_unroll(&mut self, frame: &mut Frame<'m>, positions: &Range<usize>) -> Result<bool> {
        let Some(budget) = self.budget(frame, positions) else { return Ok(false) };
        let checkpoint = self.builder.checkpoint();
        let first_serial = self.flow.next_serial;
        let slots = self.slots.clone();
        let needing_memory = self.storage.needing_memory.len();

        if self.unroll(frame, positions, budget)? {
            return Ok(true);
        }

        self.builder.roll_back(checkpoint);
        self.flow.edges.retain(|edge| edge.serial < first_serial);
        self.slots = slots;
        self.storage.needing_memory.truncate(needing_memory);
        self.history(frame, positions).failed_trials += 1;
        Ok(false)
    }

    /// Gives whether all lanes have left the loop.
    fn unroll(&mut self, frame: &mut Frame<'m>, positions: &Range<usize>, budget: Budget) -> Result<bool> {
        let initial_size = self.builder.size();
        let floor = self.flow.constructs.len();
        let header = frame.block(positions.start);

        // The header runs once more than the body.
        for iteration in 0..=budget.iterations {
            frame.innermost_loop.is_counted = false;
            self.run_iteration(frame, positions, floor)?;
            if !self.flow.edges.iter().any(|edge| edge.target == header) {
                return Ok(true);
            }

            let is_over_budget =
                iteration == budget.iterations || self.builder.size() - initial_size > budget.operations;
            if is_over_budget || !frame.innermost_loop.is_counted {
                break;
            }
            self.enter(header, floor)?;
        }
        Ok(false)
    }

    /// Gives `None` if the loop is not worth another trial.
    fn budget(&mut self, frame: &Frame<'m>, positions: &Range<usize>) -> Option<Budget> {
        let moved = self.storage.moved;
        let history = self.history(frame, positions);
        if history.failed_trials >= MAX_FAILED_TRIALS {
            return None;
        }
        let indexes_registers = history.indexed_variables.iter().any(|&variable| !moved.contains(variable));
        Some(if indexes_registers { INDEXING_BUDGET } else { USUAL_BUDGET })
    }

    fn history(&mut self, frame: &Frame<'m>, positions: &Range<usize>) -> &mut LoopHistory {
        self.flow.loop_histories.entry((frame.function_id, positions.start)).or_insert_with(|| LoopHistory {
            failed_trials: 0,
            indexed_variables: variables_indexed_by_counter(self.module, frame.function, positions.clone()),
        })
    }
}
