//! Culling, clipping, the viewport and the scissor.

use ash::vk::{self, CullModeFlags as Cull, FrontFace as Face};

use super::shaders::{colored_vertex_shader, fragment_shader};
use crate::client::{Graphics, Vertex};
use crate::support::*;

#[test]
fn culling_and_front_facing_follow_the_winding() {
    let fragment = &fragment_shader("", "result = vec4(gl_FrontFacing, !gl_FrontFacing, 0, 1);");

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
    // Depth runs from -0.5 at the left edge to 1.5 at the right.
    let vertices = depth_ramp(RED, |x| x + 0.5);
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
fn clip_and_cull_distances_remove_what_is_negative() {
    let vertex = &colored_vertex_shader(
        "out float gl_ClipDistance[2];
        out float gl_CullDistance[1];",
        "gl_ClipDistance[0] = position.x;
        gl_ClipDistance[1] = 0.5 - position.y;
        gl_CullDistance[0] = color_in.r - 0.5;",
    );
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
            cmd.render(&target, || cmd.draw(0..6));
        });
        gpu.download(&target.color, 0)
    });
    assert_shape(&pixels, RED, |x, y| inside([64.0, 128.0, 151.0, 201.0], x, y));
}
