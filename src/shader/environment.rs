//! What a shader is given that is the same for a whole draw or dispatch, or for a group.

use crate::resource::{MAX_DYNAMIC_BUFFERS, RawSpan, Span};

pub const MAX_SETS: usize = 8;
pub const MAX_VERTEX_BINDINGS: usize = 32;
pub const MAX_PUSH_SIZE: usize = 256;

/// A value that the executor is given for each draw. Its number is that of its first word in the [`Environment`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Parameter {
    /// The address of the push data, in two words.
    Push = 0,
    /// The address of the [`Tables`], in two words.
    Tables = 2,
    BaseVertex = 4,
    BaseInstance,
    DrawIndex,
    ViewIndex,
    /// The number of workgroups, in a word for each axis.
    GroupCount,
}

const PARAMETER_WORDS: usize = Parameter::GroupCount as usize + 3;

/// A word that the executor is given for each group of a batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum GroupInput {
    /// A bit for each lane that holds an invocation. The first lane always does.
    LiveLanes,
    /// The low (0) or the high (1) word of the address of the group's private memory.
    Private(u8),
    /// The same for its workgroup's shared memory.
    Shared(u8),
    /// An axis of its workgroup's id.
    Workgroup(u8),
    /// Its number in its workgroup.
    Subgroup,
}

/// The value of each [`Parameter`] for one draw or dispatch.
#[derive(Clone, Copy, Debug, Default)]
pub struct Environment {
    words: [u32; PARAMETER_WORDS],
}

impl Environment {
    /// The addresses must stay valid while a shader runs with this environment.
    pub fn new(push: Span, tables: Span) -> Self {
        let mut environment = Self::default();
        environment.set_address(Parameter::Push, push.address());
        environment.set_address(Parameter::Tables, tables.address());
        environment
    }

    /// Sets a parameter, and those after it if there are more words than it has.
    pub fn set(&mut self, parameter: Parameter, words: &[u32]) {
        self.words[parameter as usize..][..words.len()].copy_from_slice(words);
    }

    fn set_address(&mut self, parameter: Parameter, address: u64) {
        self.set(parameter, &[address as u32, (address >> 32) as u32]);
    }

    #[inline]
    pub(super) fn word(&self, number: u8) -> u32 {
        self.words[usize::from(number)]
    }
}

/// The bound memory and the dynamic state that shaders read. They load from it at fixed offsets.
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Tables {
    pub sets: [RawSpan; MAX_SETS],
    /// The dynamic buffers of all sets, with their offsets applied.
    pub dynamic: [RawSpan; MAX_DYNAMIC_BUFFERS],
    pub sampler_heap: RawSpan,
    pub resource_heap: RawSpan,
    pub vertex_buffers: [RawSpan; MAX_VERTEX_BINDINGS],
    pub vertex_strides: [u32; MAX_VERTEX_BINDINGS],
    pub blend_constants: [f32; 4],
}
