//! Points, lines and wireframe.

use ash::vk::{self, PrimitiveTopology as Topology};

use super::shaders::{colored_vertex_shader, fragment_shader, vertex_shader};
use crate::client::{Graphics, TargetSpec};
use crate::support::*;

#[test]
fn points_are_squares_of_their_size_with_point_coordinates() {
    let sizing_shader = &vertex_shader("", "gl_PointSize = 16;");
    let fragment = &fragment_shader("", "result = vec4(gl_PointCoord, 0, 1);");
    let state = Graphics { vertex: sizing_shader, fragment, topology: Topology::POINT_LIST, ..Graphics::default() };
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
    let sizing_shader = &colored_vertex_shader("", "gl_PointSize = 200;");
    let viewports = [vk::Viewport::default().x(64.0).y(96.0).width(128.0).height(64.0).max_depth(1.0)];
    let mut state = Graphics { vertex: sizing_shader, viewports: &viewports, ..Graphics::default() };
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
