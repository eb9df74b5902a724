//! What native code calls for the cases that it does not handle itself: accesses that reach out of bounds, and loops
//! that have run for long.

use crate::pool::Abort;
use crate::shader::ir::{Call, Form, MAX_REGULAR_SPAN};
use crate::shader::program::memory::LaneAccess;
use crate::simd::{Lanes, WIDTH, each, set_bits};

/// The operations that loops may repeat between two checks of whether to give up: some milliseconds' worth. A loop of
/// steps does each of its operations for many groups.
pub const KERNEL_FUEL: u32 = 1 << 20;
pub const STEP_FUEL: u32 = 1 << 14;

/// Loads that were widened reach a little further, and a vector may be read from their last byte.
const SHADOW_VECTORS: usize = MAX_REGULAR_SPAN as usize / size_of::<Lanes>() + 2;

/// The shadow of a load that is out of bounds in all lanes.
pub static ZEROS: [Lanes; SHADOW_VECTORS] = [Lanes::ZERO; _];

/// The part of the register file through which code talks to the executor and to [`serve`].
#[repr(C)]
pub struct Scratch {
    /// The active groups.
    pub groups: u64,
    pub abort: *const Abort,
    /// What loops of steps may still repeat.
    pub fuel: i32,
    /// The operands of an access. The regular form has `uniform_index` and the irregular one `index`.
    pub mask_bits: u32,
    pub base: u64,
    pub limit: u32,
    pub uniform_index: u32,
    pub index: Lanes,
    pub data: [Lanes; 4],
    pub results: [Lanes; 4],
    /// Each lane's offset in bytes, for code that goes through the lanes one by one.
    pub offsets: Lanes,
    /// What a regular load would find at its span, with zeros in place of what is out of bounds.
    pub shadow: [Lanes; SHADOW_VECTORS],
}

/// An access of the program.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub call: Call,
    pub bias: Lanes,
}

/// Does an access with the operands in `scratch`. Without one, it gives whether to give up.
///
/// # Safety
/// `scratch` must be as [`super::Code::run`] and the code for the request have filled it.
pub unsafe extern "C" fn serve(request: Option<&Request>, scratch: &mut Scratch) -> u32 {
    let Some((request, access)) = request.and_then(|request| Some((request, request.call.access()?))) else {
        // SAFETY: it outlives the run of the code.
        return unsafe { &*scratch.abort }.is_raised().into();
    };
    let is_regular = access.form == Form::Regular;
    let origin = access.span(&request.bias).start;
    scratch.results = [Lanes::ZERO; 4];
    for lane in set_bits(if request.call.has_effect() { scratch.mask_bits as u16 } else { !0 }) {
        let bias = request.bias.0[lane % WIDTH];
        let index = if is_regular { scratch.uniform_index } else { scratch.index.0[lane % WIDTH] };
        // SAFETY: these are the access's operands. A load that native code does reads in all lanes.
        let place = unsafe { LaneAccess::new(&access, scratch.base, scratch.limit, index.wrapping_add(bias), lane) };
        let data = each!(k in 4 => scratch.data[k].0[lane % WIDTH]);
        match request.call {
            Call::Load(_) if is_regular => {
                let size = access.size() as usize;
                let shadow: &mut [u8] = bytemuck::cast_slice_mut(&mut scratch.shadow);
                let start = (access.offset(bias, lane) - origin) as usize;
                shadow[start..start + size].copy_from_slice(&bytemuck::bytes_of(&place.load())[..size]);
            }
            Call::Load(_) => {
                for (vector, word) in scratch.results.iter_mut().zip(place.load()) {
                    vector.0[lane % WIDTH] = word;
                }
            }
            Call::Atomic(atomic, _) => scratch.results[0].0[lane % WIDTH] = place.update(atomic, data),
            _ => place.store(data),
        }
    }
    0
}
