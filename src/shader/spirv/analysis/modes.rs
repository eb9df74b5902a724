//! Finds an entry point's [`Modes`]: its execution modes, and what its code and its variables tell the stage.

use rustc_hash::FxHashSet;
use spirv::{BuiltIn, Decoration, ExecutionMode, ExecutionModel, Op, StorageClass};

use super::calls::reachable_functions;
use crate::shader::Modes;
use crate::shader::spirv::error::{Result, fail, require};
use crate::shader::spirv::instruction::{Instruction, Operands, enumerant, is_atomic};
use crate::shader::spirv::module::{Function, Module};
use crate::shader::spirv::{Id, limits};

/// `maxGeometryOutputVertices` and `maxGeometryShaderInvocations`.
const MAX_GEOMETRY_VERTICES: u32 = 256;
const MAX_GEOMETRY_INVOCATIONS: u32 = 32;

pub fn find_modes(module: &Module<'_>) -> Result<Modes> {
    let mut modes = declared_modes(module).map_err(|error| error.within(Op::ExecutionMode))?;
    let functions = reachable_functions(module, vec![module.entry_point]);

    modes.writes_memory = writes_memory(module, &functions);
    modes.may_wait = may_wait(module, &functions);
    modes.per_sample = runs_per_sample(module);
    modes.has_subgroups = module.flags.has_subgroups;
    modes.has_shared_memory = module.variables.iter().any(|variable| variable.storage_class == StorageClass::Workgroup);
    Ok(modes)
}

fn declared_modes(module: &Module<'_>) -> Result<Modes> {
    let mut modes = Modes { workgroup_size: [1; 3], invocations: 1, ..Modes::default() };
    for instruction in &module.execution_modes {
        apply_execution_mode(module, instruction, &mut modes)?;
    }
    // A constant that is decorated as the size takes precedence.
    if let Some(size) = workgroup_size_constant(module) {
        modes.workgroup_size = size;
    }

    if module.model == ExecutionModel::Geometry {
        require(modes.input_vertices != 0 && modes.output_primitive_vertices != 0, "a primitive type is missing")?;
        let is_within_limits =
            modes.max_vertices <= MAX_GEOMETRY_VERTICES && modes.invocations <= MAX_GEOMETRY_INVOCATIONS;
        require(is_within_limits, "a geometry limit is exceeded")?;
    }
    require(!modes.workgroup_size.contains(&0), "the workgroup is empty")?;
    let invocations = modes.workgroup_size.iter().fold(1_usize, |product, &size| product.saturating_mul(size as usize));
    limits::WORKGROUP_SIZE.check(invocations)?;
    Ok(modes)
}

fn apply_execution_mode(module: &Module<'_>, instruction: &Instruction<'_>, modes: &mut Modes) -> Result<()> {
    use ExecutionMode::*;
    let ([_entry_point, mode], operands) = instruction.operands.named_and_rest()?;
    match enumerant(mode, ExecutionMode::from_u32)? {
        LocalSize => modes.workgroup_size = operands.named()?,
        LocalSizeId => {
            let [x_size, y_size, z_size] = operands.named()?.map(|id| module.constant_word(id));
            modes.workgroup_size = [x_size?, y_size?, z_size?];
        }
        EarlyFragmentTests => modes.early_tests = true,
        Invocations => {
            let [invocations] = operands.named()?;
            modes.invocations = invocations.max(1);
        }
        OutputVertices => {
            let [vertex_count] = operands.named()?;
            modes.max_vertices = vertex_count;
        }
        InputPoints => modes.input_vertices = 1,
        InputLines => modes.input_vertices = 2,
        Triangles => modes.input_vertices = 3,
        InputLinesAdjacency => modes.input_vertices = 4,
        InputTrianglesAdjacency => modes.input_vertices = 6,
        OutputPoints => modes.output_primitive_vertices = 1,
        OutputLineStrip => modes.output_primitive_vertices = 2,
        OutputTriangleStrip => modes.output_primitive_vertices = 3,
        // Whether a shader writes depth shows in its outputs, and the rest always holds.
        DepthReplacing | DepthGreater | DepthLess | DepthUnchanged => {}
        OriginUpperLeft | SignedZeroInfNanPreserve | RoundingModeRTE => {}
        // Every shader reconverges maximally, as `translate/flow` explains.
        SubgroupUniformControlFlowKHR | MaximallyReconvergesKHR => {}
        // Fragments always run as whole quads, and derivatives are taken within those.
        RequireFullQuadsKHR | QuadDerivativesKHR => {}
        // The module has read it.
        FPFastMathDefault => {}
        mode => return fail(format!("{mode:?} is unsupported")),
    }
    Ok(())
}

fn workgroup_size_constant(module: &Module<'_>) -> Option<[u32; 3]> {
    let is_size = |id: Id| module.decorations(id).built_in() == Some(BuiltIn::WorkgroupSize);
    let (_, constant) = module.constants.iter().find(|(id, _)| is_size(**id))?;
    constant.words.as_slice().try_into().ok()
}

/// Whether others than the workgroup can see a write to this storage class.
fn is_external(storage_class: StorageClass) -> bool {
    use StorageClass::*;
    matches!(storage_class, Uniform | StorageBuffer | PhysicalStorageBuffer | Image)
}

fn writes_memory(module: &Module<'_>, functions: &[&Function<'_>]) -> bool {
    let mut written = FxHashSet::default();
    for function in functions {
        let points_outside = |pointer: &Id| {
            let pointer_type = function.result_types.get(pointer);
            pointer_type.and_then(|&ty| module.storage_class(ty)).is_some_and(is_external)
        };
        let writes_outside = |instruction: &Instruction<'_>| {
            instruction.op == Op::ImageWrite || instruction.written_pointers().iter().any(points_outside)
        };
        for block in &function.blocks {
            if block.body.iter().any(writes_outside) {
                return true;
            }
            written.extend(block.written.iter().copied());
        }
    }
    // A variable of the module is no function's result, so a write straight to it was not seen above.
    module.variables.iter().any(|variable| written.contains(&variable.id) && is_external(variable.storage_class))
}

/// To spin, a shader needs a loop and a way to see other invocations' writes.
fn may_wait(module: &Module<'_>, functions: &[&Function<'_>]) -> bool {
    let blocks = || functions.iter().flat_map(|function| &function.blocks);
    let has_loop = blocks().any(|block| block.continue_target.is_some());
    let has_atomics = || blocks().flat_map(|block| &block.body).any(|instruction| is_atomic(instruction.op));
    has_loop && (module.flags.has_coherent || has_atomics())
}

fn runs_per_sample(module: &Module<'_>) -> bool {
    let mut interface = module.variables.iter().filter(|variable| module.interface.contains(&variable.id));
    interface.any(|variable| {
        let is_input = variable.storage_class == StorageClass::Input;
        let members = variable.data_type.iter().flat_map(|ty| ty.without_arrays().members());
        let mut decorations = members.map(|member| &member.decorations).chain([module.decorations(variable.id)]);
        decorations.any(|decorations| {
            (is_input && decorations.has(Decoration::Sample))
                || matches!(decorations.built_in(), Some(BuiltIn::SampleId | BuiltIn::SamplePosition))
        })
    })
}
