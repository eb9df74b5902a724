//! Finds the results that are made in a loop and read after it. Lanes leave a loop at different times, so each has to
//! keep the value of its own last iteration.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::shader::spirv::Id;
use crate::shader::spirv::module::Function;

/// They come in the order of their first use after the loop.
pub fn find_escaping_results(function: &Function<'_>) -> Vec<Id> {
    let loop_ends = innermost_loop_ends(function);
    let mut escaping = Vec::new();
    if loop_ends.is_empty() {
        return escaping;
    }

    let mut seen = FxHashSet::default();
    let mut note_use = |id: Id, position: usize| {
        if loop_ends.get(&id).is_some_and(|&end| end <= position) && seen.insert(id) {
            escaping.push(id);
        }
    };
    for (position, block) in function.blocks.iter().enumerate() {
        // Every operand counts as an id. A literal that equals one only costs a value that nothing reads.
        for &operand in block.body.iter().flat_map(|instruction| instruction.operands) {
            note_use(operand, position);
        }
        // A phi reads its operand at the end of the parent block.
        for &[variable, parent] in block.phis.iter().flat_map(|phi| phi.as_phi()).flat_map(|phi| phi.incoming) {
            note_use(variable, function.positions.get(&parent).copied().unwrap_or(0));
        }
    }
    escaping
}

/// For each result that is made in a loop, the position where the innermost such loop ends.
fn innermost_loop_ends(function: &Function<'_>) -> FxHashMap<Id, usize> {
    let mut loop_ends = FxHashMap::default();
    let mut open_loop_ends = Vec::new();
    for (position, block) in function.blocks.iter().enumerate() {
        while open_loop_ends.last().is_some_and(|&end| end <= position) {
            open_loop_ends.pop();
        }
        open_loop_ends.extend(function.loop_end(position));

        if let Some(&end) = open_loop_ends.last() {
            for result_id in block.instructions().filter_map(|instruction| instruction.result_id()) {
                loop_ends.insert(result_id, end);
            }
        }
    }
    loop_ends
}
