//! Gives each access the form that its index allows, with the operands that the form needs.

use super::Lowering;
use crate::shader::ir::{
    ALL_LANES, Access, AccessOperands, Assignment, Break, Call, Carried, Definition, Form, Guard, Loop, LoopResult,
    MAX_REGULAR_SPAN, Pointer, Region, Stability, Value, Values,
};
use crate::simd::{Lanes, Op, Primitives};

/// A larger constant in an index is more likely negative, and then is not split off.
const MAX_BIAS: u32 = 1 << 24;

#[derive(Clone, Copy)]
struct Request {
    call: Call,
    access: Access,
    /// The mask is that of the lanes that make the access.
    operands: AccessOperands<Value>,
    result_count: usize,
}

impl Lowering<'_> {
    pub(super) fn access(&mut self, call: Call, operands: &[Value], result_count: usize) -> Values {
        let b = self.b;
        let Some(access) = call.access() else { return Values::new() };
        let mut operands = AccessOperands::from_list(operands);
        operands.mask = b.and(self.active, operands.mask);
        // Lanes without an invocation can do no harm there, and this spares vertex fetch their mask.
        if access.stability != Stability::Constant || b.constant(operands.mask) != Some(!0) {
            operands.mask = b.and(operands.mask, self.live_mask());
        }
        let request = Request { call, access, operands, result_count };
        if operands.base.into_iter().chain([operands.limit]).all(|word| b.is_uniform(word)) {
            self.with_one_base(request)
        } else {
            self.base_by_base(request)
        }
    }

    fn live_mask(&self) -> Value {
        let b = self.b;
        let own_bit = b.shl(b.int(1), b.lane_index());
        b.eq(b.and(self.live_bits(), own_bit), own_bit)
    }

    /// Each round serves the lanes that have the base of the first that is waiting. Device addresses share a base if
    /// their high words agree, so they seldom need a second round.
    fn base_by_base(&self, mut request: Request) -> Values {
        let b = self.b;
        let lanes = request.operands.mask;
        if request.access.region == Region::Raw {
            let [low, high] = Pointer::raw(b, request.operands.base)
                .index(b, request.operands.index, request.access.stride)
                .address(b);
            request.operands.base = [b.int(0), high];
            request.operands.index = low;
            request.access.stride = 1;
        }
        let results: Values = (0..request.result_count).map(|_| b.variable()).collect();
        // Only helpers may come to a store.
        let may_be_idle = request.call.has_effect();
        if may_be_idle {
            b.begin_lowered_guard(Guard { condition: lanes, lanes });
        }
        let index = b.begin_loop();
        let waiting = b.variable();
        let first = b.first_lane(b.mask_bits(waiting));
        let mut served = waiting;
        for word in request.operands.base.iter_mut().chain([&mut request.operands.limit]) {
            let own = std::mem::replace(word, b.shuffle(*word, first));
            served = b.and(served, b.eq(own, *word));
        }
        request.operands.mask = served;
        let assign = |(&result, source)| Assignment { result, source };
        let assignments = results.iter().zip(self.with_one_base(request)).map(assign).collect();
        let stays = b.and_not(waiting, served);
        b.push_break(Break { condition: served, lanes: served, stays, assignments });
        let carried = vec![Carried { value: waiting, initial: lanes, next: stays }];
        let loop_results = results.iter().map(|&value| LoopResult { value, initial: b.int(0) }).collect();
        b.end_loop(index, Loop { carried, results: loop_results });
        if may_be_idle {
            b.end_guard();
        }
        results
    }

    fn with_one_base(&self, mut request: Request) -> Values {
        let b = self.b;
        request.operands.bias = b.int(0);
        let Request { call, mut access, mut operands, result_count } =
            self.as_regular(request).unwrap_or_else(|| self.as_irregular(request));
        if call.has_effect() {
            operands.mask_bits = b.mask_bits(operands.mask);
        } else {
            operands.mask = Value::UNDEFINED;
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

    /// Splits the index into a uniform part and a bias, if it has that shape.
    fn as_regular(&self, mut request: Request) -> Option<Request> {
        let b = self.b;
        let Request { call, access, operands, .. } = &mut request;
        // A sum that was shifted right wraps at fewer bits. If the stride makes up for those, that happens out of bounds.
        if let Definition::Alu(Op::And, [sum, mask, _]) = b.definition(operands.index)
            && let Some(mask) = b.constant(mask).filter(|mask| mask.wrapping_add(1).is_power_of_two())
            && (u64::from(mask) + 1) * u64::from(access.stride) > u32::MAX.into()
        {
            operands.index = sum;
            access.index_mask = mask;
        }
        let sum = b.split(operands.index);
        let known = b.known(sum.known).filter(|_| b.is_uniform(sum.rest))?;
        let lowest = known.0.into_iter().map(u32::cast_signed).min().unwrap_or(0);
        let kept = if (0..=MAX_BIAS.cast_signed()).contains(&lowest) { 0 } else { lowest.cast_unsigned() };
        let bias = Lanes(known.0.map(|lane| lane.wrapping_sub(kept)));
        let span = access.span(&bias);
        let is_far = bias.0.iter().any(|&lane| lane > access.index_mask.min(2 * MAX_BIAS))
            || span.end - span.start > MAX_REGULAR_SPAN;
        let records_overlap = access.size() > access.stride.into();
        let reads_inactive = access.region == Region::Raw && !call.has_effect() && !b.is_uniform(operands.mask);
        if is_far || (!b.is_uniform(sum.known) && (records_overlap || reads_inactive)) {
            return None;
        }
        access.form = Form::Regular;
        operands.index = b.add(sum.rest, b.int(kept));
        self.set_bias(&mut request, bias);
        Some(request)
    }

    /// What the accesses at one index ask of it is built once, since equal values are shared.
    fn as_irregular(&self, mut request: Request) -> Request {
        let b = self.b;
        let sum = b.split(request.operands.index);
        if let Some(bias) = b.constant(sum.known).filter(|&bias| bias <= MAX_BIAS) {
            request.operands.index = sum.rest;
            self.set_bias(&mut request, Lanes::splat(bias));
        }
        request.access.form = Form::Irregular;
        let operands = &mut request.operands;
        operands.first_index = b.shuffle(operands.index, b.first_lane(b.mask_bits(operands.mask)));
        operands.index = b.select(operands.mask, operands.index, operands.first_index);
        operands.highest_index = b.call(Call::Highest, &[operands.index], 1)[0];
        let alike = b.mask_bits(b.eq(operands.index, operands.first_index));
        operands.differing_lanes = b.xor(alike, b.int(ALL_LANES));
        request
    }

    /// If adding it cannot wrap, what all lanes have of it goes to the displacement. Neighbours then differ only in that.
    fn set_bias(&self, Request { access, operands, .. }: &mut Request, bias: Lanes) {
        let facts = self.b.facts(operands.index);
        let highest = bias.0.into_iter().max().unwrap_or(0).checked_add(facts.max.min(facts.possible_bits()));
        let may_wrap = highest.is_none_or(|highest| highest > access.index_mask);
        let common = if may_wrap { 0 } else { bias.0.into_iter().min().unwrap_or(0) };
        access.displacement = access.displacement.saturating_add(u64::from(common) * u64::from(access.stride));
        operands.bias = self.b.pattern(Lanes(bias.0.map(|lane| lane - common)));
    }

    fn is_in_bounds(&self, access: &Access, operands: &AccessOperands<Value>) -> bool {
        let b = self.b;
        let Some(limit) = b.constant(operands.limit) else { return false };
        let Some(bias) = b.known(operands.bias) else { return false };
        // A constant load may run where its index is garbage, of which no fact holds.
        if access.stability == Stability::Constant && b.constant(operands.index).is_none() {
            return false;
        }
        let reach = u64::from(b.facts(operands.index).max) * u64::from(access.stride);
        reach.saturating_add(access.span(&bias).end) <= limit.min(i32::MAX as u32).into()
    }
}
