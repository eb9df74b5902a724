//! Loads. Plain loads and a transposition beat the gather instructions on current CPUs.

use super::encode::{NOTHING, Operand, Size};
use super::memory::{Outcome, Site, result_registers};
use super::opcodes::*;
use super::{Assembler, Registers, SPARE};
use crate::shader::native::Architecture;
use crate::shader::native::machine::{Bank, Class, Instruction, MemoryOperation, Operation, Variable};

/// The orders of `vshufps` that take the lower pair of each operand's quads, and the upper.
pub const LOWER_PAIRS: u8 = 0x44;
pub const UPPER_PAIRS: u8 = 0xee;

impl Assembler {
    pub fn load_word(&mut self, class: Class, register: u8, from: Operand) {
        if class == Class::Vector {
            self.vector(VBROADCASTSS, register, NOTHING, from)
        } else {
            self.load_scalar(Size::Word, register, from)
        }
    }

    /// Reads four words for each lane of a part, from where `record` says, and gives each word that has a register.
    fn load_records(
        &mut self,
        results: [Option<u8>; 4],
        spares: [u8; 3],
        record: impl Fn(&mut Self, usize) -> Operand,
    ) {
        let [even, odd, unpacked] = spares;
        // Each pair of words goes through the register of one of the two.
        let pairs = [(VUNPCKLPS, [results[0], results[1]]), (VUNPCKHPS, [results[2], results[3]])];
        for half in 0..2 {
            for (row, register) in [(2 * half, even), (2 * half + 1, odd)] {
                let first = record(self, row);
                self.vector(VMOVUPS_LOAD.short(), register, NOTHING, first);
                for quad in 1..self.vector_lanes() / 4 {
                    let next = record(self, 4 * quad + row);
                    self.vector(VINSERTF128.with(quad as u8), register, register, next);
                }
            }
            for (unpack, [lower, upper]) in pairs {
                let Some(holder) = lower.or(upper) else { continue };
                self.vector(unpack, if half == 0 { holder } else { unpacked }, even, Operand::Register(odd));
                for (result, order) in [(upper, UPPER_PAIRS), (lower, LOWER_PAIRS)] {
                    if let Some(result) = result.filter(|_| half == 1) {
                        self.vector(VSHUFPS.with(order), result, holder, Operand::Register(unpacked));
                    }
                }
            }
        }
    }
}

pub fn emit(registers: &mut Registers<'_>, instruction: &Instruction) {
    let address = registers.read(instruction.operands[0]);
    let result = instruction.results[0];
    match instruction.operation {
        Operation::LoadWord(offset) => {
            let register = registers.write(result, &instruction.operands);
            let class = registers.class(result);
            registers.assembler.load_word(class, register, Operand::at(address, offset as usize));
        }
        Operation::LoadVector { offset, bytes } => {
            let register = registers.write(result, &[]);
            let opcode = match bytes {
                1 => VPMOVZXBD,
                2 => VPMOVZXWD,
                _ => VMOVUPS_LOAD,
            };
            registers.assembler.vector(opcode, register, NOTHING, Operand::at(address, offset as usize));
        }
        Operation::LoadRecords { ref offsets, words } => {
            let mut wanted = instruction.results.iter();
            let results = [0, 1, 2, 3].map(|word| (words >> word & 1 != 0).then(|| wanted.next()).flatten());
            let results = results.map(|result| result.map(|&result| registers.write(result, &[])));
            let spares = [(); 3].map(|()| registers.temporary(Bank::Vector));
            registers.assembler.load_records(results, spares, |_, lane| Operand::at(address, offsets.0[lane] as usize));
        }
        _ => unreachable!("the operation is no load"),
    }
}

pub fn locate(registers: &mut Registers<'_>, memory: &MemoryOperation, result: Variable) {
    let pointer = registers.write(result, &[]);
    let site = Site::new(registers, memory);
    let assembler = &mut *registers.assembler;
    let done = assembler.new_label();
    assembler.guard_bounds(&site, NOTHING, Outcome::Pointer(pointer), done);
    assembler.point_at_first(&site, pointer);
    assembler.bind(done);
}

/// In line it handles lanes that all have one index, which is the usual case in fragment shaders.
pub fn gather(registers: &mut Registers<'_>, memory: &MemoryOperation) {
    let results = result_registers(registers, memory);
    let spares = [(); 3].map(|()| registers.temporary(Bank::Vector));
    let site = Site::new(registers, memory);
    let assembler = &mut *registers.assembler;
    let [apart, done] = [(); 2].map(|()| assembler.new_label());
    assembler.guard_bounds(&site, spares[0], Outcome::Words(&results), done);
    assembler.branch_unless_equal(site.differing_lanes, 0, apart);
    assembler.point_at_first(&site, SPARE);
    for (word, parts) in results.iter().enumerate() {
        for (number, &part) in parts.iter().enumerate() {
            match number {
                _ if site.is_private() => {
                    assembler.load_vector(part, Operand::at(SPARE, number * assembler.vector_bytes()))
                }
                0 => assembler.load_word(Class::Vector, part, Operand::at(SPARE, 4 * word)),
                _ => assembler.load_vector(part, Operand::Register(parts[0])),
            }
        }
    }
    assembler.bind(done);

    assembler.set_rare(true);
    assembler.bind(apart);
    for part in 0..site.index.len() {
        let [scattered, next] = [(); 2].map(|()| assembler.new_label());
        if site.may_be_consecutive() {
            let words = assembler.test_consecutive(&site, part, [spares[0], spares[1]], scattered);
            assembler.load_vector(results[0][part], words);
            assembler.jump(next);
        }
        assembler.bind(scattered);
        assembler.write_offsets(&site, part, spares[0]);
        assembler.load_records(results.each_ref().map(|parts| parts.get(part).copied()), spares, |assembler, lane| {
            assembler.read_offset(part * assembler.vector_lanes() + lane);
            Operand::indexed(site.base, SPARE, 1, site.origin())
        });
        assembler.bind(next);
    }
    assembler.jump(done);
    assembler.set_rare(false);
}
