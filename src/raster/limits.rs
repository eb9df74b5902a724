//! The rasteriser's limits.

pub const MAX_VIEWPORTS: usize = 16;
pub const MAX_COLOR_ATTACHMENTS: usize = 8;
pub const MAX_SAMPLES: usize = 16;
pub const MAX_LAYERS: u32 = 2048;
/// The largest framebuffer, in each direction.
pub const MAX_DIMENSION: u32 = 16384;
/// The largest point and the widest line, in pixels.
pub const MAX_PRIMITIVE_SIZE: f32 = 1024.0;
/// The bits after the point in the fixed-point coordinates of a vertex.
pub const SUBPIXEL_BITS: u32 = 8;
