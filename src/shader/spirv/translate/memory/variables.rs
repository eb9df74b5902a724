//! Declares variables: chooses the place of each, and gives it its first value. `docs/shaders.md` has the choices.

use smallvec::SmallVec;
use spirv::{BuiltIn, Decoration, StorageClass};

use super::MAX_SELECTED;
use crate::shader::bindings;
use crate::shader::ir::Pointer;
use crate::shader::spirv::binary::VERSION_1_4;
use crate::shader::spirv::error::{OrFail, Result, fail};
use crate::shader::spirv::module::{Stores, Variable};
use crate::shader::spirv::translate::Translator;
use crate::shader::spirv::translate::interface::OutputSlot;
use crate::shader::spirv::translate::layout::Layout;
use crate::shader::spirv::translate::locations::assign_locations;
use crate::shader::spirv::translate::object::{
    Backing, MemoryPlace, Object, Place, RegisterPlace, Sharing, TypedPlace,
};
use crate::shader::spirv::types::Type;
use crate::shader::spirv::{Id, limits};
use crate::simd::Primitives;

/// Larger variables go to memory however they are indexed, since each branch and loop would pay for their slots.
const MAX_WORDS_IN_SLOTS: u32 = 1 << 14;

impl Translator<'_> {
    /// Leaves out the inputs, outputs and shared variables of other entry points.
    pub fn declare_globals(&mut self) -> Result<()> {
        let module = self.module;
        for variable in &module.variables {
            let must_be_listed = match variable.storage_class {
                StorageClass::Input | StorageClass::Output => true,
                // Before version 1.4 the interface lists only inputs and outputs.
                StorageClass::Workgroup => module.version >= VERSION_1_4,
                _ => false,
            };
            if !must_be_listed || module.interface.contains(&variable.id) {
                self.declare(variable)?;
            }
        }
        Ok(())
    }

    pub fn declare(&mut self, variable: &Variable) -> Result<()> {
        let place = self.place_variable(variable)?;
        let pointer = TypedPlace { ty: variable.pointer_type.clone(), place: place.clone() };
        self.define(variable.id, Object::Pointer(pointer))?;

        match (variable.initializer, place) {
            // Shared memory starts as zeros, which is the only initializer that it can have.
            (Some(_), _) if variable.storage_class == StorageClass::Workgroup => {}
            (_, Place::Registers(RegisterPlace { backing: Backing::Constant(_), .. })) => {}
            (Some(initializer), _) => self.store_data(variable.id, &self.data(initializer)?)?,
            (
                None,
                Place::Registers(RegisterPlace { backing: Backing::Slots { first_slot, .. }, variable_size, .. }),
            ) => {
                self.slots.fill(first_slot..first_slot + variable_size, self.builder.int(0));
            }
            (None, _) => {}
        }
        Ok(())
    }

    fn place_variable(&mut self, variable: &Variable) -> Result<Place> {
        use StorageClass::*;
        let builder = self.builder;
        let built_in = self.module.decorations(variable.id).built_in();
        match built_in {
            Some(BuiltIn::SamplerHeapEXT) => return Ok(constant_memory(bindings::sampler_heap(builder))),
            Some(BuiltIn::ResourceHeapEXT) => return Ok(constant_memory(bindings::resource_heap(builder))),
            _ => {}
        }

        let ty = variable.data_type.as_ref().or_fail("the variable has no type")?;
        match variable.storage_class {
            Input => {
                let words = assign_locations(self.module, self.modes, variable, ty)?;
                self.in_registers(Backing::Inputs(words.into()), ty)
            }
            Output => self.place_output(variable, ty),
            Function | Private => self.place_private(variable, ty),
            Workgroup => self.place_shared(variable, ty),
            PushConstant => Ok(constant_memory(builder.push_data(0))),
            UniformConstant | Uniform | StorageBuffer => Ok(self.place_resource(variable, ty)),
            storage_class => fail(format!("the storage class {storage_class:?} is unsupported")),
        }
    }

    /// The start of a variable that has no address.
    fn in_registers(&self, backing: Backing, ty: &Type) -> Result<Place> {
        Ok(Place::Registers(RegisterPlace {
            backing,
            variable_size: ty.size()?,
            offset: self.builder.int(0),
            fixed_offset: 0,
            dynamic_indexes: SmallVec::new(),
        }))
    }

    fn place_output(&mut self, variable: &Variable, ty: &Type) -> Result<Place> {
        let first_slot = self.allocate_slots(ty.size()?)?;
        let words = assign_locations(self.module, self.modes, variable, ty)?;
        let outputs = words.into_iter().map(|word| OutputSlot { word, is_written: false });
        self.outputs.extend((first_slot..).zip(outputs));
        self.in_registers(Backing::Slots { first_slot, movable: None }, ty)
    }

    /// A variable that each invocation has for itself.
    fn place_private(&mut self, variable: &Variable, ty: &Type) -> Result<Place> {
        if let Some(constant) = self.only_value(variable, ty) {
            return self.in_registers(Backing::Constant(constant), ty);
        }

        let needs_memory = ty.words > MAX_WORDS_IN_SLOTS || self.storage.moved.contains(variable.id);
        if ty.words <= MAX_SELECTED || !needs_memory {
            let first_slot = self.allocate_slots(ty.size()?)?;
            return self.in_registers(Backing::Slots { first_slot, movable: Some(variable.id) }, ty);
        }

        let layout = Layout::IMPLICIT;
        let start = self.storage.private_top;
        let end = start.saturating_add(layout.size(ty)?);
        limits::PRIVATE_MEMORY.check(end as usize)?;
        self.storage.private_top = end;
        self.storage.needs.private_bytes = self.storage.needs.private_bytes.max(end);
        let pointer = self.builder.private_memory(end).displace(start);
        Ok(Place::Memory(MemoryPlace { pointer, layout, sharing: Sharing::Private }))
    }

    /// The constant that a variable holds whenever it holds anything, if it is large enough to be worth a table.
    fn only_value(&self, variable: &Variable, ty: &Type) -> Option<Id> {
        let id = match (self.module.stores.get(&variable.id), variable.initializer) {
            (None, Some(initializer)) => initializer,
            (Some(&Stores::Only(id)), initializer) if initializer.is_none_or(|initializer| initializer == id) => id,
            _ => return None,
        };
        let constant = self.module.constants.get(&id)?;
        (ty.words > MAX_SELECTED && constant.words.len() == ty.words as usize).then_some(id)
    }

    fn place_shared(&mut self, variable: &Variable, ty: &Type) -> Result<Place> {
        let layout = self.storage.shared_layout;
        let is_aliased = layout.is_explicit && self.module.decorations(variable.id).has(Decoration::Aliased);
        let start = if is_aliased { 0 } else { self.storage.needs.shared_bytes };
        let end = start.saturating_add(layout.size(ty)?);
        limits::SHARED_MEMORY.check(end as usize)?;
        self.storage.needs.shared_bytes = self.storage.needs.shared_bytes.max(end);
        let pointer = self.builder.shared_memory(end).displace(start);
        Ok(Place::Memory(MemoryPlace { pointer, layout, sharing: Sharing::Shared }))
    }
}

fn constant_memory(pointer: Pointer) -> Place {
    Place::Memory(MemoryPlace { pointer, layout: Layout::EXPLICIT, sharing: Sharing::Constant })
}
