//! What native code calls for the cases that it does not handle itself: accesses that reach out of bounds, and loops
//! that have run for long.

use crate::pool::Abort;
use crate::shader::ir::{Access, Call, Form, MAX_REGULAR_SPAN};
use crate::shader::program::LaneAccess;
use crate::simd::{Lanes, WIDTH, each, set_bits};

/// The operations that loops may repeat between two checks of whether the work has been aborted: some
/// milliseconds' worth. A loop of steps does each of its operations for many groups.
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
    /// Of an irregular load or an atomic.
    pub results: [Lanes; 4],
    /// Each lane's offset in bytes, for code that goes through the lanes one by one.
    pub offsets: Lanes,
    /// What a regular load would find at its span, with zeros in place of what is out of bounds.
    pub shadow: [Lanes; SHADOW_VECTORS],
}

/// An access of the program, which code hands to [`serve`] where it fails the test of its bounds.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub call: Call,
    pub bias: Lanes,
}

/// Does an access with the operands in `scratch`, and gives 0. Without a request, it gives 1 if the work has been
/// aborted.
///
/// # Safety
/// `scratch` must be as [`super::Code::run`] and the code for the request have filled it.
pub unsafe extern "C" fn serve(request: Option<&Request>, scratch: &mut Scratch) -> u32 {
    if let Some(request) = request
        && let Some(access) = request.call.access()
    {
        // SAFETY: the caller's promise.
        unsafe { access_lane_by_lane(request, &access, scratch) };
        return 0;
    }
    // SAFETY: it outlives the run of the code.
    unsafe { &*scratch.abort }.is_raised().into()
}

/// # Safety
/// `scratch` must hold the operands of the access.
unsafe fn access_lane_by_lane(request: &Request, access: &Access, scratch: &mut Scratch) {
    let is_regular = access.form == Form::Regular;
    let span_start = access.span(&request.bias).start;
    let lanes = if request.call.has_effect() { scratch.mask_bits as u16 } else { u16::MAX };
    scratch.results = [Lanes::ZERO; 4];

    for lane in set_bits(lanes) {
        // This only spares the checks of the indices below.
        let lane = lane % WIDTH;
        let bias = request.bias.0[lane];
        let index = if is_regular { scratch.uniform_index } else { scratch.index.0[lane] };
        // SAFETY: these are the access's operands. A load that native code does reads in all lanes.
        let place = unsafe { LaneAccess::new(access, scratch.base, scratch.limit, index.wrapping_add(bias), lane) };
        let data = each!(i in 4 => scratch.data[i].0[lane]);

        match request.call {
            Call::Load(_) if is_regular => {
                let start = (access.offset(bias, lane) - span_start) as usize;
                let size = access.size() as usize;
                let shadow: &mut [u8] = bytemuck::cast_slice_mut(&mut scratch.shadow);
                shadow[start..start + size].copy_from_slice(&bytemuck::bytes_of(&place.load())[..size]);
            }
            Call::Load(_) => {
                for (vector, word) in scratch.results.iter_mut().zip(place.load()) {
                    vector.0[lane] = word;
                }
            }
            Call::Atomic(atomic, _) => {
                let [old, ..] = &mut scratch.results;
                old.0[lane] = place.atomic(atomic, data);
            }
            _ => place.store(data),
        }
    }
}
