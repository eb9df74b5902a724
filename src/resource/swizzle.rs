//! A `VkComponentMapping` in the form that a descriptor holds.

use vulkanalia_sys::{self as vk, ComponentSwizzle};

const BITS_PER_COMPONENT: usize = 3;
const COMPONENT_MASK: u16 = (1 << BITS_PER_COMPONENT) - 1;

/// A component mapping: the `VkComponentSwizzle` of each component, with red in the lowest bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct Swizzle(u16);

/// What one component of a view reads.
#[derive(Clone, Copy)]
pub enum SwizzleSource {
    Channel(usize),
    Zero,
    One,
}

impl Swizzle {
    pub fn new(mapping: vk::ComponentMapping) -> Self {
        let mut bits = 0;
        for (component, source) in [mapping.r, mapping.g, mapping.b, mapping.a].into_iter().enumerate() {
            bits |= (source.as_raw() as u16 & COMPONENT_MASK) << (BITS_PER_COMPONENT * component);
        }
        Self(bits)
    }

    pub fn source(self, component: usize) -> SwizzleSource {
        let code = self.0 >> (BITS_PER_COMPONENT * component) & COMPONENT_MASK;
        match ComponentSwizzle::from_raw(code.into()) {
            ComponentSwizzle::ZERO => SwizzleSource::Zero,
            ComponentSwizzle::ONE => SwizzleSource::One,
            ComponentSwizzle::R => SwizzleSource::Channel(0),
            ComponentSwizzle::G => SwizzleSource::Channel(1),
            ComponentSwizzle::B => SwizzleSource::Channel(2),
            ComponentSwizzle::A => SwizzleSource::Channel(3),
            _ => SwizzleSource::Channel(component),
        }
    }
}
