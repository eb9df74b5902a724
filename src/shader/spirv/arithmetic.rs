//! Instructions whose result depends on their operands alone. With constant operands they fold, which also
//! evaluates specialisation constants.

use std::cell::RefCell;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use spirv::{Decoration, FPRoundingMode, Op};

use super::instruction::Instruction;
use super::integer::{Integer, Pair};
use super::object::Data;
use super::types::{Class, Decorations, Type};
use super::{Id, Present, Result, fail, require};
use crate::shader::ir::{Builder, Value, Values};
use crate::simd::{Alu, Primitives, SIGN};

/// The factors of each component, for the products of the current block that may be fused into a sum. Fusing follows
/// from the instructions alone, never from what was folded or unrolled, so that equal expressions give equal bits.
pub type Products = FxHashMap<Id, Factors>;
type Factors = SmallVec<[[Value; 2]; 4]>;

pub struct Evaluator<'a> {
    pub b: &'a Builder,
    /// The result's id and type.
    pub id: Id,
    pub result: &'a Type,
    pub lookup: &'a dyn Fn(Id) -> Result<Data>,
    /// Of the result.
    pub decorations: &'a Decorations,
    pub products: &'a RefCell<Products>,
}

type Pairs = SmallVec<[Pair; 4]>;

/// Applies `operation` to each component of operands of equal length.
pub fn zip<T: Copy, R, C: FromIterator<R>, const N: usize>(
    operands: [&[T]; N],
    operation: impl Fn([T; N]) -> R,
) -> Result<C> {
    require(operands.iter().all(|operand| operand.len() == operands[0].len()), "the operands differ in size")?;
    Ok((0..operands[0].len()).map(|index| operation(operands.map(|operand| operand[index]))).collect())
}

/// The dot product of the four bytes of two words, as two products of pairs.
fn packed_dot(b: &Builder, words: [Value; 2], signs: [bool; 2]) -> Value {
    let [x, y] = [0, 1].map(|index| {
        let word = words[index];
        if signs[index] {
            [b.high_bytes(b.shl_by(word, 8)), b.high_bytes(word)]
        } else {
            [word, b.shr_by(word, 8)].map(|bytes| b.and(bytes, b.int(0x00ff_00ff)))
        }
    });
    b.add(b.multiply_pairs(x[0], y[0]), b.multiply_pairs(x[1], y[1]))
}

impl<'a> Evaluator<'a> {
    pub fn operand(&self, instruction: &Instruction<'_>, index: usize) -> Result<Data> {
        (self.lookup)(instruction.word(index)?)
    }

    pub fn integers(&self, data: &Data) -> Result<(Integer<'a>, Pairs)> {
        let integer = Integer::new(self.b, data.ty.number()?.bits);
        Ok((integer, integer.split(&data.words).collect()))
    }

    pub fn integer_result(&self) -> Result<Integer<'a>> {
        Ok(Integer::new(self.b, self.result.number()?.bits))
    }

    /// Rounds 32-bit floats to the width of `ty`.
    pub fn rounded(&self, ty: &Type, values: Values) -> Result<Values> {
        let (b, number) = (self.b, ty.number()?);
        if (number.class, number.bits) != (Class::Float, 16) {
            return Ok(values);
        }
        let truncates = self.decorations.get(Decoration::FPRoundingMode) == Some(FPRoundingMode::RTZ as u32);
        let narrow = |value| {
            let half = b.narrow(b.observe(value));
            if truncates { b.add(half, b.flt(b.fabs(value), b.fabs(b.widen(half)))) } else { half }
        };
        Ok(values.into_iter().map(narrow).collect())
    }

    fn is_precise(&self) -> bool {
        self.decorations.has(Decoration::NoContraction)
    }

    fn multiply(&self, factors: Factors) -> Values {
        let products = factors.iter().map(|&[x, y]| self.b.fmul(x, y)).collect();
        if !self.is_precise() {
            self.products.borrow_mut().insert(self.id, factors);
        }
        products
    }

    /// A sum or a difference, with a product fused into it.
    fn add(&self, instruction: &Instruction<'_>, x: &[Value], y: &[Value]) -> Result<Values> {
        let b = self.b;
        let products = self.products.borrow();
        let factors = |operand: usize| {
            products
                .get(instruction.operands.get(operand)?)
                .filter(|factors| factors.len() == x.len() && !self.is_precise())
        };
        let is_sum = instruction.op == Op::FAdd;
        let component = |(index, (&x, &y)): (usize, (&Value, &Value))| {
            match (is_sum, factors(0).map(|all| all[index]), factors(1).map(|all| all[index])) {
                (true, _, Some([p, q])) => b.fma(p, q, x),
                (true, Some([p, q]), None) => b.fma(p, q, y),
                (true, None, None) => b.fadd(x, y),
                (false, None, Some([p, q])) => b.fnma(p, q, x),
                (false, Some([p, q]), None) => b.fms(p, q, y),
                // Two products stay unfused, so that the difference of equal ones is zero.
                (false, ..) => b.fsub(x, y),
            }
        };
        require(x.len() == y.len(), "the operands differ in size")?;
        Ok(x.iter().zip(y).enumerate().map(component).collect())
    }

    pub fn dot(&self, x: impl IntoIterator<Item = Value>, y: &[Value]) -> Value {
        let b = self.b;
        let mut terms = x.into_iter().zip(y.iter().copied());
        let first = terms.next().map_or(b.int(0), |(x, y)| b.fmul(x, y));
        terms.fold(first, |sum, (x, y)| if self.is_precise() { b.fadd(sum, b.fmul(x, y)) } else { b.fma(x, y, sum) })
    }

    /// The operands start after the result's id.
    pub fn evaluate(&self, instruction: Instruction<'_>) -> Result<Values> {
        if let Some(words) = self.rearrange(instruction)? {
            return Ok(words);
        }
        let unsupported = |_| fail::<()>("the instruction is unsupported, or an operand is wrong").unwrap_err();
        let first = self.operand(&instruction, 0).map_err(unsupported)?;
        if first.ty.number().map_err(unsupported)?.class == Class::Float {
            self.on_floats(instruction, &first)
        } else {
            self.on_integers(instruction, &first)
        }
    }

    fn on_floats(&self, instruction: Instruction<'_>, first: &Data) -> Result<Values> {
        use Op::*;
        let (b, op, x) = (self.b, instruction.op, first.floats(self.b)?);
        let second = || self.operand(&instruction, 1)?.floats(b);
        let unary = |operation: &dyn Fn(Value) -> Value| x.iter().map(|&x| operation(x)).collect::<Values>();
        let columns = |rows: usize, vectors: &[Value]| -> Result<Values> {
            require(rows != 0 && x.len() >= rows, "the matrix is empty")?;
            let x = &x;
            let product =
                |vector| (0..rows).map(move |row| self.dot(x.iter().skip(row).step_by(rows).copied(), vector));
            Ok(vectors.chunks(x.len() / rows).flat_map(product).collect())
        };
        let values = match op {
            ConvertFToU | ConvertFToS => {
                let integer = self.integer_result()?;
                return Ok(integer.join(x.iter().map(|&x| integer.truncate(x, op == ConvertFToS))));
            }
            FConvert => x.clone(),
            FNegate => unary(&|x| b.fneg(x)),
            IsNan => unary(&|x| b.is_nan(x)),
            IsInf => unary(&|x| b.eq(b.fabs(x), b.float(f32::INFINITY))),
            QuantizeToF16 => unary(&|x| {
                let rounded = b.widen(b.narrow(b.observe(x)));
                b.select(b.flt(b.fabs(rounded), b.float(1.0 / 16384.0)), b.and(x, b.int(SIGN)), rounded)
            }),
            DPdx | DPdxFine | DPdxCoarse => unary(&|x| self.derivative(x, 1, op == DPdxCoarse)),
            DPdy | DPdyFine | DPdyCoarse => unary(&|x| self.derivative(x, 2, op == DPdyCoarse)),
            Fwidth | FwidthFine | FwidthCoarse => unary(&|x| {
                let [across, down] = [1, 2].map(|step| b.fabs(self.derivative(x, step, op == FwidthCoarse)));
                b.fadd(across, down)
            }),
            VectorTimesScalar | MatrixTimesScalar => {
                let scale = *second()?.first().or_fail("the scalar is empty")?;
                self.multiply(x.iter().map(|&x| [x, scale]).collect())
            }
            FMul => self.multiply(zip([&x, &second()?], |factors| factors)?),
            FAdd | FSub => self.add(&instruction, &x, &second()?)?,
            Dot | VectorTimesMatrix => second()?.chunks(x.len()).map(|column| self.dot(x.clone(), column)).collect(),
            MatrixTimesVector | MatrixTimesMatrix => columns(first.ty.part(0)?.0.words as usize, &second()?)?,
            OuterProduct => columns(x.len(), &second()?)?,
            _ => {
                let y = second().or_else(|_| fail("the instruction is unsupported, or an operand is wrong"))?;
                zip::<_, _, Option<Values>, 2>([&x, &y], |[x, y]| self.float_binary(op, x, y))?
                    .or_fail("the instruction is unsupported")?
            }
        };
        self.rounded(self.result, values)
    }

    /// `step` is the bit of a lane's number in its quad that the direction changes.
    fn derivative(&self, value: Value, step: u32, is_coarse: bool) -> Value {
        let b = self.b;
        let first = if is_coarse { b.int(0) } else { b.and(b.lane_index(), b.int(3 - step)) };
        b.fsub(b.quad_shuffle(value, b.or(first, b.int(step))), b.quad_shuffle(value, first))
    }

    fn float_binary(&self, op: Op, x: Value, y: Value) -> Option<Value> {
        use Op::*;
        let b = self.b;
        let differ = || b.or(b.flt(x, y), b.flt(y, x));
        Some(match op {
            FDiv => b.fdiv(x, y),
            FRem => b.fsub(x, b.fmul(b.trunc(b.fdiv(x, y)), y)),
            FMod => b.fsub(x, b.fmul(b.floor(b.fdiv(x, y)), y)),
            FOrdEqual => b.feq(x, y),
            FUnordNotEqual => b.fne(x, y),
            FOrdNotEqual => differ(),
            FUnordEqual => b.not(differ()),
            FOrdLessThan => b.flt(x, y),
            FOrdGreaterThan => b.flt(y, x),
            FOrdLessThanEqual => b.fle(x, y),
            FOrdGreaterThanEqual => b.fle(y, x),
            FUnordLessThan => b.not(b.fle(y, x)),
            FUnordGreaterThan => b.not(b.fle(x, y)),
            FUnordLessThanEqual => b.not(b.flt(y, x)),
            FUnordGreaterThanEqual => b.not(b.flt(x, y)),
            _ => return None,
        })
    }

    fn on_integers(&self, instruction: Instruction<'_>, first: &Data) -> Result<Values> {
        use Op::*;
        let (b, op, (integer, x)) = (self.b, instruction.op, self.integers(first)?);
        let operand = |index| self.integers(&self.operand(&instruction, index)?).map(|(_, values)| values);
        let scalar = |index| operand(index)?.first().map(|pair| pair[0]).or_fail("a scalar is expected");
        let unary = |operation: &dyn Fn(Pair) -> Pair| x.iter().map(|&x| operation(x)).collect::<Pairs>();
        let values: Pairs = match op {
            ConvertSToF | ConvertUToF => {
                return self.rounded(self.result, x.iter().map(|&x| integer.to_float(x, op == ConvertSToF)).collect());
            }
            IAddCarry | ISubBorrow | UMulExtended | SMulExtended => {
                return self.with_high_part(op, integer, &x, &operand(1)?);
            }
            SDot | UDot | SUDot | SDotAccSat | UDotAccSat | SUDotAccSat => {
                [self.integer_dot(instruction)?].into_iter().collect()
            }
            UConvert | ConvertPtrToU | ConvertUToPtr => x.clone(),
            SConvert => unary(&|x| integer.extend(x, true)),
            SNegate => unary(&|x| integer.subtract(integer.constant(0), x)),
            Not | LogicalNot => unary(&|x| x.map(|word| b.not(word))),
            Any => [[first.words.iter().fold(b.truth(false), |any, &x| b.or(any, x)); 2]].into_iter().collect(),
            All => [[first.words.iter().fold(b.truth(true), |all, &x| b.and(all, x)); 2]].into_iter().collect(),
            BitCount => unary(&|x| [integer.count_ones(x), b.int(0)]),
            BitReverse => unary(&|x| integer.reverse(x)),
            BitFieldSExtract | BitFieldUExtract => {
                let (offset, count) = (scalar(1)?, scalar(2)?);
                unary(&|x| integer.extract_field(x, offset, count, op == BitFieldSExtract))
            }
            BitFieldInsert => {
                let (offset, field) = (scalar(2)?, integer.ones(scalar(2)?, scalar(3)?));
                zip([&x, &operand(1)?], |[base, insert]| {
                    let insert = integer.shift_left(insert, offset);
                    [0, 1].map(|word| b.or(b.and(insert[word], field[word]), b.and_not(base[word], field[word])))
                })?
            }
            _ => {
                let y = operand(1).or_else(|_| fail("the instruction is unsupported, or an operand is wrong"))?;
                zip::<_, _, Option<Pairs>, 2>([&x, &y], |[x, y]| integer.binary(op, x, y))?
                    .or_fail("the instruction is unsupported")?
            }
        };
        Ok(self.integer_result()?.join(values))
    }

    fn with_high_part(&self, op: Op, integer: Integer<'_>, x: &[Pair], y: &[Pair]) -> Result<Values> {
        let flag = |condition| integer.select(condition, integer.constant(1), integer.constant(0));
        let parts: Vec<[Pair; 2]> = zip([x, y], |[x, y]| match op {
            Op::IAddCarry => [integer.add(x, y), flag(integer.less(integer.add(x, y), x, false))],
            Op::ISubBorrow => [integer.subtract(x, y), flag(integer.less(x, y, false))],
            _ => [integer.multiply(x, y), integer.multiply_high(x, y, op == Op::SMulExtended)],
        })?;
        Ok(integer.join([0, 1].into_iter().flat_map(|half| parts.iter().map(move |part| part[half]))))
    }

    fn integer_dot(&self, instruction: Instruction<'_>) -> Result<Pair> {
        use Op::*;
        let (b, op, result) = (self.b, instruction.op, self.integer_result()?);
        let signed = !matches!(op, UDot | UDotAccSat);
        let signs = [signed, matches!(op, SDot | SDotAccSat)];
        let operands = [self.operand(&instruction, 0)?, self.operand(&instruction, 1)?];
        let dot = match (operands[0].words.as_slice(), operands[1].words.as_slice()) {
            (&[x], &[y]) => result.wrap(Integer::new(b, 32).extend([packed_dot(b, [x, y], signs), b.int(0)], signed)),
            _ => {
                let components = |index: usize| -> Result<Pairs> {
                    let (integer, values) = self.integers(&operands[index])?;
                    Ok(values.into_iter().map(|value| result.wrap(integer.extend(value, signs[index]))).collect())
                };
                let products: Pairs = zip([&components(0)?, &components(1)?], |[x, y]| result.multiply(x, y))?;
                products.into_iter().fold(result.constant(0), |sum, product| result.add(sum, product))
            }
        };
        if matches!(op, SDot | UDot | SUDot) {
            return Ok(dot);
        }
        let start = *self.integers(&self.operand(&instruction, 2)?)?.1.first().or_fail("the accumulator is empty")?;
        let (sum, top) = (result.add(dot, start), 1_u64 << (result.bits - 1));
        if !signed {
            return Ok(result.select(result.less(sum, start, false), result.constant(!0), sum));
        }
        let is_negative = result.is_negative(dot);
        let limit = result.select(is_negative, result.constant(top), result.constant(top - 1));
        Ok(result.select(b.xor(result.less(sum, start, true), is_negative), limit, sum))
    }
}
