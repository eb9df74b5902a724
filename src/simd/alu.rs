//! The arithmetic operations, which are also those of the shader IR.
//!
//! One list yields the [`Op`] enum and the [`Primitives`] trait. The scalar definition, every instruction-set level and
//! the IR's builder implement the trait, so arithmetic that is written against it exists once.

/// The sign bit of a float or of a signed integer.
pub const SIGN: u32 = 1 << 31;

/// The one NaN whose bits a shader can see.
const CANONICAL_NAN: u32 = 0x7fc0_0000;

/// Declares [`Op`], [`Primitives`] and `with_ops!` from the list of operations.
macro_rules! operations {
    ($($(#[$doc:meta])* $variant:ident $name:ident($($operand:ident),*),)*) => {
        /// An arithmetic operation, as data. Its operands are those of the [`Primitives`] method of the same name, in
        /// that order. The rules stated on that trait hold here too.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Op {
            $(
                #[doc = concat!("`", stringify!($name($($operand),*)), "`:")]
                $(#[$doc])*
                $variant,
            )*
        }

        impl Op {
            #[cfg(test)]
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// How many operands it takes.
            pub fn arity(self) -> usize {
                match self {
                    $(Self::$variant => [$(stringify!($operand)),*].len(),)*
                }
            }

            /// The name of its method, which is also its name in printed IR.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => stringify!($name),)*
                }
            }
        }

        /// Operations on untyped 32-bit lanes. Each says whether it reads the bits as an integer or as a float.
        ///
        /// - Each lane is computed by itself, except by the two shuffles. No operation traps or has a side effect.
        /// - A *mask* has all bits of a lane set, for true, or none.
        /// - Floats are IEEE 754 binary32. Results round to nearest with ties to even, and denormals are kept.
        /// - Every implementation gives the same bits, except for which NaN comes out of float arithmetic.
        ///   [`Alu::canonical`] removes that difference.
        pub trait Primitives: Copy {
            /// What holds the lanes: a word, a vector, or a value of the IR.
            type V: Copy;

            /// The constant with these bits in every lane.
            fn int(self, bits: u32) -> Self::V;

            $(
                $(#[$doc])*
                fn $name(self, $($operand: Self::V),*) -> Self::V;
            )*

            /// Runs the method that `op` names. Operands beyond its arity are ignored.
            #[inline(always)]
            fn apply(self, op: Op, operands: [Self::V; 3]) -> Self::V {
                match op {
                    $(Op::$variant => {
                        let [$($operand,)* ..] = operands;
                        self.$name($($operand),*)
                    })*
                }
            }
        }

        /// Calls `$consumer!` with `Variant method(operand, ..),` for every operation.
        macro_rules! with_ops {
            ($consumer:ident) => {
                $consumer! { $($variant $name($($operand),*),)* }
            };
        }
        pub(crate) use with_ops;
    };
}

operations! {
    /// The integer `a + b`, which wraps.
    Add add(a, b),
    /// The integer `a - b`, which wraps.
    Sub sub(a, b),
    /// The low 32 bits of the integer `a * b`. They are the same for signed and unsigned operands.
    Mul mul(a, b),
    /// The high 32 bits of the unsigned 64-bit product `a * b`.
    MulHigh mul_high(a, b),

    /// The bitwise `a & b`.
    And and(a, b),
    /// The bitwise `a | b`.
    Or or(a, b),
    /// The bitwise `a ^ b`.
    Xor xor(a, b),
    /// The bitwise `a & !b`. It is the second operand that is inverted, unlike in x86's instruction.
    AndNot and_not(a, b),

    /// `value << count`. The count is unsigned and does not wrap: 32 or more gives zero.
    Shl shl(value, count),
    /// `value >> count`, filled with zeros. The count is unsigned and does not wrap: 32 or more gives zero.
    Shr shr(value, count),
    /// `value >> count`, filled with the sign bit. The count is unsigned and does not wrap: 32 or more acts as 31.
    Sar sar(value, count),

    /// The smaller of two signed integers.
    SMin smin(a, b),
    /// The larger of two signed integers.
    SMax smax(a, b),
    /// The smaller of two unsigned integers.
    UMin umin(a, b),
    /// The larger of two unsigned integers.
    UMax umax(a, b),

    /// The mask of the lanes where `a` and `b` have the same bits.
    Eq eq(a, b),
    /// The mask of the lanes where `a < b` as signed integers.
    SLt slt(a, b),
    /// `if_set` where `mask` is set, else `if_clear`. The first operand must be a true mask: with any other bits the
    /// implementations differ.
    Select select(mask, if_set, if_clear),

    /// The float `a + b`.
    FAdd fadd(a, b),
    /// The float `a - b`.
    FSub fsub(a, b),
    /// The float `a * b`. It is never fused into a sum.
    FMul fmul(a, b),
    /// The float `a / b`, correctly rounded. Division by zero gives an infinity, or NaN if `a` is zero or NaN.
    FDiv fdiv(a, b),
    /// The square root, correctly rounded. A value below zero gives NaN, and -0 gives -0.
    Sqrt sqrt(value),

    /// The float `a * b + c`, rounded once.
    Fma fma(a, b, c),
    /// The float `a * b - c`, rounded once.
    Fms fms(a, b, c),
    /// The float `c - a * b`, rounded once.
    Fnma fnma(a, b, c),

    /// `a` if `a < b` as floats, else `b`. So it is `b` if either is NaN or both are zero, and the order matters.
    FMin fmin(a, b),
    /// `a` if `a > b` as floats, else `b`. So it is `b` if either is NaN or both are zero, and the order matters.
    FMax fmax(a, b),

    /// The largest whole float that is not above `value`. Zeros and infinities stay as they are, and NaN gives NaN.
    Floor floor(value),
    /// The smallest whole float that is not below `value`. It keeps the sign, so -0.5 gives -0. NaN gives NaN.
    Ceil ceil(value),
    /// The float without its fraction. It keeps the sign, so -0.5 gives -0. NaN gives NaN.
    Trunc trunc(value),
    /// The nearest whole float, with ties to even. It keeps the sign, so -0.5 gives -0. NaN gives NaN.
    Round round(value),

    /// The mask of `a == b` as floats. It is clear if either is NaN, and -0 equals 0.
    FEq feq(a, b),
    /// The mask of `a != b` as floats. It is set if either is NaN.
    FNe fne(a, b),
    /// The mask of `a < b` as floats. It is clear if either is NaN.
    FLt flt(a, b),
    /// The mask of `a <= b` as floats. It is clear if either is NaN.
    FLe fle(a, b),

    /// From a float to a signed integer, towards zero. NaN and values out of range, on either side, give `i32::MIN`.
    ToInt to_int(value),
    /// From a float to the nearest signed integer, with ties to even. NaN and values out of range give `i32::MIN`.
    RoundToInt round_to_int(value),
    /// From a signed integer to the nearest float, with ties to even. It is exact up to 2^24.
    ToFloat to_float(value),

    /// From the 16-bit float in the low half to a 32-bit one, exactly. The high half is ignored.
    Widen widen(value),
    /// From a float to the nearest 16-bit one, in the low half with zeros above. Ties go to even, denormals are kept,
    /// magnitudes from 65,520 up give an infinity, and NaN gives a NaN.
    Narrow narrow(value),
    /// `widen(narrow(value))`: the nearest value that a 16-bit float holds, as a 32-bit float.
    RoundToHalf round_to_half(value),

    /// The product of the low halves of `a` and `b` plus that of their high halves, all as signed 16-bit integers.
    /// The sum wraps, which it does only if all four are -32,768.
    MultiplyPairs multiply_pairs(a, b),
    /// Bytes 1 and 3, each sign-extended to fill its 16-bit half.
    HighBytes high_bytes(value),

    /// Each lane reads `value` from lane `lane % 4` of its own quad.
    QuadShuffle quad_shuffle(value, lane),
    /// Each lane reads `value` from lane `lane % 16` of its vector.
    Shuffle shuffle(value, lane),
}

/// Small combinations of the primitives.
pub trait Alu: Primitives {
    /// The float constant in every lane.
    #[inline(always)]
    fn float(self, value: f32) -> Self::V {
        self.int(value.to_bits())
    }

    /// The signed constant in every lane.
    #[inline(always)]
    fn signed(self, value: i32) -> Self::V {
        self.int(value as u32)
    }

    /// The mask that is set in every lane, or in none.
    #[inline(always)]
    fn truth(self, value: bool) -> Self::V {
        self.int(if value { !0 } else { 0 })
    }

    /// Inverts every bit.
    #[inline(always)]
    fn not(self, a: Self::V) -> Self::V {
        self.xor(a, self.int(!0))
    }

    /// The mask of the lanes where `a` and `b` differ in some bit.
    #[inline(always)]
    fn ne(self, a: Self::V, b: Self::V) -> Self::V {
        self.not(self.eq(a, b))
    }

    /// The mask of `a <= b` as unsigned integers.
    #[inline(always)]
    fn ule(self, a: Self::V, b: Self::V) -> Self::V {
        self.eq(self.umin(a, b), a)
    }

    /// The mask of `a < b` as unsigned integers.
    #[inline(always)]
    fn ult(self, a: Self::V, b: Self::V) -> Self::V {
        self.slt(self.xor(a, self.int(SIGN)), self.xor(b, self.int(SIGN)))
    }

    /// The integer `-a`, which wraps.
    #[inline(always)]
    fn neg(self, a: Self::V) -> Self::V {
        self.sub(self.int(0), a)
    }

    /// Clamps a signed integer. If the bounds cross, `high` wins.
    #[inline(always)]
    fn sclamp(self, a: Self::V, low: Self::V, high: Self::V) -> Self::V {
        self.smin(self.smax(a, low), high)
    }

    /// [`Primitives::shl`] by a constant.
    #[inline(always)]
    fn shl_by(self, a: Self::V, count: u32) -> Self::V {
        self.shl(a, self.int(count))
    }

    /// [`Primitives::shr`] by a constant.
    #[inline(always)]
    fn shr_by(self, a: Self::V, count: u32) -> Self::V {
        self.shr(a, self.int(count))
    }

    /// [`Primitives::sar`] by a constant.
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

    /// Flips the sign bit, also of zero and NaN.
    #[inline(always)]
    fn fneg(self, a: Self::V) -> Self::V {
        self.xor(a, self.int(SIGN))
    }

    /// Clears the sign bit.
    #[inline(always)]
    fn fabs(self, a: Self::V) -> Self::V {
        self.and(a, self.int(!SIGN))
    }

    /// Negates `a` where `by` is negative.
    #[inline(always)]
    fn flip_sign(self, a: Self::V, by: Self::V) -> Self::V {
        self.xor(a, self.and(by, self.int(SIGN)))
    }

    /// Clamps a float. NaN becomes `low`.
    #[inline(always)]
    fn fclamp(self, a: Self::V, low: Self::V, high: Self::V) -> Self::V {
        self.fmin(self.fmax(a, low), high)
    }

    /// Clamps a float to [0, 1]. NaN becomes zero.
    #[inline(always)]
    fn saturate(self, a: Self::V) -> Self::V {
        self.fclamp(a, self.float(0.0), self.float(1.0))
    }

    /// `a - floor(a)`. It rounds up to one for a tiny negative `a`, and an infinity gives NaN.
    #[inline(always)]
    fn fract(self, a: Self::V) -> Self::V {
        self.fsub(a, self.floor(a))
    }

    /// The mask of the lanes that hold a NaN.
    #[inline(always)]
    fn is_nan(self, a: Self::V) -> Self::V {
        self.fne(a, a)
    }

    /// Gives every NaN the same bits. CPUs and compilers differ in which NaN an operation returns.
    #[inline(always)]
    fn canonical(self, a: Self::V) -> Self::V {
        self.select(self.is_nan(a), self.int(CANONICAL_NAN), a)
    }

    /// From an unsigned integer to the nearest float.
    #[inline(always)]
    fn unsigned_to_float(self, a: Self::V) -> Self::V {
        self.fma(self.to_float(self.shr_by(a, 16)), self.float(65536.0), self.to_float(self.field(a, 0, 16)))
    }

    /// From a float to an unsigned integer, towards zero. NaN and values from 2^32 up give zero, and negative ones
    /// give what [`Primitives::to_int`] does.
    #[inline(always)]
    fn to_unsigned(self, a: Self::V) -> Self::V {
        let half_range = self.float(2_147_483_648.0);
        let is_low = self.flt(a, half_range);
        self.select(is_low, self.to_int(a), self.xor(self.to_int(self.fsub(a, half_range)), self.int(SIGN)))
    }

    /// `a / divisor`, to the last bit for the codes of normalised formats, without the slow divider.
    #[inline(always)]
    fn divide_by(self, a: Self::V, divisor: Divisor) -> Self::V {
        self.fma(a, self.float(divisor.high), self.fmul(a, self.float(divisor.low)))
    }
}

impl<T: Primitives> Alu for T {}

/// What [`Alu::divide_by`] divides by: the reciprocal of an integer, as the sum of two floats.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Divisor {
    high: f32,
    low: f32,
}

impl Divisor {
    pub const fn new(divisor: u32) -> Self {
        let exact = 1.0 / divisor as f64;
        let high = exact as f32;
        Self { high, low: (exact - high as f64) as f32 }
    }
}
