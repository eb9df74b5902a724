//! What passes between a shader and the pipeline stage that it runs in.
//!
//! Every component of the interface is a 32-bit word. The front end widens halves to floats and extends narrow
//! integers, and gives a 64-bit value two components.

use spirv::BuiltIn;

use super::ir::{Builder, Value};

/// The locations of a stage's interface, of four words each. The application's come first, and built-ins follow.
pub mod location {
    /// The application's locations are those below this.
    pub const USER_COUNT: u8 = 32;
    pub const POSITION: u8 = 32;
    /// Eight distances, in this location and the next.
    pub const CLIP_DISTANCES: u8 = 33;
    /// Eight distances, in this location and the next.
    pub const CULL_DISTANCES: u8 = 35;
    /// Point size, layer, viewport index and primitive id. A fragment shader reads the last three as flat inputs.
    pub const PRIMITIVE: u8 = 37;
    /// A fragment shader's depth and sample mask.
    pub const FRAGMENT: u8 = 38;
    /// The second colour of dual-source blending: location 0 with index 1.
    pub const SECOND_COLOR: u8 = 39;
    pub const COUNT: usize = 40;

    // The components of `PRIMITIVE`.
    pub const POINT_SIZE_COMPONENT: u8 = 0;
    pub const LAYER_COMPONENT: u8 = 1;
    pub const VIEWPORT_INDEX_COMPONENT: u8 = 2;
    pub const PRIMITIVE_ID_COMPONENT: u8 = 3;

    // The components of `FRAGMENT`.
    pub const DEPTH_COMPONENT: u8 = 0;
    pub const SAMPLE_MASK_COMPONENT: u8 = 1;
}

/// The values of a shader's outputs, by [`location`] and component. One that the shader never writes is `None`,
/// built-ins included.
#[derive(Clone, Debug)]
pub struct Outputs([[Option<Value>; 4]; location::COUNT]);

impl Default for Outputs {
    fn default() -> Self {
        Self([[None; 4]; location::COUNT])
    }
}

impl Outputs {
    /// What the shader writes to each component of a location.
    pub fn at(&self, location: u8) -> [Option<Value>; 4] {
        self.0[usize::from(location)]
    }

    pub fn get(&self, location: u8, component: u8) -> Option<Value> {
        self.at(location)[usize::from(component)]
    }

    pub fn set(&mut self, location: u8, component: u8, value: Value) {
        self.0[usize::from(location)][usize::from(component)] = Some(value);
    }
}

/// How a fragment input varies across its primitive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interpolation {
    /// It is the provoking vertex's.
    Flat,
    /// Linearly on the screen, as `NoPerspective` asks.
    Linear,
    Perspective,
}

/// Where in its pixel a fragment input is interpolated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InterpolationPoint {
    /// At the centre, or at the invocation's sample under sample shading.
    Default,
    Centroid,
    /// At the sample with this index.
    Sample(Value),
    /// In pixels from the centre.
    Offset([Value; 2]),
}

/// One word of a shader's inputs, and how it is to be read.
#[derive(Clone, Copy, Debug)]
pub struct Input {
    pub location: u8,
    pub component: u8,
    /// The vertex of a geometry shader's primitive.
    pub vertex: u8,
    pub interpolation: Interpolation,
    pub position: InterpolationPoint,
}

/// A stage, as the front end sees it. Each method emits IR for the lanes of `builder.mask()`.
/// The front end asks at each read, and asks for every element where an array is indexed dynamically.
pub trait Stage {
    /// An input that has a [`location`].
    fn input(&mut self, builder: &Builder, input: Input) -> Value;

    /// A component of a built-in input that has no [`location`], or `None` if the stage lacks it. Booleans are masks.
    /// The front end itself provides the subgroup built-ins, the heaps, `WorkgroupSize`, `DeviceIndex` and those that
    /// are parameters of the environment. `HelperInvocation` is that at the start, before any demotion.
    fn built_in(&mut self, builder: &Builder, built_in: BuiltIn, component: u32) -> Option<Value>;

    /// `OpEmitVertex`, which only a geometry shader has.
    fn emit_vertex(&mut self, _builder: &Builder, _outputs: &Outputs) {}

    /// `OpEndPrimitive`, which only a geometry shader has.
    fn end_primitive(&mut self, _builder: &Builder) {}
}

/// What a stage must know before it runs its shader.
#[derive(Clone, Debug, Default)]
pub struct Modes {
    pub workgroup_size: [u32; 3],
    /// The execution mode `EarlyFragmentTests`.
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
    /// The vertices of a geometry shader's input primitive, adjacent ones included.
    pub input_vertices: u32,
    /// The vertices of one point, line or triangle that a geometry shader emits.
    pub output_primitive_vertices: u32,
    /// The most vertices that an invocation of a geometry shader emits: the execution mode `OutputVertices`.
    pub max_vertices: u32,
    /// How often a geometry shader runs for each primitive.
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
