//! Assigns each word of an input or output variable to a location and component, or to a built-in.

use spirv::{BuiltIn, Decoration, ExecutionModel, StorageClass};

use crate::shader::spirv::decorations::Decorations;
use crate::shader::spirv::error::{Result, require};
use crate::shader::spirv::module::{Module, Variable};
use crate::shader::spirv::types::{ScalarType, Type, TypeKind};
use crate::shader::{Input, Interpolation, InterpolationPoint, Modes, location};

/// `maxClipDistances` and `maxCullDistances`.
const MAX_DISTANCES: u32 = 8;

/// What one word of an input or an output is connected to.
#[derive(Clone, Copy, Debug)]
pub enum InterfaceWord {
    /// For an output, only the location and the component of `at` count.
    Located { at: Input, scalar: ScalarType },
    /// A built-in that has no location.
    BuiltIn(BuiltInComponent),
}

#[derive(Clone, Copy, Debug)]
pub struct BuiltInComponent {
    pub built_in: BuiltIn,
    /// Of a vector, or the element of an array.
    pub component: u32,
}

/// One entry for each word of a variable of type `ty`.
pub fn assign_locations(
    module: &Module<'_>,
    modes: &Modes,
    variable: &Variable,
    ty: &Type,
) -> Result<Vec<InterfaceWord>> {
    let decorations = module.decorations(variable.id);
    let is_input = variable.storage_class == StorageClass::Input;
    let mut words = Vec::with_capacity(ty.size()?);

    // A geometry shader's inputs are arrays with an element for each vertex, and each has the same locations.
    let (vertex_type, vertices) = match &ty.kind {
        TypeKind::Array(elements) if is_input && module.model == ExecutionModel::Geometry => {
            (&*elements.ty, elements.count)
        }
        _ => (ty, 1),
    };
    require(vertices <= modes.input_vertices.max(1), "an input has more vertices than its primitive")?;
    for vertex in 0..vertices as u8 {
        let next = Input {
            location: 0,
            component: 0,
            vertex,
            interpolation: Interpolation::Perspective,
            position: InterpolationPoint::Default,
        };
        let mut walk = TypeWalk { words: &mut words, next, next_built_in: None, is_input, model: module.model };
        walk.apply(decorations);
        walk.visit(vertex_type)?;
    }

    if decorations.get(Decoration::Index) == Some(1) {
        for word in &mut words {
            if let InterfaceWord::Located { at, .. } = word {
                at.location = location::SECOND_COLOR;
            }
        }
    }
    Ok(words)
}

/// Visits the scalars and vectors of a type in order, and gives each the next free location.
struct TypeWalk<'a> {
    words: &'a mut Vec<InterfaceWord>,
    /// The next location, with the qualifiers in force.
    next: Input,
    /// Within a built-in, its next component.
    next_built_in: Option<BuiltInComponent>,
    is_input: bool,
    model: ExecutionModel,
}

impl TypeWalk<'_> {
    /// Takes up the decorations of the variable, or of a member.
    fn apply(&mut self, decorations: &Decorations) {
        let next = &mut self.next;
        if let Some(location) = decorations.get(Decoration::Location) {
            next.location = u8::try_from(location).unwrap_or(u8::MAX);
        }
        next.component = decorations.get(Decoration::Component).map_or(0, |component| (component % 4) as u8);

        if decorations.has(Decoration::Flat) {
            next.interpolation = Interpolation::Flat;
        } else if decorations.has(Decoration::NoPerspective) {
            next.interpolation = Interpolation::Linear;
        }
        if decorations.has(Decoration::Centroid) {
            next.position = InterpolationPoint::Centroid;
        }
        self.next_built_in = decorations.built_in().map(|built_in| BuiltInComponent { built_in, component: 0 });
    }

    fn visit(&mut self, ty: &Type) -> Result<()> {
        match &ty.kind {
            _ if ty.words == 0 => {}
            TypeKind::Matrix(elements) | TypeKind::Array(elements) => {
                for _ in 0..elements.count {
                    self.visit(&elements.ty)?;
                }
            }
            TypeKind::Struct(members) => {
                for member in members {
                    let outer = self.next;
                    self.apply(&member.decorations);
                    self.visit(&member.ty)?;
                    // A member's qualifiers end with it, but the locations go on.
                    self.next = Input { location: self.next.location, ..outer };
                }
            }
            _ => self.visit_vector(ty.scalar_type()?, ty.words)?,
        }
        Ok(())
    }

    /// A scalar counts as a vector too.
    fn visit_vector(&mut self, scalar: ScalarType, word_count: u32) -> Result<()> {
        let mut first = self.next;
        if !scalar.is_float() {
            first.interpolation = Interpolation::Flat;
        }
        let located =
            |location, component| InterfaceWord::Located { at: Input { location, component, ..first }, scalar };

        if let Some(mut next) = self.next_built_in {
            for _ in 0..word_count {
                self.words.push(match self.location_of(next) {
                    Some((location, component)) => located(location, component),
                    None => InterfaceWord::BuiltIn(next),
                });
                next.component += 1;
            }
            self.next_built_in = Some(next);
            return Ok(());
        }

        // A vector of 64-bit integers may run on into a second location.
        let end = first.component + word_count as u8;
        self.next.location = first.location.saturating_add(end.div_ceil(4));
        require(self.next.location <= location::USER_COUNT, "a location is over the limit of 32")?;
        self.words.extend((first.component..end).map(|word| located(first.location + word / 4, word % 4)));
        Ok(())
    }

    /// The location and the component of a built-in that travels between stages.
    fn location_of(&self, BuiltInComponent { built_in, component }: BuiltInComponent) -> Option<(u8, u8)> {
        let index = component.min(MAX_DISTANCES - 1) as u8;
        Some(match built_in {
            BuiltIn::Position => (location::POSITION, index % 4),
            BuiltIn::ClipDistance => (location::CLIP_DISTANCES + index / 4, index % 4),
            BuiltIn::CullDistance => (location::CULL_DISTANCES + index / 4, index % 4),
            BuiltIn::PointSize => (location::PRIMITIVE, location::POINT_SIZE_COMPONENT),
            BuiltIn::Layer => (location::PRIMITIVE, location::LAYER_COMPONENT),
            BuiltIn::ViewportIndex => (location::PRIMITIVE, location::VIEWPORT_INDEX_COMPONENT),
            BuiltIn::PrimitiveId if !self.is_input || self.model == ExecutionModel::Fragment => {
                (location::PRIMITIVE, location::PRIMITIVE_ID_COMPONENT)
            }
            BuiltIn::FragDepth => (location::FRAGMENT, location::DEPTH_COMPONENT),
            BuiltIn::SampleMask if !self.is_input && index == 0 => {
                (location::FRAGMENT, location::SAMPLE_MASK_COMPONENT)
            }
            _ => return None,
        })
    }
}
