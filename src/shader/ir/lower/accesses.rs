//! Gives each access the form that its index allows, with the operands that the form needs.

use super::{Lowering, OpenConstruct, OpenKind};
use crate::shader::ir::{
    Access, AccessOperands, Assignment, Break, Call, Carried, Definition, Form, Guard, HighestOperands, Loop,
    LoopResult, MAX_REGULAR_SPAN, Pointer, Region, Stability, Value, Values,
};
use crate::simd::{Lanes, Op, Primitives};

/// A larger constant in an index is more likely negative, and then is not split off.
const MAX_BIAS: u32 = 1 << 24;

/// An access on its way to its form.
#[derive(Clone, Copy)]
struct Draft {
    /// Tells a load, a store and an atomic apart. The access in it is still the unresolved one.
    call: Call,
    access: Access,
    /// The mask is that of the lanes that make the access.
    operands: AccessOperands<Value>,
    result_count: usize,
}

impl Lowering<'_> {
    /// `operands` are new values, and so are the results.
    pub(super) fn access(&self, call: Call, access: Access, operands: &[Value], result_count: usize) -> Values {
        let builder = self.builder;
        let mut operands = AccessOperands::from_list(operands);
        let active = if call.is_speculatable() { self.active_where_invariant(&operands) } else { self.active };
        operands.mask = builder.and(active, operands.mask);
        // Lanes without an invocation can do no harm there, and this spares vertex fetch their mask.
        let is_harmless = access.stability == Stability::Constant && builder.is_known_true(operands.mask);
        if !is_harmless {
            operands.mask = builder.and(operands.mask, self.live_mask());
        }

        let draft = Draft { call, access, operands, result_count };
        if operands.base.into_iter().chain([operands.limit]).all(|word| builder.is_uniform(word)) {
            self.access_one_base(draft)
        } else {
            self.access_base_by_base(draft)
        }
    }

    /// The active lanes ahead of the loops in which an address stays the same. A load that serves all of those does not
    /// depend on which lanes are still running, and so can be hoisted.
    fn active_where_invariant(&self, operands: &AccessOperands<Value>) -> Value {
        let [base_low, base_high] = operands.base;
        let address = [base_low, base_high, operands.limit, operands.index, operands.mask];
        let precedes = |construct: &OpenConstruct| {
            address.iter().all(|&word| word.index() < construct.first_value || self.builder.constant(word).is_some())
        };

        let mut active = self.active;
        for construct in self.open.iter().rev() {
            match construct.kind {
                OpenKind::Loop(_) if precedes(construct) => active = construct.outer_active,
                OpenKind::DissolvedGuard => {}
                OpenKind::Loop(_) | OpenKind::Guard => break,
            }
        }
        active
    }

    /// The mask of the lanes that hold an invocation.
    fn live_mask(&self) -> Value {
        let builder = self.builder;
        let own_bit = builder.shl(builder.int(1), builder.lane_index());
        builder.eq(builder.and(self.live_bits(), own_bit), own_bit)
    }

    /// A loop, each round of which serves the lanes that have the base of the first that is waiting.
    fn access_base_by_base(&self, mut draft: Draft) -> Values {
        let builder = self.builder;
        let lanes = draft.operands.mask;
        if draft.access.region == Region::Raw {
            self.move_low_word_to_index(&mut draft);
        }
        let results: Values = (0..draft.result_count).map(|_| builder.variable()).collect();

        // Only helpers may come to a store, and then there is no first lane.
        let may_be_idle = draft.call.has_effect();
        if may_be_idle {
            builder.begin_lowered_guard(Guard { condition: lanes, lanes });
        }
        let index = builder.begin_loop();
        let waiting = builder.variable();
        let served = self.take_base_of_first_lane(&mut draft.operands, waiting);
        draft.operands.mask = served;

        let sources = self.access_one_base(draft);
        let assignments = results.iter().zip(sources).map(|(&result, source)| Assignment { result, source }).collect();
        let stays = builder.and_not(waiting, served);
        builder.push_break(Break { condition: served, lanes: served, stays, assignments });

        let carried = vec![Carried { value: waiting, initial: lanes, next: stays }];
        let loop_results = results.iter().map(|&value| LoopResult { value, initial: builder.int(0) }).collect();
        builder.end_loop(index, Loop { carried, results: loop_results });
        if may_be_idle {
            builder.end_guard();
        }
        results
    }

    /// Device addresses then share a base if their high words agree, so they seldom need a second round.
    fn move_low_word_to_index(&self, Draft { access, operands, .. }: &mut Draft) {
        let builder = self.builder;
        let pointer = Pointer::raw(builder, operands.base).index(builder, operands.index, access.stride);
        let [low, high] = pointer.address(builder);
        operands.base = [builder.int(0), high];
        operands.index = low;
        access.stride = 1;
    }

    /// Gives all lanes the base and the limit of the first of `lanes`. The result is those of `lanes` that had them.
    fn take_base_of_first_lane(&self, operands: &mut AccessOperands<Value>, lanes: Value) -> Value {
        let builder = self.builder;
        let first_lane = builder.first_lane(builder.mask_bits(lanes));
        let mut agreeing = lanes;
        for word in operands.base.iter_mut().chain([&mut operands.limit]) {
            let own = *word;
            *word = builder.shuffle(own, first_lane);
            agreeing = builder.and(agreeing, builder.eq(own, *word));
        }
        agreeing
    }

    /// Builds an access whose base and limit are the same in all lanes.
    fn access_one_base(&self, mut draft: Draft) -> Values {
        let builder = self.builder;
        draft.operands.bias = builder.int(0);
        let Draft { call, mut access, mut operands, result_count } =
            self.as_regular(draft).unwrap_or_else(|| self.as_irregular(draft));

        if call.has_effect() {
            operands.mask_bits = builder.mask_bits(operands.mask);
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
            Call::Store(_) => Call::Store(access),
            Call::ActiveLanes
            | Call::Ballot
            | Call::LowestBit
            | Call::Highest
            | Call::Barrier
            | Call::Fence
            | Call::WideDivide
            | Call::Clock
            | Call::Image(_)
            | Call::Stage(_) => unreachable!("the call is not an access"),
        };
        builder.call(call, &operands.to_list(), result_count)
    }

    /// Splits the index into a uniform part and a bias, if it has that shape.
    fn as_regular(&self, mut draft: Draft) -> Option<Draft> {
        let builder = self.builder;
        self.take_over_index_mask(&mut draft);
        let Draft { call, access, operands, .. } = &mut draft;
        let sum = builder.split(operands.index);
        if !builder.is_uniform(sum.rest) {
            return None;
        }
        let known = builder.known(sum.known)?;

        // A bias is small and not negative. What would spoil that stays in the index.
        let lowest = known.0.into_iter().map(u32::cast_signed).min().unwrap_or(0);
        let left_in_index = if (0..=MAX_BIAS.cast_signed()).contains(&lowest) { 0 } else { lowest.cast_unsigned() };
        let bias = Lanes(known.0.map(|lane| lane.wrapping_sub(left_in_index)));
        let span = access.span(&bias);
        let has_large_bias = bias.0.iter().any(|&lane| lane > access.index_mask.min(2 * MAX_BIAS));
        if has_large_bias || span.end - span.start > MAX_REGULAR_SPAN {
            return None;
        }

        let lanes_differ = !builder.is_uniform(sum.known);
        let records_overlap = access.size() > access.stride.into();
        let reads_inactive = access.region == Region::Raw && !call.has_effect() && !builder.is_uniform(operands.mask);
        if lanes_differ && (records_overlap || reads_inactive) {
            return None;
        }

        access.form = Form::Regular;
        operands.index = builder.add(sum.rest, builder.int(left_in_index));
        self.set_bias(&mut draft, bias);
        Some(draft)
    }

    /// A sum that was shifted right wraps at fewer bits, and so has a mask. If the stride makes up for those bits, it
    /// wraps only out of bounds, and the access can apply the mask itself.
    fn take_over_index_mask(&self, Draft { access, operands, .. }: &mut Draft) {
        if let Definition::Alu(Op::And, [sum, mask, _]) = self.builder.definition(operands.index)
            && let Some(mask) = self.builder.constant(mask)
            && mask.wrapping_add(1).is_power_of_two()
            && (u64::from(mask) + 1) * u64::from(access.stride) > u32::MAX.into()
        {
            operands.index = sum;
            access.index_mask = mask;
        }
    }

    /// What the accesses at one index ask of it is built once, since equal values are shared.
    fn as_irregular(&self, mut draft: Draft) -> Draft {
        let builder = self.builder;
        let sum = builder.split(draft.operands.index);
        if let Some(bias @ ..=MAX_BIAS) = builder.constant(sum.known) {
            draft.operands.index = sum.rest;
            self.set_bias(&mut draft, Lanes::splat(bias));
        }
        draft.access.form = Form::Irregular;

        let operands = &mut draft.operands;
        let mask_bits = builder.mask_bits(operands.mask);
        operands.first_index = builder.shuffle(operands.index, builder.first_lane(mask_bits));
        let agreeing_lanes = builder.mask_bits(builder.eq(operands.index, operands.first_index));
        operands.differing_lanes = builder.and_not(mask_bits, agreeing_lanes);
        operands.index = builder.select(operands.mask, operands.index, operands.first_index);

        let highest = HighestOperands {
            value: operands.index,
            sample: operands.first_index,
            differing_lanes: operands.differing_lanes,
        };
        operands.highest_index = builder.call(Call::Highest, &highest.to_list(), 1)[0];
        draft
    }

    /// If adding the bias cannot wrap, what all lanes have of it goes to the displacement. Neighbours then differ only
    /// in that.
    fn set_bias(&self, Draft { access, operands, .. }: &mut Draft, bias: Lanes) {
        let facts = self.builder.facts(operands.index);
        let highest_index = facts.max.min(facts.possible_bits());
        let highest_bias = bias.0.into_iter().max().unwrap_or(0);
        let may_wrap = highest_bias.checked_add(highest_index).is_none_or(|highest| highest > access.index_mask);

        let common = if may_wrap { 0 } else { bias.0.into_iter().min().unwrap_or(0) };
        access.displacement = access.displacement.saturating_add(u64::from(common) * u64::from(access.stride));
        operands.bias = self.builder.pattern(Lanes(bias.0.map(|lane| lane - common)));
    }

    /// Whether the range of the index proves that the access needs no test.
    fn is_in_bounds(&self, access: &Access, operands: &AccessOperands<Value>) -> bool {
        let builder = self.builder;
        let Some(limit) = builder.constant(operands.limit) else { return false };
        let Some(bias) = builder.known(operands.bias) else { return false };
        // A constant load may run where its index is garbage, of which no fact holds.
        if access.stability == Stability::Constant && builder.constant(operands.index).is_none() {
            return false;
        }
        let reach = u64::from(builder.facts(operands.index).max) * u64::from(access.stride);
        reach.saturating_add(access.span(&bias).end) <= limit.min(i32::MAX as u32).into()
    }
}
