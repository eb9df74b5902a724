//! The code for stores and atomics. Consecutive words go out as vectors, and whole records after a transposition. All
//! else goes through the active lanes one by one.

use std::mem::offset_of;

use super::abi::SPARE;
use super::atomics::LaneAtomic;
use super::encode::{MASK, Operand, Size};
use super::opcodes::*;
use super::{AccessSite, Assembler, Registers};
use crate::shader::ir::{ALL_LANES, Call};
use crate::shader::native::access::{Outcome, ResultRegisters, result_registers};
use crate::shader::native::machine::{Bank, Class, MemoryOperation};
use crate::shader::native::runtime::Scratch;
use crate::shader::native::{Architecture, Label};
use crate::simd::{Lanes, WIDTH};

/// Four words of one lane.
const RECORD_BYTES: usize = 16;

/// The scalar registers of the loop over lanes.
#[derive(Clone, Copy)]
struct LaneLoop {
    /// A bit for each lane that is still to come.
    lanes_left: u8,
    lane: u8,
    /// The lane's offset from the origin.
    offset: u8,
    /// Only an atomic has it.
    new_word: Option<u8>,
}

impl LaneLoop {
    fn new(registers: &mut Registers<'_>, memory: &MemoryOperation) -> Self {
        let [lanes_left, lane, offset] = registers.temporaries(Bank::Scalar);
        let new_word = if memory.is_store() { None } else { Some(registers.temporary(Bank::Scalar)) };
        Self { lanes_left, lane, offset, new_word }
    }
}

/// A store or an atomic that has its registers.
struct Scatter<'a> {
    assembler: &'a mut Assembler,
    site: AccessSite<'a>,
    /// A scalar register for the origin.
    pointer: u8,
    /// Vector registers.
    spares: [u8; 3],
    done: Label,
}

pub fn scatter(registers: &mut Registers<'_>, memory: &MemoryOperation) {
    let access = &memory.access;
    let stores_one_word = memory.is_store() && access.count == 1 && access.element_bytes == 4;
    let stores_records = memory.is_store() && access.size() == RECORD_BYTES as u64;
    let is_consecutive = stores_one_word && memory.is_consecutive();

    let results = result_registers(registers, memory);
    let pointer = registers.temporary(Bank::Scalar);
    let lane_loop = if is_consecutive { None } else { Some(LaneLoop::new(registers, memory)) };
    let spares @ [spare, _, _] = registers.temporaries(Bank::Vector);
    let record_register = if stores_records { Some(registers.temporary(Bank::Vector)) } else { None };
    let site = AccessSite::new(registers, memory);

    let assembler = &mut *registers.assembler;
    let done = assembler.new_label();
    assembler.guard_bounds(&site, spare, Outcome::Words(&results), done);
    let mut scatter = Scatter { assembler, site, pointer, spares, done };
    if let Some(lane_loop) = lane_loop {
        if stores_one_word && !memory.is_regular() {
            scatter.try_consecutive();
        }
        scatter.point_at_origin();
        if let Some(register) = record_register {
            scatter.try_records(register);
        }
        scatter.lane_by_lane(lane_loop, &results);
    } else {
        scatter.consecutive();
    }
    scatter.assembler.bind(done);
}

impl Scatter<'_> {
    /// Stores one word for each lane, where they follow each other from the first lane's index.
    fn consecutive(&mut self) {
        let [spare, ..] = self.spares;
        let some_inactive = self.assembler.new_label();
        self.assembler.point_at_first(&self.site, self.pointer);
        self.assembler.branch_unless_equal(self.site.mask_bits, ALL_LANES, some_inactive);
        let [words, ..] = &self.site.data;
        for (part, &data) in words.iter().enumerate() {
            let register = self.assembler.in_register(data, spare);
            self.assembler.store_vector(self.consecutive_target(part), register);
        }

        self.assembler.begin_rare();
        self.assembler.bind(some_inactive);
        for part in 0..self.site.mask.len() {
            self.store_masked(part);
        }
        self.assembler.jump(self.done);
        self.assembler.end_rare();
    }

    fn consecutive_target(&self, part: usize) -> Operand {
        Operand::at(self.pointer, part * self.assembler.vector_bytes())
    }

    /// Stores the active lanes of one part of consecutive words.
    fn store_masked(&mut self, part: usize) {
        let [data_spare, mask_spare, merged] = self.spares;
        let [words, ..] = &self.site.data;
        let target = self.consecutive_target(part);
        let assembler = &mut *self.assembler;
        let data = assembler.in_register(words[part], data_spare);
        let mask = assembler.in_register(self.site.mask[part], mask_spare);

        if assembler.has_avx512 {
            assembler.unary(VPMOVD2M, MASK, Operand::Register(mask));
            assembler.unary(VMOVUPS_STORE.masked(), data, target);
        } else if self.site.memory.is_contended() {
            assembler.vector(VMASKMOVPS_STORE, data, mask, target);
        } else {
            // No other worker uses this memory, and masked stores are slow on some CPUs.
            assembler.load_vector(merged, target);
            assembler.blend_by_mask(merged, mask, Operand::Register(data), merged);
            assembler.store_vector(target, merged);
        }
    }

    /// Finishes the store if the indices turn out to make the words consecutive.
    fn try_consecutive(&mut self) {
        let [spare, second_spare, _] = self.spares;
        let scattered = self.assembler.new_label();
        if self.site.memory.is_private() {
            // Its lanes are interleaved, so equal indices do that.
            self.assembler.branch_unless_equal(self.site.differing_lanes, 0, scattered);
            self.consecutive();
            self.assembler.jump(self.done);
        } else if self.site.memory.may_be_consecutive() {
            self.assembler.branch_unless_equal(self.site.mask_bits, ALL_LANES, scattered);
            // Where a later part fails the test, the earlier ones are written again.
            let [words, ..] = &self.site.data;
            for (part, &data) in words.iter().enumerate() {
                let target = self.assembler.test_consecutive(&self.site, part, [spare, second_spare], scattered);
                let register = self.assembler.in_register(data, spare);
                self.assembler.store_vector(target, register);
            }
            self.assembler.jump(self.done);
        }
        self.assembler.bind(scattered);
    }

    /// Sets the pointer, and writes each lane's offset from there to the scratch area.
    fn point_at_origin(&mut self) {
        let [spare, ..] = self.spares;
        if self.site.memory.is_regular() {
            self.assembler.point_at_first(&self.site, self.pointer);
        } else {
            self.assembler.load_address(self.pointer, Operand::at(self.site.base, self.site.origin()));
        }
        for part in 0..WIDTH / self.assembler.vector_lanes() {
            self.assembler.write_offsets(&self.site, part, spare);
        }
    }

    /// Finishes the store if all lanes write. The records go through the scratch area to keep the order of the lanes.
    fn try_records(&mut self, register: u8) {
        let some_inactive = self.assembler.new_label();
        self.assembler.branch_unless_equal(self.site.mask_bits, ALL_LANES, some_inactive);
        for part in 0..WIDTH / self.assembler.vector_lanes() {
            self.transpose_to_scratch(part, register);
        }

        let assembler = &mut *self.assembler;
        for lane in 0..WIDTH {
            let record = assembler.scratch(data_vector(lane % 4) + lane / 4 * RECORD_BYTES);
            assembler.read_offset(lane);
            assembler.unary(VMOVUPS_LOAD.short(), register, record);
            assembler.unary(VMOVUPS_STORE.short(), register, Operand::indexed(self.pointer, SPARE, 1, 0));
        }
        assembler.jump(self.done);
        assembler.bind(some_inactive);
    }

    /// Each quad of the scratch area's data vector `i` gets the record of that quad's lane `i`.
    fn transpose_to_scratch(&mut self, part: usize, row: u8) {
        let [spare, first_pairs, second_pairs] = self.spares;
        let [first, second, third, fourth] = self.site.data.each_ref().map(|parts| parts[part]);
        let assembler = &mut *self.assembler;
        for (first_lane, unpack) in [(0, VUNPCKLPS), (2, VUNPCKHPS)] {
            let first = assembler.in_register(first, spare);
            assembler.vector(unpack, first_pairs, first, second);
            let third = assembler.in_register(third, spare);
            assembler.vector(unpack, second_pairs, third, fourth);

            for (lane, order) in [(first_lane, LOWER_PAIRS), (first_lane + 1, UPPER_PAIRS)] {
                assembler.vector(VSHUFPS.with(order), row, first_pairs, Operand::Register(second_pairs));
                assembler.store_vector(assembler.scratch(data_vector(lane) + part * assembler.vector_bytes()), row);
            }
        }
    }

    /// A loop over the active lanes, whose data and results go through the scratch area.
    fn lane_by_lane(&mut self, lane_loop: LaneLoop, results: &ResultRegisters) {
        let LaneLoop { lanes_left, lane, offset, .. } = lane_loop;
        let [spare, ..] = self.spares;
        let [old_words, ..] = results;
        let next_lane = self.assembler.new_label();
        let end = self.assembler.new_label();

        self.assembler.copy_data_to_scratch(&self.site, spare);
        for (number, &part) in old_words.iter().enumerate() {
            let field = offset_of!(Scratch, results) + number * self.assembler.vector_bytes();
            self.assembler.zero_vector(part);
            self.assembler.store_vector(self.assembler.scratch(field), part);
        }
        self.assembler.load(Class::Word, lanes_left, self.site.mask_bits);
        self.assembler.compare_with_zero(Size::Word, lanes_left);
        self.assembler.branch(Condition::Equal, end);

        self.assembler.bind(next_lane);
        self.assembler.count_trailing_zeros(Size::Word, lane, Operand::Register(lanes_left));
        self.assembler.load_scalar(Size::Word, offset, self.assembler.scratch_lane(offset_of!(Scratch, offsets), lane));
        if let Call::Atomic(atomic, _) = self.site.memory.request.call {
            let result = self.assembler.scratch_lane(offset_of!(Scratch, results), lane);
            let atomic = LaneAtomic {
                atomic,
                target: Operand::indexed(self.pointer, offset, 1, 0),
                value: self.assembler.scratch_lane(data_vector(0), lane),
                comparator: self.assembler.scratch_lane(data_vector(1), lane),
                result: (!old_words.is_empty()).then_some(result),
                is_contended: self.site.memory.is_contended(),
                new_word: lane_loop.new_word.expect("an atomic has this register"),
            };
            atomic.emit(self.assembler);
        } else {
            self.store_lane(lane_loop);
        }
        self.assembler.clear_lowest_bit(Size::Word, lanes_left);
        self.assembler.branch(Condition::NotEqual, next_lane);

        self.assembler.bind(end);
        self.assembler.load_results_from_scratch(results);
    }

    fn store_lane(&mut self, LaneLoop { lane, offset, .. }: LaneLoop) {
        let access = self.site.memory.access;
        let assembler = &mut *self.assembler;
        for element in 0..usize::from(access.count) {
            let target = Operand::indexed(self.pointer, offset, 1, element * usize::from(access.element_bytes));
            assembler.load_scalar(Size::Word, SPARE, assembler.scratch_lane(data_vector(element), lane));
            match access.element_bytes {
                1 => assembler.scalar(Size::Word, MOV_STORE_BYTE, SPARE, target),
                2 => {
                    assembler.buffer.extend(&[HALF_WORD_PREFIX]);
                    assembler.store_scalar(Size::Word, target, SPARE);
                }
                _ => assembler.store_scalar(Size::Word, target, SPARE),
            }
        }
    }
}

/// The offset in the scratch area of one of its vectors of data.
fn data_vector(number: usize) -> usize {
    offset_of!(Scratch, data) + number * size_of::<Lanes>()
}
