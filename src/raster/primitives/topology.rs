//! Which of a draw's indices make up each primitive, for every topology.

use vulkanalia_sys::PrimitiveTopology as Topology;

/// The most vertices that a primitive has: those of a triangle with adjacency.
pub const MAX_VERTICES: usize = 6;
const LINE_WITH_ADJACENCY: u32 = 4;
const TRIANGLE_WITH_ADJACENCY: u32 = 6;

/// How a topology uses up indices.
struct Consumption {
    /// The vertices of a primitive, with the adjacent ones.
    vertices: u32,
    /// The indices that each primitive after the first adds.
    step: u32,
}

#[inline]
fn consumption(topology: Topology) -> Consumption {
    match topology {
        Topology::POINT_LIST => Consumption { vertices: 1, step: 1 },
        Topology::LINE_LIST => Consumption { vertices: 2, step: 2 },
        Topology::LINE_STRIP => Consumption { vertices: 2, step: 1 },
        Topology::TRIANGLE_STRIP | Topology::TRIANGLE_FAN => Consumption { vertices: 3, step: 1 },
        Topology::LINE_LIST_WITH_ADJACENCY => Consumption { vertices: 4, step: 4 },
        Topology::LINE_STRIP_WITH_ADJACENCY => Consumption { vertices: 4, step: 1 },
        Topology::TRIANGLE_LIST_WITH_ADJACENCY => Consumption { vertices: 6, step: 6 },
        Topology::TRIANGLE_STRIP_WITH_ADJACENCY => Consumption { vertices: 6, step: 2 },
        _ => Consumption { vertices: 3, step: 3 },
    }
}

/// The vertices of a topology's primitives, without the adjacent ones.
pub fn corner_count(topology: Topology) -> usize {
    match consumption(topology).vertices {
        LINE_WITH_ADJACENCY => 2,
        TRIANGLE_WITH_ADJACENCY => 3,
        vertices => vertices as usize,
    }
}

/// The whole primitives that so many indices make.
#[inline]
pub fn primitive_count(topology: Topology, indices: u32) -> u32 {
    let Consumption { vertices, step } = consumption(topology);
    indices.checked_sub(vertices).map_or(0, |rest| rest / step + 1)
}

/// Which of its [`index_positions`] a primitive keeps if it has room for `VERTICES`. Without a geometry shader that
/// is three, and the adjacent vertices are ignored.
#[inline(always)]
pub fn kept_vertices<const VERTICES: usize>(topology: Topology) -> [usize; MAX_VERTICES] {
    match (VERTICES, consumption(topology).vertices) {
        (3, LINE_WITH_ADJACENCY) => [1, 2, 2, 0, 0, 0],
        (3, TRIANGLE_WITH_ADJACENCY) => [0, 2, 4, 0, 0, 0],
        _ => [0, 1, 2, 3, 4, 5],
    }
}

/// Where in its strip primitive `i` of `count` has its indices, as the specification's "Primitive Topologies" says.
/// The provoking one stays first, or last. A primitive with fewer than six repeats its last.
#[inline(always)]
pub fn index_positions(topology: Topology, i: u32, count: u32, provoking_last: bool) -> [u32; MAX_VERTICES] {
    let odd = i % 2;
    let Consumption { vertices, step } = consumption(topology);
    let triangle = |[first, second, third]: [u32; 3]| [first, second, third, third, third, third];
    match topology {
        Topology::TRIANGLE_STRIP if provoking_last => triangle([i + odd, i + 1 - odd, i + 2]),
        Topology::TRIANGLE_STRIP => triangle([i, i + 1 + odd, i + 2 - odd]),
        Topology::TRIANGLE_FAN if provoking_last => triangle([0, i + 1, i + 2]),
        Topology::TRIANGLE_FAN => triangle([i + 1, i + 2, 0]),
        Topology::TRIANGLE_STRIP_WITH_ADJACENCY => {
            let base = 2 * i;
            let before = if i == 0 { 1 } else { base - 2 };
            let after = if i + 1 == count { base + 5 } else { base + 6 };
            if odd == 0 {
                [base, before, base + 2, after, base + 4, base + 3]
            } else if provoking_last {
                [base + 2, before, base, base + 3, base + 4, after]
            } else {
                [base, base + 3, base + 4, after, base + 2, before]
            }
        }
        _ => [0, 1, 2, 3, 4, 5].map(|vertex| i * step + vertex.min(vertices - 1)),
    }
}
