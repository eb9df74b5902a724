//! Connects the words of input and output variables to locations and built-ins.

use spirv::{BuiltIn, Decoration, ExecutionModel, GlslStd450Op, StorageClass};

use super::instruction::Instruction;
use super::module::Variable;
use super::translator::Translator;
use super::types::{Class, Decorations, Kind, Number, Type};
use super::{Present, Result, fail, require};
use crate::shader::ir::{Value, Values};
use crate::shader::{Input, Interpolation, Outputs, Parameter, Position, location};
use crate::simd::{Alu, Primitives, WIDTH};

#[derive(Clone, Copy, Debug)]
pub enum Wire {
    Location(Input, Number),
    BuiltIn(BuiltIn, u32),
}

/// The walk over a variable's type.
struct Wiring {
    wires: Vec<Wire>,
    /// The next location, with the qualifiers in force.
    next: Input,
    built_in: Option<(BuiltIn, u32)>,
    is_input: bool,
    model: ExecutionModel,
}

impl Wiring {
    fn qualify(&mut self, decorations: &Decorations) {
        let next = &mut self.next;
        next.location = decorations.get(Decoration::Location).map_or(next.location, |location| location.min(255) as u8);
        next.component = decorations.get(Decoration::Component).map_or(0, |component| component as u8 & 3);
        if decorations.has(Decoration::Flat) {
            next.interpolation = Interpolation::Flat;
        } else if decorations.has(Decoration::NoPerspective) {
            next.interpolation = Interpolation::Linear;
        }
        if decorations.has(Decoration::Centroid) {
            next.position = Position::Centroid;
        }
        self.built_in = decorations.built_in().map(|built_in| (built_in, 0));
    }

    /// The location and component of a built-in that travels between stages.
    fn route(&self, built_in: BuiltIn, index: u32) -> Option<(u8, u8)> {
        let index = index.min(7) as u8;
        Some(match built_in {
            BuiltIn::Position => (location::POSITION, index % 4),
            BuiltIn::ClipDistance => (location::CLIP_DISTANCES + index / 4, index % 4),
            BuiltIn::CullDistance => (location::CULL_DISTANCES + index / 4, index % 4),
            BuiltIn::PointSize => (location::PRIMITIVE, 0),
            BuiltIn::Layer => (location::PRIMITIVE, 1),
            BuiltIn::ViewportIndex => (location::PRIMITIVE, 2),
            BuiltIn::PrimitiveId if !self.is_input || self.model == ExecutionModel::Fragment => {
                (location::PRIMITIVE, 3)
            }
            BuiltIn::FragDepth => (location::FRAGMENT, 0),
            BuiltIn::SampleMask if !self.is_input && index == 0 => (location::FRAGMENT, 1),
            _ => return None,
        })
    }

    fn walk(&mut self, ty: &Type) -> Result<()> {
        match &ty.kind {
            _ if ty.words == 0 => Ok(()),
            Kind::Matrix(part, count) | Kind::Array(part, count) => (0..*count).try_for_each(|_| self.walk(part)),
            Kind::Struct(members) => members.iter().try_for_each(|member| {
                let outer = self.next;
                self.qualify(&member.decorations);
                self.walk(&member.ty)?;
                self.next = Input { location: self.next.location, ..outer };
                Ok(())
            }),
            _ => self.connect(ty.number()?, ty.words),
        }
    }

    fn connect(&mut self, number: Number, words: u32) -> Result<()> {
        let mut input = self.next;
        if number.class != Class::Float {
            input.interpolation = Interpolation::Flat;
        }
        if let Some((built_in, first)) = self.built_in {
            for index in first..first + words {
                let routed = |(location, component)| Wire::Location(Input { location, component, ..input }, number);
                self.wires.push(self.route(built_in, index).map_or(Wire::BuiltIn(built_in, index), routed));
            }
            self.built_in = Some((built_in, first + words));
            return Ok(());
        }
        let end = input.component + words as u8;
        self.next.location = input.location.saturating_add(end.div_ceil(4));
        require(self.next.location <= location::USER_COUNT, "a location is over the limit of 32")?;
        let wire =
            |word| Wire::Location(Input { location: input.location + word / 4, component: word % 4, ..input }, number);
        self.wires.extend((input.component..end).map(wire));
        Ok(())
    }
}

impl Translator<'_> {
    /// One wire for each word of the variable.
    pub fn wires(&self, variable: &Variable, ty: &Type) -> Result<Vec<Wire>> {
        let (decorations, model) = (self.module.decorations(variable.id), self.module.model);
        let is_input = variable.class == StorageClass::Input;
        ty.size()?;
        let (part, vertices) = match &ty.kind {
            Kind::Array(part, count) if is_input && model == ExecutionModel::Geometry => (&**part, *count),
            _ => (ty, 1),
        };
        require(vertices <= self.modes.input_vertices.max(1), "an input has more vertices than its primitive")?;
        let mut wires = Vec::new();
        for vertex in 0..vertices as u8 {
            let (interpolation, position) = (Interpolation::Perspective, Position::Default);
            let next = Input { location: 0, component: 0, vertex, interpolation, position };
            let mut wiring = Wiring { wires, next, built_in: None, is_input, model };
            wiring.qualify(decorations);
            wiring.walk(part)?;
            wires = wiring.wires;
        }
        for wire in wires.iter_mut().filter(|_| decorations.get(Decoration::Index) == Some(1)) {
            if let Wire::Location(output, _) = wire {
                output.location = location::SECOND_COLOR;
            }
        }
        Ok(wires)
    }

    pub fn read_input(&mut self, wire: Wire, position: Option<Position>) -> Result<Value> {
        let b = self.b;
        match wire {
            Wire::BuiltIn(built_in, component) => self.read_built_in(built_in, component),
            Wire::Location(input, number) => {
                let word = self.stage.input(b, Input { position: position.unwrap_or(input.position), ..input });
                Ok(match (number.class, number.bits) {
                    (_, 32..) => word,
                    (Class::Float, _) => b.narrow(b.observe(word)),
                    (_, bits) => b.field(word, 0, bits),
                })
            }
        }
    }

    fn read_built_in(&mut self, built_in: BuiltIn, component: u32) -> Result<Value> {
        use BuiltIn::*;
        let b = self.b;
        let own_bit = || b.shl(b.int(1), b.lane_index());
        let (below, all) = (|| b.sub(own_bit(), b.int(1)), b.int((1 << WIDTH) - 1));
        let invocations: u32 = self.modes.workgroup_size.iter().product();
        Ok(match built_in {
            BaseVertex => b.parameter(Parameter::BaseVertex, 0),
            BaseInstance => b.parameter(Parameter::BaseInstance, 0),
            DrawIndex => b.parameter(Parameter::DrawIndex, 0),
            ViewIndex => b.parameter(Parameter::ViewIndex, 0),
            NumWorkgroups => b.parameter(Parameter::GroupCount, component.min(2)),
            WorkgroupSize => b.int(self.modes.workgroup_size[component as usize % 3]),
            DeviceIndex => b.int(0),
            SubgroupSize => b.int(WIDTH as u32),
            NumSubgroups => b.int(invocations.div_ceil(WIDTH as u32)),
            SubgroupId => b.shr_by(self.read_built_in(LocalInvocationIndex, 0)?, WIDTH.ilog2()),
            SubgroupLocalInvocationId => b.lane_index(),
            SubgroupEqMask | SubgroupGeMask | SubgroupGtMask | SubgroupLeMask | SubgroupLtMask if component > 0 => {
                b.int(0)
            }
            SubgroupEqMask => own_bit(),
            SubgroupGeMask => b.and_not(all, below()),
            SubgroupGtMask => b.and_not(all, b.or(below(), own_bit())),
            SubgroupLeMask => b.or(below(), own_bit()),
            SubgroupLtMask => below(),
            HelperInvocation => self.helpers(),
            _ => match self.stage.built_in(b, built_in, component) {
                Some(value) => value,
                None => return fail(format!("the built-in {built_in:?} is unsupported in this stage")),
            },
        })
    }

    pub fn interpolate(&mut self, op: GlslStd450Op, instruction: &Instruction<'_>, ty: &Type) -> Result<Values> {
        let position = match op {
            GlslStd450Op::InterpolateAtCentroid => Position::Centroid,
            GlslStd450Op::InterpolateAtSample => Position::Sample(self.scalar(instruction.word(5)?)?),
            _ => {
                let offset = self.data(instruction.word(5)?)?.floats(self.b)?;
                Position::Offset(offset.as_slice().try_into().ok().or_fail("the offset needs two components")?)
            }
        };
        self.load(&self.place(instruction.word(4)?)?.1, ty, Some(position))
    }

    pub fn gather_outputs(&self) -> Outputs {
        let (b, mut outputs) = (self.b, Outputs([[None; 4]; location::COUNT]));
        for (&slot, &(wire, is_written)) in &self.outputs {
            // A vertex may be emitted in a loop before the code that writes it.
            let may_be_written =
                self.module.model == ExecutionModel::Geometry && b.constant(self.slots.get(slot)).is_none();
            if let (Wire::Location(output, number), true) = (wire, is_written || may_be_written) {
                let word = self.slots.get(slot);
                outputs.0[usize::from(output.location)][usize::from(output.component)] =
                    Some(match (number.class, number.bits) {
                        (Class::Float, 16) => b.widen(word),
                        (Class::Signed, bits @ ..32) => b.signed_field(word, 0, bits),
                        // The next stage may look at the bits. Colours and positions are converted first.
                        (Class::Float, _)
                            if self.module.model != ExecutionModel::Fragment
                                && output.location < location::USER_COUNT =>
                        {
                            b.observe(word)
                        }
                        _ => word,
                    });
            }
        }
        outputs
    }
}
