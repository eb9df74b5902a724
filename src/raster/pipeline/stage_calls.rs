//! The operands and results of the calls that a stage's program makes to the rasteriser.
//!
//! The stages in this folder emit the calls. `primitives` and `tiles` serve them.

use crate::shader::ir::{Builder, Call, LaneInput, StageOp, Value};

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

/// Emits a read of a word that the stage has for each lane.
pub(super) fn lane_input(builder: &Builder, input: LaneInput) -> Value {
    let [value] = call_for(builder, StageOp::LaneInput(input), &[]);
    value
}

/// Emits a call that has results.
pub(super) fn call_for<const RESULTS: usize>(builder: &Builder, op: StageOp, operands: &[Value]) -> [Value; RESULTS] {
    let results = builder.call(Call::Stage(op), operands, RESULTS);
    std::array::from_fn(|index| results[index])
}

/// Emits a call that has only an effect.
pub(super) fn call(builder: &Builder, op: StageOp, operands: &[Value]) {
    builder.call(Call::Stage(op), operands, 0);
}
