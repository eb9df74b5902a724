//! The inputs, operands and results of the calls that a stage's program makes to the rasteriser.
//!
//! The stages in this folder emit the calls. `primitives` and `tiles` serve them.

use crate::shader::ir::{Builder, Call, StageOp, Value};

/// The values that [`StageOp::LaneInput`] gives.
pub mod lane {
    pub const VERTEX_INDEX: u8 = 0;
    pub const INSTANCE_INDEX: u8 = 1;
    /// A geometry shader has this in place of an instance index.
    pub const INVOCATION_ID: u8 = INSTANCE_INDEX;
    pub const PRIMITIVE_ID: u8 = 2;
    /// The corner of a fragment's pixel, as floats.
    pub const PIXEL_X: u8 = 3;
    pub const PIXEL_Y: u8 = 4;
    pub const FRONT_FACING: u8 = 5;
    /// A bit for each covered sample. A helper invocation has none.
    pub const COVERAGE: u8 = 6;
    pub const SAMPLE_ID: u8 = 7;
    pub const LAYER: u8 = 8;
}

/// The positions of the operands that are not simply the components of a vector.
pub mod operand {
    /// Of `EmitVertex` and `EndPrimitive`: a mask of the lanes that run the instruction.
    pub const ACTIVE_LANES: usize = 0;
    /// Of `SamplePosition`: the sample's index.
    pub const SAMPLE: usize = 0;
    /// Of `LateTests`: a bit for each sample that the shader keeps.
    pub const KEPT_SAMPLES: usize = 0;
    /// Of `LateTests`: the shader's own depth, if it writes one.
    pub const SHADER_DEPTH: usize = 1;
}

/// The results of [`StageOp::Barycentrics`]. Depth and 1/w are where `FragCoord` has them.
pub mod barycentrics {
    /// The weights of the second and the third vertex come first.
    pub const WEIGHT_COUNT: usize = 2;
    pub const DEPTH: usize = 2;
    pub const INVERSE_W: usize = 3;
    pub const RESULT_COUNT: usize = 4;
}

/// Emits a read of one of the values in [`lane`].
pub(super) fn lane_input(b: &Builder, input: u8) -> Value {
    let [value] = call_for(b, StageOp::LaneInput(input), &[]);
    value
}

/// Emits a call that has results.
pub(super) fn call_for<const RESULTS: usize>(b: &Builder, op: StageOp, operands: &[Value]) -> [Value; RESULTS] {
    let results = b.call(Call::Stage(op), operands, RESULTS);
    std::array::from_fn(|index| results[index])
}

/// Emits a call that has only an effect.
pub(super) fn call(b: &Builder, op: StageOp, operands: &[Value]) {
    b.call(Call::Stage(op), operands, 0);
}
