//! Stores and atomics. Consecutive words go out as vectors, and whole records after a transposition. All else goes
//! through the active lanes one by one.

use std::mem::offset_of;

use super::encode::{MASK, NOTHING, Operand, Size};
use super::loads::{LOWER_PAIRS, UPPER_PAIRS};
use super::memory::{Outcome, Site, result_registers};
use super::opcodes::*;
use super::scalar::takes_second;
use super::{Assembler, FILE, Registers, SPARE};
use crate::sampler::Atomic;
use crate::shader::ir::{ALL_LANES, Call, Region};
use crate::shader::native::machine::{Bank, Class, MemoryOperation};
use crate::shader::native::runtime::Scratch;
use crate::shader::native::{Architecture, Label};
use crate::simd::{Lanes, Op, WIDTH};

struct Scatter<'a> {
    assembler: &'a mut Assembler,
    site: Site<'a>,
    /// A scalar register for the origin.
    pointer: u8,
    /// For the loop over lanes: those that are left, the current one, its offset, and for an atomic the new word.
    scalars: Vec<u8>,
    vectors: Vec<u8>,
    done: Label,
}

pub fn scatter(registers: &mut Registers<'_>, memory: &MemoryOperation) {
    let access = &memory.access;
    let is_store = matches!(memory.request.call, Call::Store(_));
    let is_one_word = is_store && access.count == 1 && access.element_bytes == 4;
    let is_record = is_store && access.size() == 16;
    let is_consecutive = is_one_word && memory.index.is_empty() && {
        let offset = |lane: usize| access.offset(memory.request.bias.0[lane], lane);
        (0..WIDTH).all(|lane| offset(lane) == offset(0).saturating_add(4 * lane as u64))
    };
    let results = result_registers(registers, memory);
    let pointer = registers.temporary(Bank::Scalar);
    let scalar_count = if is_consecutive {
        0
    } else if is_store {
        3
    } else {
        4
    };
    let scalars = (0..scalar_count).map(|_| registers.temporary(Bank::Scalar)).collect();
    let vectors: Vec<u8> = (0..if is_record { 4 } else { 3 }).map(|_| registers.temporary(Bank::Vector)).collect();
    let site = Site::new(registers, memory);
    let assembler = &mut *registers.assembler;
    let done = assembler.new_label();
    assembler.guard_bounds(&site, vectors[0], Outcome::Words(&results), done);
    let mut scatter = Scatter { assembler, site, pointer, scalars, vectors, done };
    if is_consecutive {
        scatter.consecutive();
    } else {
        if is_one_word && !scatter.site.is_regular() {
            scatter.try_consecutive();
        }
        scatter.point_at_origin();
        if is_record {
            scatter.try_records();
        }
        scatter.lane_by_lane(&results);
    }
    scatter.assembler.bind(done);
}

impl Scatter<'_> {
    /// The lanes' words follow each other from the first lane's index.
    fn consecutive(&mut self) {
        let partial = self.assembler.new_label();
        self.assembler.point_at_first(&self.site, self.pointer);
        self.assembler.branch_unless_equal(self.site.mask_bits, ALL_LANES, partial);
        for (number, &part) in self.site.data[0].iter().enumerate() {
            let register = self.assembler.in_register(part, self.vectors[0]);
            self.assembler.store_vector(Operand::at(self.pointer, number * self.assembler.vector_bytes()), register);
        }
        self.assembler.set_rare(true);
        self.assembler.bind(partial);
        for (number, (&data, &mask)) in self.site.data[0].iter().zip(&self.site.mask).enumerate() {
            let assembler = &mut *self.assembler;
            let target = Operand::at(self.pointer, number * assembler.vector_bytes());
            let data = assembler.in_register(data, self.vectors[0]);
            let mask = assembler.in_register(mask, self.vectors[1]);
            if assembler.has_avx512 {
                assembler.vector(VPMOVD2M, MASK, NOTHING, Operand::Register(mask));
                assembler.vector(VMOVUPS_STORE.masked(), data, NOTHING, target);
            } else if matches!(self.site.memory.access.region, Region::Shared | Region::Private) {
                // No other worker uses this memory, and masked stores are slow on some CPUs.
                let merged = self.vectors[2];
                assembler.load_vector(merged, target);
                assembler.blend_by_mask(merged, mask, Operand::Register(data), merged);
                assembler.store_vector(target, merged);
            } else {
                assembler.vector(VMASKMOVPS_STORE, data, mask, target);
            }
        }
        self.assembler.jump(self.done);
        self.assembler.set_rare(false);
    }

    /// Is done if the indices turn out to make the words consecutive.
    fn try_consecutive(&mut self) {
        let scattered = self.assembler.new_label();
        if self.site.is_private() {
            self.assembler.branch_unless_equal(self.site.differing_lanes, 0, scattered);
            self.consecutive();
            self.assembler.jump(self.done);
        } else if self.site.may_be_consecutive() {
            self.assembler.branch_unless_equal(self.site.mask_bits, ALL_LANES, scattered);
            // Where a later part fails the test, the earlier ones are written again.
            for (part, &data) in self.site.data[0].iter().enumerate() {
                let words =
                    self.assembler.test_consecutive(&self.site, part, [self.vectors[0], self.vectors[1]], scattered);
                let register = self.assembler.in_register(data, self.vectors[0]);
                self.assembler.store_vector(words, register);
            }
            self.assembler.jump(self.done);
        }
        self.assembler.bind(scattered);
    }

    /// Also writes each lane's offset from there.
    fn point_at_origin(&mut self) {
        if self.site.is_regular() {
            self.assembler.point_at_first(&self.site, self.pointer);
        } else {
            self.assembler.scalar(Size::Address, LEA, self.pointer, Operand::at(self.site.base, self.site.origin()));
        }
        for part in 0..WIDTH / self.assembler.vector_lanes() {
            self.assembler.write_offsets(&self.site, part, self.vectors[0]);
        }
    }

    /// Is done if all lanes write. The records go through the scratch area to keep the order of the lanes.
    fn try_records(&mut self) {
        let assembler = &mut *self.assembler;
        let partial = assembler.new_label();
        let [loaded, first_pairs, second_pairs, row] = self.vectors[..] else { return };
        let rows = offset_of!(Scratch, data);
        assembler.branch_unless_equal(self.site.mask_bits, ALL_LANES, partial);
        for part in 0..WIDTH / assembler.vector_lanes() {
            for (half, unpack) in [VUNPCKLPS, VUNPCKHPS].into_iter().enumerate() {
                for (pairs, words) in [first_pairs, second_pairs].into_iter().zip(self.site.data.chunks(2)) {
                    let even = assembler.in_register(words[0][part], loaded);
                    assembler.vector(unpack, pairs, even, words[1][part]);
                }
                for (number, order) in [(2 * half, LOWER_PAIRS), (2 * half + 1, UPPER_PAIRS)] {
                    assembler.vector(VSHUFPS.with(order), row, first_pairs, Operand::Register(second_pairs));
                    let place = rows + number * size_of::<Lanes>() + part * assembler.vector_bytes();
                    assembler.store_vector(assembler.scratch(place), row);
                }
            }
        }
        for lane in 0..WIDTH {
            let record = assembler.scratch(rows + lane % 4 * size_of::<Lanes>() + lane / 4 * size_of::<[u32; 4]>());
            assembler.read_offset(lane);
            assembler.vector(VMOVUPS_LOAD.short(), row, NOTHING, record);
            assembler.vector(VMOVUPS_STORE.short(), row, NOTHING, Operand::indexed(self.pointer, SPARE, 1, 0));
        }
        assembler.jump(self.done);
        assembler.bind(partial);
    }

    /// The current lane's word in a vector of the scratch area.
    fn lane_word(&self, field: usize, vector: usize) -> Operand {
        Operand::indexed(FILE, self.scalars[1], 4, self.assembler.scratch + field + vector * size_of::<Lanes>())
    }

    fn lane_by_lane(&mut self, results: &[Vec<u8>; 4]) {
        let [left, lane, offset, ..] = self.scalars[..] else { return };
        let [next, end] = [(); 2].map(|()| self.assembler.new_label());
        self.assembler.copy_data_to_scratch(&self.site, self.vectors[0]);
        for (number, &part) in results[0].iter().enumerate() {
            let field = offset_of!(Scratch, results) + number * self.assembler.vector_bytes();
            self.assembler.vector(VPXOR, part, part, Operand::Register(part));
            self.assembler.store_vector(self.assembler.scratch(field), part);
        }
        self.assembler.load(Class::Word, left, self.site.mask_bits);
        self.assembler.scalar(Size::Word, TEST, left, Operand::Register(left));
        self.assembler.branch(Condition::Equal, end);
        self.assembler.bind(next);
        self.assembler.count_trailing_zeros(Size::Word, lane, Operand::Register(left));
        self.assembler.load_scalar(Size::Word, offset, self.lane_word(offset_of!(Scratch, offsets), 0));
        match self.site.memory.request.call {
            Call::Atomic(atomic, _) => {
                self.update(atomic, Operand::indexed(self.pointer, offset, 1, 0), !results[0].is_empty())
            }
            _ => self.store_elements(offset),
        }
        self.assembler.vex(BLSR, BLSR_FIRST, left, Operand::Register(left));
        self.assembler.branch(Condition::NotEqual, next);
        self.assembler.bind(end);
        self.assembler.load_results_from_scratch(results);
    }

    fn store_elements(&mut self, offset: u8) {
        let access = self.site.memory.access;
        for element in 0..usize::from(access.count) {
            let target = Operand::indexed(self.pointer, offset, 1, element * usize::from(access.element_bytes));
            self.assembler.load_scalar(Size::Word, SPARE, self.lane_word(offset_of!(Scratch, data), element));
            if access.element_bytes == 2 {
                self.assembler.buffer.extend(&[HALF_WORD_PREFIX]);
            }
            self.assembler.scalar(
                Size::Word,
                if access.element_bytes == 1 { MOV_STORE_BYTE } else { MOV_STORE },
                SPARE,
                target,
            );
        }
    }

    fn update(&mut self, atomic: Atomic, target: Operand, is_result_wanted: bool) {
        let is_contended = matches!(self.site.memory.access.region, Region::Buffer | Region::Raw);
        let [value, comparator] = [0, 1].map(|vector| self.lane_word(offset_of!(Scratch, data), vector));
        let result = self.lane_word(offset_of!(Scratch, results), 0);
        let new = self.scalars[3];
        let old = Operand::Register(SPARE);
        let assembler = &mut *self.assembler;
        if atomic == Atomic::Add && (is_contended || !is_result_wanted) {
            assembler.load_scalar(Size::Word, SPARE, value);
            assembler.buffer.extend(is_contended.then_some(LOCK_PREFIX).as_slice());
            assembler.scalar(Size::Word, if is_result_wanted { XADD } else { ADD_TO_MEMORY }, SPARE, target);
        } else {
            assembler.load_scalar(Size::Word, SPARE, target);
            let [retry, unchanged] = [(); 2].map(|()| assembler.new_label());
            assembler.bind(retry);
            assembler.load_scalar(Size::Word, new, if atomic == Atomic::Load { old } else { value });
            combine(assembler, atomic, new, comparator);
            // A word that stays as it is needs no write, which spares the line of a flag that many wait for.
            assembler.arithmetic(Size::Word, Arithmetic::Cmp, new, old);
            if is_contended {
                assembler.branch(Condition::Equal, unchanged);
                assembler.buffer.extend(&[LOCK_PREFIX]);
                assembler.scalar(Size::Word, CMPXCHG, new, target);
                assembler.branch(Condition::NotEqual, retry);
            } else {
                assembler.scalar(Size::Word, MOV_STORE, new, target);
            }
            assembler.bind(unchanged);
        }
        if is_result_wanted {
            assembler.scalar(Size::Word, MOV_STORE, SPARE, result);
        }
    }
}

/// Makes the word to write of the atomic's value in `new` and the old word in [`SPARE`].
fn combine(assembler: &mut Assembler, atomic: Atomic, new: u8, comparator: Operand) {
    let old = Operand::Register(SPARE);
    let extreme = match atomic {
        Atomic::Load | Atomic::Exchange => return,
        Atomic::Add => return assembler.arithmetic(Size::Word, Arithmetic::Add, new, old),
        Atomic::And => return assembler.arithmetic(Size::Word, Arithmetic::And, new, old),
        Atomic::Or => return assembler.arithmetic(Size::Word, Arithmetic::Or, new, old),
        Atomic::Xor => return assembler.arithmetic(Size::Word, Arithmetic::Xor, new, old),
        Atomic::CompareExchange => {
            assembler.arithmetic(Size::Word, Arithmetic::Cmp, SPARE, comparator);
            return assembler.move_if(Size::Word, Condition::NotEqual, new, old);
        }
        Atomic::SMin => Op::SMin,
        Atomic::SMax => Op::SMax,
        Atomic::UMin => Op::UMin,
        Atomic::UMax => Op::UMax,
    };
    if let Some(condition) = takes_second(extreme) {
        assembler.arithmetic(Size::Word, Arithmetic::Cmp, new, old);
        assembler.move_if(Size::Word, condition, new, old);
    }
}
