//! Uses the driver as a Cargo dependency, with no loader: stretches a texture of two texels and prints the result.

use ash::vk::{self, ImageLayout, ImageUsageFlags};

/// A row of red bytes that the host can read and write.
///
/// # Safety
/// The device must be alive.
unsafe fn row(device: &ash::Device, width: u32) -> Result<(vk::Image, vk::DeviceMemory, *mut u8), vk::Result> {
    let info = vk::ImageCreateInfo::default()
        .image_type(vk::ImageType::TYPE_2D)
        .format(vk::Format::R8_UNORM)
        .extent(vk::Extent3D { width, height: 1, depth: 1 })
        .mip_levels(1)
        .array_layers(1)
        .samples(vk::SampleCountFlags::TYPE_1)
        .tiling(vk::ImageTiling::LINEAR)
        .initial_layout(ImageLayout::PREINITIALIZED)
        .usage(ImageUsageFlags::TRANSFER_SRC | ImageUsageFlags::TRANSFER_DST);
    // SAFETY: each handle comes from the call before it, and the driver's one memory type is host-visible.
    unsafe {
        let image = device.create_image(&info, None)?;
        let size = device.get_image_memory_requirements(image).size;
        let memory = device.allocate_memory(&vk::MemoryAllocateInfo::default().allocation_size(size), None)?;
        device.bind_image_memory(image, memory, 0)?;
        Ok((image, memory, device.map_memory(memory, 0, size, vk::MemoryMapFlags::empty())?.cast()))
    }
}

fn main() -> Result<(), vk::Result> {
    let entry = texelite::entry();
    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
    let layers = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR).layer_count(1);
    let [from, to] = [2, 8].map(|x| [vk::Offset3D::default(), vk::Offset3D { x, y: 1, z: 1 }]);
    let blit = vk::ImageBlit { src_subresource: layers, src_offsets: from, dst_subresource: layers, dst_offsets: to };
    // SAFETY: the calls follow Vulkan's rules, and each object is destroyed before its parent.
    unsafe {
        let instance = entry.create_instance(&vk::InstanceCreateInfo::default(), None)?;
        let physical = instance.enumerate_physical_devices()?[0];
        let device =
            instance.create_device(physical, &vk::DeviceCreateInfo::default().queue_create_infos(&queues), None)?;
        let [texture, picture] = [row(&device, 2)?, row(&device, 8)?];
        texture.2.copy_from([0, 200].as_ptr(), 2);

        let pool = device.create_command_pool(&vk::CommandPoolCreateInfo::default(), None)?;
        let commands = device.allocate_command_buffers(
            &vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1),
        )?;
        let range = vk::ImageSubresourceRange::default().aspect_mask(layers.aspect_mask).level_count(1).layer_count(1);
        let barrier =
            vk::ImageMemoryBarrier::default().old_layout(ImageLayout::PREINITIALIZED).new_layout(ImageLayout::GENERAL);
        let (barriers, all) = (
            [texture.0, picture.0].map(|image| barrier.image(image).subresource_range(range)),
            vk::PipelineStageFlags::ALL_COMMANDS,
        );
        device.begin_command_buffer(commands[0], &vk::CommandBufferBeginInfo::default())?;
        device.cmd_pipeline_barrier(commands[0], all, all, vk::DependencyFlags::empty(), &[], &[], &barriers);
        device.cmd_blit_image(
            commands[0],
            texture.0,
            ImageLayout::GENERAL,
            picture.0,
            ImageLayout::GENERAL,
            &[blit],
            vk::Filter::LINEAR,
        );
        device.end_command_buffer(commands[0])?;
        device.queue_submit(
            device.get_device_queue(0, 0),
            &[vk::SubmitInfo::default().command_buffers(&commands)],
            vk::Fence::null(),
        )?;
        device.device_wait_idle()?;
        println!("{:?}", std::slice::from_raw_parts(picture.2, 8));

        device.destroy_command_pool(pool, None);
        for (image, memory, _) in [texture, picture] {
            device.destroy_image(image, None);
            device.free_memory(memory, None);
        }
        device.destroy_device(None);
        instance.destroy_instance(None);
    }
    Ok(())
}
