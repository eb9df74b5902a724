//! Sampler Y'CbCr conversion: planes, chroma reconstruction, ranges and models.

use ash::vk::{
    self, ChromaLocation, Format, ImageAspectFlags as Aspect, SamplerYcbcrModelConversion as Model,
    SamplerYcbcrRange as Range,
};

use crate::client::{Binding, Gpu, Image, ImageSpec, Random, SamplerState};
use crate::support::probe::{Probe, Query, Value};
use crate::support::*;

const WIDTH: u32 = 8;
const HEIGHT: u32 = 4;
const PLANES: [Aspect; 3] = [Aspect::PLANE_0, Aspect::PLANE_1, Aspect::PLANE_2];

/// Whether the planes of an image share one binding of memory.
#[derive(Clone, Copy, PartialEq)]
enum Planes {
    Together,
    Disjoint,
}

/// A picture of eight-bit codes, whose chroma is reduced by `step` on each axis.
struct Video {
    format: Format,
    step: [u32; 2],
    luma: Vec<u8>,
    blue: Vec<u8>,
    red: Vec<u8>,
}

impl Video {
    /// The codes are moderate, so that no conversion leaves the range in which clamping is optional.
    fn random(format: Format) -> Self {
        let name = format!("{format:?}");
        let step = [if name.contains("444") { 1 } else { 2 }, if name.contains("420") { 2 } else { 1 }];
        let mut random = Random::new(5);
        let mut plane = |count: u32| (0..count).map(|_| 100 + random.below(56) as u8).collect();
        let chroma = WIDTH * HEIGHT / step[0] / step[1];
        Self { format, step, luma: plane(WIDTH * HEIGHT), blue: plane(chroma), red: plane(chroma) }
    }

    fn upload(&self, gpu: &Gpu, binding: Planes) -> Image {
        let name = format!("{:?}", self.format);
        let chroma = || self.blue.iter().zip(&self.red);
        let spec = ImageSpec::new(self.format, WIDTH, HEIGHT);
        let planes = if name.contains("3PLANE") {
            vec![self.luma.clone(), self.blue.clone(), self.red.clone()]
        } else if name.contains("2PLANE") {
            vec![self.luma.clone(), chroma().flat_map(|(&blue, &red)| [blue, red]).collect()]
        } else {
            let pairs: Vec<_> =
                self.luma.chunks(2).zip(chroma()).map(|(luma, (&blue, &red))| [luma[0], blue, luma[1], red]).collect();
            return gpu.texture(spec, &pairs);
        };
        let image = if binding == Planes::Disjoint { disjoint_image(gpu, spec, planes.len()) } else { gpu.image(spec) };
        for (bytes, aspect) in planes.iter().zip(PLANES) {
            let [x, y] = if aspect == Aspect::PLANE_0 { [1, 1] } else { self.step };
            let extent = vk::Extent3D { width: WIDTH / x, height: HEIGHT / y, depth: 1 };
            gpu.upload(&image, Image { aspect, ..image }.region(0).image_extent(extent), bytes);
        }
        image
    }

    /// A chroma plane at the centre of a luma texel. There, implicit and explicit reconstruction agree.
    fn chroma(&self, plane: &[u8], texel: [u32; 2], info: &vk::SamplerYcbcrConversionCreateInfo) -> f32 {
        let size = [WIDTH / self.step[0], HEIGHT / self.step[1]];
        let [columns, rows] = [0, 1].map(|axis| {
            let cosited = [info.x_chroma_offset, info.y_chroma_offset][axis] == ChromaLocation::COSITED_EVEN;
            let place = if self.step[axis] == 1 || info.chroma_filter == vk::Filter::NEAREST {
                (texel[axis] / self.step[axis]) as f32
            } else {
                0.5 * (texel[axis] as f32 - if cosited { 0.0 } else { 0.5 })
            };
            let first = place.floor();
            let fraction = place - place.floor();
            [(first, 1.0 - fraction), (first + 1.0, fraction)]
                .map(|(at, weight)| ((at as u32).min(size[axis] - 1), weight))
        });
        let mut sum = 0.0;
        for (y, row_weight) in rows {
            for (x, column_weight) in columns {
                sum += column_weight * row_weight * f32::from(plane[(y * size[0] + x) as usize]);
            }
        }
        sum
    }

    /// "Sampler Y'CbCr Range Expansion" and "Model Conversion" of one texel.
    fn expected(&self, texel: [u32; 2], info: &vk::SamplerYcbcrConversionCreateInfo) -> Value {
        let luma = f32::from(self.luma[(texel[1] * WIDTH + texel[0]) as usize]);
        let blue = self.chroma(&self.blue, texel, info);
        let red = self.chroma(&self.red, texel, info);
        let (black, luma_span, chroma_span) =
            if info.ycbcr_range == Range::ITU_FULL { (0.0, 255.0, 255.0) } else { (16.0, 219.0, 224.0) };
        let (y, cb, cr) = ((luma - black) / luma_span, (blue - 128.0) / chroma_span, (red - 128.0) / chroma_span);
        let (kr, kb) = match info.ycbcr_model {
            Model::RGB_IDENTITY => return [red / 255.0, luma / 255.0, blue / 255.0, 1.0],
            Model::YCBCR_IDENTITY => return [cr, y, cb, 1.0],
            Model::YCBCR_601 => (0.299, 0.114),
            Model::YCBCR_709 => (0.2126, 0.0722),
            _ => (0.2627, 0.0593),
        };
        let (r, b) = (y + 2.0 * (1.0 - kr) * cr, y + 2.0 * (1.0 - kb) * cb);
        [r, (y - kr * r - kb * b) / (1.0 - kr - kb), b, 1.0]
    }
}

fn disjoint_image(gpu: &Gpu, spec: ImageSpec, planes: usize) -> Image {
    let usage = vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::TRANSFER_DST;
    let image = Image::new(gpu.create(&spec.create_info(usage).flags(vk::ImageCreateFlags::DISJOINT)), spec);
    let mut aspects: Vec<_> =
        PLANES[..planes].iter().map(|&plane| vk::BindImagePlaneMemoryInfo::default().plane_aspect(plane)).collect();
    let mut binds = Vec::new();
    for aspect in &mut aspects {
        let mut plane = vk::ImagePlaneMemoryRequirementsInfo::default().plane_aspect(aspect.plane_aspect);
        let info = vk::ImageMemoryRequirementsInfo2::default().image(image.handle).push_next(&mut plane);
        let mut needs = vk::MemoryRequirements2::default();
        // SAFETY: the image is disjoint and has this plane.
        unsafe { gpu.device.get_image_memory_requirements2(&info, &mut needs) };
        let memory = gpu.memory(needs.memory_requirements);
        binds.push(vk::BindImageMemoryInfo::default().image(image.handle).memory(memory).push_next(aspect));
    }
    // SAFETY: each plane gets new memory that meets its requirements.
    unsafe { gpu.device.bind_image_memory2(&binds) }.unwrap();
    gpu.run(|cmd| cmd.image_barrier(image.transition(vk::ImageLayout::UNDEFINED, vk::ImageLayout::GENERAL)));
    image
}

fn texels() -> impl Iterator<Item = [u32; 2]> {
    (0..WIDTH * HEIGHT).map(|index| [index % WIDTH, index / WIDTH])
}

/// A query at the centre of each luma texel.
fn centres() -> Vec<Query> {
    texels().map(|[x, y]| Query::at(&[(x as f32 + 0.5) / WIDTH as f32, (y as f32 + 0.5) / HEIGHT as f32])).collect()
}

/// Samples [`centres`] through a descriptor set.
fn sample(gpu: &Gpu, image: &Image, state: &SamplerState) -> Vec<Value> {
    let mut conversion = vk::SamplerYcbcrConversionInfo::default().conversion(state.conversion.unwrap());
    let view = gpu.create(&image.view_info().push_next(&mut conversion));
    Probe::explicit().run(gpu, Binding::Immutable(view, gpu.sampler(state)), &centres())
}

/// Holds each texel of a random picture to the formulas, under every setting.
fn check(info: vk::SamplerYcbcrConversionCreateInfo, binding: Planes) {
    let video = Video::random(info.format);
    let values = everywhere(|gpu| {
        let state = SamplerState { conversion: Some(gpu.create(&info)), ..SamplerState::new(info.chroma_filter) };
        sample(gpu, &video.upload(gpu, binding), &state)
    });
    for (texel, value) in texels().zip(values) {
        // The conversion must be at least as precise as the format.
        assert_near(&value, &video.expected(texel, &info), 1.0 / 255.0, &format!("{texel:?} of {info:?}"));
    }
}

/// BT.709, with chroma at the midpoints.
fn conversion(format: Format) -> vk::SamplerYcbcrConversionCreateInfo<'static> {
    let info = vk::SamplerYcbcrConversionCreateInfo::default().format(format).ycbcr_model(Model::YCBCR_709);
    info.x_chroma_offset(ChromaLocation::MIDPOINT).y_chroma_offset(ChromaLocation::MIDPOINT)
}

#[test]
fn planes_are_found_in_every_arrangement() {
    check(conversion(Format::G8B8G8R8_422_UNORM), Planes::Together);
    for format in [
        Format::G8_B8R8_2PLANE_420_UNORM,
        Format::G8_B8R8_2PLANE_422_UNORM,
        Format::G8_B8_R8_3PLANE_420_UNORM,
        Format::G8_B8_R8_3PLANE_444_UNORM,
    ] {
        check(conversion(format), Planes::Together);
        check(conversion(format), Planes::Disjoint);
    }
}

#[test]
fn every_model_converts_from_both_ranges() {
    for model in [Model::RGB_IDENTITY, Model::YCBCR_IDENTITY, Model::YCBCR_709, Model::YCBCR_601, Model::YCBCR_2020] {
        for range in [Range::ITU_FULL, Range::ITU_NARROW] {
            check(conversion(Format::G8_B8R8_2PLANE_420_UNORM).ycbcr_model(model).ycbcr_range(range), Planes::Together);
        }
    }
}

#[test]
fn chroma_is_interpolated_from_where_it_is_sited() {
    let format = Format::G8_B8_R8_3PLANE_420_UNORM;
    let locations = [ChromaLocation::COSITED_EVEN, ChromaLocation::MIDPOINT];
    for x in locations {
        for y in locations {
            let info = conversion(format).chroma_filter(vk::Filter::LINEAR).x_chroma_offset(x).y_chroma_offset(y);
            check(info, Planes::Together);
        }
    }
}
