//! The calls that need neither a stage nor the sampler.

use std::sync::atomic::{Ordering, fence};

use super::memory;
use crate::os::now;
use crate::shader::ir::{Call, WideDivideOperands};
use crate::shader::program::{Arguments, lane_as_u64};
use crate::simd::{Lanes, Simd, WIDTH, outline};

/// Runs any call but [`Call::Image`] and [`Call::Stage`].
#[inline(always)]
pub fn call_builtin<S: Simd>(s: S, call: &Call, arguments: &Arguments<'_>) {
    match call {
        Call::Load(access) => outline!(s, memory::load(s, access, arguments)),
        Call::Store(access) => outline!(s, memory::store(s, access, arguments)),
        Call::Atomic(atomic, access) => outline!(s, memory::atomic(s, *atomic, access, arguments)),
        Call::Fence => fence(Ordering::SeqCst),
        Call::WideDivide => wide_divide(arguments),
        Call::Clock => read_clock(arguments),
        Call::Ballot | Call::LowestBit | Call::Highest => outline!(s, reduce_lanes(s, call, arguments)),
        Call::ActiveLanes | Call::Barrier => unreachable!("the call never becomes a step"),
        Call::Image(_) | Call::Stage(_) => unreachable!("the executor serves the call"),
    }
}

/// The calls that make one word of a group's vector.
#[inline(always)]
fn reduce_lanes<S: Simd>(s: S, call: &Call, arguments: &Arguments<'_>) {
    let Some(result) = arguments.result(0) else { return };
    let operand = arguments.operand(0);
    for group in arguments.groups {
        let word = match call {
            Call::Ballot => s.bits(s.get(operand, group)).into(),
            Call::LowestBit => operand.lane(group, 0).trailing_zeros(),
            Call::Highest => operand.get(group).0.into_iter().fold(0, u32::max),
            _ => unreachable!("the call reduces no lanes"),
        };
        s.set(result, group, s.int(word));
    }
}

fn wide_divide(arguments: &Arguments<'_>) {
    let WideDivideOperands { dividend, divisor } = WideDivideOperands::from_list(arguments.operands(0));
    let [low, high, ..] = arguments.results();
    for group in arguments.groups {
        for lane in 0..WIDTH {
            let divisor = lane_as_u64(divisor, group, lane);
            let quotient = lane_as_u64(dividend, group, lane).checked_div(divisor).unwrap_or(u64::MAX);
            if let Some(low) = low {
                low.set_lane(group, lane, quotient as u32);
            }
            if let Some(high) = high {
                high.set_lane(group, lane, (quotient >> 32) as u32);
            }
        }
    }
}

/// One reading serves the whole batch.
fn read_clock(arguments: &Arguments<'_>) {
    let time = now();
    for (index, word) in [time as u32, (time >> 32) as u32].into_iter().enumerate() {
        let Some(result) = arguments.result(index) else { continue };
        for group in arguments.groups {
            result.set(group, Lanes::splat(word));
        }
    }
}
