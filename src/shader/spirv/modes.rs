//! Finds an entry point's [`Modes`].

use rustc_hash::FxHashSet;
use spirv::{BuiltIn, Decoration, ExecutionMode, ExecutionModel, Op, StorageClass};

use super::function::{Function, written_pointers};
use super::module::Module;
use super::{Id, Result, fail, limits, require};
use crate::shader::Modes;

/// The functions that `callees` can reach, themselves included.
pub fn reachable<'m, 'a>(module: &'m Module<'a>, mut callees: Vec<Id>) -> Vec<&'m Function<'a>> {
    let (mut seen, mut functions) = (FxHashSet::default(), Vec::new());
    while let Some(id) = callees.pop() {
        if let Some(function) = module.functions.get(&id).filter(|_| seen.insert(id)) {
            callees.extend(function.blocks.iter().flat_map(|block| &block.callees));
            functions.push(function);
        }
    }
    functions
}

pub fn find(module: &Module<'_>) -> Result<Modes> {
    let mut modes = Modes { workgroup_size: [1; 3], invocations: 1, ..Modes::default() };
    read_declared(module, &mut modes).map_err(|error| error.within(Op::ExecutionMode))?;
    let mut written = FxHashSet::default();
    let mut has_loop = false;
    let mut sees_others = module.traits.has_coherent;
    for function in reachable(module, vec![module.entry]) {
        let class = |id: &Id| Some(module.ty(*function.types.get(id)?).ok()?.pointer().ok()?.0);
        for block in &function.blocks {
            written.extend(block.written.iter().copied());
            has_loop |= block.continue_target.is_some();
            for instruction in &block.body {
                sees_others |= (Op::AtomicLoad as u32..=Op::AtomicXor as u32).contains(&(instruction.op as u32));
                modes.writes_memory |= instruction.op == Op::ImageWrite
                    || written_pointers(instruction).iter().filter_map(class).any(is_external);
            }
        }
    }
    modes.may_wait = has_loop && sees_others;
    modes.has_subgroups = module.traits.has_subgroups;
    for variable in &module.variables {
        modes.writes_memory |= written.contains(&variable.id) && is_external(variable.class);
        modes.has_shared_memory |= variable.class == StorageClass::Workgroup;
        let members = variable.pointee.iter().flat_map(|ty| ty.innermost().members()).map(|member| &member.decorations);
        for decorations in members.chain([module.decorations(variable.id)]) {
            let built_in = decorations.built_in();
            if module.interface.contains(&variable.id) {
                modes.per_sample |= variable.class == StorageClass::Input && decorations.has(Decoration::Sample);
                modes.per_sample |= matches!(built_in, Some(BuiltIn::SampleId | BuiltIn::SamplePosition));
            }
        }
    }
    Ok(modes)
}

fn is_external(class: StorageClass) -> bool {
    use StorageClass::*;
    matches!(class, Uniform | StorageBuffer | PhysicalStorageBuffer | Image)
}

fn read_declared(module: &Module<'_>, modes: &mut Modes) -> Result<()> {
    use ExecutionMode::*;
    for instruction in &module.execution_modes {
        match instruction.known(1, ExecutionMode::from_u32)? {
            mode @ (LocalSize | LocalSizeId) => {
                for (axis, size) in modes.workgroup_size.iter_mut().enumerate() {
                    let word = instruction.word(2 + axis)?;
                    *size = if mode == LocalSize { word } else { module.integer(word)? };
                }
            }
            EarlyFragmentTests => modes.early_tests = true,
            Invocations => modes.invocations = instruction.word(2)?.max(1),
            OutputVertices => modes.max_vertices = instruction.word(2)?,
            InputPoints => modes.input_vertices = 1,
            InputLines => modes.input_vertices = 2,
            Triangles => modes.input_vertices = 3,
            InputLinesAdjacency => modes.input_vertices = 4,
            InputTrianglesAdjacency => modes.input_vertices = 6,
            OutputPoints => modes.output_vertices = 1,
            OutputLineStrip => modes.output_vertices = 2,
            OutputTriangleStrip => modes.output_vertices = 3,
            OriginUpperLeft | DepthReplacing | DepthGreater | DepthLess | DepthUnchanged => {}
            SignedZeroInfNanPreserve | RoundingModeRTE => {}
            mode => return fail(format!("{mode:?} is unsupported")),
        }
    }
    // A constant that is decorated as the size takes precedence.
    let is_size = |id: Id| module.decorations(id).built_in() == Some(BuiltIn::WorkgroupSize);
    if let Some((_, (_, words))) = module.constants.iter().find(|(id, _)| is_size(**id))
        && let Ok(size) = words.as_slice().try_into()
    {
        modes.workgroup_size = size;
    }
    if module.model == ExecutionModel::Geometry {
        require(modes.input_vertices != 0 && modes.output_vertices != 0, "a primitive type is missing")?;
        require(modes.max_vertices <= 256 && modes.invocations <= 32, "a geometry limit is exceeded")?;
    }
    require(!modes.workgroup_size.contains(&0), "the workgroup is empty")?;
    limits::WORKGROUP_SIZE.check(modes.workgroup_size.iter().fold(1, |size: usize, &n| size.saturating_mul(n as usize)))
}
