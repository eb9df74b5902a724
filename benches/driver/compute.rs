//! Kernels on buffers, shared memory and private arrays.

use crate::client::{Binding, Gpu, Random};
use crate::{Benchmark, median};

/// The length of each buffer.
const WORDS: usize = 4 << 20;

/// `source` holds floats from 0 to 1, and each buffer has several views.
const BUFFERS: &str = "
    #extension GL_KHR_shader_subgroup_arithmetic : require
    #extension GL_EXT_shader_explicit_arithmetic_types : require
    #extension GL_EXT_buffer_reference : require
    layout(binding = 0) readonly buffer Floats { float source[]; };
    layout(binding = 0) readonly buffer Vectors { vec4 vectors[]; };
    layout(binding = 0) readonly buffer Words { uint words[]; };
    layout(binding = 1) buffer Results { float results[]; };
    layout(binding = 1) buffer VectorResults { vec4 vector_results[]; };
    layout(binding = 1) buffer Counts { uint counts[]; };
    layout(buffer_reference, buffer_reference_align = 16) readonly buffer Record { vec4 value; };
    layout(push_constant) uniform Push { uint64_t source_address; };";

struct Kernel {
    name: &'static str,
    workgroups: [u32; 2],
    source: &'static str,
}

const KERNELS: [Kernel; 10] = [
    Kernel {
        name: "scale 4M floats",
        workgroups: [32_768, 1],
        source: "layout(local_size_x = 128) in;
            void main() { results[gl_GlobalInvocationID.x] = source[gl_GlobalInvocationID.x] * 3 + 1; }",
    },
    Kernel {
        name: "move 512k particles",
        workgroups: [8192, 1],
        source: "layout(local_size_x = 64) in;
            void main() {
                uint first = 2 * gl_GlobalInvocationID.x;
                vec4 speed = vectors[first + 1] - vec4(0, 0.01, 0, 0);
                vector_results[first] = vectors[first] + speed * 0.02;
                vector_results[first + 1] = speed;
            }",
    },
    Kernel {
        name: "blur a 1024x1024 grid",
        workgroups: [128, 128],
        source: "layout(local_size_x = 8, local_size_y = 8) in;
            void main() {
                uvec2 at = gl_GlobalInvocationID.xy;
                uint width = gl_NumWorkGroups.x * 8;
                float sum = 0;
                for (uint y = 0; y < 3; y++) for (uint x = 0; x < 3; x++) sum += source[(at.y + y) * width + at.x + x];
                results[at.y * width + at.x] = sum / 9;
            }",
    },
    Kernel {
        name: "multiply 256x256 matrices",
        workgroups: [8, 8],
        source: "layout(local_size_x = 8, local_size_y = 8) in;
            shared float rows[32][8], columns[8][32];
            void main() {
                uvec2 own = gl_LocalInvocationID.xy, corner = gl_WorkGroupID.xy * 32;
                float sums[4][4];
                for (uint i = 0; i < 16; i++) sums[i / 4][i % 4] = 0;
                for (uint first = 0; first < gl_NumWorkGroups.x * 32; first += 8) {
                    for (uint i = 0; i < 32; i += 8) {
                        rows[i + own.y][own.x] = source[(corner.y + i + own.y) * 256 + first + own.x];
                        columns[own.y][i + own.x] = source[(256 + first + own.y) * 256 + corner.x + i + own.x];
                    }
                    barrier();
                    for (uint k = 0; k < 8; k++) for (uint y = 0; y < 4; y++) for (uint x = 0; x < 4; x++)
                        sums[y][x] += rows[8 * y + own.y][k] * columns[k][8 * x + own.x];
                    barrier();
                }
                for (uint i = 0; i < 16; i++)
                    results[(corner.y + i / 4 * 8 + own.y) * 256 + corner.x + i % 4 * 8 + own.x] = sums[i / 4][i % 4];
            }",
    },
    Kernel {
        name: "scan 1M floats in blocks",
        workgroups: [4096, 1],
        source: "layout(local_size_x = 256) in;
            shared float sums[256];
            void main() {
                uint own = gl_LocalInvocationIndex;
                float sum = source[gl_GlobalInvocationID.x];
                for (uint reach = 1; reach < 256; reach *= 2) {
                    sums[own] = sum;
                    barrier();
                    if (own >= reach) sum += sums[own - reach];
                    barrier();
                }
                results[gl_GlobalInvocationID.x] = sum;
            }",
    },
    Kernel {
        name: "count 1M values with atomics",
        workgroups: [16_384, 1],
        source: "layout(local_size_x = 64) in;
            void main() { atomicAdd(counts[uint(source[gl_GlobalInvocationID.x] * 65536)], 1); }",
    },
    Kernel {
        name: "sort 32k lists of 24",
        workgroups: [512, 1],
        source: "layout(local_size_x = 64) in;
            void main() {
                float list[24];
                for (uint count = 0; count < 24; count++) {
                    float next = source[gl_GlobalInvocationID.x * 24 + count];
                    uint place = count;
                    for (; place > 0 && list[place - 1] > next; place--) list[place] = list[place - 1];
                    list[place] = next;
                }
                results[gl_GlobalInvocationID.x] = list[12];
            }",
    },
    Kernel {
        name: "weigh 16M bytes as halves",
        workgroups: [4096, 1],
        source: "layout(local_size_x = 32) in;
            void main() {
                float16_t sum = 0.0hf;
                for (uint k = gl_LocalInvocationIndex; k < 1024; k += 32)
                    sum += dot(f16vec4(unpack8(int(words[gl_WorkGroupID.x * 1024 + k]))), f16vec4(vectors[k])) / 64.0hf;
                float total = subgroupAdd(float(sum));
                if (subgroupElect()) results[gl_WorkGroupID.x * 32 + gl_SubgroupID] = total;
            }",
    },
    Kernel {
        name: "follow 1M device addresses",
        workgroups: [16_384, 1],
        source: "layout(local_size_x = 64) in;
            void main() {
                Record record = Record(source_address + 16 * uint64_t(source[gl_GlobalInvocationID.x] * 4096));
                results[gl_GlobalInvocationID.x] = dot(record.value, record.value);
            }",
    },
    Kernel {
        name: "run 1M workgroups of one",
        workgroups: [1024, 1024],
        source: "void main() { uint at = gl_WorkGroupID.y * 1024 + gl_WorkGroupID.x; results[at] = sqrt(source[at]); }",
    },
];

/// From 0 to 1, and the same in every run.
pub fn random_floats(count: usize) -> Vec<f32> {
    let mut random = Random::new(2);
    (0..count).map(|_| random.between(0.0, 1.0)).collect()
}

fn run(gpu: &Gpu, kernel: &Kernel) -> f64 {
    let source = gpu.buffer(&random_floats(WORDS));
    let bindings = gpu.bindings(&[Binding::Storage(source), Binding::Storage(gpu.buffer(&vec![0_u32; WORDS]))]);
    let pipeline = gpu.compute(&format!("{BUFFERS}\n{}", kernel.source), &bindings);
    let [across, down] = kernel.workgroups;
    let commands = gpu.record(|cmd| {
        cmd.bind(&pipeline);
        cmd.push(&pipeline, &[source.address]);
        cmd.dispatch(across, down, 1);
    });
    median(|| gpu.execute(commands).unwrap())
}

pub fn all() -> Vec<Benchmark> {
    KERNELS.map(|kernel| Benchmark::new(format!("compute: {}", kernel.name), move |gpu| Some(run(gpu, &kernel)))).into()
}
