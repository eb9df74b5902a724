//! Coverage, clipping, culling and interpolation of points, lines and triangles.

use ash::vk::{self, PrimitiveTopology as Topology};

use crate::client::{Binding, Graphics, ImageSpec, Random, SamplerState, TargetSpec, Vertex};
use crate::support::*;

fn float_target() -> TargetSpec {
    TargetSpec { format: vk::Format::R32G32B32A32_SFLOAT, ..square() }
}

#[test]
fn a_triangle_covers_the_pixel_centres_inside_it() {
    let vertices = [vertex(8.0, 8.0, 0.0, RED), vertex(208.25, 8.0, 0.0, RED), vertex(8.0, 208.25, 0.0, RED)];
    assert_shape(&picture(square(), &Graphics::default(), &vertices), RED, |x, y| x >= 8 && y >= 8 && x + y <= 215);
}

#[test]
fn a_textured_rectangle_shows_its_texels() {
    let texels = [RED, GREEN, BLUE, WHITE];
    let fragment = "
        layout(binding = 0) uniform sampler2D image;
        layout(location = 0) in vec2 uv;
        layout(location = 0) out vec4 result;
        void main() { result = texture(image, uv); }";
    let pixels = everywhere(|gpu| {
        let view = gpu.view(&gpu.texture(ImageSpec::new(vk::Format::R8G8B8A8_UNORM, 2, 2), &texels));
        let target = gpu.target(square());
        let bindings = [Binding::Texture(view, gpu.sampler(&SamplerState::NEAREST))];
        gpu.draw(&target, &Graphics::full_screen(fragment), &bindings, &[]);
        gpu.download(&target.color, 0)
    });
    assert_picture(&pixels, |x, y| texels[(x / 128 + y / 128 * 2) as usize]);
}

#[test]
fn a_mesh_covers_each_pixel_exactly_once() {
    const CELLS: u32 = 32;
    let mut random = Random(1);
    // Corners move by half pixels, so that many edges run exactly through pixel centres.
    let mut place =
        |cell: u32| (cell * 8) as f32 + if cell.is_multiple_of(CELLS) { 0.0 } else { random.below(4) as f32 / 2.0 };
    let corner = |index| vertex(place(index % (CELLS + 1)), place(index / (CELLS + 1)), 0.0, [1; 4]);
    let corners: Vec<_> = (0..(CELLS + 1) * (CELLS + 1)).map(corner).collect();
    let cells = (0..CELLS * CELLS).map(|cell| cell + cell / CELLS);
    let indices = cells.flat_map(|first| [0, 1, CELLS + 1, 1, CELLS + 2, CELLS + 1].map(|step| first + step));
    let vertices: Vec<_> = indices.map(|index| corners[index as usize]).collect();
    let state = Graphics {
        blend: crate::blending::blend(vk::BlendFactor::ONE, vk::BlendFactor::ONE, vk::BlendOp::ADD),
        ..Graphics::default()
    };
    assert_picture(&picture(square(), &state, &vertices), |_, _| [1u8; 4]);
}

#[test]
fn edges_have_eight_subpixel_bits() {
    let step = 1.0 / 256.0;
    let bounds = [10.5 + step, 10.5 - step, 99.5 + step, 99.5 - step];
    let pixels = picture(square(), &Graphics::default(), &rectangle(bounds, 0.0, RED));
    assert_shape(&pixels, RED, |x, y| inside(bounds, x, y));
}

#[test]
fn strips_and_fans_fill_the_same_rectangle() {
    let bounds = [20.0, 30.0, 200.0, 150.0];
    let corners = rectangle(bounds, 0.0, GREEN);
    for (topology, order) in [(Topology::TRIANGLE_STRIP, [0, 1, 2, 4]), (Topology::TRIANGLE_FAN, [0, 1, 4, 2])] {
        let mut state = Graphics { topology, ..Graphics::default() };
        // Every triangle must keep the winding of the first to survive this.
        state.raster.cull_mode = vk::CullModeFlags::FRONT;
        assert_shape(&picture(square(), &state, &order.map(|index| corners[index])), GREEN, |x, y| {
            inside(bounds, x, y)
        });
    }
}

#[test]
fn culling_and_front_facing_follow_the_winding() {
    let fragment = "
        layout(location = 0) out vec4 result;
        void main() { result = vec4(gl_FrontFacing, !gl_FrontFacing, 0, 1); }";
    use vk::{CullModeFlags as Cull, FrontFace as Face};
    for (front, cull, expected) in [
        (Face::CLOCKWISE, Cull::BACK, RED),
        (Face::CLOCKWISE, Cull::FRONT, CLEAR),
        (Face::COUNTER_CLOCKWISE, Cull::FRONT, GREEN),
        (Face::COUNTER_CLOCKWISE, Cull::BACK, CLEAR),
        (Face::CLOCKWISE, Cull::FRONT_AND_BACK, CLEAR),
    ] {
        let mut state = Graphics { fragment, ..Graphics::default() };
        state.raster = state.raster.front_face(front).cull_mode(cull);
        assert_picture(&picture(square(), &state, &rectangle(WHOLE, 0.0, WHITE)), |_, _| expected);
    }
}

#[test]
fn the_near_and_far_planes_clip_unless_depth_is_clamped() {
    let mut vertices = rectangle(WHOLE, 0.0, RED);
    // Depth runs from -0.5 at the left edge to 1.5 at the right.
    vertices.iter_mut().for_each(|vertex| vertex.position[2] = vertex.position[0] + 0.5);
    let mut state = Graphics::default();
    assert_shape(&picture(square(), &state, &vertices), RED, |x, _| (64..192).contains(&x));
    state.raster = state.raster.depth_clamp_enable(true);
    assert_picture(&picture(square(), &state, &vertices), |_, _| RED);
}

#[test]
fn triangles_far_beyond_the_viewport_or_behind_the_eye_are_clipped() {
    let huge = [vertex(-1e6, -1e6, 0.0, RED), vertex(3e6, -1e6, 0.0, RED), vertex(-1e6, 3e6, 0.0, RED)];
    assert_picture(&picture(square(), &Graphics::default(), &huge), |_, _| RED);
    // The third vertex is behind the eye, so the triangle opens downwards from its first edge without end.
    let positions = [[-1.0, 0.0, 0.5, 1.0], [1.0, 0.0, 0.5, 1.0], [0.0, 1.0, -0.5, -1.0]];
    let behind = positions.map(|position| Vertex { position, color: [1.0; 4] });
    assert_shape(&picture(square(), &Graphics::default(), &behind), WHITE, |_, y| y >= 128);
}

#[test]
fn positions_that_are_not_finite_leave_other_triangles_alone() {
    let mut vertices = Vec::new();
    for wild in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MAX] {
        for component in 0..4 {
            let mut triangles = rectangle(WHOLE, 0.5, RED);
            triangles[1].position[component] = wild;
            vertices.extend(triangles);
        }
    }
    vertices.extend(rectangle(WHOLE, 0.5, GREEN));
    assert_picture(&picture(square(), &Graphics::default(), &vertices), |_, _| GREEN);
}

#[test]
fn interpolation_is_perspective_correct_linear_or_flat_as_declared() {
    let outputs = "
        layout(location = 0) $ float curved;
        layout(location = 1) noperspective $ float straight;
        layout(location = 2) flat $ float first;";
    let vertex = outputs.replace('$', "out")
        + "layout(location = 0) in vec4 position;
           void main() { gl_Position = position; curved = straight = first = position.w; }";
    let fragment = outputs.replace('$', "in")
        + "layout(location = 0) out vec4 result;
           void main() { result = vec4(curved, straight, first, gl_FragCoord.w); }";
    // One triangle, whose w is 1 at the left edge and 4 at twice the target's width.
    let corners = [[-1.0, -1.0, 0.0, 1.0], [12.0, -4.0, 0.0, 4.0], [-1.0, 3.0, 0.0, 1.0]];
    let vertices = corners.map(|position| Vertex { position, color: [0.0; 4] });
    let state = Graphics { vertex: &vertex, fragment: &fragment, ..Graphics::default() };
    for (x, _, pixel) in positions::<[f32; 4]>(&picture(float_target(), &state, &vertices)) {
        let along = (x as f32 + 0.5) / 512.0;
        let inverse_w = 1.0 - 0.75 * along;
        // A few roundings of `f32` values below 4.
        assert_near(&pixel, &[1.0 / inverse_w, 1.0 + 3.0 * along, 1.0, inverse_w], 1e-5, "interpolants");
    }
}

#[test]
fn derivatives_survive_the_discard_of_a_neighbour() {
    let fragment = "
        #extension GL_EXT_demote_to_helper_invocation : require
        layout(location = 0) out vec4 result;
        void main() {
            if (int(gl_FragCoord.x) % 2 == 1) demote;
            float value = 3 * gl_FragCoord.x - 5 * gl_FragCoord.y;
            result = vec4(dFdx(value), dFdy(value), fwidth(value), gl_FragCoord.y);
            if (gl_FragCoord.y > 100) discard;
        }";
    let pixels = picture(float_target(), &Graphics::full_screen(fragment), &[]);
    assert_picture(&pixels, |x, y| if x % 2 == 0 && y < 100 { [3.0, -5.0, 8.0, y as f32 + 0.5] } else { [0.0; 4] });
}

#[test]
fn points_are_squares_of_their_size_with_point_coordinates() {
    let vertex_shader = "
        layout(location = 0) in vec4 position;
        void main() { gl_Position = position; gl_PointSize = 16; }";
    let fragment = "layout(location = 0) out vec4 result; void main() { result = vec4(gl_PointCoord, 0, 1); }";
    let state = Graphics { vertex: vertex_shader, fragment, topology: Topology::POINT_LIST, ..Graphics::default() };
    assert_rounded(&picture(square(), &state, &[vertex(64.0, 128.0, 0.0, RED)]), |x, y| {
        let coordinate = [(x as f32 - 55.5) / 16.0, (y as f32 - 119.5) / 16.0, 0.0, 1.0];
        if inside([56.0, 120.0, 72.0, 136.0], x, y) { coordinate } else { [0.0; 4] }
    });
}

#[test]
fn lines_are_rectangles_of_their_width() {
    let ends = [(10.0, 20.5), (200.0, 20.5), (100.5, 50.0), (100.5, 240.0)].map(|(x, y)| vertex(x, y, 0.0, BLUE));
    for width in [1.0, 5.0] {
        let mut state = Graphics { topology: Topology::LINE_LIST, ..Graphics::default() };
        state.raster.line_width = width;
        let half = width / 2.0;
        assert_shape(&picture(square(), &state, &ends), BLUE, |x, y| {
            inside([10.0, 20.5 - half, 200.0, 20.5 + half], x, y)
                || inside([100.5 - half, 50.0, 100.5 + half, 240.0], x, y)
        });
    }
}

#[test]
fn wide_lines_and_points_end_at_the_viewport() {
    let vertex_shader = "
        layout(location = 0) in vec4 position;
        layout(location = 1) in vec4 color_in;
        layout(location = 0) out vec4 color;
        void main() { gl_Position = position; gl_PointSize = 200; color = color_in; }";
    let viewports = [vk::Viewport::default().x(64.0).y(96.0).width(128.0).height(64.0).max_depth(1.0)];
    let mut state = Graphics { vertex: vertex_shader, viewports: &viewports, ..Graphics::default() };
    state.raster.line_width = 200.0;
    // From the centre of the viewport to the middle of its right edge.
    let ends = [vertex(128.0, 128.0, 0.0, BLUE), vertex(256.0, 128.0, 0.0, BLUE)];
    for samples in [1, 4] {
        let spec = TargetSpec { samples, ..square() };
        let line = picture(spec, &Graphics { topology: Topology::LINE_LIST, ..state }, &ends);
        assert_shape(&line, BLUE, |x, y| inside([128.0, 96.0, 192.0, 160.0], x, y));
        let point = picture(spec, &Graphics { topology: Topology::POINT_LIST, ..state }, &ends[..1]);
        assert_shape(&point, BLUE, |x, y| inside([64.0, 96.0, 192.0, 160.0], x, y));
    }
}

#[test]
fn wireframe_draws_edges_and_leaves_the_inside() {
    let mut state = Graphics::default();
    state.raster.polygon_mode = vk::PolygonMode::LINE;
    let pixels: Vec<Pixel> = picture(square(), &state, &rectangle([10.5, 10.5, 200.5, 200.5], 0.0, RED)[..3]);
    let at = |x: u32, y: u32| pixels[(y * SIZE + x) as usize];
    assert_eq!([at(100, 10), at(10, 100), at(105, 105)], [RED; 3]);
    assert_eq!([at(100, 11), at(50, 50), at(150, 150)], [CLEAR; 3]);
}

#[test]
fn clip_and_cull_distances_remove_what_is_negative() {
    let vertex = "
        layout(location = 0) in vec4 position;
        layout(location = 1) in vec4 color_in;
        layout(location = 0) out vec4 color;
        out float gl_ClipDistance[2];
        out float gl_CullDistance[1];
        void main() {
            gl_Position = position;
            color = color_in;
            gl_ClipDistance[0] = position.x;
            gl_ClipDistance[1] = 0.5 - position.y;
            gl_CullDistance[0] = color_in.r - 0.5;
        }";
    let vertices = [rectangle(WHOLE, 0.0, RED), rectangle(WHOLE, 0.0, GREEN)].concat();
    assert_shape(&picture(square(), &Graphics { vertex, ..Graphics::default() }, &vertices), RED, |x, y| {
        x >= 128 && y < 192
    });
}

#[test]
fn a_flipped_dynamic_viewport_and_a_scissor_place_the_picture() {
    let pixels = everywhere(|gpu| {
        let target = gpu.target(square());
        let state =
            Graphics { dynamic: &[vk::DynamicState::VIEWPORT, vk::DynamicState::SCISSOR], ..Graphics::default() };
        gpu.run(|cmd| {
            cmd.bind(&gpu.graphics(&state, &target, &gpu.bindings(&[])));
            cmd.bind_vertices(&gpu.buffer(&rectangle([0.0, 0.0, 256.0, 128.0], 0.0, RED)));
            cmd.set_viewport(0, &[target.viewport().x(64.0).width(128.0).y(256.0).height(-256.0)]);
            cmd.set_scissor(0, &[vk::Rect2D::from(vk::Extent2D { width: 151, height: 201 })]);
            cmd.render(&target, || cmd.draw(6, 1, 0, 0));
        });
        gpu.download(&target.color, 0)
    });
    assert_shape(&pixels, RED, |x, y| inside([64.0, 128.0, 151.0, 201.0], x, y));
}

#[test]
fn targets_of_any_size_are_filled_to_their_last_pixel() {
    for (width, height) in [(1, 1), (3, 131), (257, 65)] {
        let pixels =
            picture::<Pixel>(TargetSpec::new(width, height), &Graphics::default(), &rectangle(WHOLE, 0.0, BLUE));
        assert_same_bits(&pixels, &vec![BLUE; (width * height) as usize], "a filled target");
    }
}
