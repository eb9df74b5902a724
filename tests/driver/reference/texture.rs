//! The reference's copy of an image, and the state of a view on it.

use ash::vk::{self, ComponentSwizzle as Swizzle, ImageViewType as Kind};

use super::{Layout, Texel};
use crate::client::{Gpu, Image, ImageSpec, Random};

/// The contents of an image, as bytes and decoded.
pub struct Texture {
    pub spec: ImageSpec,
    pub layout: Layout,
    /// The contents of each level, as a copy from a buffer takes them.
    pub bytes: Vec<Vec<u8>>,
    pub texels: Vec<Vec<Texel>>,
}

impl Texture {
    /// Every level is independent noise, so a wrong level, layer or texel gives a wrong value.
    pub fn random(spec: ImageSpec, random: &mut Random) -> Self {
        let layout = Layout::of(spec.format);
        let mut level = |level| (0..spec.texel_count(level)).flat_map(|_| layout.random_texel(random)).collect();
        let bytes: Vec<Vec<u8>> = (0..spec.levels).map(&mut level).collect();
        let decode = |level: &Vec<u8>| level.chunks(layout.bytes).map(|texel| layout.decode(texel)).collect();
        Self { spec, texels: bytes.iter().map(decode).collect(), layout, bytes }
    }

    pub fn upload(&self, gpu: &Gpu) -> Image {
        let image = gpu.image(self.spec);
        for (level, bytes) in (0..).zip(&self.bytes) {
            gpu.upload(&image, image.region(level), bytes);
        }
        image
    }

    /// The number of axes that are filtered.
    pub fn dimensions(&self) -> usize {
        match self.spec.kind {
            Kind::TYPE_1D | Kind::TYPE_1D_ARRAY => 1,
            Kind::TYPE_3D => 3,
            _ => 2,
        }
    }

    pub(super) fn texel(&self, level: u32, layer: usize, [i, j, k]: [i64; 3]) -> Texel {
        let [width, height, depth] = self.spec.level_size(level).map(i64::from);
        self.texels[level as usize][(((layer as i64 * depth + k) * height + j) * width + i) as usize]
    }
}

/// The part of a view that sampling depends on.
#[derive(Clone, Copy, Debug)]
pub struct View {
    pub base_level: u32,
    pub levels: u32,
    pub min_lod: f32,
    pub components: [Swizzle; 4],
}

impl View {
    pub fn whole(spec: &ImageSpec) -> Self {
        Self { base_level: 0, levels: spec.levels, min_lod: 0.0, components: [Swizzle::IDENTITY; 4] }
    }

    /// Builds the create-info structure for this view of `image`, and lends it to `action`.
    pub fn with_info<T>(&self, image: &Image, action: impl FnOnce(&vk::ImageViewCreateInfo) -> T) -> T {
        let [r, g, b, a] = self.components;
        let range = image.range().base_mip_level(self.base_level).level_count(self.levels);
        let info = image.view_info().components(vk::ComponentMapping { r, g, b, a }).subresource_range(range);
        let mut min_lod = vk::ImageViewMinLodCreateInfoEXT::default().min_lod(self.min_lod);
        action(&if self.min_lod > 0.0 { info.push_next(&mut min_lod) } else { info })
    }

    pub fn create(&self, gpu: &Gpu, image: &Image) -> vk::ImageView {
        self.with_info(image, |info| gpu.create(info))
    }

    /// "Component Swizzle".
    pub(super) fn swizzle(&self, texel: Texel) -> Texel {
        std::array::from_fn(|component| match self.components[component] {
            Swizzle::IDENTITY => texel[component],
            Swizzle::ZERO => 0.0,
            Swizzle::ONE => 1.0,
            other => texel[(other.as_raw() - Swizzle::R.as_raw()) as usize],
        })
    }
}

/// "Depth Compare Operation".
pub fn compare(op: vk::CompareOp, reference: f64, test: f64) -> bool {
    match op {
        vk::CompareOp::NEVER => false,
        vk::CompareOp::LESS => reference < test,
        vk::CompareOp::EQUAL => reference == test,
        vk::CompareOp::LESS_OR_EQUAL => reference <= test,
        vk::CompareOp::GREATER => reference > test,
        vk::CompareOp::NOT_EQUAL => reference != test,
        vk::CompareOp::GREATER_OR_EQUAL => reference >= test,
        _ => true,
    }
}
