//! The level that every CPU has: the scalar definitions in loops that the compiler vectorises.

use super::{ByteTable, KernelSite, Lanes, Op, Primitives, Scalar, Simd, WIDTH, with_ops};

/// The level without special instructions.
#[derive(Clone, Copy, Debug)]
pub struct Baseline;

type Vector = [u32; WIDTH];

/// The first lane of a lane's quad.
#[inline(always)]
fn quad_start(lane: usize) -> usize {
    lane & 12
}

/// Defines each operation as the scalar one in every lane. Only the shuffles look at other lanes.
macro_rules! lane_wise {
    ($($variant:ident $name:ident($($operand:ident),*),)*) => {$(
        // Inlining sixteen lanes of every operation everywhere would triple the library's size.
        #[inline]
        fn $name(self, $($operand: Vector),*) -> Vector {
            match (Op::$variant, [$(&$operand),*].as_slice()) {
                (Op::QuadShuffle, [value, lane]) => {
                    std::array::from_fn(|i| value[quad_start(i) | (lane[i] as usize & 3)])
                }
                (Op::Shuffle, [value, lane]) => std::array::from_fn(|i| value[lane[i] as usize % WIDTH]),
                _ => std::array::from_fn(|i| Scalar.$name($($operand[i]),*)),
            }
        }
    )*};
}

impl Primitives for Baseline {
    type V = Vector;

    #[inline(always)]
    fn int(self, bits: u32) -> Vector {
        [bits; WIDTH]
    }

    with_ops!(lane_wise);
}

impl Simd for Baseline {
    const HAS_VECTORS: bool = false;

    #[inline(always)]
    fn run<K: KernelSite, R>(self, work: impl FnOnce() -> R) -> R {
        K::baseline(work)
    }

    #[inline(always)]
    fn load(self, lanes: &Vector) -> Vector {
        *lanes
    }

    #[inline(always)]
    fn lanes(self, value: Vector) -> Lanes {
        Lanes(value)
    }

    fn bits(self, mask: Vector) -> u16 {
        mask.iter().enumerate().fold(0, |bits, (lane, value)| bits | ((value >> 31) as u16) << lane)
    }

    #[inline(always)]
    fn load_quads(self, quads: [&[u32; 4]; 4]) -> Vector {
        bytemuck::cast([*quads[0], *quads[1], *quads[2], *quads[3]])
    }

    fn transpose(self, rows: [Vector; 4]) -> [Vector; 4] {
        std::array::from_fn(|row| std::array::from_fn(|lane| rows[lane & 3][quad_start(lane) | row]))
    }

    fn lookup_bytes(self, table: &ByteTable, value: Vector) -> [Vector; 3] {
        std::array::from_fn(|byte| value.map(|lane| table.whole[(lane >> (8 * byte)) as usize & 255]))
    }

    unsafe fn gather2(self, base: *const u8, offsets: &Lanes) -> [Vector; 2] {
        // SAFETY: the caller vouches for every offset.
        let pairs = offsets.0.map(|offset| unsafe { base.add(offset as usize).cast::<[u32; 2]>().read_unaligned() });
        [pairs.map(|pair| pair[0]), pairs.map(|pair| pair[1])]
    }
}
