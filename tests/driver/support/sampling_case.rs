//! Random sampling cases, and their comparison with the reference.

use ash::vk::{
    self, BorderColor as Border, Format, ImageViewType as Kind, SamplerMipmapMode as Mipmap, ShaderStageFlags as Stage,
};

use super::probe::{Probe, Query, Value};
use super::{everywhere, seeds};
use crate::client::{Binding, Gpu, ImageSpec, Random, SamplerState};
use crate::reference::{Lod, Numeric, Operands, Reference, Texel, Texture, View};

pub const FLAT_KINDS: [Kind; 5] =
    [Kind::TYPE_1D, Kind::TYPE_1D_ARRAY, Kind::TYPE_2D, Kind::TYPE_2D_ARRAY, Kind::TYPE_3D];

pub const ALL_KINDS: [Kind; 8] = [
    Kind::TYPE_1D,
    Kind::TYPE_1D_ARRAY,
    Kind::TYPE_2D,
    Kind::TYPE_2D,
    Kind::TYPE_2D_ARRAY,
    Kind::TYPE_3D,
    Kind::CUBE,
    Kind::CUBE_ARRAY,
];

/// One format for each way of storing and decoding a texel that can be filtered.
pub const COLOR_FORMATS: [Format; 12] = [
    Format::R8G8B8A8_UNORM,
    Format::B8G8R8A8_UNORM,
    Format::R8G8B8A8_SRGB,
    Format::R8_UNORM,
    Format::R8G8_SNORM,
    Format::R5G6B5_UNORM_PACK16,
    Format::A2B10G10R10_UNORM_PACK32,
    Format::R16G16_UNORM,
    Format::R16G16B16A16_SFLOAT,
    Format::B10G11R11_UFLOAT_PACK32,
    Format::R32_SFLOAT,
    Format::R32G32B32A32_SFLOAT,
];

/// The number of queries in each case.
pub const QUERIES: usize = 96;

const ADDRESS_MODES: [vk::SamplerAddressMode; 5] = [
    vk::SamplerAddressMode::REPEAT,
    vk::SamplerAddressMode::MIRRORED_REPEAT,
    vk::SamplerAddressMode::CLAMP_TO_EDGE,
    vk::SamplerAddressMode::CLAMP_TO_BORDER,
    vk::SamplerAddressMode::MIRROR_CLAMP_TO_EDGE,
];

// How many values these enums have, from 0 on.
const SWIZZLES: u32 = 7;
const CUBIC_WEIGHTS: u32 = 4;

/// The kind of image instruction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lookup {
    Explicit,
    Gradient,
    /// In a fragment shader, with the query's `lod` as the bias.
    Implicit,
    /// Of this component.
    Gather(usize),
}

/// An image, a view, a sampler and an instruction, with the queries to try them on.
pub struct Case {
    pub texture: Texture,
    pub view: View,
    pub state: SamplerState,
    pub lookup: Lookup,
    pub offset: [i32; 3],
    pub stage: Stage,
    pub queries: Vec<Query>,
}

/// A small image, of odd and even sizes.
pub fn random_spec(random: &mut Random, format: Format, kind: Kind) -> ImageSpec {
    const SIZES: [u32; 10] = [1, 2, 3, 4, 5, 8, 13, 16, 31, 64];
    let mut up_to = |limit: u32| random.pick(&SIZES[..SIZES.partition_point(|&size| size <= limit)]);
    let mut spec = ImageSpec { kind, ..ImageSpec::new(format, 1, 1) };
    spec.size = match kind {
        Kind::TYPE_1D | Kind::TYPE_1D_ARRAY => [up_to(64), 1, 1],
        Kind::TYPE_2D => [up_to(64), up_to(64), 1],
        Kind::TYPE_2D_ARRAY => [up_to(16), up_to(16), 1],
        Kind::TYPE_3D => [up_to(13), up_to(13), up_to(13)],
        _ => {
            let side = up_to(16);
            [side, side, 1]
        }
    };
    spec.layers = match kind {
        Kind::TYPE_1D_ARRAY | Kind::TYPE_2D_ARRAY => up_to(4),
        Kind::CUBE => 6,
        Kind::CUBE_ARRAY => 6 * up_to(2),
        _ => 1,
    };
    if random.one_in(4) { spec } else { spec.with_all_levels() }
}

impl Case {
    /// Random core sampler state on a random image of one of the formats and kinds, sampled at explicit LODs.
    pub fn random(random: &mut Random, formats: &[Format], kinds: &[Kind]) -> Self {
        let format = random.pick(formats);
        let kind = random.pick(kinds);
        let spec = random_spec(random, format, kind);
        Self::on(Texture::random(spec, random), random)
    }

    /// Random core sampler state on `texture`.
    pub fn on(texture: Texture, random: &mut Random) -> Self {
        let state = random_state(random, texture.layout.is_integer());
        let view = View::whole(&texture.spec);
        let queries = random_queries(random, &texture);
        Self { texture, view, state, lookup: Lookup::Explicit, offset: [0; 3], stage: Stage::COMPUTE, queries }
    }

    /// Narrows the view's levels, and swizzles it.
    pub fn vary_view(&mut self, random: &mut Random) {
        self.view.base_level = random.below(self.texture.spec.levels);
        self.view.levels = 1 + random.below(self.texture.spec.levels - self.view.base_level);
        self.view.components = [(); 4].map(|()| vk::ComponentSwizzle::from_raw(random.below(SWIZZLES) as i32));
    }

    /// Sets a custom border, which the format can represent exactly, on at least one axis.
    pub fn use_custom_border(&mut self, random: &mut Random) {
        let layout = &self.texture.layout;
        self.state.custom_border = layout.decode(&layout.random_texel(random)).map(|value| value as f32);
        self.state.border = if layout.is_integer() { Border::INT_CUSTOM_EXT } else { Border::FLOAT_CUSTOM_EXT };
        self.state.border_format = random.pick(&[Format::UNDEFINED, self.texture.spec.format]);
        self.state.address[random.below(self.texture.dimensions() as u32) as usize] =
            vk::SamplerAddressMode::CLAMP_TO_BORDER;
    }

    /// Magnifies, and mostly minifies, with a random cubic filter.
    pub fn use_cubic(&mut self, random: &mut Random) {
        self.state.mag = vk::Filter::CUBIC_EXT;
        self.state.min = random.pick(&[vk::Filter::CUBIC_EXT, vk::Filter::CUBIC_EXT, vk::Filter::LINEAR]);
        self.state.cubic_weights = vk::CubicFilterWeightsQCOM::from_raw(random.below(CUBIC_WEIGHTS) as i32);
    }

    /// The GLSL type of the combined image and sampler.
    pub fn sampler_type(&self) -> String {
        let prefix = match self.texture.layout.numeric {
            Numeric::Uint => "u",
            Numeric::Sint => "i",
            _ => "",
        };
        let kind =
            ["1D", "2D", "3D", "Cube", "1DArray", "2DArray", "CubeArray"][self.texture.spec.kind.as_raw() as usize];
        format!("{prefix}sampler{kind}{}", if self.state.compare.is_some() { "Shadow" } else { "" })
    }

    /// The shader that makes the lookup.
    pub fn probe(&self) -> Probe {
        let spec = self.texture.spec;
        let axes = if spec.is_cube() { 3 } else { self.texture.dimensions() };
        let arrayed = matches!(spec.kind, Kind::TYPE_1D_ARRAY | Kind::TYPE_2D_ARRAY | Kind::CUBE_ARRAY);
        let count = axes + usize::from(arrayed);
        let gradient = &"xyz"[..axes];
        let plain = format!("P.{}", &"xyzw"[..count]);
        let position = match (self.state.compare, count) {
            (None, _) => plain.clone(),
            (Some(_), 1 | 2) => "vec3(P.xy, reference)".to_owned(),
            (Some(_), _) => "vec4(P.xyz, reference)".to_owned(),
        };
        let [i, j, k] = self.offset;
        let (suffix, offset) = match self.offset {
            [0, 0, 0] => ("", String::new()),
            _ => ("Offset", format!(", ivec3({i}, {j}, {k}).{gradient}")),
        };
        let expression = match self.lookup {
            Lookup::Explicit => format!("textureLod{suffix}(image, {position}, lod{offset})"),
            Lookup::Gradient => format!("textureGrad{suffix}(image, {position}, dx.{gradient}, dy.{gradient}{offset})"),
            Lookup::Implicit => format!("texture{suffix}(image, {position}{offset}, lod)"),
            Lookup::Gather(_) if self.state.compare.is_some() => {
                format!("textureGather{suffix}(image, {plain}, reference{offset})")
            }
            Lookup::Gather(component) => format!("textureGather{suffix}(image, {plain}{offset}, {component})"),
        };
        let stage = if self.lookup == Lookup::Implicit { Stage::FRAGMENT } else { self.stage };
        Probe::new(&self.sampler_type(), &expression).in_stage(stage)
    }

    /// Samples through a descriptor set.
    pub fn run(&self, gpu: &Gpu) -> Vec<Value> {
        gpu.scope(|| {
            let view = self.view.create(gpu, &self.texture.upload(gpu));
            self.probe().run(gpu, Binding::Texture(view, gpu.sampler(&self.state)), &self.queries)
        })
    }

    /// What arithmetic may add to the error that the reference's bounds allow for.
    fn slack(&self) -> f64 {
        let layout = &self.texture.layout;
        if layout.is_integer() {
            return 0.0;
        }
        let values = self.texture.texels.iter().flatten().flatten().copied();
        let largest =
            values.chain(self.state.custom_border.map(f64::from)).fold(1.0, |all, value| value.abs().max(all));
        let exponent = if self.state.is_cubic() {
            // A cubic curves between the ends of a coordinate's range, by up to 12 * (2^-8)^2 / 2 on each of three
            // axes, and the other axes' overshoot can double that.
            -10
        } else if layout.is_narrow() {
            // Sums of 16 bits lose up to a step in each of 7 interpolations in each of 2 levels, and sRGB one more.
            -12
        } else {
            // Up to 32 roundings of `f32`.
            -19
        };
        largest * 2f64.powi(exponent)
    }

    /// The numbers that the bits of a result stand for.
    fn number(&self, value: Value) -> Texel {
        match self.texture.layout.numeric {
            Numeric::Uint => value.map(|channel| channel.to_bits().into()),
            Numeric::Sint => value.map(|channel| (channel.to_bits() as i32).into()),
            _ if self.state.compare.is_some() && !matches!(self.lookup, Lookup::Gather(_)) => {
                [value[0].into(), 0.0, 0.0, 1.0]
            }
            _ => value.map(f64::from),
        }
    }

    /// Compares each result with the reference, and returns how many of them the specification defines.
    pub fn check(&self, limits: &vk::PhysicalDeviceLimits, results: &[Value]) -> Result<usize, String> {
        let reference = Reference { texture: &self.texture, view: self.view, state: self.state, limits };
        let slack = self.slack();
        let mut defined = 0;
        for (query, &result) in self.queries.iter().zip(results) {
            let operands = Operands {
                position: query.position.map(f64::from),
                offset: self.offset,
                reference: query.reference.into(),
            };
            let derivatives =
                |bias| Lod::Derivatives { dx: query.dx.map(f64::from), dy: query.dy.map(f64::from), bias };
            let bounds = match self.lookup {
                Lookup::Explicit => reference.sample(&operands, Lod::Explicit(query.lod.into())),
                Lookup::Gradient => reference.sample(&operands, derivatives(0.0)),
                Lookup::Implicit => reference.sample(&operands, derivatives(query.lod.into())),
                Lookup::Gather(component) => reference.gather(&operands, component),
            };
            let Some(bounds) = bounds else { continue };
            let result = self.number(result);
            if !bounds.contains(result, slack) {
                return Err(format!("{result:?} is more than {slack:e} outside {bounds:?}\n{query:?}\n{self}"));
            }
            defined += 1;
        }
        Ok(defined)
    }
}

impl std::fmt::Display for Case {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{:?}\n{:?}\n{:?}\n{:?}", self.probe(), self.texture.spec, self.view, self.state)
    }
}

/// Random core sampler state. Integer formats get only nearest filters.
fn random_state(random: &mut Random, is_integer: bool) -> SamplerState {
    let mut state = SamplerState::NEAREST;
    if !is_integer {
        let filters = [vk::Filter::NEAREST, vk::Filter::LINEAR, vk::Filter::LINEAR];
        state.mag = random.pick(&filters);
        state.min = random.pick(&filters);
        state.mipmap = random.pick(&[Mipmap::NEAREST, Mipmap::LINEAR, Mipmap::LINEAR]);
    }

    state.address = [(); 3].map(|()| ADDRESS_MODES[random.below(ADDRESS_MODES.len() as u32) as usize]);
    // Fused kernels tend to want one mode on all axes.
    if random.one_in(2) {
        state = state.with_address(state.address[0]);
    }
    state.border = if is_integer {
        random.pick(&[Border::INT_TRANSPARENT_BLACK, Border::INT_OPAQUE_BLACK, Border::INT_OPAQUE_WHITE])
    } else {
        random.pick(&[Border::FLOAT_TRANSPARENT_BLACK, Border::FLOAT_OPAQUE_BLACK, Border::FLOAT_OPAQUE_WHITE])
    };

    if random.one_in(3) {
        // Sixteenths survive any permitted quantisation of the sampler's own state.
        let mut sixteenths = |low, high| (random.between(low, high) * 16.0).round() / 16.0;
        state.bias = sixteenths(-2.0, 2.0);
        state.min_lod = sixteenths(-1.0, 2.0);
        state.max_lod = state.min_lod + sixteenths(0.0, 3.0);
    }
    state
}

/// A query anywhere in or around the image.
fn scattered_query(random: &mut Random, texture: &Texture) -> Query {
    let spec = texture.spec;
    let reach = if random.one_in(2) { 0.1 } else { 2.5 };
    let (low, high) = if spec.is_cube() { (-1.0, 1.0) } else { (-reach, 1.0 + reach) };
    let mut position = [(); 4].map(|()| random.between(low, high));

    let layer_axis = if spec.is_cube() { 3 } else { texture.dimensions() };
    let layers = if spec.is_cube() { spec.layers / 6 } else { spec.layers };
    position[layer_axis] = (random.between(-1.0, layers as f32 + 1.0) * 4.0).round() / 4.0;

    // At least a quarter of a texel, so that a difference of `f32` coordinates gives it back precisely.
    let texels = random.between(-1.0, spec.levels as f32).exp2();
    let mut derivative =
        || spec.size.map(|size| random.pick(&[-1.0, 1.0]) * random.between(0.5, 1.0) * texels / size as f32);
    let (dx, dy) = (derivative(), derivative());

    let lod = if random.one_in(4) { 0.0 } else { random.between(-1.5, spec.levels as f32) };
    Query { position, dx, dy, lod, reference: random.between(-0.2, 1.2) }
}

/// Queries that are either scattered, or close together as a picture's are, which fast paths depend on.
fn random_queries(random: &mut Random, texture: &Texture) -> Vec<Query> {
    let spec = texture.spec;

    if random.one_in(2) {
        return (0..QUERIES).map(|_| scattered_query(random, texture)).collect();
    }
    let first = scattered_query(random, texture);
    let step = random.between(0.1, 1.5);
    let nearby = |index: usize| {
        let mut query = first;
        for (axis, cell) in [index % 4, index / 4].into_iter().enumerate().take(texture.dimensions()) {
            query.position[axis] += cell as f32 * step / spec.size[axis] as f32;
        }
        query
    };
    (0..QUERIES).map(nearby).collect()
}

/// A case, with the seed that makes it again.
pub struct SeededCase {
    pub seed: u64,
    pub case: Case,
}

/// Generates a case from each of the [`seeds`].
pub fn generate(make: impl Fn(&mut Random) -> Case) -> Vec<SeededCase> {
    seeds().map(|seed| SeededCase { seed, case: make(&mut Random::new(seed)) }).collect()
}

/// Runs the cases under every setting, and returns the results of one after those of the other.
pub fn run_all(cases: &[SeededCase]) -> Vec<Value> {
    everywhere(|gpu| cases.iter().flat_map(|seeded| seeded.case.run(gpu)).collect())
}

/// Runs the cases under every setting, and holds the results to the reference.
pub fn check_all(cases: &[SeededCase]) {
    let results = run_all(cases);
    let limits = Gpu::new().properties.limits;
    let mut defined = 0;
    let mut failures = Vec::new();
    for (SeededCase { seed, case }, results) in cases.iter().zip(results.chunks(QUERIES)) {
        match case.check(&limits, results) {
            Ok(count) => defined += count,
            Err(failure) => failures.push(format!("seed {seed}: {failure}")),
        }
    }
    assert!(failures.is_empty(), "{} of {} cases failed:\n\n{}", failures.len(), cases.len(), failures.join("\n\n"));
    assert!(2 * defined > results.len(), "most results are open, so the cases prove little");
}
