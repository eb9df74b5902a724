//! The limit on the number of samplers.

use ash::prelude::VkResult;
use ash::vk;

use super::allocator::Allocator;
use crate::client::{Create, Destroy, Gpu};

const MAX_SAMPLERS: usize = 1 << 20;

fn sampler(gpu: &Gpu) -> VkResult<vk::Sampler> {
    vk::SamplerCreateInfo::default().create(gpu, None)
}

fn destroy_all(gpu: &Gpu, samplers: Vec<vk::Sampler>) {
    for sampler in samplers {
        sampler.destroy(gpu, None);
    }
}

/// Checks that exactly [`MAX_SAMPLERS`] more samplers fit, and returns them.
fn fill_with_samplers(gpu: &Gpu) -> Vec<vk::Sampler> {
    let samplers = (0..MAX_SAMPLERS).map(|_| sampler(gpu).unwrap()).collect();
    assert_eq!(sampler(gpu), Err(vk::Result::ERROR_TOO_MANY_OBJECTS));
    samplers
}

#[test]
fn the_sampler_limit_holds_and_a_destroyed_sampler_frees_its_place() {
    let gpu = Gpu::new();
    assert_eq!(gpu.properties.limits.max_sampler_allocation_count as usize, MAX_SAMPLERS);
    // Neither a null handle nor a failed creation may change the count.
    vk::Sampler::null().destroy(&gpu, None);
    let refusing = Allocator::failing_after(0);
    assert!(vk::SamplerCreateInfo::default().create(&gpu, Some(&refusing.callbacks())).is_err());

    let mut samplers = fill_with_samplers(&gpu);
    samplers.swap_remove(1234).destroy(&gpu, None);
    samplers.push(sampler(&gpu).unwrap());
    assert_eq!(sampler(&gpu), Err(vk::Result::ERROR_TOO_MANY_OBJECTS));
    let other_device = Gpu::new();
    sampler(&other_device).expect("each device has its own count").destroy(&other_device, None);
    destroy_all(&gpu, samplers);
}

#[test]
fn samplers_come_and_go_on_many_threads_without_losing_count() {
    let gpu = Gpu::new();
    let churn = || {
        for _ in 0..50 {
            let samplers: Vec<_> = (0..200).map(|_| sampler(&gpu).unwrap()).collect();
            destroy_all(&gpu, samplers);
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(churn);
        }
    });
    destroy_all(&gpu, fill_with_samplers(&gpu));
}
