//! What an id stands for while a shader is translated.

use std::rc::Rc;

use smallvec::SmallVec;

use super::interface::Wire;
use super::layout::Layout;
use super::types::{ImageType, Type};
use super::{Result, require};
use crate::shader::bindings::Resource;
use crate::shader::ir::{Builder, Pointer, Value, Values};
use crate::simd::Primitives;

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

    /// The components as 32-bit integers, with narrow ones sign-extended.
    pub fn indices(&self, b: &Builder) -> Result<Values> {
        let integer = super::integer::Integer::new(b, self.ty.number()?.bits);
        Ok(integer.split(&self.words).map(|value| integer.extend(value, true)[0]).collect())
    }
}

#[derive(Clone, Debug)]
pub enum Words {
    Slots(usize),
    Inputs(Rc<[Wire]>),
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
    /// Within a variable that has no address. The offset is in words and is one of the choices.
    Flat {
        words: Words,
        size: usize,
        offset: Value,
        choices: SmallVec<[u32; 2]>,
    },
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
            Self::Pointer(_, Place::Flat { offset: value, .. } | Place::Binding { element: value, .. }) => {
                [value].into_iter().collect()
            }
            Self::Pointer(_, Place::Memory { pointer, .. }) => {
                pointer.base.iter_mut().chain([&mut pointer.limit, &mut pointer.offset]).collect()
            }
            Self::Pointer(_, Place::Texel { values, .. }) => values.iter_mut().collect(),
        }
    }
}
