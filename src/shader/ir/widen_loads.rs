//! Makes one load of those that read neighbouring bytes at one index. Gathering costs the same for 16 bytes as for one.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::call::Operands;
use super::{Access, AccessOperands, Call, CallSite, Definition, Form, Function, Instruction, Value, Values};
use crate::simd::Op;

const MOST_BYTES: u64 = 16;

/// A load in the body.
struct Member {
    position: usize,
    access: Access,
}

impl Member {
    /// From the address without the displacement.
    fn bytes(&self) -> Range<u64> {
        self.access.displacement..self.access.displacement.saturating_add(self.access.size())
    }

    /// Whether each of its words comes from one word of a load that starts at `start`.
    fn is_aligned_to(&self, start: u64) -> bool {
        let offset = self.access.displacement - start;
        let is_within_word = offset % 4 + self.access.size() <= 4;
        offset.is_multiple_of(self.access.element_bytes.into()) && (offset.is_multiple_of(4) || is_within_word)
    }
}

/// Loads that one can stand for.
struct Family {
    first: Member,
    others: Vec<Member>,
    bytes: Range<u64>,
}

impl Family {
    fn members(&self) -> impl Iterator<Item = &Member> {
        std::iter::once(&self.first).chain(&self.others)
    }

    /// The bytes that it would read with `load`, if that can join.
    fn bytes_with(&self, load: &Member) -> Option<Range<u64>> {
        let bytes = self.bytes.start.min(load.bytes().start)..self.bytes.end.max(load.bytes().end);
        // The lanes of a regular load must not overlap.
        let most =
            if load.access.form == Form::Regular { MOST_BYTES.min(load.access.stride.into()) } else { MOST_BYTES };
        let fits = bytes.end - bytes.start <= most
            && self.members().chain([load]).all(|member| member.is_aligned_to(bytes.start));
        fits.then_some(bytes)
    }
}

fn may_move_load_across(instruction: &Instruction) -> bool {
    match instruction {
        Instruction::Alu(_) => true,
        Instruction::Call(site) => !site.call.has_effect(),
        _ => false,
    }
}

/// One word for all lanes is one instruction anyway.
fn is_broadcast(function: &Function, access: Access, site: &CallSite) -> bool {
    access.form == Form::Regular && function.constant(AccessOperands::from_list(&site.operands).bias).is_some()
}

fn find_families(function: &Function) -> Vec<Family> {
    let mut families: Vec<Family> = Vec::new();
    // The latest family that a load may join, by all of the load but its displacement and its size.
    let mut open = FxHashMap::<(Access, &Operands), usize>::default();
    for (position, instruction) in function.body.iter().enumerate() {
        if !may_move_load_across(instruction) && !open.is_empty() {
            open = FxHashMap::default();
        }
        let Instruction::Call(site) = instruction else { continue };
        let Call::Load(access) = site.call else { continue };
        if is_broadcast(function, access, site) {
            continue;
        }

        let load = Member { position, access };
        let key = (Access { count: 0, displacement: 0, ..access }, &site.operands);
        if let Some(&family) = open.get(&key)
            && let Some(bytes) = families[family].bytes_with(&load)
        {
            families[family].others.push(load);
            families[family].bytes = bytes;
        } else {
            open.insert(key, families.len());
            families.push(Family { bytes: load.bytes(), first: load, others: Vec::new() });
        }
    }
    families.retain(|family| !family.others.is_empty());
    families
}

fn site_of<'a>(function: &'a Function, member: &Member) -> &'a CallSite {
    let Instruction::Call(site) = &function.body[member.position] else { unreachable!("a member is a load") };
    site
}

/// Gives the wide load, and the shifts that take results from within its words. Results that are whole words of it are
/// added to `substitutes`.
fn merge(function: &mut Function, family: &Family, substitutes: &mut FxHashMap<Value, Value>) -> Vec<Instruction> {
    let count = (family.bytes.end - family.bytes.start) / u64::from(family.first.access.element_bytes);
    let access = Access { displacement: family.bytes.start, count: count as u8, ..family.first.access };
    let mut words = Values::from_elem(Value::UNDEFINED, access.size().div_ceil(4) as usize);
    let mut shifts = Vec::new();

    for member in family.members() {
        let offset = (member.access.displacement - family.bytes.start) as usize;
        let results = site_of(function, member).results.clone();
        for (word, result) in words[offset / 4..].iter_mut().zip(results) {
            if !result.is_defined() {
                continue;
            }
            if !word.is_defined() {
                *word = function.define(Definition::Result);
            }
            if offset.is_multiple_of(4) {
                substitutes.insert(result, *word);
            } else {
                let bits = function.define(Definition::Constant(8 * (offset % 4) as u32));
                function.definitions[result.index()] = Definition::Alu(Op::Shr, [*word, bits, Value::UNDEFINED]);
                shifts.push(Instruction::Alu(result));
            }
        }
    }

    let operands = site_of(function, &family.first).operands.clone();
    let load = Instruction::Call(Box::new(CallSite { call: Call::Load(access), operands, results: words }));
    std::iter::once(load).chain(shifts).collect()
}

pub fn widen_loads(function: &mut Function) {
    let families = find_families(function);
    if families.is_empty() {
        return;
    }

    // By position. The wide load stands where the first of its family did.
    let mut replacements = FxHashMap::<usize, Vec<Instruction>>::default();
    let mut substitutes = FxHashMap::default();
    for family in &families {
        replacements.insert(family.first.position, merge(function, family, &mut substitutes));
        replacements.extend(family.others.iter().map(|member| (member.position, Vec::new())));
    }

    for (position, instruction) in std::mem::take(&mut function.body).into_iter().enumerate() {
        match replacements.remove(&position) {
            Some(replacement) => function.body.extend(replacement),
            None => function.body.push(instruction),
        }
    }
    function.substitute(|value| substitutes.get(&value).copied().unwrap_or(value));
}
