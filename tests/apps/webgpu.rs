//! wgpu. It finds the driver through the environment, so the work runs in a child of the test.

use wgpu::util::DeviceExt;
use wgpu::{BufferUsages, TextureUsages};

use crate::{output, program};

const SIZE: u32 = 64;
const SAMPLES: u32 = 4;
const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

const SHADER: &str = "
    @group(0) @binding(0) var image: texture_2d<f32>;
    @group(0) @binding(1) var filtering: sampler;
    @group(0) @binding(2) var<storage, read_write> numbers: array<u32>;

    // The half of the target above its diagonal.
    @vertex fn vertex(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
        return vec4f(select(-1.0, 1.0, i == 1u), select(1.0, -1.0, i == 2u), 0, 1);
    }
    // Two texels of the first level a pixel, which selects the second level.
    @fragment fn fragment(@builtin(position) at: vec4f) -> @location(0) vec4f {
        return textureSample(image, filtering, at.xy);
    }
    @compute @workgroup_size(32) fn square(@builtin(global_invocation_id) id: vec3u) {
        numbers[id.x] = id.x * id.x;
    }";

/// The words that `record` copies into a buffer of `size` bytes.
fn read(
    device: &wgpu::Device,
    queue: &wgpu::Queue,
    size: u32,
    record: impl FnOnce(&mut wgpu::CommandEncoder, &wgpu::Buffer),
) -> Vec<u32> {
    let usage = BufferUsages::MAP_READ | BufferUsages::COPY_DST;
    let buffer = device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: size.into(),
        usage,
        mapped_at_creation: false,
    });
    let mut encoder = device.create_command_encoder(&Default::default());
    record(&mut encoder, &buffer);
    queue.submit([encoder.finish()]);
    buffer.map_async(wgpu::MapMode::Read, .., |result| result.unwrap());
    device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    bytemuck::cast_slice(&buffer.get_mapped_range(..)).to_vec()
}

/// A square texture of one level and one sample.
fn describe(size: u32, usage: TextureUsages) -> wgpu::TextureDescriptor<'static> {
    let size = wgpu::Extent3d { width: size, height: size, depth_or_array_layers: 1 };
    wgpu::TextureDescriptor {
        label: None,
        size,
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: FORMAT,
        usage,
        view_formats: &[],
    }
}

/// Draws a multisampled triangle from the second level of a texture, and returns the resolved pixels.
fn draw(device: &wgpu::Device, queue: &wgpu::Queue, module: &wgpu::ShaderModule) -> Vec<u32> {
    let levels: [[u8; 4]; 5] =
        [[255, 0, 0, 255], [255, 0, 0, 255], [255, 0, 0, 255], [255, 0, 0, 255], [0, 200, 0, 200]];
    let texture = device.create_texture_with_data(
        queue,
        &wgpu::TextureDescriptor { mip_level_count: 2, ..describe(2, TextureUsages::TEXTURE_BINDING) },
        Default::default(),
        levels.as_flattened(),
    );
    let samples = device.create_texture(&wgpu::TextureDescriptor {
        sample_count: SAMPLES,
        ..describe(SIZE, TextureUsages::RENDER_ATTACHMENT)
    });
    let picture = device.create_texture(&describe(SIZE, TextureUsages::RENDER_ATTACHMENT | TextureUsages::COPY_SRC));
    let [texture_view, samples_view, picture_view] =
        [&texture, &samples, &picture].map(|texture| texture.create_view(&Default::default()));

    let pipeline = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: None,
        vertex: wgpu::VertexState { module, entry_point: None, compilation_options: Default::default(), buffers: &[] },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &[Some(FORMAT.into())],
        }),
        primitive: Default::default(),
        depth_stencil: None,
        multisample: wgpu::MultisampleState { count: SAMPLES, ..Default::default() },
        multiview: None,
        cache: None,
    });

    let linear = wgpu::FilterMode::Linear;
    let sampler = device.create_sampler(&wgpu::SamplerDescriptor {
        min_filter: linear,
        mag_filter: linear,
        mipmap_filter: linear,
        ..Default::default()
    });
    let entries = [
        wgpu::BindGroupEntry { binding: 0, resource: wgpu::BindingResource::TextureView(&texture_view) },
        wgpu::BindGroupEntry { binding: 1, resource: wgpu::BindingResource::Sampler(&sampler) },
    ];
    let group = device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(0),
        entries: &entries,
    });

    read(device, queue, SIZE * SIZE * 4, |encoder, buffer| {
        let color = wgpu::RenderPassColorAttachment {
            view: &samples_view,
            depth_slice: None,
            resolve_target: Some(&picture_view),
            ops: Default::default(),
        };
        let mut pass = encoder
            .begin_render_pass(&wgpu::RenderPassDescriptor { color_attachments: &[Some(color)], ..Default::default() });
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.draw(0..3, 0..1);
        drop(pass);
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(SIZE * 4), ..Default::default() };
        encoder.copy_texture_to_buffer(
            picture.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer, layout },
            picture.size(),
        );
    })
}

/// Returns the squares that a dispatch computes.
fn compute(device: &wgpu::Device, queue: &wgpu::Queue, module: &wgpu::ShaderModule) -> Vec<u32> {
    let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC;
    let numbers =
        device.create_buffer(&wgpu::BufferDescriptor { label: None, size: 1024, usage, mapped_at_creation: false });
    let description = wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module,
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    };
    let pipeline = device.create_compute_pipeline(&description);
    let entries = [wgpu::BindGroupEntry { binding: 2, resource: numbers.as_entire_binding() }];
    let group = device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(0),
        entries: &entries,
    });
    read(device, queue, 1024, |encoder, buffer| {
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups(8, 1, 1);
        drop(pass);
        encoder.copy_buffer_to_buffer(&numbers, 0, buffer, 0, None);
    })
}

#[test]
fn wgpu_draws_and_computes() {
    const CHILD: &str = "TEXELITE_TEST_CHILD";
    if std::env::var_os(CHILD).is_none() {
        let text = output(
            program(std::env::current_exe().unwrap())
                .args(["--exact", std::thread::current().name().expect("the test's name")])
                .env(CHILD, "1"),
        );
        return assert!(text.contains(" 1 passed"), "{text}");
    }
    // wgpu hides a driver that Khronos has not certified, unless it is asked not to.
    let flags = wgpu::InstanceFlags::ALLOW_UNDERLYING_NONCOMPLIANT_ADAPTER;
    let instance = wgpu::Instance::new(&wgpu::InstanceDescriptor { flags, ..Default::default() });
    let adapter = pollster::block_on(instance.request_adapter(&Default::default())).unwrap();
    assert_eq!(adapter.get_info().name, "Texelite");
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default())).unwrap();
    let module = device.create_shader_module(wgpu::ShaderModuleDescriptor {
        label: None,
        source: wgpu::ShaderSource::Wgsl(SHADER.into()),
    });

    for (index, pixel) in (0..).zip(draw(&device, &queue, &module)) {
        // The diagonal leaves two samples of its pixels on each side.
        let level = 100 * (SIZE.saturating_sub(index % SIZE + index / SIZE)).min(2) as u8;
        assert_eq!(pixel.to_le_bytes(), [0, level, 0, level], "pixel {index}");
    }
    assert_eq!(compute(&device, &queue, &module), (0..256).map(|i| i * i).collect::<Vec<u32>>());
}
