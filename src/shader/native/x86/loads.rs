//! The code for loads. Plain loads and a transposition beat the gather instructions on current CPUs.

use super::abi::SPARE;
use super::encode::{NOTHING, Operand};
use super::opcodes::*;
use super::{AccessSite, Assembler, Registers};
use crate::shader::native::Architecture;
use crate::shader::native::access::{Outcome, ResultRegisters, result_registers};
use crate::shader::native::machine::{Bank, Class, MemoryOperation, Variable};
use crate::simd::{Lanes, set_bits};

pub fn checked_address(registers: &mut Registers<'_>, result: Variable, memory: &MemoryOperation) {
    let pointer = registers.for_result_apart(result);
    let site = AccessSite::new(registers, memory);
    let assembler = &mut *registers.assembler;
    let done = assembler.new_label();
    assembler.guard_bounds(&site, NOTHING, Outcome::Address(pointer), done);
    assembler.point_at_first(&site, pointer);
    assembler.bind(done);
}

pub fn word(registers: &mut Registers<'_>, result: Variable, address: Variable, offset: u32) {
    let source = Operand::at(registers.read(address), offset as usize);
    let register = registers.for_result(result, &[address]);
    let class = registers.class(result);
    registers.assembler.load_word(class, register, source);
}

pub fn vector(registers: &mut Registers<'_>, result: Variable, address: Variable, offset: u32, element_bytes: u8) {
    let source = Operand::at(registers.read(address), offset as usize);
    let register = registers.for_result_apart(result);
    let opcode = match element_bytes {
        1 => VPMOVZXBD,
        2 => VPMOVZXWD,
        _ => VMOVUPS_LOAD,
    };
    registers.assembler.unary(opcode, register, source);
}

/// There is a result for each bit of `words`.
pub fn records(registers: &mut Registers<'_>, results: &[Variable], address: Variable, offsets: &Lanes, words: u8) {
    let address = registers.read(address);
    let mut word_registers = [None; 4];
    for (word, &result) in set_bits(words).zip(results) {
        word_registers[word] = Some(registers.for_result_apart(result));
    }
    let spares = registers.temporaries(Bank::Vector);
    let record = |_: &mut Assembler, lane: usize| Operand::at(address, offsets.0[lane] as usize);
    registers.assembler.load_records(word_registers, spares, record);
}

/// In line it handles lanes that all have one index, which is the usual case in fragment shaders.
pub fn gather(registers: &mut Registers<'_>, memory: &MemoryOperation) {
    let results = result_registers(registers, memory);
    let spares @ [spare, _, _] = registers.temporaries(Bank::Vector);
    let site = AccessSite::new(registers, memory);
    let assembler = &mut *registers.assembler;
    let indices_differ = assembler.new_label();
    let done = assembler.new_label();

    assembler.guard_bounds(&site, spare, Outcome::Words(&results), done);
    assembler.branch_unless_equal(site.differing_lanes, 0, indices_differ);
    assembler.gather_at_one_index(&site, &results);
    assembler.bind(done);

    assembler.begin_rare();
    assembler.bind(indices_differ);
    for part in 0..site.index.len() {
        assembler.gather_part(&site, part, &results, spares);
    }
    assembler.jump(done);
    assembler.end_rare();
}

impl Assembler {
    fn gather_at_one_index(&mut self, site: &AccessSite<'_>, results: &ResultRegisters) {
        self.point_at_first(site, SPARE);
        for (word, parts) in results.iter().enumerate() {
            for (number, &part) in parts.iter().enumerate() {
                if site.memory.is_private() {
                    // Each lane has its own word there, and a load has only one.
                    self.load_vector(part, Operand::at(SPARE, number * self.vector_bytes()));
                } else if number == 0 {
                    self.load_word(Class::Vector, part, Operand::at(SPARE, 4 * word));
                } else {
                    self.load_vector(part, Operand::Register(parts[0]));
                }
            }
        }
    }

    /// One vector load if the lanes turn out to follow each other, and else a load for each lane.
    fn gather_part(&mut self, site: &AccessSite<'_>, part: usize, results: &ResultRegisters, spares: [u8; 3]) {
        let [spare, second_spare, _] = spares;
        let scattered = self.new_label();
        let done = self.new_label();
        if site.memory.may_be_consecutive() {
            let [only_word, ..] = results;
            let words = self.test_consecutive(site, part, [spare, second_spare], scattered);
            self.load_vector(only_word[part], words);
            self.jump(done);
        }

        self.bind(scattered);
        self.write_offsets(site, part, spare);
        let word_registers = results.each_ref().map(|parts| parts.get(part).copied());
        self.load_records(word_registers, spares, |assembler, lane| {
            assembler.read_offset(part * assembler.vector_lanes() + lane);
            Operand::indexed(site.base, SPARE, 1, site.origin())
        });
        self.bind(done);
    }

    /// Reads four words for each lane of a part, from where `record` says, and gives each word that has a register.
    /// Within each quad that is the transposition of a 4x4 matrix, whose rows are the records.
    fn load_records(&mut self, words: [Option<u8>; 4], spares: [u8; 3], record: impl Fn(&mut Self, usize) -> Operand) {
        let [even_row, odd_row, last_rows] = spares;
        let pairs_of_words = [(VUNPCKLPS, [words[0], words[1]]), (VUNPCKHPS, [words[2], words[3]])];

        // What the first two rows have of a pair of words waits in the register of one of those.
        self.load_row(even_row, 0, &record);
        self.load_row(odd_row, 1, &record);
        for (unpack, [lower, upper]) in pairs_of_words {
            let Some(first_rows) = lower.or(upper) else { continue };
            self.vector(unpack, first_rows, even_row, Operand::Register(odd_row));
        }

        self.load_row(even_row, 2, &record);
        self.load_row(odd_row, 3, &record);
        for (unpack, [lower, upper]) in pairs_of_words {
            let Some(first_rows) = lower.or(upper) else { continue };
            self.vector(unpack, last_rows, even_row, Operand::Register(odd_row));
            // The lower word comes last, since it overwrites the first rows.
            if let Some(upper) = upper {
                self.vector(VSHUFPS.with(UPPER_PAIRS), upper, first_rows, Operand::Register(last_rows));
            }
            if let Some(lower) = lower {
                self.vector(VSHUFPS.with(LOWER_PAIRS), lower, first_rows, Operand::Register(last_rows));
            }
        }
    }

    /// Gives each quad of a register the record of its lane number `row`.
    fn load_row(&mut self, register: u8, row: usize, record: &impl Fn(&mut Self, usize) -> Operand) {
        let first = record(self, row);
        self.unary(VMOVUPS_LOAD.short(), register, first);
        for quad in 1..self.vector_lanes() / 4 {
            let next = record(self, 4 * quad + row);
            self.vector(VINSERTF128.with(quad as u8), register, register, next);
        }
    }
}
