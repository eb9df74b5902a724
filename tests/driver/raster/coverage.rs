//! Which pixels triangles cover.

use ash::vk::{self, PrimitiveTopology as Topology};

use crate::client::{Graphics, Random, TargetSpec};
use crate::support::*;

#[test]
fn a_triangle_covers_the_pixel_centres_inside_it() {
    let vertices = [vertex(8.0, 8.0, 0.0, RED), vertex(208.25, 8.0, 0.0, RED), vertex(8.0, 208.25, 0.0, RED)];
    assert_shape(&picture(square(), &Graphics::default(), &vertices), RED, |x, y| x >= 8 && y >= 8 && x + y <= 215);
}

#[test]
fn a_mesh_covers_each_pixel_exactly_once() {
    const CELLS: u32 = 32;
    let mut random = Random::new(1);
    // Corners move by half pixels, so that many edges run exactly through pixel centres.
    let mut place =
        |cell: u32| (cell * 8) as f32 + if cell.is_multiple_of(CELLS) { 0.0 } else { random.below(4) as f32 / 2.0 };
    let corner = |index| vertex(place(index % (CELLS + 1)), place(index / (CELLS + 1)), 0.0, [1; 4]);
    let corners: Vec<_> = (0..(CELLS + 1) * (CELLS + 1)).map(corner).collect();
    let cells = (0..CELLS * CELLS).map(|cell| cell + cell / CELLS);
    let indices = cells.flat_map(|first| [0, 1, CELLS + 1, 1, CELLS + 2, CELLS + 1].map(|step| first + step));
    let vertices: Vec<_> = indices.map(|index| corners[index as usize]).collect();
    let adding = blend(vk::BlendFactor::ONE, vk::BlendFactor::ONE, vk::BlendOp::ADD);
    let state = Graphics { blend: adding, ..Graphics::default() };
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
fn targets_of_any_size_are_filled_to_their_last_pixel() {
    for (width, height) in [(1, 1), (3, 131), (257, 65)] {
        let pixels =
            picture::<Pixel>(TargetSpec::new(width, height), &Graphics::default(), &rectangle(WHOLE, 0.0, BLUE));
        assert_same_bits(&pixels, &vec![BLUE; (width * height) as usize], "a filled target");
    }
}
