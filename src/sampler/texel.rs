//! Instructions with integer coordinates: fetches, storage reads and writes, atomics and queries.
//! Outside the image they read a texel of zero bits and write nothing.

use super::accumulate::{Combine, Reader};
use super::filter::finish;
use super::{Action, CHUNK, Request, Scratch, Texture, operand};
use crate::format::Format;
use crate::simd::{Groups, Simd, each, outline, set_bits};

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

/// The offset of each lane's texel, or zero, and the mask of the lanes that have one.
#[inline(always)]
fn locate<S: Simd>(s: S, texture: &Texture, request: &Request<'_>, group: usize) -> (S::V, S::V) {
    let (levels, level) = (&texture.levels, s.get(request.operands[operand::LOD], group));
    let layer = s.get(request.operands[operand::LAYER], group);
    let first_level = texture.view_min_lod() as u32;
    let mut inside = s.and(
        s.ule(s.sub(level, s.int(first_level)), s.int(texture.last_level() - first_level)),
        s.ult(layer, s.int(if texture.is_null() { 0 } else { texture.image.layers.into() })),
    );
    let mut offset = s.add(s.shuffle(s.load(&levels.offset.0), level), s.mul(layer, s.int(texture.image.layer_pitch)));
    let pitches = [
        s.int(texture.format.bytes),
        s.shuffle(s.load(&levels.row_pitch.0), level),
        s.shuffle(s.load(&levels.slice_pitch.0), level),
    ];
    for (axis, pitch) in pitches.into_iter().enumerate() {
        let index = s.get(request.operands[operand::COORDINATE + axis], group);
        inside = s.and_not(inside, s.ule(s.shuffle(s.load(&levels.size[axis].0), level), index));
        offset = s.add(offset, s.mul(index, pitch));
    }
    (s.and(offset, inside), inside)
}

#[inline(always)]
fn fetch<S: Simd>(s: S, texture: &Texture, request: &Request<'_>, groups: Groups, scratch: &Scratch) {
    let (mut footprints, mut partial) = (scratch.footprints.get(), Groups::NONE);
    for group in groups {
        let (offset, inside) = locate(s, texture, request, group);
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
    for group in groups {
        let (offsets, inside) = locate(s, texture, request, group);
        let (offsets, lanes) = (s.lanes(offsets).0, set_bits(s.bits(s.and(inside, s.get(request.mask, group)))));
        let texel = each!(k in 4 => s.get(request.operands[operand::DATA + k], group));
        let words = format.encode(s, &texel);
        let words = each!(k in 4 => s.lanes(words[k]).0);
        if format.bytes == 4 && lanes.0 == 0xffff {
            // SAFETY: `locate` keeps the offsets of these lanes inside the image.
            (0..16).for_each(|lane| unsafe {
                memory.pointer().add(offsets[lane] as usize).cast::<u32>().write_unaligned(words[0][lane])
            });
        } else if format.bytes == 4 {
            lanes.for_each(|lane| memory.write(offsets[lane % 16].into(), words[0][lane % 16]));
        } else {
            for lane in lanes {
                let texel = each!(k in 4 => words[k][lane]);
                memory.slice(offsets[lane].into(), format.bytes.into()).write_bytes(bytemuck::bytes_of(&texel));
            }
        }
    }
}

#[inline(always)]
fn update<S: Simd>(s: S, texture: &Texture, request: &Request<'_>, groups: Groups, atomic: Atomic) {
    for group in groups {
        let (offsets, inside) = locate(s, texture, request, group);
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
        _ => return outline!(s, fetch(s, texture, request, groups, scratch)),
    }
    texture.image.mark_written();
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
