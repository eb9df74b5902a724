//! The lane-wise operations. One list yields the [`Op`] enum and the trait that the scalar definition, every
//! instruction-set level and the shader IR implement, so arithmetic written against it exists once.

pub const SIGN: u32 = 1 << 31;

/// Calls `$consumer!` with the list of operations. [`super::Scalar`] defines what each one means.
macro_rules! with_ops {
    ($consumer:ident) => {
        $consumer! {
            Add add(a, b), Sub sub(a, b), Mul mul(a, b), MulHigh mul_high(a, b),
            And and(a, b), Or or(a, b), Xor xor(a, b), AndNot and_not(a, b),
            Shl shl(a, b), Shr shr(a, b), Sar sar(a, b),
            SMin smin(a, b), SMax smax(a, b), UMin umin(a, b), UMax umax(a, b),
            Eq eq(a, b), SLt slt(a, b), Select select(a, b, c),
            FAdd fadd(a, b), FSub fsub(a, b), FMul fmul(a, b), FDiv fdiv(a, b), Sqrt sqrt(a),
            Fma fma(a, b, c), Fms fms(a, b, c), Fnma fnma(a, b, c),
            FMin fmin(a, b), FMax fmax(a, b),
            Floor floor(a), Ceil ceil(a), Trunc trunc(a), Round round(a),
            FEq feq(a, b), FNe fne(a, b), FLt flt(a, b), FLe fle(a, b),
            ToInt to_int(a), RoundToInt round_to_int(a), ToFloat to_float(a),
            Widen widen(a), Narrow narrow(a), RoundToHalf round_to_half(a),
            MultiplyPairs multiply_pairs(a, b), HighBytes high_bytes(a),
            QuadShuffle quad_shuffle(a, b), Shuffle shuffle(a, b),
        }
    };
}
pub(crate) use with_ops;

macro_rules! declare {
    ($($variant:ident $name:ident($($operand:ident),*),)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Op { $($variant),* }

        impl Op {
            #[cfg(test)]
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn arity(self) -> usize {
                match self { $(Self::$variant => [$(stringify!($operand)),*].len()),* }
            }

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => stringify!($name)),* }
            }
        }

        /// Operations on untyped 32-bit lanes. A mask has all bits of a lane set or none.
        pub trait Primitives: Copy {
            type V: Copy;
            fn int(self, bits: u32) -> Self::V;
            $(fn $name(self, $($operand: Self::V),*) -> Self::V;)*

            #[inline(always)]
            fn apply(self, op: Op, operands: [Self::V; 3]) -> Self::V {
                match op { $(Op::$variant => { let [$($operand,)* ..] = operands; self.$name($($operand),*) })* }
            }
        }
    };
}
with_ops!(declare);

/// Small combinations of the primitives.
pub trait Alu: Primitives {
    #[inline(always)]
    fn float(self, value: f32) -> Self::V {
        self.int(value.to_bits())
    }
    #[inline(always)]
    fn signed(self, value: i32) -> Self::V {
        self.int(value as u32)
    }
    #[inline(always)]
    fn truth(self, value: bool) -> Self::V {
        self.int(if value { !0 } else { 0 })
    }
    #[inline(always)]
    fn not(self, a: Self::V) -> Self::V {
        self.xor(a, self.int(!0))
    }
    #[inline(always)]
    fn ne(self, a: Self::V, b: Self::V) -> Self::V {
        self.not(self.eq(a, b))
    }
    #[inline(always)]
    fn ule(self, a: Self::V, b: Self::V) -> Self::V {
        self.eq(self.umin(a, b), a)
    }
    #[inline(always)]
    fn ult(self, a: Self::V, b: Self::V) -> Self::V {
        self.slt(self.xor(a, self.int(SIGN)), self.xor(b, self.int(SIGN)))
    }
    #[inline(always)]
    fn neg(self, a: Self::V) -> Self::V {
        self.sub(self.int(0), a)
    }

    #[inline(always)]
    fn sclamp(self, a: Self::V, low: Self::V, high: Self::V) -> Self::V {
        self.smin(self.smax(a, low), high)
    }
    #[inline(always)]
    fn shl_by(self, a: Self::V, count: u32) -> Self::V {
        self.shl(a, self.int(count))
    }
    #[inline(always)]
    fn shr_by(self, a: Self::V, count: u32) -> Self::V {
        self.shr(a, self.int(count))
    }
    #[inline(always)]
    fn sar_by(self, a: Self::V, count: u32) -> Self::V {
        self.sar(a, self.int(count))
    }
    /// `bits` bits from bit `shift`, zero-extended.
    #[inline(always)]
    fn field(self, a: Self::V, shift: u32, bits: u32) -> Self::V {
        self.and(self.shr_by(a, shift), self.int(u32::MAX >> (32 - bits)))
    }
    /// `bits` bits from bit `shift`, sign-extended.
    #[inline(always)]
    fn signed_field(self, a: Self::V, shift: u32, bits: u32) -> Self::V {
        self.sar_by(self.shl_by(a, 32 - shift - bits), 32 - bits)
    }
    #[inline(always)]
    fn fneg(self, a: Self::V) -> Self::V {
        self.xor(a, self.int(SIGN))
    }
    #[inline(always)]
    fn fabs(self, a: Self::V) -> Self::V {
        self.and(a, self.int(!SIGN))
    }
    /// Negates `a` where `by` is negative.
    #[inline(always)]
    fn flip_sign(self, a: Self::V, by: Self::V) -> Self::V {
        self.xor(a, self.and(by, self.int(SIGN)))
    }
    /// NaN becomes `low`.
    #[inline(always)]
    fn fclamp(self, a: Self::V, low: Self::V, high: Self::V) -> Self::V {
        self.fmin(self.fmax(a, low), high)
    }
    #[inline(always)]
    fn saturate(self, a: Self::V) -> Self::V {
        self.fclamp(a, self.float(0.0), self.float(1.0))
    }
    #[inline(always)]
    fn fract(self, a: Self::V) -> Self::V {
        self.fsub(a, self.floor(a))
    }
    #[inline(always)]
    fn is_nan(self, a: Self::V) -> Self::V {
        self.fne(a, a)
    }
    /// Gives every NaN the same bits. CPUs and compilers differ in which NaN an operation returns.
    #[inline(always)]
    fn canonical(self, a: Self::V) -> Self::V {
        self.select(self.is_nan(a), self.int(0x7fc0_0000), a)
    }
    #[inline(always)]
    fn unsigned_to_float(self, a: Self::V) -> Self::V {
        self.fma(self.to_float(self.shr_by(a, 16)), self.float(65536.0), self.to_float(self.field(a, 0, 16)))
    }
    #[inline(always)]
    fn to_unsigned(self, a: Self::V) -> Self::V {
        let half = self.float(2_147_483_648.0);
        self.select(self.flt(a, half), self.to_int(a), self.xor(self.to_int(self.fsub(a, half)), self.int(SIGN)))
    }
    /// `a / divisor`, to the last bit for the codes of normalised formats, without the slow divider.
    #[inline(always)]
    fn divide_by(self, a: Self::V, divisor: Divisor) -> Self::V {
        self.fma(a, self.float(divisor.high), self.fmul(a, self.float(divisor.low)))
    }
}

impl<T: Primitives> Alu for T {}

/// A reciprocal as the sum of two floats.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Divisor {
    high: f32,
    low: f32,
}

impl Divisor {
    pub const fn new(divisor: u32) -> Self {
        let exact = 1.0 / divisor as f64;
        Self { high: exact as f32, low: (exact - exact as f32 as f64) as f32 }
    }
}
