//! Types. A value of any type is a flat list of 32-bit words: narrow numbers are zero-extended, a 64-bit integer is its
//! low and high word, and a boolean is a mask.

use std::rc::Rc;

use spirv::{BuiltIn, Decoration, Dim, StorageClass};

use super::{Id, Present, Result, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Bool,
    Signed,
    Unsigned,
    Float,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Number {
    pub class: Class,
    pub bits: u32,
}

impl Number {
    pub fn words(self) -> usize {
        self.bits.div_ceil(32) as usize
    }
}

/// The decorations of an id or a member, each with its first operand.
#[derive(Clone, Debug, Default)]
pub struct Decorations(Vec<(Decoration, u32)>);

impl Decorations {
    pub const NONE: &'static Self = &Self(Vec::new());

    pub fn add(&mut self, decoration: Decoration, operand: u32) {
        if !self.has(decoration) {
            self.0.push((decoration, operand));
        }
    }

    pub fn extend(&mut self, other: &Self) {
        other.0.iter().for_each(|&(decoration, operand)| self.add(decoration, operand));
    }

    pub fn get(&self, decoration: Decoration) -> Option<u32> {
        self.0.iter().find(|entry| entry.0 == decoration).map(|entry| entry.1)
    }

    pub fn has(&self, decoration: Decoration) -> bool {
        self.get(decoration).is_some()
    }

    pub fn built_in(&self) -> Option<BuiltIn> {
        BuiltIn::from_u32(self.get(Decoration::BuiltIn)?)
    }
}

#[derive(Debug)]
pub struct Member {
    pub ty: Rc<Type>,
    pub first_word: u32,
    pub decorations: Decorations,
}

#[derive(Clone, Copy, Debug)]
pub struct ImageType {
    pub dim: Dim,
    pub arrayed: bool,
    pub is_storage: bool,
}

#[derive(Debug)]
pub enum Kind {
    /// Also the types of functions.
    Void,
    Scalar(Number),
    Vector(Rc<Type>, u32),
    Matrix(Rc<Type>, u32),
    /// A run-time array has the length zero.
    Array(Rc<Type>, u32),
    Struct(Vec<Member>),
    /// The pointee is an id, since it may be declared later.
    Pointer(StorageClass, Option<Id>),
    /// Images and samplers are the addresses of their descriptors.
    Image(ImageType),
    Sampler,
    SampledImage(ImageType),
    /// A buffer's descriptor in a heap.
    Buffer,
}

#[derive(Debug)]
pub struct Type {
    pub kind: Kind,
    /// It saturates; only types within the limit have values.
    pub words: u32,
    pub decorations: Decorations,
    depth: usize,
}

impl Type {
    pub fn new(kind: Kind, decorations: Decorations) -> Result<Self> {
        let (words, depth) = match &kind {
            Kind::Void | Kind::Buffer => (0, 0),
            Kind::Scalar(number) => (number.words() as u32, 0),
            Kind::Vector(part, count) | Kind::Matrix(part, count) | Kind::Array(part, count) => {
                (part.words.saturating_mul(*count), part.depth + 1)
            }
            Kind::Struct(members) => members.iter().fold((0, 0), |(_, depth), member| {
                (member.first_word.saturating_add(member.ty.words), depth.max(member.ty.depth + 1))
            }),
            Kind::Pointer(StorageClass::PhysicalStorageBuffer, _) | Kind::Image(_) | Kind::Sampler => (2, 0),
            Kind::Pointer(..) | Kind::SampledImage(_) => (4, 0),
        };
        limits::TYPE_DEPTH.check(depth)?;
        Ok(Self { kind, words, decorations, depth })
    }

    /// The number of words in a value.
    pub fn size(&self) -> Result<usize> {
        limits::VALUE_SIZE.check(self.words as usize).map(|()| self.words as usize)
    }

    /// The components of a scalar, vector or matrix. A physical pointer counts as its address.
    pub fn number(&self) -> Result<Number> {
        match &self.kind {
            Kind::Scalar(number) => Ok(*number),
            Kind::Vector(part, _) | Kind::Matrix(part, _) => part.number(),
            Kind::Pointer(StorageClass::PhysicalStorageBuffer, _) => Ok(Number { class: Class::Unsigned, bits: 64 }),
            _ => None.or_fail("a type is not numeric"),
        }
    }

    /// The type and the number of the elements of a vector, matrix or array.
    pub fn elements(&self) -> Option<(&Rc<Type>, u32)> {
        match &self.kind {
            Kind::Vector(part, count) | Kind::Matrix(part, count) | Kind::Array(part, count) => Some((part, *count)),
            _ => None,
        }
    }

    pub fn members(&self) -> &[Member] {
        if let Kind::Struct(members) = &self.kind { members } else { &[] }
    }

    /// The type and first word of a member or an element.
    pub fn part(&self, index: u32) -> Result<(&Rc<Type>, u32)> {
        match self.elements() {
            Some((part, count)) => (index < count).then(|| (part, part.words.saturating_mul(index))),
            None => self.members().get(index as usize).map(|member| (&member.ty, member.first_word)),
        }
        .or_fail("an index is out of range")
    }

    /// The type without its array dimensions.
    pub fn innermost(&self) -> &Self {
        if let Kind::Array(part, _) = &self.kind { part.innermost() } else { self }
    }

    pub fn pointer(&self) -> Result<(StorageClass, Option<Id>)> {
        if let Kind::Pointer(class, pointee) = self.kind {
            Ok((class, pointee))
        } else {
            None.or_fail("a pointer is expected")
        }
    }
}
