//! Splits a module's words into its header and its instructions.

use spirv::Op;

use super::error::{OrFail, Result, fail, require};
use super::instruction::Instruction;
use super::limits;
use crate::shader::Error;

pub const VERSION_1_4: u32 = 0x0001_0400;
const VERSION_1_6: u32 = 0x0001_0600;

pub struct Binary<'a> {
    pub version: u32,
    /// Without those that change nothing, such as names and line numbers.
    pub instructions: Vec<Instruction<'a>>,
}

impl<'a> Binary<'a> {
    pub fn parse(words: &'a [u32]) -> Result<Self> {
        let (version, mut rest) = split_header(words).map_err(|error| error.named("header"))?;

        let mut instructions = Vec::with_capacity(words.len() / 4);
        while let Some(&first_word) = rest.first() {
            let opcode = first_word & 0xffff;
            let word_count = first_word as usize >> 16;
            let Some(op) = Op::from_u32(opcode) else {
                return Err(Error::new(&format!("opcode {opcode}"), "the instruction is unknown"));
            };
            let operands =
                rest.get(1..word_count).or_fail("the word count is wrong").map_err(|error| error.within(op))?;
            if !is_ignored(op) {
                instructions.push(Instruction { op, operands });
            }
            rest = &rest[word_count..];
        }
        Ok(Self { version, instructions })
    }
}

/// Gives the version, and the words after the header.
fn split_header(words: &[u32]) -> Result<(u32, &[u32])> {
    limits::MODULE_SIZE.check(size_of_val(words))?;
    let &[spirv::MAGIC_NUMBER, version, _generator, bound, _schema, ref rest @ ..] = words else {
        return fail("this is not a SPIR-V module");
    };
    require(version <= VERSION_1_6, "versions above 1.6 are unsupported")?;
    limits::ID_BOUND.check(bound as usize)?;
    Ok((version, rest))
}

/// Debug information, assumptions, and `OpExtension`, since the capabilities say all that a module needs.
fn is_ignored(op: Op) -> bool {
    use Op::*;
    matches!(op, Nop | SourceContinued | Source | SourceExtension | Name | MemberName | Line | NoLine)
        || matches!(op, ModuleProcessed | String | DecorateString | MemberDecorateString | AssumeTrueKHR | Extension)
}
