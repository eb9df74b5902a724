//! The clock of timestamp queries, read by the host together with the system's.

use ash::vk::{self, TimeDomainKHR as TimeDomain};

use crate::client::{Gpu, with_loader_lock};

fn read_clock(gpu: &Gpu, domain: TimeDomain) -> u64 {
    let extension = with_loader_lock(|| ash::khr::calibrated_timestamps::Device::new(&gpu.instance, &gpu.device));
    let infos = [vk::CalibratedTimestampInfoKHR::default().time_domain(domain)];
    // SAFETY: the extension is enabled.
    let (timestamps, max_deviation) = unsafe { extension.get_calibrated_timestamps(&infos) }.unwrap();
    assert!(max_deviation > 0);
    timestamps[0]
}

fn read_system_clock(id: libc::clockid_t) -> u64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call writes only `time`.
    unsafe { libc::clock_gettime(id, &raw mut time) };
    time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64
}

#[test]
fn a_timestamp_query_lies_between_two_readings_of_the_device_clock() {
    let gpu = Gpu::new();
    let pool = gpu.create(&vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP).query_count(1));
    let before = read_clock(&gpu, TimeDomain::DEVICE);
    gpu.run(|cmd| {
        cmd.reset_query_pool(pool, 0, 1);
        cmd.write_timestamp(vk::PipelineStageFlags::TOP_OF_PIPE, pool, 0);
    });
    let after = read_clock(&gpu, TimeDomain::DEVICE);

    let mut written = [0_u64];
    // SAFETY: the query has finished.
    unsafe { gpu.device.get_query_pool_results(pool, 0, &mut written, vk::QueryResultFlags::TYPE_64) }.unwrap();
    assert!((before..=after).contains(&written[0]), "{before}, {written:?}, {after}");
}

#[test]
fn the_host_domains_are_the_clocks_of_the_system() {
    let gpu = Gpu::new();
    let clocks = [
        (TimeDomain::CLOCK_MONOTONIC, libc::CLOCK_MONOTONIC),
        (TimeDomain::CLOCK_MONOTONIC_RAW, libc::CLOCK_MONOTONIC_RAW),
    ];
    for (domain, id) in clocks {
        let before = read_system_clock(id);
        let found = read_clock(&gpu, domain);
        assert!((before..=read_system_clock(id)).contains(&found), "{domain:?}");
    }
}
