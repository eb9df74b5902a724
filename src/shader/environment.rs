//! What a shader can read that is the same for a whole draw or dispatch, or for a group.

use super::ir::{Builder, Pointer, Region, Value};
use crate::resource::{MAX_DYNAMIC_BUFFERS, RawSpan, Span};
use crate::simd::{Primitives, WIDTH};

pub const MAX_SETS: usize = 8;
pub const MAX_VERTEX_BINDINGS: usize = 32;
pub const MAX_PUSH_SIZE: usize = 256;

/// A word that the executor is given for each draw. Addresses take two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Parameter {
    Push = 0,
    Tables = 2,
    BaseVertex = 4,
    BaseInstance,
    DrawIndex,
    ViewIndex,
    /// Three words.
    GroupCount,
}

/// A word that the executor is given for each group of a batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum GroupInput {
    /// A bit for each lane that holds an invocation. The first lane always does.
    LiveLanes,
    /// The low (0) and the high (1) word of the address of the group's private memory.
    Private(u8),
    /// The same for its workgroup's shared memory.
    Shared(u8),
    /// An axis of its workgroup's id.
    Workgroup(u8),
    /// Its number in its workgroup.
    Subgroup,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Environment(pub(super) [u32; 11]);

impl Environment {
    /// The addresses must stay valid while a shader runs with this environment.
    pub fn new(push: Span, tables: Span) -> Self {
        let mut environment = Self::default();
        environment.set_address(Parameter::Push, push.address());
        environment.set_address(Parameter::Tables, tables.address());
        environment
    }

    pub fn set(&mut self, parameter: Parameter, words: &[u32]) {
        self.0[parameter as usize..][..words.len()].copy_from_slice(words);
    }

    fn set_address(&mut self, parameter: Parameter, address: u64) {
        self.set(parameter, &[address as u32, (address >> 32) as u32]);
    }
}

/// The bound memory. Shaders load from it at fixed offsets.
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

impl Builder {
    /// Memory whose address is a parameter.
    fn region(&self, parameter: Parameter, size: u32) -> Pointer {
        Pointer::new(self, Region::Buffer, [0, 1].map(|word| self.parameter(parameter, word)), self.int(size))
    }

    pub fn push_data(&self, offset: u32) -> Pointer {
        self.region(Parameter::Push, MAX_PUSH_SIZE as u32).displace(offset)
    }

    /// A field of [`Tables`].
    pub fn table(&self, offset: usize) -> Pointer {
        self.region(Parameter::Tables, size_of::<Tables>() as u32).displace(offset as u32)
    }

    /// The first `size` bytes of each invocation's private memory.
    pub fn private_memory(&self, size: u32) -> Pointer {
        let base = [0, 1].map(|word| self.group_input(GroupInput::Private(word), u32::MAX));
        Pointer::new(self, Region::Private, base, self.int(size * WIDTH as u32))
    }

    /// The first `size` bytes of the workgroup's shared memory.
    pub fn shared_memory(&self, size: u32) -> Pointer {
        let base = [0, 1].map(|word| self.group_input(GroupInput::Shared(word), u32::MAX));
        Pointer::new(self, Region::Shared, base, self.int(size))
    }

    pub fn load_word(&self, pointer: Pointer) -> Value {
        self.load_constant(pointer, 4, 1)[0]
    }

    /// The memory that the [`RawSpan`] at `pointer` stands for.
    pub fn load_span(&self, pointer: Pointer) -> Pointer {
        let words = self.load_constant(pointer, 4, 3);
        Pointer::new(self, Region::Buffer, [words[0], words[1]], words[2])
    }
}
