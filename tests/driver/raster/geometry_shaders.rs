//! Geometry shaders.

use crate::client::{Graphics, TargetSpec};
use crate::support::*;

#[test]
fn a_geometry_shader_sends_its_primitives_to_layers() {
    let geometry = "
        layout(triangles, invocations = 2) in;
        layout(triangle_strip, max_vertices = 3) out;
        layout(location = 0) out vec4 color;
        void main() {
            for (int i = 0; i < 3; i++) {
                gl_Position = gl_in[i].gl_Position;
                gl_Layer = gl_InvocationID;
                color = vec4(1 - gl_InvocationID, gl_InvocationID, 0, 1);
                EmitVertex();
            }
        }";
    let state = Graphics { geometry: Some(geometry), ..Graphics::default() };
    let bounds = [10.0, 20.0, 100.0, 200.0];
    let pixels = picture(TargetSpec { layers: 2, ..square() }, &state, &rectangle(bounds, 0.0, WHITE));
    assert_picture(&pixels, |x, y| if inside(bounds, x, y % SIZE) { [RED, GREEN][(y / SIZE) as usize] } else { CLEAR });
}
