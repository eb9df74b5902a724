//! What a shader can read that is the same for a whole draw or dispatch.

use super::ir::{Builder, Pointer, Value};
use crate::resource::{MAX_DYNAMIC_BUFFERS, RawSpan, Span};
use crate::simd::Primitives;

pub const MAX_SETS: usize = 8;
pub const MAX_VERTEX_BINDINGS: usize = 32;
pub const MAX_PUSH_SIZE: usize = 256;

/// A word that the executor is given for each draw. Addresses take two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Parameter {
    Push = 0,
    Tables = 2,
    Private = 4,
    Shared = 6,
    BaseVertex = 8,
    BaseInstance,
    DrawIndex,
    ViewIndex,
    /// Three words.
    GroupCount,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Environment(pub(super) [u32; 15]);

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

    pub(super) fn set_address(&mut self, parameter: Parameter, address: u64) {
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
    pub fn region(&self, parameter: Parameter, size: u32) -> Pointer {
        Pointer { base: [0, 1].map(|word| self.parameter(parameter, word)), limit: self.int(size), offset: self.int(0) }
    }

    pub fn push_data(&self, offset: u32) -> Pointer {
        self.region(Parameter::Push, MAX_PUSH_SIZE as u32).advance(self, self.int(offset))
    }

    /// A field of [`Tables`].
    pub fn table(&self, offset: usize) -> Pointer {
        self.region(Parameter::Tables, size_of::<Tables>() as u32).advance(self, self.int(offset as u32))
    }

    pub fn load_word(&self, pointer: Pointer) -> Value {
        self.load_constant(pointer, 4, 1)[0]
    }

    /// The memory that the [`RawSpan`] at `pointer` stands for.
    pub fn load_span(&self, pointer: Pointer) -> Pointer {
        let words = self.load_constant(pointer, 4, 3);
        Pointer { base: [words[0], words[1]], limit: words[2], offset: self.int(0) }
    }
}
