//! Evaluates a GLSL sampling expression for a list of queries, in any shader stage.

use ash::vk::{self, ShaderStageFlags as Stage};
use bytemuck::{Pod, Zeroable};

use crate::client::{Binding, Bindings, Buffer, Commands, Gpu, Graphics, Image, ImageSpec, SamplerState, TargetSpec};

/// The operands of one lookup. The expression sees them as `P`, `dx`, `lod`, `dy` and `reference`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Query {
    pub position: [f32; 4],
    pub dx: [f32; 3],
    pub lod: f32,
    pub dy: [f32; 3],
    pub reference: f32,
}

impl Query {
    /// A query that has only coordinates.
    pub fn at(position: &[f32]) -> Self {
        let mut query = Self::default();
        query.position[..position.len()].copy_from_slice(position);
        query
    }
}

/// The result of an expression. A scalar is repeated, and integers keep their bits.
pub type Value = [f32; 4];
const WORKGROUP_SIZE: u32 = 48;

pub const STAGES: [Stage; 3] = [Stage::COMPUTE, Stage::VERTEX, Stage::FRAGMENT];

/// A shader that evaluates one expression for each [`Query`].
#[derive(Clone, Debug)]
pub struct Probe {
    pub stage: Stage,
    /// GLSL that defines `image`, normally as binding 2.
    pub declarations: String,
    pub expression: String,
}

impl Probe {
    /// A compute shader in which `image` has the GLSL type `sampler`.
    pub fn new(sampler: &str, expression: &str) -> Self {
        let declarations = format!("layout(binding = 2) uniform {sampler} image;");
        Self { stage: Stage::COMPUTE, declarations, expression: expression.to_owned() }
    }

    /// Samples a 2D image at the query's LOD.
    pub fn explicit() -> Self {
        Self::new("sampler2D", "textureLod(image, P.xy, lod)")
    }

    /// Samples a 2D image with the query's derivatives.
    pub fn gradient() -> Self {
        Self::new("sampler2D", "textureGrad(image, P.xy, dx.xy, dy.xy)")
    }

    pub fn in_stage(self, stage: Stage) -> Self {
        Self { stage, ..self }
    }

    /// Names a GLSL extension that the expression needs.
    pub fn requiring(self, extension: &str) -> Self {
        Self { declarations: format!("#extension {extension} : require\n{}", self.declarations), ..self }
    }

    /// In the fragment stage each query has a quad, across which `P` changes by `dx` and `dy`.
    fn source(&self) -> String {
        let interface = match self.stage {
            Stage::COMPUTE => format!("layout(local_size_x = {WORKGROUP_SIZE}) in;"),
            _ => String::new(),
        };
        let index = match self.stage {
            Stage::COMPUTE => "gl_GlobalInvocationID.x",
            Stage::VERTEX => "gl_VertexIndex",
            _ => "gl_FragCoord.x / 2",
        };
        let corner = if self.stage == Stage::FRAGMENT { "vec2(ivec2(gl_FragCoord.xy) & 1)" } else { "vec2(0)" };
        let outputs = if self.stage == Stage::VERTEX { "gl_Position = vec4(0); gl_PointSize = 1;" } else { "" };
        let Self { declarations, expression, .. } = self;
        format!(
            "{declarations}
            {interface}
            struct Query {{ vec4 position; vec3 dx; float lod; vec3 dy; float reference; }};
            layout(binding = 0) readonly buffer Queries {{ Query queries[]; }};
            layout(binding = 1) writeonly buffer Results {{ uvec4 results[]; }};
            uvec4 bits(float value) {{ return uvec4(floatBitsToUint(value)); }}
            uvec4 bits(vec4 value) {{ return floatBitsToUint(value); }}
            uvec4 bits(ivec4 value) {{ return uvec4(value); }}
            uvec4 bits(uvec4 value) {{ return value; }}
            void main() {{
                {outputs}
                int index = min(int({index}), queries.length() - 1);
                vec2 corner = {corner};
                vec3 dx = queries[index].dx, dy = queries[index].dy;
                float lod = queries[index].lod, reference = queries[index].reference;
                vec4 P = queries[index].position;
                if (corner != vec2(0)) P.xyz += corner.x * dx + corner.y * dy;
                uvec4 value = bits({expression});
                if (corner == vec2(0)) results[index] = value;
            }}"
        )
    }

    /// Samples the whole of `image` with `state`.
    pub fn sample(&self, gpu: &Gpu, image: &Image, state: &SamplerState, queries: &[Query]) -> Vec<Value> {
        gpu.scope(|| self.run(gpu, Binding::Texture(gpu.view(image), gpu.sampler(state)), queries))
    }

    /// Runs with `texture` as binding 2 of a descriptor set.
    pub fn run(&self, gpu: &Gpu, texture: Binding, queries: &[Query]) -> Vec<Value> {
        gpu.scope(|| {
            let buffers = ProbeBuffers::new(gpu, queries);
            self.execute(gpu, &buffers.bindings(gpu, texture), queries.len() as u32, |_| {});
            buffers.results.read()
        })
    }

    /// Runs `count` queries, after `prepare` has bound whatever `bindings` does not.
    pub fn execute(&self, gpu: &Gpu, bindings: &Bindings, count: u32, prepare: impl FnOnce(&Commands)) {
        let source = self.source();
        if self.stage == Stage::COMPUTE {
            return gpu.run(|cmd| {
                prepare(cmd);
                cmd.bind(&gpu.compute(&source, bindings));
                cmd.dispatch(count.div_ceil(WORKGROUP_SIZE), 1, 1);
            });
        }

        let mut state = Graphics::full_screen(&source);
        let mut vertices = 3;
        if self.stage == Stage::VERTEX {
            let topology = vk::PrimitiveTopology::POINT_LIST;
            state = Graphics { vertex: &source, topology, ..Graphics::full_screen("void main() {}") };
            vertices = count;
        }
        state.blend.color_write_mask = vk::ColorComponentFlags::empty();
        let target = gpu.target(TargetSpec::new(2 * count, 2));
        gpu.run(|cmd| {
            prepare(cmd);
            cmd.bind(&gpu.graphics(&state, &target, bindings));
            cmd.render(&target, || cmd.draw(0..vertices));
        });
    }
}

/// What a probe reads and writes.
pub struct ProbeBuffers {
    /// For binding 0.
    pub queries: Buffer,
    /// For binding 1.
    pub results: Buffer,
}

impl ProbeBuffers {
    pub fn new(gpu: &Gpu, queries: &[Query]) -> Self {
        Self { queries: gpu.buffer(queries), results: gpu.buffer(&vec![[f32::NAN; 4]; queries.len()]) }
    }

    /// A descriptor set of both buffers, and `texture` as binding 2.
    pub fn bindings(&self, gpu: &Gpu, texture: Binding) -> Bindings<'static> {
        gpu.bindings(&[Binding::Storage(self.queries), Binding::Storage(self.results), texture])
    }
}

/// The first channel of each value.
pub fn reds(values: &[Value]) -> Vec<f32> {
    values.iter().map(|value| value[0]).collect()
}

/// An image with all its levels, in which every texel holds the number of its level.
pub fn numbered_levels(gpu: &Gpu, spec: ImageSpec) -> Image {
    let image = gpu.image(ImageSpec { format: vk::Format::R32_SFLOAT, ..spec.with_all_levels() });
    for level in 0..image.spec.levels {
        gpu.upload(&image, image.region(level), &vec![level as f32; image.spec.texel_count(level)]);
    }
    image
}

/// A 2D image of one float a texel.
pub fn floats(width: u32, height: u32) -> ImageSpec {
    ImageSpec::new(vk::Format::R32_SFLOAT, width, height)
}

/// A cube of one float a texel.
pub fn cube(size: u32) -> ImageSpec {
    ImageSpec { kind: vk::ImageViewType::CUBE, layers: 6, ..floats(size, size) }
}
