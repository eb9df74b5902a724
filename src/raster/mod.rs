//! Draws.

mod description;
mod locations;
mod pass;
mod state;

pub use description::{Attribute, ColorOutput, Description, FixedState};
pub use locations::{LOCATION_BITS, LOCATION_GRID, MAX_SAMPLES, SampleLocations};
pub use pass::{Attachment, Clear, Draw, Indices, Pass, Target, Work};
pub use state::{
    DepthBias, MAX_COLOR_ATTACHMENTS, MAX_DIMENSION, MAX_PRIMITIVE_SIZE, MAX_VIEWPORTS, SUBPIXEL_BITS, State,
};

use crate::pool::{Abort, Pool};
use crate::settings::Settings;

#[derive(Debug)]
pub struct Pipeline;

impl Pipeline {
    pub fn new(_: &Description<'_>, _: &Settings) -> Result<Self, crate::shader::Error> {
        Ok(Self)
    }
}

/// The memory that rendering keeps from pass to pass.
pub struct Renderer;

impl Renderer {
    pub fn new(_: &Settings) -> Self {
        Self
    }

    pub fn render(&mut self, _: &mut Pool, _: &Abort, _: &Pass, _: &[Work<'_>]) {}
}
