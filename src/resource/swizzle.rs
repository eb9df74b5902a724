//! A `VkComponentMapping` in the form that a descriptor holds.

use vulkanalia_sys::{self as vk, ComponentSwizzle};

const BITS_PER_COMPONENT: usize = 3;
const COMPONENT_MASK: u16 = (1 << BITS_PER_COMPONENT) - 1;

/// A component mapping: the `VkComponentSwizzle` of each component, with red in the lowest bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct Swizzle(u16);

impl Swizzle {
    pub fn new(mapping: vk::ComponentMapping) -> Self {
        let mut bits = 0;
        for (component, source) in [mapping.r, mapping.g, mapping.b, mapping.a].into_iter().enumerate() {
            bits |= (source.as_raw() as u16 & COMPONENT_MASK) << (BITS_PER_COMPONENT * component);
        }
        Self(bits)
    }

    /// The channel that a component reads, or else whether it is the constant one.
    pub fn source(self, component: usize) -> Result<usize, bool> {
        let code = self.0 >> (BITS_PER_COMPONENT * component) & COMPONENT_MASK;
        match ComponentSwizzle::from_raw(code.into()) {
            ComponentSwizzle::ZERO => Err(false),
            ComponentSwizzle::ONE => Err(true),
            ComponentSwizzle::R => Ok(0),
            ComponentSwizzle::G => Ok(1),
            ComponentSwizzle::B => Ok(2),
            ComponentSwizzle::A => Ok(3),
            _ => Ok(component),
        }
    }
}
