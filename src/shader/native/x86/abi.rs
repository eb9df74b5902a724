//! The scalar registers: their numbers, their roles in the generated code, and who saves them across a call.

const RAX: u8 = 0;
pub const RCX: u8 = 1;
pub const RDX: u8 = 2;
const RBX: u8 = 3;
pub const RSP: u8 = 4;
pub const RBP: u8 = 5;
const RSI: u8 = 6;
const RDI: u8 = 7;
pub const R8: u8 = 8;
pub const R9: u8 = 9;
const R10: u8 = 10;
const R11: u8 = 11;
const R12: u8 = 12;
const R13: u8 = 13;
const R14: u8 = 14;
const R15: u8 = 15;

pub const FIRST_ARGUMENT: u8 = RDI;
pub const SECOND_ARGUMENT: u8 = RSI;
pub const CALLEE_SAVED: [u8; 6] = [RBX, RBP, R12, R13, R14, R15];
/// Those that a call may change, without the one for its result.
pub const CALLER_SAVED: [u8; 8] = [RCX, RDX, RSI, RDI, R8, R9, R10, R11];

/// The code for any instruction may use it for itself. It is also what functions return and `cmpxchg` compares.
pub const SPARE: u8 = RAX;
/// The address of the register file, as the executor passes it.
pub const FILE: u8 = FIRST_ARGUMENT;
/// The same, plus the current group's offset within a register that has a vector for each.
pub const GROUP: u8 = RSI;
/// A bit for each group that the kernel has still to run.
pub const GROUPS_LEFT: u8 = R14;
/// What the loops of a kernel may still repeat.
pub const FUEL: u8 = R15;

/// Those that no variable gets.
pub const RESERVED: [u8; 6] = [SPARE, RSP, GROUP, FILE, GROUPS_LEFT, FUEL];
