//! Types. A value of any type is a flat list of 32-bit words: narrow numbers are zero-extended, a 64-bit integer is its
//! low and high word, and a boolean is a mask.

use std::rc::Rc;

use spirv::{Dim, StorageClass};

use super::decorations::Decorations;
use super::error::{OrFail, Result, fail};
use super::{Id, limits};

/// The words of an address. A physical pointer is one, and so are an image and a sampler: that of their descriptor.
pub const ADDRESS_WORDS: usize = 2;
/// The address of the image's descriptor, then that of the sampler's.
pub const SAMPLED_IMAGE_WORDS: usize = 2 * ADDRESS_WORDS;
/// A logical pointer as a value: an address, a limit and an offset.
const VARIABLE_POINTER_WORDS: usize = ADDRESS_WORDS + 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScalarKind {
    Bool,
    Signed,
    Unsigned,
    Float,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ScalarType {
    pub kind: ScalarKind,
    pub bits: u32,
}

impl ScalarType {
    pub fn words(self) -> usize {
        self.bits.div_ceil(32) as usize
    }

    pub fn is_float(self) -> bool {
        self.kind == ScalarKind::Float
    }

    pub fn is_half(self) -> bool {
        self.is_float() && self.bits == 16
    }
}

/// The components of a vector, the columns of a matrix or the elements of an array.
#[derive(Debug)]
pub struct Elements {
    pub ty: Rc<Type>,
    /// Zero for a run-time array.
    pub count: u32,
}

/// A member of a structure.
#[derive(Debug)]
pub struct Member {
    pub ty: Rc<Type>,
    /// Where it starts among the words of the structure's value.
    pub first_word: u32,
    pub decorations: Decorations,
}

#[derive(Clone, Copy, Debug)]
pub struct PointerType {
    pub storage_class: StorageClass,
    /// An id, since the type may be declared later. An untyped pointer has none.
    pub pointee: Option<Id>,
}

impl PointerType {
    /// Whether it is a device address.
    pub fn is_physical(self) -> bool {
        self.storage_class == StorageClass::PhysicalStorageBuffer
    }
}

#[derive(Clone, Copy, Debug)]
pub struct ImageType {
    pub dim: Dim,
    pub arrayed: bool,
    /// Whether it is used without a sampler.
    pub is_storage: bool,
}

#[derive(Debug)]
pub enum TypeKind {
    /// Also the types of functions.
    Void,
    Scalar(ScalarType),
    Vector(Elements),
    Matrix(Elements),
    Array(Elements),
    Struct(Vec<Member>),
    Pointer(PointerType),
    Image(ImageType),
    Sampler,
    SampledImage(ImageType),
    /// A buffer's descriptor in a heap.
    Buffer,
}

#[derive(Debug)]
pub struct Type {
    pub kind: TypeKind,
    /// The size of a value. It saturates, since a type may be too large to have values; [`Type::size`] checks that.
    pub words: u32,
    pub decorations: Decorations,
    /// How deeply composites nest in it.
    depth: usize,
}

impl TypeKind {
    fn words(&self) -> u32 {
        match self {
            Self::Void | Self::Buffer => 0,
            Self::Scalar(scalar) => scalar.words() as u32,
            Self::Vector(elements) | Self::Matrix(elements) | Self::Array(elements) => {
                elements.ty.words.saturating_mul(elements.count)
            }
            Self::Struct(members) => members.last().map_or(0, |last| last.first_word.saturating_add(last.ty.words)),
            Self::Pointer(pointer) if pointer.is_physical() => ADDRESS_WORDS as u32,
            Self::Pointer(_) => VARIABLE_POINTER_WORDS as u32,
            Self::Image(_) | Self::Sampler => ADDRESS_WORDS as u32,
            Self::SampledImage(_) => SAMPLED_IMAGE_WORDS as u32,
        }
    }

    fn depth(&self) -> usize {
        match self {
            Self::Vector(elements) | Self::Matrix(elements) | Self::Array(elements) => elements.ty.depth + 1,
            Self::Struct(members) => members.iter().map(|member| member.ty.depth + 1).max().unwrap_or(0),
            _ => 0,
        }
    }
}

impl Type {
    pub fn new(kind: TypeKind, decorations: Decorations) -> Result<Self> {
        let depth = kind.depth();
        limits::TYPE_DEPTH.check(depth)?;
        Ok(Self { words: kind.words(), kind, decorations, depth })
    }

    /// The number of words in a value. It fails if the type is too large to have one.
    pub fn size(&self) -> Result<usize> {
        limits::VALUE_SIZE.check(self.words as usize)?;
        Ok(self.words as usize)
    }

    /// What a scalar, vector or matrix is made of. A physical pointer counts as its address.
    pub fn scalar_type(&self) -> Result<ScalarType> {
        match &self.kind {
            TypeKind::Scalar(scalar) => Ok(*scalar),
            TypeKind::Vector(elements) | TypeKind::Matrix(elements) => elements.ty.scalar_type(),
            TypeKind::Pointer(pointer) if pointer.is_physical() => {
                Ok(ScalarType { kind: ScalarKind::Unsigned, bits: 64 })
            }
            _ => fail("a type is not numeric"),
        }
    }

    pub fn elements(&self) -> Option<&Elements> {
        match &self.kind {
            TypeKind::Vector(elements) | TypeKind::Matrix(elements) | TypeKind::Array(elements) => Some(elements),
            _ => None,
        }
    }

    /// Any type but a structure has none.
    pub fn members(&self) -> &[Member] {
        if let TypeKind::Struct(members) = &self.kind { members } else { &[] }
    }

    /// The type of a member or an element, and where it starts among the words of the composite.
    pub fn constituent(&self, index: u32) -> Result<(&Rc<Type>, u32)> {
        let found = match self.elements() {
            Some(Elements { ty, count }) if index < *count => Some((ty, ty.words.saturating_mul(index))),
            Some(_) => None,
            None => self.members().get(index as usize).map(|member| (&member.ty, member.first_word)),
        };
        found.or_fail("an index is out of range")
    }

    /// The number of rows of a matrix.
    pub fn rows(&self) -> Result<usize> {
        let (column, _) = self.constituent(0)?;
        Ok(column.words as usize)
    }

    pub fn without_arrays(&self) -> &Self {
        if let TypeKind::Array(elements) = &self.kind { elements.ty.without_arrays() } else { self }
    }

    pub fn as_pointer(&self) -> Result<PointerType> {
        if let TypeKind::Pointer(pointer) = self.kind { Ok(pointer) } else { fail("a pointer is expected") }
    }
}
