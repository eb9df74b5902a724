//! Instructions with integer coordinates: fetches, storage reads and writes, and atomics.
//! Outside the image they read a texel of zero bits and write nothing.

mod fetch;
mod locator;
mod write;

use super::{Action, Request, Scratch, Texture};
use crate::simd::{Groups, Simd, outline};

/// Runs the texture's instruction on one chunk.
#[inline(always)]
pub fn access<S: Simd>(s: S, texture: &Texture, request: &Request<'_>, groups: Groups, scratch: &Scratch) {
    match texture.operation.action {
        // Each arm inlines a copy of the store. In the first the compiler knows most of the format.
        Action::Store => outline!(
            s,
            match texture.format.as_four_bytes() {
                Some(format) => write::store(s, texture, &format, request, groups),
                None => write::store(s, texture, texture.format, request, groups),
            }
        ),
        Action::Atomic(atomic) => outline!(s, write::update_atomically(s, texture, request, groups, atomic)),
        _ => outline!(s, fetch::fetch(s, texture, request, groups, scratch)),
    }
    if let Some(level) = &texture.compressed {
        outline!(s, write::decode_stored_blocks(s, texture, level, request, groups));
    }
}
