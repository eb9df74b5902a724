//! What each atomic operation does to a word.

/// An atomic operation on a word, of an image or a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atomic {
    Load,
    Exchange,
    CompareExchange,
    Add,
    SMin,
    UMin,
    SMax,
    UMax,
    And,
    Or,
    Xor,
}

impl Atomic {
    /// The word that replaces `old`. Only `CompareExchange` looks at the comparator.
    pub fn apply(self, old: u32, value: u32, comparator: u32) -> u32 {
        match self {
            Self::Exchange => value,
            Self::CompareExchange if old == comparator => value,
            Self::Load | Self::CompareExchange => old,
            Self::Add => old.wrapping_add(value),
            Self::SMin => (old as i32).min(value as i32) as u32,
            Self::UMin => old.min(value),
            Self::SMax => (old as i32).max(value as i32) as u32,
            Self::UMax => old.max(value),
            Self::And => old & value,
            Self::Or => old | value,
            Self::Xor => old ^ value,
        }
    }
}
