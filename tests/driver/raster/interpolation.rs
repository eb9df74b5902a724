//! The inputs of a fragment shader: interpolation, the provoking vertex and derivatives.

use ash::vk;

use super::shaders::{fragment_shader, vertex_shader};
use crate::client::{Binding, Graphics, ImageSpec, SamplerState, TargetSpec, Vertex};
use crate::support::*;

fn float_target() -> TargetSpec {
    TargetSpec { format: vk::Format::R32G32B32A32_SFLOAT, ..square() }
}

#[test]
fn a_textured_rectangle_shows_its_texels() {
    let texels = [RED, GREEN, BLUE, WHITE];
    let fragment = &fragment_shader(
        "layout(binding = 0) uniform sampler2D image;
        layout(location = 0) in vec2 uv;",
        "result = texture(image, uv);",
    );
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
fn interpolation_is_perspective_correct_linear_or_flat_as_declared() {
    let outputs = "
        layout(location = 0) $ float curved;
        layout(location = 1) noperspective $ float straight;
        layout(location = 2) flat $ float first;";
    let vertex = vertex_shader(&outputs.replace('$', "out"), "curved = straight = first = position.w;");
    let fragment =
        fragment_shader(&outputs.replace('$', "in"), "result = vec4(curved, straight, first, gl_FragCoord.w);");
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
    let fragment = &fragment_shader(
        "#extension GL_EXT_demote_to_helper_invocation : require",
        "if (int(gl_FragCoord.x) % 2 == 1) demote;
        float value = 3 * gl_FragCoord.x - 5 * gl_FragCoord.y;
        result = vec4(dFdx(value), dFdy(value), fwidth(value), gl_FragCoord.y);
        if (gl_FragCoord.y > 100) discard;",
    );
    let pixels = picture(float_target(), &Graphics::full_screen(fragment), &[]);
    assert_picture(&pixels, |x, y| if x % 2 == 0 && y < 100 { [3.0, -5.0, 8.0, y as f32 + 0.5] } else { [0.0; 4] });
}

#[test]
fn the_last_vertex_can_provoke() {
    let fragment = &fragment_shader("layout(location = 0) flat in vec4 color;", "result = color;");
    let vertices = [vertex(0.0, 0.0, 0.0, RED), vertex(600.0, 0.0, 0.0, GREEN), vertex(0.0, 600.0, 0.0, BLUE)];
    for (mode, color) in
        [(vk::ProvokingVertexModeEXT::FIRST_VERTEX, RED), (vk::ProvokingVertexModeEXT::LAST_VERTEX, BLUE)]
    {
        let mut provoking =
            vk::PipelineRasterizationProvokingVertexStateCreateInfoEXT::default().provoking_vertex_mode(mode);
        let state =
            Graphics { fragment, raster: Graphics::default().raster.push_next(&mut provoking), ..Graphics::default() };
        assert_picture(&picture(square(), &state, &vertices), |_, _| color);
    }
}
