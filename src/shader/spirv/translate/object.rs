//! What an id stands for while a shader is translated: a value, or a pointer to a place.

use std::rc::Rc;

use smallvec::{SmallVec, smallvec};

use super::layout::Layout;
use super::locations::InterfaceWord;
use crate::shader::bindings::Resource;
use crate::shader::ir::{Pointer, Value};
use crate::shader::spirv::Id;
use crate::shader::spirv::evaluate::Data;
use crate::shader::spirv::types::{ImageType, Type};

#[derive(Clone, Debug)]
pub enum Object {
    Data(Data),
    Pointer(TypedPlace),
}

/// A SPIR-V pointer.
#[derive(Clone, Debug)]
pub struct TypedPlace {
    /// The pointer's own type, not that of what it points to.
    pub ty: Rc<Type>,
    pub place: Place,
}

/// Where a pointer points.
#[derive(Clone, Debug)]
pub enum Place {
    Registers(RegisterPlace),
    Memory(MemoryPlace),
    Binding(BindingPlace),
    /// A buffer behind a heap mapping. It is looked up at each use, since the addresses that lead to it need only be
    /// valid then.
    MappedBuffer(BindingPlace),
    Texel(TexelPlace),
}

/// A place within a variable that has no address. Offsets and sizes are in words.
#[derive(Clone, Debug)]
pub struct RegisterPlace {
    pub backing: Backing,
    pub variable_size: usize,
    /// It is `fixed_offset`, plus some multiple of the stride of each dynamic index.
    pub offset: Value,
    pub fixed_offset: u32,
    pub dynamic_indexes: SmallVec<[DynamicIndex; 2]>,
}

/// Where the words of a variable without an address come from.
#[derive(Clone, Debug)]
pub enum Backing {
    Slots {
        first_slot: usize,
        /// The variable, if it could move to private memory. An output cannot.
        movable: Option<Id>,
    },
    Inputs(Rc<[InterfaceWord]>),
    /// The variable never holds anything but this constant.
    Constant(Id),
}

/// An array, matrix or vector that an access chain has entered with an index that is no literal.
#[derive(Clone, Copy, Debug)]
pub struct DynamicIndex {
    pub stride: u32,
    pub count: u32,
}

/// A place that has an address.
#[derive(Clone, Copy, Debug)]
pub struct MemoryPlace {
    pub pointer: Pointer,
    pub layout: Layout,
    pub sharing: Sharing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    /// No shader changes it, and any lane may read it.
    Constant,
    /// Each invocation has its own.
    Private,
    /// Other invocations may read and write it.
    Shared,
}

/// A descriptor, or a part of an array of them.
#[derive(Clone, Copy, Debug)]
pub struct BindingPlace {
    pub resource: Resource,
    /// Its number among all of its type in the binding, with arrays of arrays laid end to end.
    pub element: Value,
    /// Whether no shader changes the buffer.
    pub is_constant: bool,
}

/// The result of `OpImageTexelPointer`.
#[derive(Clone, Copy, Debug)]
pub struct TexelPlace {
    pub image_type: ImageType,
    /// The address of the image's descriptor.
    pub descriptor: [Value; 2],
    pub coordinate: [Value; 3],
    pub sample: Value,
}

impl Object {
    /// The most values that [`Self::values_mut`] gives for a pointer. A texel has that many.
    pub const MAX_POINTER_VALUES: usize = 6;

    /// Everything in it that can differ between lanes.
    pub fn values_mut(&mut self) -> SmallVec<[&mut Value; Self::MAX_POINTER_VALUES]> {
        let place = match self {
            Self::Data(data) => return data.words.iter_mut().collect(),
            Self::Pointer(pointer) => &mut pointer.place,
        };
        match place {
            Place::Registers(registers) => smallvec![&mut registers.offset],
            Place::Memory(MemoryPlace { pointer, .. }) => {
                pointer.base.iter_mut().chain([&mut pointer.limit, &mut pointer.index]).collect()
            }
            Place::Binding(binding) => smallvec![&mut binding.element],
            // It is a whole variable and no array, so its element is always zero.
            Place::MappedBuffer(_) => SmallVec::new(),
            Place::Texel(texel) => {
                texel.descriptor.iter_mut().chain(&mut texel.coordinate).chain([&mut texel.sample]).collect()
            }
        }
    }
}
