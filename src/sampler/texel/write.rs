//! Writes texels at integer coordinates: stores and atomics.

use super::locator::{Located, Locator};
use crate::format::Format;
use crate::resource::CompressedLevel;
use crate::sampler::{Atomic, Request, Texture, operand};
use crate::simd::{Groups, Simd, WIDTH, each, set_bits};

/// Encodes one chunk's data as `format`, and writes the lanes that are active and inside the image.
#[inline(always)]
pub fn store<S: Simd>(s: S, texture: &Texture, format: &Format, request: &Request<'_>, groups: Groups) {
    let memory = texture.memory;
    let locator = Locator::new(s, texture, request);
    let next_batch = memory.pointer().wrapping_offset(locator.forecast(s, request, groups));
    let data = each!(component in 4 => request.operands[operand::DATA + component]);

    let mut rest = groups;
    if format.bytes == 4 && locator.is_flat {
        rest = store_whole_groups(s, texture, format, request, groups, next_batch);
    }

    for group in rest {
        let Located { offsets, inside } = locator.locate(s, group);
        s.prefetch_to_write(next_batch.wrapping_add(s.lanes(offsets).0[0] as usize));
        s.prefetch_to_write(next_batch.wrapping_add(s.lanes(offsets).0[WIDTH - 1] as usize));

        let lanes = set_bits(s.bits(s.and(inside, s.get(request.mask, group))));
        let words = format.encode(s, &each!(component in 4 => s.get(data[component], group)));
        let offsets = s.lanes(offsets).0;
        let words = each!(i in 4 => s.lanes(words[i]).0);
        if format.bytes == 4 {
            for lane in lanes {
                memory.write(offsets[lane % WIDTH].into(), words[0][lane % WIDTH]);
            }
        } else {
            for lane in lanes {
                let texel = each!(i in 4 => words[i][lane]);
                memory.slice(offsets[lane].into(), format.bytes.into()).write_bytes(bytemuck::bytes_of(&texel));
            }
        }
    }
}

/// The common case, in a loop with nothing else in it: texels of four bytes in the first slice of the first level and
/// layer. Gives the groups that it leaves, in which some lane is inactive or outside.
#[inline(always)]
fn store_whole_groups<S: Simd>(
    s: S,
    texture: &Texture,
    format: &Format,
    request: &Request<'_>,
    groups: Groups,
    next_batch: *const u8,
) -> Groups {
    let base = texture.memory.pointer();
    let [last_x, last_y] = each!(axis in 2 => s.int(texture.levels.base_size(axis) - 1));
    let pitch = s.int(texture.levels.base_row_pitch());
    let mask = request.mask;
    let coordinate = request.coordinate();
    let data = each!(component in 4 => request.operands[operand::DATA + component]);
    let data_by_byte = format.byte_order().map(|order| order.map(|channel| data[channel]));

    let mut rest = Groups::NONE;
    for group in groups {
        let [x, y] = each!(axis in 2 => s.get(coordinate[axis], group));
        let inside = s.and(s.ule(x, last_x), s.ule(y, last_y));
        if !s.all(s.and(inside, s.get(mask, group))) {
            rest.insert_if(group, true);
            continue;
        }

        let offsets = s.add(s.shl_by(x, 2), s.mul(y, pitch));
        s.prefetch_to_write(next_batch.wrapping_add(s.lanes(offsets).0[0] as usize));
        s.prefetch_to_write(next_batch.wrapping_add(s.lanes(offsets).0[WIDTH / 2] as usize));
        let words = match data_by_byte {
            Some(bytes) => s.pack_bytes(each!(byte in 4 => s.get(bytes[byte], group))),
            None => format.encode(s, &each!(component in 4 => s.get(data[component], group)))[0],
        };
        // SAFETY: every lane is inside the image.
        unsafe { s.scatter(base, offsets, words) };
    }
    rest
}

/// Decodes the blocks that [`store`] has written through a block-texel view.
#[inline(always)]
pub fn decode_stored_blocks<S: Simd>(
    s: S,
    texture: &Texture,
    level: &CompressedLevel,
    request: &Request<'_>,
    groups: Groups,
) {
    let locator = Locator::new(s, texture, request);
    for group in groups {
        let inside = locator.locate(s, group).inside;
        for lane in set_bits(s.bits(s.and(inside, s.get(request.mask, group)))) {
            let block = locator.coordinate.map(|column| column.lane(group, lane));
            level.decode(locator.layer.lane(group, lane), block, 1);
        }
    }
}

/// Applies an atomic operation lane by lane. The result is the old value, or zero where nothing was done.
#[inline(always)]
pub fn update_atomically<S: Simd>(s: S, texture: &Texture, request: &Request<'_>, groups: Groups, atomic: Atomic) {
    let locator = Locator::new(s, texture, request);
    for group in groups {
        let Located { offsets, inside } = locator.locate(s, group);
        let offsets = s.lanes(offsets).0;
        let is_word = s.truth(texture.format.bytes == 4);

        let mut old = [0; WIDTH];
        for lane in set_bits(s.bits(s.and(s.and(inside, is_word), s.get(request.mask, group)))) {
            let [value, comparator] = each!(i in 2 => request.operands[operand::DATA + i].lane(group, lane));
            old[lane] = texture.memory.update_word(offsets[lane].into(), |word| atomic.apply(word, value, comparator));
        }
        request.write(s, 0, group, s.load(&old));
    }
}
