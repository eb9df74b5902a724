//! Every object honours allocation callbacks, also when they fail.

use ash::prelude::VkResult;
use ash::vk;

use super::allocator::Allocator;
use crate::client::{Binding, Create, Destroy, Gpu, Graphics, ImageSpec, Options, TargetSpec, shader};
use crate::support::*;

/// Fails each allocation of `create` in turn, until it succeeds. No attempt may leak.
fn check_callbacks<T>(
    name: &str,
    create: impl Fn(Option<&vk::AllocationCallbacks>) -> VkResult<T>,
    destroy: impl Fn(T, Option<&vk::AllocationCallbacks>),
) {
    for budget in 0.. {
        let allocator = Allocator::failing_after(budget);
        let callbacks = allocator.callbacks();
        let error = match create(Some(&callbacks)) {
            Ok(object) => {
                assert!(allocator.live() > 0, "{name} ignored the callbacks");
                destroy(object, Some(&callbacks));
                None
            }
            Err(error) => Some(error),
        };
        assert_eq!(allocator.live(), 0, "{name} leaked with a budget of {budget}");
        let Some(error) = error else { return };
        assert_eq!(error, vk::Result::ERROR_OUT_OF_HOST_MEMORY, "{name}");
    }
}

/// Checks the callbacks on one kind of object, and that destroying its null handle does nothing.
fn check_object<Info: Create>(gpu: &Gpu, info: &Info) {
    let name = std::any::type_name::<Info::Handle>();
    check_callbacks(name, |allocator| info.create(gpu, allocator), |handle, allocator| handle.destroy(gpu, allocator));
    let untouched = Allocator::failing_after(0);
    Info::Handle::default().destroy(gpu, None);
    Info::Handle::default().destroy(gpu, Some(&untouched.callbacks()));
}

#[test]
fn every_kind_of_object_honours_allocation_callbacks_and_null_handles() {
    let gpu = &Gpu::new();
    let target = gpu.target(square());
    let bindings = gpu.bindings(&[]);
    let buffer = gpu.buffer(&[0u32; 4]);
    let format = vk::Format::R8G8B8A8_UNORM;
    check_object(gpu, &vk::SamplerCreateInfo::default());
    check_object(gpu, &vk::MemoryAllocateInfo::default().allocation_size(64));
    check_object(gpu, &vk::BufferCreateInfo::default().size(64).usage(vk::BufferUsageFlags::INDEX_BUFFER));
    check_object(gpu, &vk::BufferViewCreateInfo::default().buffer(buffer.handle).format(format).range(16));
    check_object(gpu, &ImageSpec::new(format, 4, 4).create_info(vk::ImageUsageFlags::SAMPLED));
    check_object(gpu, &target.color.view_info());
    check_object(gpu, &vk::SamplerYcbcrConversionCreateInfo::default().format(vk::Format::G8_B8R8_2PLANE_420_UNORM));
    check_object(gpu, &vk::CommandPoolCreateInfo::default());
    check_object(gpu, &vk::EventCreateInfo::default());
    check_object(gpu, &vk::FenceCreateInfo::default());
    check_object(gpu, &vk::SemaphoreCreateInfo::default());
    check_object(gpu, &vk::QueryPoolCreateInfo::default().query_count(2));
    check_object(gpu, &vk::PrivateDataSlotCreateInfo::default());
    check_object(gpu, &vk::PipelineCacheCreateInfo::default());
    check_object(gpu, &vk::PipelineLayoutCreateInfo::default());

    let sizes = [vk::DescriptorPoolSize { ty: vk::DescriptorType::SAMPLER, descriptor_count: 1 }];
    check_object(gpu, &vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes));
    let set_bindings = [vk::DescriptorSetLayoutBinding::default().descriptor_count(1)];
    let set_layout = vk::DescriptorSetLayoutCreateInfo::default().bindings(&set_bindings);
    check_object(gpu, &set_layout);
    let entries = [vk::DescriptorUpdateTemplateEntry::default().descriptor_count(1)];
    let template = vk::DescriptorUpdateTemplateCreateInfo::default().descriptor_update_entries(&entries);
    check_object(gpu, &template.descriptor_set_layout(gpu.create(&set_layout)));

    check_object(gpu, &vk::RenderPassCreateInfo::default().subpasses(&[vk::SubpassDescription::default()]));
    let views = [gpu.view(&target.color)];
    let framebuffer = vk::FramebufferCreateInfo::default().render_pass(target.pass).attachments(&views);
    check_object(gpu, &framebuffer.width(1).height(1).layers(1));

    let code = shader::glsl(vk::ShaderStageFlags::COMPUTE, "void main() {}");
    let module = vk::ShaderModuleCreateInfo::default().code(&code);
    check_object(gpu, &module);
    let stage = vk::PipelineShaderStageCreateInfo::default().stage(vk::ShaderStageFlags::COMPUTE).name(c"main");
    check_object(
        gpu,
        &vk::ComputePipelineCreateInfo::default().stage(stage.module(gpu.create(&module))).layout(bindings.layout),
    );
    Graphics::default().with_info(gpu, &target, &bindings, |info| check_object(gpu, info));
}

/// The loader allocates through the same callbacks and would hide the driver's part, so this goes around it.
#[test]
fn instances_and_devices_honour_allocation_callbacks() {
    // A process of its own, because the driver reads the environment here without the client's lock.
    let lines = diagnostics(|| {
        let gpu = Gpu::open(texelite::entry(), Default::default());
        check_callbacks(
            "the instance",
            // SAFETY: the create info is valid.
            |allocator| unsafe { gpu.entry.create_instance(&vk::InstanceCreateInfo::default(), allocator) },
            // SAFETY: the instance has no children.
            |instance, allocator| unsafe { instance.destroy_instance(allocator) },
        );
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
        check_callbacks(
            "the device",
            // SAFETY: the create info is valid.
            |allocator| unsafe { gpu.instance.create_device(gpu.physical, &info, allocator) },
            // SAFETY: the device has no children.
            |device, allocator| unsafe { device.destroy_device(allocator) },
        );
    });
    assert_eq!(lines.iter().find(|line| line.contains("panic")), None);
}

#[test]
fn each_allocation_of_a_whole_frame_can_fail_without_a_leak() {
    diagnostics(|| {
        // The client panics with the error, and unwinding destroys what it had made.
        std::panic::set_hook(Box::new(|_| {}));
        for budget in 0.. {
            let allocator = &*Box::leak(Box::new(Allocator::failing_after(budget)));
            let frame = std::panic::catch_unwind(|| {
                let gpu = Gpu::open(
                    texelite::entry(),
                    Options { allocator: Some(allocator.callbacks()), ..Options::default() },
                );
                let target = gpu.target(TargetSpec::new(8, 8));
                let bindings = [Binding::Storage(gpu.buffer(&[0_u32]))];
                gpu.draw(&target, &Graphics::default(), &bindings, &rectangle(WHOLE, 0.0, RED));
                gpu.download::<Pixel>(&target.color, 0)
            });
            let is_clean = |message: &String| message.contains("ERROR_OUT_OF_HOST_MEMORY");
            match frame.map_err(|payload| payload.downcast::<String>().ok()) {
                _ if allocator.live() != 0 => return eprintln!("panicked: a budget of {budget} leaks"),
                Ok(pixels) => return assert!(budget > 20 && pixels == [RED; 64]),
                Err(Some(message)) if is_clean(&message) => {}
                Err(message) => return eprintln!("panicked: a budget of {budget} gives {message:?}"),
            }
        }
    });
}
