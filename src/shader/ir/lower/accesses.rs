//! Gives each access the form that its index allows, with the operands that the form needs.

use super::Lowering;
use crate::shader::ir::{
    ALL_LANES, Access, AccessOperands, Call, Form, MAX_REGULAR_SPAN, Region, Stability, Value, Values,
};
use crate::simd::{Lanes, Primitives};

/// A larger constant in an index is more likely negative, and then is not split off.
const MAX_BIAS: u32 = 1 << 24;

impl Lowering<'_> {
    pub(super) fn access(&mut self, call: Call, operands: &[Value], result_count: usize) -> Values {
        let b = self.b;
        let Some(mut access) = call.access() else { return Values::new() };
        let mut operands = AccessOperands::from_list(operands);
        let mut mask = b.and(self.active, operands.mask);
        // Lanes without an invocation can do no harm there, and this spares vertex fetch their mask.
        if access.stability != Stability::Constant || b.constant(mask) != Some(!0) {
            mask = b.and(mask, self.live_mask());
        }
        operands.bias = b.int(0);
        access.form = if !operands.base.into_iter().chain([operands.limit]).all(|word| b.is_uniform(word)) {
            Form::PerLane
        } else if self.make_regular(call, &access, &mut operands, mask) {
            Form::Regular
        } else {
            self.make_irregular(&mut operands, mask);
            Form::Irregular
        };
        let needs_mask = call.has_effect() || access.form == Form::PerLane;
        operands.mask = if needs_mask { mask } else { Value::UNDEFINED };
        if call.has_effect() {
            operands.mask_bits = b.mask_bits(mask);
        }
        access.is_in_bounds = self.is_in_bounds(&access, &operands);
        if access.is_in_bounds {
            operands.highest_index = Value::UNDEFINED;
        }
        let call = match call {
            Call::Load(_) => Call::Load(access),
            Call::Atomic(atomic, _) => Call::Atomic(atomic, access),
            _ => Call::Store(access),
        };
        b.call(call, &operands.to_list(), result_count)
    }

    fn live_mask(&self) -> Value {
        let b = self.b;
        let own_bit = b.shl(b.int(1), b.lane_index());
        b.eq(b.and(self.live_bits(), own_bit), own_bit)
    }

    /// Splits the index into a uniform part and a bias, if it has that shape.
    fn make_regular(&self, call: Call, access: &Access, operands: &mut AccessOperands<Value>, mask: Value) -> bool {
        let b = self.b;
        let sum = b.split(operands.index);
        let Some(known) = b.known(sum.known).filter(|_| b.is_uniform(sum.rest)) else { return false };
        let lowest = known.0.into_iter().map(u32::cast_signed).min().unwrap_or(0);
        let kept = if (0..=MAX_BIAS.cast_signed()).contains(&lowest) { 0 } else { lowest.cast_unsigned() };
        let bias = Lanes(known.0.map(|lane| lane.wrapping_sub(kept)));
        if !b.is_uniform(sum.known) {
            let span = access.span(&bias);
            let records_overlap = access.size() > access.stride.into();
            let reads_inactive = access.region == Region::Raw && !call.has_effect() && !b.is_uniform(mask);
            let is_far = bias.0.iter().any(|&lane| lane > 2 * MAX_BIAS) || span.end - span.start > MAX_REGULAR_SPAN;
            if records_overlap || reads_inactive || is_far {
                return false;
            }
        }
        operands.index = b.add(sum.rest, b.int(kept));
        operands.bias = b.pattern(bias);
        true
    }

    /// What the accesses at one index ask of it is built once, since equal values are shared.
    fn make_irregular(&self, operands: &mut AccessOperands<Value>, mask: Value) {
        let b = self.b;
        let sum = b.split(operands.index);
        if b.constant(sum.known).is_some_and(|bias| bias <= MAX_BIAS) {
            operands.index = sum.rest;
            operands.bias = sum.known;
        }
        operands.first_index = b.shuffle(operands.index, b.first_lane(b.mask_bits(mask)));
        operands.index = b.select(mask, operands.index, operands.first_index);
        operands.highest_index = b.call(Call::Highest, &[operands.index], 1)[0];
        let alike = b.mask_bits(b.eq(operands.index, operands.first_index));
        operands.differing_lanes = b.xor(alike, b.int(ALL_LANES));
    }

    fn is_in_bounds(&self, access: &Access, operands: &AccessOperands<Value>) -> bool {
        let b = self.b;
        let (Some(limit), Some(bias)) = (b.constant(operands.limit), b.known(operands.bias)) else { return false };
        // A constant load may run where its index is garbage, of which no fact holds.
        if access.stability == Stability::Constant && b.constant(operands.index).is_none() {
            return false;
        }
        let reach = u64::from(b.facts(operands.index).max) * u64::from(access.stride);
        access.form != Form::PerLane
            && reach.saturating_add(access.span(&bias).end) <= limit.min(i32::MAX as u32).into()
    }
}
