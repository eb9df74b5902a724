//! The calls that need neither a stage nor the sampler.

use std::sync::atomic::{Ordering, fence};

use super::memory;
use crate::shader::ir::Call;
use crate::shader::program::Arguments;
use crate::simd::{Simd, WIDTH, outline};

#[inline(always)]
pub fn call_builtin<S: Simd>(s: S, call: &Call, arguments: &Arguments<'_>) {
    match call {
        Call::Load(access) => outline!(s, memory::load(s, access, arguments)),
        Call::Store(access) => outline!(s, memory::store(s, access, arguments)),
        Call::Atomic(atomic, access) => outline!(s, memory::update(s, *atomic, access, arguments)),
        Call::Fence => fence(Ordering::SeqCst),
        Call::WideDivide => divide(arguments),
        _ => outline!(s, summarise(s, call, arguments)),
    }
}

/// The calls that make one word of a group's vector.
#[inline(always)]
fn summarise<S: Simd>(s: S, call: &Call, arguments: &Arguments<'_>) {
    let Some(result) = arguments.result(0) else { return };
    let operand = arguments.operand(0);
    for group in arguments.groups {
        let word = match call {
            Call::Ballot => s.bits(s.get(operand, group)).into(),
            Call::LowestBit => operand.lane(group, 0).trailing_zeros(),
            _ => operand.get(group).0.into_iter().fold(0, u32::max),
        };
        s.set(result, group, s.int(word));
    }
}

fn divide(arguments: &Arguments<'_>) {
    let [dividend, divisor] = [0, 2].map(|first| [arguments.operand(first), arguments.operand(first + 1)]);
    for group in arguments.groups {
        for lane in 0..WIDTH {
            let quotient = memory::wide(dividend, group, lane).checked_div(memory::wide(divisor, group, lane));
            for (word, result) in arguments.results().into_iter().enumerate() {
                if let Some(result) = result {
                    result.set_lane(group, lane, (quotient.unwrap_or(!0) >> (32 * word)) as u32);
                }
            }
        }
    }
}
