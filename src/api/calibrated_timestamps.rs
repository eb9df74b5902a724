//! Reading the clock of timestamp queries together with the system's clocks.

use vulkanalia_sys::{self as vk, TimeDomainKHR as TimeDomain};

use super::boundary::Caller;
use crate::log::report;
use crate::os::{HostClock, now};
use crate::result::VkResult;

const TIME_DOMAINS: [TimeDomain; 3] =
    [TimeDomain::DEVICE, TimeDomain::CLOCK_MONOTONIC, TimeDomain::CLOCK_MONOTONIC_RAW];

/// In nanoseconds.
fn read_clock(domain: TimeDomain) -> VkResult<u64> {
    match domain {
        TimeDomain::DEVICE => Ok(now()),
        TimeDomain::CLOCK_MONOTONIC => Ok(HostClock::Monotonic.read()),
        TimeDomain::CLOCK_MONOTONIC_RAW => Ok(HostClock::MonotonicRaw.read()),
        _ => {
            report!("the time domain {domain:?} is unsupported");
            Err(vk::Result::ERROR_VALIDATION_FAILED)
        }
    }
}

pub fn get_physical_device_calibrateable_time_domains(
    caller: Caller,
    _: vk::PhysicalDevice,
    count: &mut u32,
    output: *mut TimeDomain,
) -> VkResult<()> {
    caller.enumerate(count, output, &TIME_DOMAINS)
}

pub fn get_calibrated_timestamps(
    caller: Caller,
    _: vk::Device,
    count: u32,
    infos: *const vk::CalibratedTimestampInfoKHR,
    timestamps: *mut u64,
    max_deviation: &mut u64,
) -> VkResult<()> {
    let start = now();
    for (info, timestamp) in caller.slice(infos, count).iter().zip(caller.slice_mut(timestamps, count)) {
        *timestamp = read_clock(info.time_domain)?;
    }

    // No two readings are further apart than the loop took, to within a tick.
    *max_deviation = now() - start + 1;
    Ok(())
}
