//! The code for one lane's atomic.

use super::Assembler;
use super::abi::SPARE;
use super::encode::{Operand, Size};
use super::opcodes::*;
use crate::sampler::Atomic;
use crate::shader::native::Architecture;

const OLD_WORD: Operand = Operand::Register(SPARE);

/// An atomic with one lane's words in memory.
pub struct LaneAtomic {
    pub atomic: Atomic,
    pub target: Operand,
    pub value: Operand,
    pub comparator: Operand,
    /// Where the old word goes, if anything reads it.
    pub result: Option<Operand>,
    /// Whether other workers may use the target at the same time.
    pub is_contended: bool,
    /// A scalar register for the word to write.
    pub new_word: u8,
}

impl LaneAtomic {
    pub fn emit(&self, assembler: &mut Assembler) {
        if self.atomic == Atomic::Add && (self.is_contended || self.result.is_none()) {
            self.add(assembler);
        } else {
            self.read_modify_write(assembler);
        }
        if let Some(result) = self.result {
            assembler.store_scalar(Size::Word, result, SPARE);
        }
    }

    fn add(&self, assembler: &mut Assembler) {
        assembler.load_scalar(Size::Word, SPARE, self.value);
        if self.is_contended {
            assembler.buffer.extend(&[LOCK_PREFIX]);
        }
        let opcode = if self.result.is_some() { XADD } else { ADD_TO_MEMORY };
        assembler.scalar(Size::Word, opcode, SPARE, self.target);
    }

    /// Where it is contended, this is a loop of compare-and-exchange.
    fn read_modify_write(&self, assembler: &mut Assembler) {
        let retry = assembler.new_label();
        let unchanged = assembler.new_label();
        assembler.load_scalar(Size::Word, SPARE, self.target);
        assembler.bind(retry);
        self.compute_new_word(assembler);

        // A word that stays as it is needs no write, which spares the line of a flag that many wait for.
        assembler.compare(Size::Word, self.new_word, OLD_WORD);
        if self.is_contended {
            assembler.branch(Condition::Equal, unchanged);
            assembler.buffer.extend(&[LOCK_PREFIX]);
            assembler.scalar(Size::Word, CMPXCHG, self.new_word, self.target);
            assembler.branch(Condition::NotEqual, retry);
        } else {
            assembler.store_scalar(Size::Word, self.target, self.new_word);
        }
        assembler.bind(unchanged);
    }

    fn compute_new_word(&self, assembler: &mut Assembler) {
        let new = self.new_word;
        assembler.load_scalar(Size::Word, new, if self.atomic == Atomic::Load { OLD_WORD } else { self.value });
        match self.atomic {
            Atomic::Load | Atomic::Exchange => {}
            Atomic::Add => assembler.arithmetic(Size::Word, Arithmetic::Add, new, OLD_WORD),
            Atomic::And => assembler.arithmetic(Size::Word, Arithmetic::And, new, OLD_WORD),
            Atomic::Or => assembler.arithmetic(Size::Word, Arithmetic::Or, new, OLD_WORD),
            Atomic::Xor => assembler.arithmetic(Size::Word, Arithmetic::Xor, new, OLD_WORD),
            Atomic::SMin => assembler.replace_if(Condition::Greater, new, OLD_WORD),
            Atomic::SMax => assembler.replace_if(Condition::Less, new, OLD_WORD),
            Atomic::UMin => assembler.replace_if(Condition::Above, new, OLD_WORD),
            Atomic::UMax => assembler.replace_if(Condition::Below, new, OLD_WORD),
            Atomic::CompareExchange => {
                assembler.compare(Size::Word, SPARE, self.comparator);
                assembler.move_if(Size::Word, Condition::NotEqual, new, OLD_WORD);
            }
        }
    }
}
