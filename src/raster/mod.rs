//! Draws, with a sort-middle rasteriser.
//!
//! The [`renderer`] cuts a pass into jobs. In [`primitives`], each job shades its vertices and sets up its primitives.
//! Then, in [`tiles`], each tile finds the primitives that touch it and shades them in order.
//!
//! Imports point down this list:
//!
//! 1. [`renderer`] and its [`planner`]
//! 2. [`tiles`]: from primitives to pixels
//! 3. [`primitives`]: from vertices to set-up primitives
//! 4. [`scene`] and [`work`]: the draws of a pass, which name their pipelines
//! 5. [`pipeline`]: compiling and linking the stages
//! 6. [`tile_layout`], [`pass`], [`state`], [`sample_locations`], [`rect`] and [`limits`]

mod limits;
mod pass;
mod pipeline;
mod planner;
mod primitives;
mod rect;
mod renderer;
mod sample_locations;
mod scene;
mod state;
mod tile_layout;
mod tiles;
mod work;

pub use limits::{MAX_COLOR_ATTACHMENTS, MAX_DIMENSION, MAX_PRIMITIVE_SIZE, MAX_SAMPLES, MAX_VIEWPORTS, SUBPIXEL_BITS};
pub use pass::{Attachment, Pass, ResolveTarget, Storage};
pub use pipeline::{Attribute, ColorOutput, Description, FixedState, Pipeline};
pub use renderer::Renderer;
pub use sample_locations::{LOCATION_BITS, LOCATION_GRID, SampleLocations};
pub use state::{DepthBias, State};
pub use work::{Clear, Draw, Indices, Target, Work};
