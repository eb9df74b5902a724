//! Instructions with integer coordinates: fetches, storage reads and writes, atomics and queries.
//! Outside the image they read a texel of zero bits and write nothing.

use super::accumulate::{Combine, Reader};
use super::filter::finish;
use super::texture::Levels;
use super::{Action, CHUNK, Request, Scratch, Texture, operand};
use crate::format::Format;
use crate::resource::CompressedLevel;
use crate::simd::{Column, Groups, Simd, each, outline, set_bits};

/// An atomic operation on a word, of an image or a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atomic {
    Load,
    Exchange,
    CompareExchange,
    Add,
    SMin,
    UMin,
    SMax,
    UMax,
    And,
    Or,
    Xor,
}

impl Atomic {
    pub fn apply(self, old: u32, value: u32, comparator: u32) -> u32 {
        match self {
            Self::Exchange => value,
            Self::CompareExchange if old == comparator => value,
            Self::Load | Self::CompareExchange => old,
            Self::Add => old.wrapping_add(value),
            Self::SMin => (old as i32).min(value as i32) as u32,
            Self::UMin => old.min(value),
            Self::SMax => (old as i32).max(value as i32) as u32,
            Self::UMax => old.max(value),
            Self::And => old & value,
            Self::Or => old | value,
            Self::Xor => old ^ value,
        }
    }
}

/// What finds texels, as far as it is the same for all groups.
struct Locator<'a, S: Simd> {
    levels: &'a Levels,
    coordinate: [Column<'a>; 3],
    layer: Column<'a>,
    level: Column<'a>,
    /// The first level that may be read, and how many follow it.
    level_range: [S::V; 2],
    layers: S::V,
    pitches: [S::V; 2],
    /// Whether the level, the layer and the third coordinate are all zero, and the image has such a texel.
    is_flat: bool,
}

impl<'a, S: Simd> Locator<'a, S> {
    #[inline(always)]
    fn new(s: S, texture: &'a Texture, request: &Request<'a>) -> Self {
        let (operands, first_level) = (&request.operands, texture.view_min_lod() as u32);
        let is_zero = |index: usize| operands[index].is_uniform() && operands[index].lane(0, 0) == 0;
        Self {
            levels: &texture.levels,
            coordinate: each!(k in 3 => operands[operand::COORDINATE + k]),
            layer: operands[operand::LAYER],
            level: operands[operand::LOD],
            level_range: [s.int(first_level), s.int(texture.last_level() - first_level)],
            layers: s.int(if texture.is_null() { 0 } else { texture.image.layers.into() }),
            pitches: [s.int(texture.format.bytes), s.int(texture.image.layer_pitch)],
            is_flat: [operand::COORDINATE + 2, operand::LAYER, operand::LOD].into_iter().all(is_zero)
                && first_level == 0
                && texture.image.layers > 0
                && !texture.is_null(),
        }
    }

    /// The distance to the texels of the instruction's next batch.
    #[inline(always)]
    fn ahead(&self, s: S, request: &Request<'_>, mut groups: Groups) -> isize {
        let offset = s.lanes(self.locate(s, groups.next().unwrap_or(0)).0).0[0];
        request.strides[0].observe(offset, self.levels.row_pitch.0[0]).ahead
    }

    /// The offset of each lane's texel, or zero, and the mask of the lanes that have one.
    #[inline(always)]
    fn locate(&self, s: S, group: usize) -> (S::V, S::V) {
        let (levels, at) = (self.levels, each!(k in 3 => s.get(self.coordinate[k], group)));
        if self.is_flat {
            let [x, y] = each!(k in 2 => s.ult(at[k], s.int(levels.size[k].0[0])));
            let offset = s.add(s.mul(at[0], self.pitches[0]), s.mul(at[1], s.int(levels.row_pitch.0[0])));
            return (s.and(offset, s.and(x, y)), s.and(x, y));
        }
        let (level, layer) = (s.get(self.level, group), s.get(self.layer, group));
        let mut inside =
            s.and(s.ule(s.sub(level, self.level_range[0]), self.level_range[1]), s.ult(layer, self.layers));
        let mut offset = s.add(s.shuffle(s.load(&levels.offset.0), level), s.mul(layer, self.pitches[1]));
        let [row, slice] = each!(k in 2 => s.shuffle(s.load(&[&levels.row_pitch, &levels.slice_pitch][k].0), level));
        for (axis, pitch) in [self.pitches[0], row, slice].into_iter().enumerate() {
            inside = s.and_not(inside, s.ule(s.shuffle(s.load(&levels.size[axis].0), level), at[axis]));
            offset = s.add(offset, s.mul(at[axis], pitch));
        }
        (s.and(offset, inside), inside)
    }
}

#[inline(always)]
fn fetch<S: Simd>(s: S, texture: &Texture, request: &Request<'_>, groups: Groups, scratch: &Scratch) {
    let (mut footprints, mut partial) = (scratch.footprints.get(), Groups::NONE);
    let locator = Locator::new(s, texture, request);
    let ahead = texture.memory.pointer().wrapping_offset(locator.ahead(s, request, groups));
    for group in groups {
        let (offset, inside) = locator.locate(s, group);
        each!(k in 4 => s.prefetch(ahead.wrapping_add(s.lanes(offset).0[[0, 7, 8, 15][k]] as usize)));
        let footprint = &mut footprints[group % CHUNK];
        (footprint.offsets[0], footprint.outside[0]) = (s.lanes(offset), !s.bits(inside));
        partial.insert_if(group, footprint.outside[0] != 0);
    }
    let reader = Reader { texture, footprints: &footprints, reference: request.mask, taps: 1 };
    reader.accumulate(s, Combine::Copy(0), groups, &scratch.sums);
    for group in partial {
        for sum in &scratch.sums {
            s.set(
                sum.column(),
                group,
                s.and_not(s.get(sum.column(), group), s.mask(footprints[group % CHUNK].outside[0])),
            );
        }
    }
    finish(s, texture, request, groups, &scratch.sums, None);
}

#[inline(always)]
fn store<S: Simd>(s: S, texture: &Texture, format: &Format, request: &Request<'_>, groups: Groups) {
    let memory = texture.memory;
    let locator = Locator::new(s, texture, request);
    let ahead = memory.pointer().wrapping_offset(locator.ahead(s, request, groups));
    let (mut rest, data) = (groups, each!(k in 4 => request.operands[operand::DATA + k]));
    if format.bytes == 4 && locator.is_flat {
        let (last, mask) = (each!(k in 2 => s.int(texture.levels.size[k].0[0] - 1)), request.mask);
        let pitch = s.int(texture.levels.row_pitch.0[0]);
        let bytes = format.byte_order().map(|order| order.map(|channel| data[channel]));
        // Whole groups of the common case get a loop with nothing else in it.
        for group in std::mem::take(&mut rest) {
            let at = each!(k in 2 => s.get(locator.coordinate[k], group));
            if !s.all(s.and(s.and(s.ule(at[0], last[0]), s.ule(at[1], last[1])), s.get(mask, group))) {
                rest.insert_if(group, true);
                continue;
            }
            let offsets = s.add(s.shl_by(at[0], 2), s.mul(at[1], pitch));
            s.prefetch_to_write(ahead.wrapping_add(s.lanes(offsets).0[0] as usize));
            s.prefetch_to_write(ahead.wrapping_add(s.lanes(offsets).0[8] as usize));
            let words = match bytes {
                Some(bytes) => s.pack_bytes(each!(k in 4 => s.get(bytes[k], group))),
                None => format.encode(s, &each!(k in 4 => s.get(data[k], group)))[0],
            };
            // SAFETY: every lane is inside the image.
            unsafe { s.scatter(memory.pointer(), offsets, words) };
        }
    }
    for group in rest {
        let (offsets, inside) = locator.locate(s, group);
        each!(k in 2 => s.prefetch_to_write(ahead.wrapping_add(s.lanes(offsets).0[15 * k] as usize)));
        let lanes = set_bits(s.bits(s.and(inside, s.get(request.mask, group))));
        let words = format.encode(s, &each!(k in 4 => s.get(data[k], group)));
        let (offsets, words) = (s.lanes(offsets).0, each!(k in 4 => s.lanes(words[k]).0));
        if format.bytes == 4 {
            lanes.for_each(|lane| memory.write(offsets[lane % 16].into(), words[0][lane % 16]));
        } else {
            for lane in lanes {
                let texel = each!(k in 4 => words[k][lane]);
                memory.slice(offsets[lane].into(), format.bytes.into()).write_bytes(bytemuck::bytes_of(&texel));
            }
        }
    }
}

/// Decodes the blocks that [`store`] has written through a block-texel view.
#[inline(always)]
fn decode_stored<S: Simd>(s: S, texture: &Texture, level: &CompressedLevel, request: &Request<'_>, groups: Groups) {
    let locator = Locator::new(s, texture, request);
    for group in groups {
        let (_, inside) = locator.locate(s, group);
        for lane in set_bits(s.bits(s.and(inside, s.get(request.mask, group)))) {
            let block = locator.coordinate.map(|column| column.lane(group, lane));
            level.decode(locator.layer.lane(group, lane), block, 1);
        }
    }
}

#[inline(always)]
fn update<S: Simd>(s: S, texture: &Texture, request: &Request<'_>, groups: Groups, atomic: Atomic) {
    let locator = Locator::new(s, texture, request);
    for group in groups {
        let (offsets, inside) = locator.locate(s, group);
        let (offsets, mut old) = (s.lanes(offsets).0, [0; 16]);
        let is_word = s.truth(texture.format.bytes == 4);
        for lane in set_bits(s.bits(s.and(s.and(inside, is_word), s.get(request.mask, group)))) {
            let [value, comparator] = each!(k in 2 => request.operands[operand::DATA + k].lane(group, lane));
            old[lane] = texture.memory.update_word(offsets[lane].into(), |word| atomic.apply(word, value, comparator));
        }
        request.write(s, 0, group, s.load(&old));
    }
}

#[inline(always)]
pub fn access<S: Simd>(s: S, texture: &Texture, request: &Request<'_>, groups: Groups, scratch: &Scratch) {
    match texture.operation.action {
        Action::Store => outline!(
            s,
            match texture.format.as_four_bytes() {
                Some(format) => store(s, texture, &format, request, groups),
                None => store(s, texture, texture.format, request, groups),
            }
        ),
        Action::Atomic(atomic) => outline!(s, update(s, texture, request, groups, atomic)),
        _ => outline!(s, fetch(s, texture, request, groups, scratch)),
    }
    if let Some(level) = &texture.compressed {
        outline!(s, decode_stored(s, texture, level, request, groups));
    }
}

#[inline(always)]
pub fn query<S: Simd>(s: S, texture: &Texture, request: &Request<'_>, groups: Groups) {
    let known = s.truth(!texture.is_null());
    for group in groups {
        let level = s.get(request.operands[operand::LOD], group);
        for component in 0..4 {
            let value = match (texture.operation.action, component) {
                (Action::QueryLevels, _) => s.int(texture.image.levels.into()),
                (_, 3) => s.int(texture.image.layers.into()),
                _ => s.shuffle(s.load(&texture.levels.size[component].0), level),
            };
            request.write(s, component, group, s.and(value, known));
        }
    }
}
