//! What an id stands for while a shader is translated.

use std::rc::Rc;

use smallvec::SmallVec;

use super::interface::Wire;
use super::layout::Layout;
use super::types::{ImageType, Type};
use super::{Id, Present, Result, require};
use crate::shader::bindings::Resource;
use crate::shader::ir::{Builder, Pointer, Value, Values};
use crate::simd::{Alu, Primitives};

#[derive(Clone, Debug)]
pub struct Data {
    pub ty: Rc<Type>,
    pub words: Values,
}

impl Data {
    /// The components as 32-bit floats.
    pub fn floats(&self, b: &Builder) -> Result<Values> {
        let number = self.ty.number()?;
        require(number.class == super::types::Class::Float, "a float is expected")?;
        Ok(self.words.iter().map(|&word| if number.bits == 16 { b.widen(word) } else { word }).collect())
    }

    /// A scalar as the index of an element. One that 32 bits do not hold is past the end of anything.
    pub fn element_index(&self, b: &Builder) -> Result<Value> {
        let is_wide = self.ty.number()?.bits == 64;
        match *self.words.as_slice() {
            [low, high] if is_wide => Ok(b.or(low, b.ne(high, b.int(0)))),
            _ => self.indices(b)?.first().copied().or_fail("a scalar is expected"),
        }
    }

    /// The components as 32-bit integers, with narrow ones sign-extended.
    pub fn indices(&self, b: &Builder) -> Result<Values> {
        let integer = super::integer::Integer::new(b, self.ty.number()?.bits);
        Ok(integer.split(&self.words).map(|value| integer.extend(value, true)[0]).collect())
    }
}

#[derive(Clone, Debug)]
pub enum Words {
    /// `variable` names one that can move to private memory.
    Slots {
        first: usize,
        variable: Option<Id>,
    },
    Inputs(Rc<[Wire]>),
    /// The variable never holds anything but this constant.
    Constant(Id),
}

/// An array, matrix or vector that an access chain has entered with an index that is no literal.
#[derive(Clone, Copy, Debug)]
pub struct Dimension {
    /// Of an element.
    pub words: u32,
    pub count: u32,
}

/// A place within a variable that has no address.
#[derive(Clone, Debug)]
pub struct Flat {
    pub words: Words,
    /// Of the variable, in words.
    pub size: usize,
    /// In words. It is `first` plus some element of each dimension.
    pub offset: Value,
    pub first: u32,
    pub dimensions: SmallVec<[Dimension; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    /// No shader changes it, and any lane may read it.
    Constant,
    Private,
    Shared,
}

/// Where a pointer points.
#[derive(Clone, Debug)]
pub enum Place {
    Flat(Flat),
    Memory {
        pointer: Pointer,
        layout: Layout,
        sharing: Sharing,
    },
    /// Within an array of descriptors.
    Binding {
        resource: Resource,
        element: Value,
        is_constant: bool,
    },
    /// A buffer that is looked up at each use, since the addresses that lead to it need only be valid then.
    Buffer {
        resource: Resource,
        is_constant: bool,
    },
    /// The address of the image's descriptor, a coordinate and a sample.
    Texel {
        image: ImageType,
        values: [Value; 6],
    },
}

#[derive(Clone, Debug)]
pub enum Object {
    Data(Data),
    /// With the pointer's type.
    Pointer(Rc<Type>, Place),
}

impl Object {
    /// The most values that a pointer has.
    pub const POINTER_VALUES: usize = 6;

    /// Everything in it that can differ between lanes.
    pub fn values_mut(&mut self) -> SmallVec<[&mut Value; 6]> {
        match self {
            Self::Data(data) => data.words.iter_mut().collect(),
            Self::Pointer(_, Place::Flat(Flat { offset: value, .. }) | Place::Binding { element: value, .. }) => {
                [value].into_iter().collect()
            }
            Self::Pointer(_, Place::Memory { pointer, .. }) => {
                pointer.base.iter_mut().chain([&mut pointer.limit, &mut pointer.index]).collect()
            }
            Self::Pointer(_, Place::Buffer { .. }) => SmallVec::new(),
            Self::Pointer(_, Place::Texel { values, .. }) => values.iter_mut().collect(),
        }
    }
}
