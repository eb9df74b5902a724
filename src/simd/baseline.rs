//! The level that every CPU has: the scalar definitions in loops that the compiler vectorises.

use super::{ByteTable, Lanes, Op, Primitives, Scalar, Simd, WIDTH, with_ops};

#[derive(Clone, Copy, Debug)]
pub struct Baseline;

type Vector = [u32; WIDTH];

macro_rules! lane_wise {
    ($($variant:ident $name:ident($($operand:ident),*),)*) => {$(
        // Inlining sixteen lanes of every operation everywhere would triple the library's size.
        #[inline]
        fn $name(self, $($operand: Vector),*) -> Vector {
            match (Op::$variant, [$(&$operand),*].as_slice()) {
                (Op::QuadShuffle, [a, b]) => std::array::from_fn(|l| a[(l & 12) | (b[l] as usize & 3)]),
                (Op::Shuffle, [a, b]) => std::array::from_fn(|l| a[b[l] as usize % WIDTH]),
                _ => std::array::from_fn(|l| Scalar.$name($($operand[l]),*)),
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
    fn run<K: super::KernelSite, R>(self, work: impl FnOnce() -> R) -> R {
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
        std::array::from_fn(|k| std::array::from_fn(|l| rows[l & 3][(l & 12) | k]))
    }

    fn lookup_bytes(self, table: &ByteTable, value: Vector) -> [Vector; 3] {
        std::array::from_fn(|k| value.map(|lane| table.whole[(lane >> (8 * k)) as usize & 255]))
    }

    unsafe fn gather2(self, base: *const u8, offsets: &Lanes) -> [Vector; 2] {
        // SAFETY: the caller vouches for every offset.
        let pairs = offsets.0.map(|offset| unsafe { base.add(offset as usize).cast::<[u32; 2]>().read_unaligned() });
        [pairs.map(|pair| pair[0]), pairs.map(|pair| pair[1])]
    }
}
