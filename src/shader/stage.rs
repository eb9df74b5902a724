//! What passes between a shader and the pipeline stage that it runs in.
//!
//! Every component of the interface is a 32-bit word. The front end widens halves to floats and extends narrow
//! integers, and gives a 64-bit value two components.

use spirv::BuiltIn;

use super::ir::{Builder, Value};

/// Four-word slots of a stage's interface. The application's locations come first, and built-ins follow.
pub mod location {
    pub const USER_COUNT: u8 = 32;
    pub const POSITION: u8 = 32;
    /// Two locations each.
    pub const CLIP_DISTANCES: u8 = 33;
    pub const CULL_DISTANCES: u8 = 35;
    /// Point size, layer, viewport index and primitive id. A fragment shader reads the last three as flat inputs.
    pub const PRIMITIVE: u8 = 37;
    /// A fragment shader's depth and sample mask.
    pub const FRAGMENT: u8 = 38;
    /// The second colour of dual-source blending: location 0 with index 1.
    pub const SECOND_COLOR: u8 = 39;
    pub const COUNT: usize = 40;
}

/// The values of a shader's outputs. A component that the shader never writes is `None`, built-ins included.
#[derive(Clone, Debug)]
pub struct Outputs(pub [[Option<Value>; 4]; location::COUNT]);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interpolation {
    Flat,
    Linear,
    Perspective,
}

/// Where in its pixel a fragment input is interpolated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    /// At the centre, or at the invocation's sample under sample shading.
    Default,
    Centroid,
    /// At the sample with this index.
    Sample(Value),
    /// In pixels from the centre.
    Offset([Value; 2]),
}

#[derive(Clone, Copy, Debug)]
pub struct Input {
    pub location: u8,
    pub component: u8,
    /// The vertex of a geometry shader's primitive.
    pub vertex: u8,
    pub interpolation: Interpolation,
    pub position: Position,
}

/// A stage, as the front end sees it. Each method emits IR for the lanes of `b.mask()`.
/// The front end asks at each read, and asks for every element where an array is indexed dynamically.
pub trait Stage {
    fn input(&mut self, b: &Builder, input: Input) -> Value;

    /// A component of a built-in input that has no [`location`], or `None` if the stage lacks it. Booleans are masks.
    /// The front end itself provides the subgroup built-ins, the heaps, `WorkgroupSize`, `DeviceIndex` and those that
    /// are parameters of the environment. `HelperInvocation` is that at the start, before any demotion.
    fn built_in(&mut self, b: &Builder, built_in: BuiltIn, component: u32) -> Option<Value>;

    fn emit_vertex(&mut self, _: &Builder, _: &Outputs) {}

    fn end_primitive(&mut self, _: &Builder) {}
}

/// What a stage must know before it runs its shader.
#[derive(Clone, Debug, Default)]
pub struct Modes {
    pub workgroup_size: [u32; 3],
    pub early_tests: bool,
    /// Whether it uses `SampleId`, `SamplePosition` or an input decorated `Sample`, and so runs once a sample.
    pub per_sample: bool,
    /// Whether it can write buffers or images.
    pub writes_memory: bool,
    pub has_shared_memory: bool,
    /// Whether it can tell which invocations share a subgroup.
    pub has_subgroups: bool,
    /// Whether it may spin until another invocation writes something.
    pub may_wait: bool,
    /// Of a geometry shader: the vertices of its input primitive with adjacency, and of its output primitive.
    pub input_vertices: u32,
    pub output_vertices: u32,
    pub max_vertices: u32,
    pub invocations: u32,
}

/// The memory that a shader needs besides its registers.
#[derive(Clone, Copy, Debug, Default)]
pub struct MemoryNeeds {
    /// For each invocation.
    pub private_bytes: u32,
    /// For each workgroup.
    pub shared_bytes: u32,
}

/// The end of a shader. No guard is open, so the stage can go on building.
#[derive(Clone, Debug)]
pub struct Translation {
    pub outputs: Outputs,
    /// The lanes that were killed or demoted.
    pub discarded: Value,
    pub memory: MemoryNeeds,
}
