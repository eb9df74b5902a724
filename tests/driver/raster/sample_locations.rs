//! `VK_EXT_sample_locations`.

use ash::vk;

use super::samples::{BOUNDS, contains, float_samples, for_each_sample, read_samples};
use super::shaders::{fragment_shader, vertex_shader};
use crate::client::{Gpu, Graphics, SamplePattern, Target, TargetSpec};
use crate::support::*;

/// In sixteenths. No two cells of a 4x4 grid have the same locations.
fn sixteenths(cell: u32, sample: u32) -> [u32; 2] {
    [(cell + 5 * sample) % 16, (7 * cell + 3 * sample + 2) % 16]
}

/// The locations of [`sixteenths`].
fn varied(samples: u32) -> SamplePattern {
    SamplePattern::new(samples, 4, |cell, sample| sixteenths(cell, sample).map(|step| step as f32 / 16.0))
}

/// Where [`varied`] puts a sample of a pixel, in pixels of the target.
fn position(x: u32, y: u32, sample: usize) -> [f32; 2] {
    let [across, down] = sixteenths(x % 4 + y % 4 * 4, sample as u32);
    [x as f32 + across as f32 / 16.0, y as f32 + down as f32 / 16.0]
}

/// Draws a white rectangle under every setting, and returns each sample.
fn draw(pattern: &SamplePattern, state: &Graphics, bounds: [f32; 4]) -> Vec<[f32; 4]> {
    everywhere(|gpu| {
        let target = gpu.target(float_samples(pattern.samples));
        pattern.with_state(state, |state| gpu.draw(&target, state, &[], &rectangle(bounds, 0.0, WHITE)));
        read_samples(gpu, &target.samples)
    })
}

/// Gives the fragment shader its position in pixels, at location 0.
fn pixel_vertex_shader() -> String {
    vertex_shader("layout(location = 0) out vec2 pixel;", "pixel = (position.xy + 1) * 128;")
}

#[test]
fn every_cell_of_the_grid_covers_at_its_own_locations() {
    // The second rectangle is small enough to take the rasteriser's other path.
    for (samples, bounds) in [(2, BOUNDS), (4, BOUNDS), (16, BOUNDS), (4, [3.28125, 5.53125, 40.71875, 30.40625])] {
        for_each_sample(&draw(&varied(samples), &Graphics::default(), bounds), |x, y, sample, value| {
            let [across, down] = position(x, y, sample);
            assert_eq!(value[0] == 1.0, contains(bounds, across, down), "sample {sample} of ({x}, {y})");
        });
    }
}

#[test]
fn sample_shading_interpolates_at_the_locations_and_reports_them() {
    let fragment =
        &fragment_shader("layout(location = 0) sample in vec2 pixel;", "result = vec4(pixel, gl_FragCoord.xy);");
    let vertex = &pixel_vertex_shader();
    let state = Graphics { vertex, fragment, ..Graphics::default() };
    for_each_sample(&draw(&varied(4), &state, WHOLE), |x, y, sample, value| {
        assert_near(
            &value,
            [position(x, y, sample); 2].as_flattened(),
            1e-3,
            &format!("sample {sample} of ({x}, {y})"),
        );
    });
}

#[test]
fn locations_outside_the_range_are_clamped() {
    let fragment = &fragment_shader("", "result = gl_SamplePosition.xyxy;");
    let pattern = SamplePattern::new(2, 1, |_, sample| if sample == 0 { [-3.0, 7.0] } else { [1.0, -0.01] });
    for_each_sample(&draw(&pattern, &Graphics { fragment, ..Graphics::default() }, WHOLE), |_, _, sample, value| {
        assert_eq!(value[..2], [[0.0, 0.9375], [0.9375, 0.0]][sample]);
    });
}

#[test]
fn the_centroid_lies_inside_the_primitive() {
    let fragment = &fragment_shader("layout(location = 0) centroid in vec2 pixel;", "result = vec4(pixel, 0, 1);");

    let vertex = &pixel_vertex_shader();
    let state = Graphics { vertex, fragment, ..Graphics::default() };
    // A sliver that holds no pixel's centre.
    let bounds = [10.03125, 0.0, 10.40625, 256.0];
    let mut covered = 0;
    for_each_sample(&draw(&varied(4), &state, bounds), |_, y, _, [across, down, _, alpha]| {
        covered += alpha as u32;
        assert!(
            alpha == 0.0 || (contains(bounds, across, down + 1e-3) && (down + 1e-3) as u32 == y),
            "{across}, {down} in row {y}"
        );
    });
    assert!(covered > SIZE);
}

#[test]
fn depth_is_taken_at_dynamic_locations_and_survives_a_transition() {
    let pattern = varied(4);
    let depth_flags = vk::ImageCreateFlags::SAMPLE_LOCATIONS_COMPATIBLE_DEPTH_EXT;
    let depths = everywhere(|gpu| {
        let target = gpu.target(TargetSpec { depth: Some(vk::Format::D32_SFLOAT), depth_flags, ..float_samples(4) });
        let state = Graphics { dynamic: &[vk::DynamicState::SAMPLE_LOCATIONS_EXT], ..Graphics::default() }
            .with_depth_test(vk::CompareOp::ALWAYS);
        let ramp = depth_ramp(WHITE, |x| (x + 1.0) / 2.0);
        let depth = target.depth.unwrap();

        gpu.run(|cmd| {
            let centred = SamplePattern::new(4, 1, |_, _| [0.5; 2]);
            cmd.bind(&centred.with_state(&state, |state| gpu.graphics(state, &target, &gpu.bindings(&[]))));
            cmd.set_sample_locations(&pattern.info());
            cmd.bind_vertices(&gpu.buffer(&ramp));
            cmd.render(&target, || cmd.draw(0..6));
            let read_only = vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL;
            cmd.image_barrier(depth.transition(vk::ImageLayout::GENERAL, read_only).push_next(&mut pattern.info()));
            cmd.image_barrier(depth.transition(read_only, vk::ImageLayout::GENERAL).push_next(&mut pattern.info()));
        });
        read_samples(gpu, &depth)
    });
    for_each_sample(&depths, |x, y, sample, value| {
        assert_near(&value[..1], &[position(x, y, sample)[0] / 256.0], 1e-6, "depth")
    });
}

#[test]
fn the_grid_is_empty_for_an_unsupported_count() {
    let gpu = Gpu::new();
    let api = ash::ext::sample_locations::Instance::new(&gpu.entry, &gpu.instance);
    for (samples, side) in [(1, 4), (2, 4), (4, 4), (8, 4), (16, 4), (32, 0), (64, 0)] {
        let mut properties = vk::MultisamplePropertiesEXT::default();
        // SAFETY: the physical device belongs to the instance.
        unsafe {
            (api.fp().get_physical_device_multisample_properties_ext)(
                gpu.physical,
                vk::SampleCountFlags::from_raw(samples),
                &mut properties,
            )
        };
        assert_eq!(properties.max_sample_location_grid_size, vk::Extent2D { width: side, height: side });
    }
}

#[test]
fn a_wrong_count_gets_its_vuid_and_an_error() {
    let try_both = |gpu: &Gpu, target: &Target, pattern: &SamplePattern| {
        let recorded = gpu.try_record(&Default::default(), |cmd| cmd.set_sample_locations(&pattern.info()));
        let built =
            pattern.with_state(&Graphics::default(), |state| gpu.try_graphics(state, target, &gpu.bindings(&[])));
        assert!(recorded.is_err() && built.is_err());
    };
    let lines = diagnostics(|| {
        let gpu = Gpu::new();
        let target = gpu.target(float_samples(4));
        try_both(&gpu, &target, &SamplePattern { locations: varied(4).locations[..5].to_vec(), ..varied(4) });
        try_both(&gpu, &target, &varied(32));
        try_both(&gpu, &target, &SamplePattern { grid: 0, ..varied(4) });
    });
    assert_lines(&lines, &["01527", "01527", "01526", "01526", "01527", "01527"]);
}

#[test]
fn an_empty_grid_is_accepted_silently() {
    let lines = diagnostics(|| {
        let gpu = Gpu::new();
        let depth_flags = vk::ImageCreateFlags::SAMPLE_LOCATIONS_COMPATIBLE_DEPTH_EXT;
        let target = gpu.target(TargetSpec { depth: Some(vk::Format::D32_SFLOAT), depth_flags, ..float_samples(4) });
        for (width, height) in [(0, 0), (0, 4), (2, 0)] {
            let empty = vk::SampleLocationsInfoEXT::default()
                .sample_locations_per_pixel(vk::SampleCountFlags::TYPE_4)
                .sample_location_grid_size(vk::Extent2D { width, height });
            let subpasses = [vk::SubpassSampleLocationsEXT::default().sample_locations_info(empty)];
            let mut begin =
                vk::RenderPassSampleLocationsBeginInfoEXT::default().post_subpass_sample_locations(&subpasses);
            let recorded = gpu.try_record(&Default::default(), |cmd| {
                cmd.set_sample_locations(&empty);
                cmd.begin_render_pass(&target.begin_info().push_next(&mut begin), vk::SubpassContents::INLINE);
                cmd.end_render_pass();
            });
            assert_eq!(recorded.and_then(|commands| gpu.execute(commands)), Ok(()));
        }
    });
    assert_silent(&lines);
}
