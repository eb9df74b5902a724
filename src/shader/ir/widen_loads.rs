//! Makes one load of those that read neighbouring bytes at one index. Gathering costs the same for 16 bytes as for one.

use rustc_hash::FxHashMap;

use super::call::Operands;
use super::{Access, AccessOperands, Call, CallSite, Definition, Form, Function, Instruction, Value};
use crate::simd::Op;

const MOST_BYTES: u64 = 16;

/// Loads that one can stand for, by their positions in the body.
struct Family {
    members: Vec<usize>,
    bytes: std::ops::Range<u64>,
}

fn load_at(body: &[Instruction], position: usize) -> Option<(Access, &CallSite)> {
    let Instruction::Call(site) = &body[position] else { return None };
    if let Call::Load(access) = site.call { Some((access, site)) } else { None }
}

impl Family {
    /// Gives whether the load at `position` could join.
    fn admit(&mut self, body: &[Instruction], position: usize, access: Access) -> bool {
        let bytes = self.bytes.start.min(access.displacement)
            ..self.bytes.end.max(access.displacement.saturating_add(access.size()));
        // Each word of a member must come from one word of the whole.
        let is_aligned = |access: Access| {
            let start = access.displacement - bytes.start;
            start.is_multiple_of(access.element_bytes.into())
                && (start.is_multiple_of(4) || start % 4 + access.size() <= 4)
        };
        let most = if access.form == Form::Regular { MOST_BYTES.min(access.stride.into()) } else { MOST_BYTES };
        let mut members = self.members.iter().filter_map(|&member| load_at(body, member));
        let fits =
            bytes.end - bytes.start <= most && is_aligned(access) && members.all(|(access, _)| is_aligned(access));
        if fits {
            self.members.push(position);
            self.bytes = bytes;
        }
        fits
    }
}

fn find_families(function: &Function) -> Vec<Family> {
    let mut families: Vec<Family> = Vec::new();
    // The latest family for each access without its place and its size, since anything that it may not move across.
    let mut open = FxHashMap::<(Access, &Operands), usize>::default();
    for (position, instruction) in function.body.iter().enumerate() {
        let Some((access, site)) = load_at(&function.body, position) else {
            let is_harmless = matches!(instruction, Instruction::Alu(_))
                || matches!(instruction, Instruction::Call(site) if !site.call.has_effect());
            if !is_harmless && !open.is_empty() {
                open = FxHashMap::default();
            }
            continue;
        };
        // One word for all lanes is one instruction anyway.
        if access.form == Form::Regular && function.constant(AccessOperands::from_list(&site.operands).bias).is_some() {
            continue;
        }
        let key = (Access { count: 0, displacement: 0, ..access }, &site.operands);
        if !open.get(&key).is_some_and(|&family| families[family].admit(&function.body, position, access)) {
            open.insert(key, families.len());
            families.push(Family {
                members: vec![position],
                bytes: access.displacement..access.displacement.saturating_add(access.size()),
            });
        }
    }
    families.retain(|family| family.members.len() > 1);
    families
}

pub fn widen_loads(function: &mut Function) {
    let families = find_families(function);
    if families.is_empty() {
        return;
    }
    let mut replacements: FxHashMap<usize, Vec<Instruction>> = FxHashMap::default();
    let mut substitutes = FxHashMap::default();
    for Family { members, bytes } in families {
        let loads: Vec<(Access, CallSite)> = members
            .iter()
            .filter_map(|&member| load_at(&function.body, member))
            .map(|(access, site)| (access, site.clone()))
            .collect();
        let (first, site) = &loads[0];
        let count = ((bytes.end - bytes.start) / u64::from(first.element_bytes)) as u8;
        let access = Access { displacement: bytes.start, count, ..*first };
        let mut whole =
            CallSite { call: Call::Load(access), operands: site.operands.clone(), results: Default::default() };
        whole.results.resize(access.size().div_ceil(4) as usize, Value::UNDEFINED);
        let mut shifts = Vec::new();
        for (access, site) in &loads {
            let start = (access.displacement - bytes.start) as usize;
            for (word, &result) in whole.results[start / 4..]
                .iter_mut()
                .zip(&site.results)
                .filter(|(_, result)| **result != Value::UNDEFINED)
            {
                if *word == Value::UNDEFINED {
                    *word = function.define(Definition::Result);
                }
                if start.is_multiple_of(4) {
                    substitutes.insert(result, *word);
                } else {
                    let count = function.define(Definition::Constant(8 * (start % 4) as u32));
                    function.definitions[result.index()] = Definition::Alu(Op::Shr, [*word, count, Value::UNDEFINED]);
                    shifts.push(Instruction::Alu(result));
                }
            }
        }
        replacements.extend(members.iter().map(|&member| (member, Vec::new())));
        replacements.insert(members[0], [Instruction::Call(Box::new(whole))].into_iter().chain(shifts).collect());
    }
    for (position, instruction) in std::mem::take(&mut function.body).into_iter().enumerate() {
        match replacements.remove(&position) {
            Some(replacement) => function.body.extend(replacement),
            None => function.body.push(instruction),
        }
    }
    function.substitute(|value| substitutes.get(&value).copied().unwrap_or(value));
}
