//! Uses the driver as a Cargo dependency, with no loader: stretches a texture of two texels and prints the result.

use ash::vk::{self, ImageLayout, ImageUsageFlags};

const TEXELS: [u8; 2] = [0, 200];
const PICTURE_WIDTH: u32 = 8;

/// An image of one row of red bytes, which the host can read and write.
struct Row {
    image: vk::Image,
    memory: vk::DeviceMemory,
    texels: *mut u8,
    width: u32,
}

impl Row {
    fn corners(&self) -> [vk::Offset3D; 2] {
        [vk::Offset3D::default(), vk::Offset3D { x: self.width as i32, y: 1, z: 1 }]
    }
}

/// Makes a row, with memory of its own.
///
/// # Safety
/// The device must be alive.
unsafe fn create_row(device: &ash::Device, width: u32) -> Result<Row, vk::Result> {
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
        let texels = device.map_memory(memory, 0, size, vk::MemoryMapFlags::empty())?.cast();
        Ok(Row { image, memory, texels, width })
    }
}

/// Records a blit of one whole row over another, with a linear filter.
///
/// # Safety
/// The command buffer must be in its initial state, and both rows new.
unsafe fn record_stretch(
    device: &ash::Device,
    commands: vk::CommandBuffer,
    from: &Row,
    to: &Row,
) -> Result<(), vk::Result> {
    let aspect = vk::ImageAspectFlags::COLOR;
    let layout = ImageLayout::GENERAL;
    let stages = vk::PipelineStageFlags::ALL_COMMANDS;

    let range = vk::ImageSubresourceRange::default().aspect_mask(aspect).level_count(1).layer_count(1);
    let barrier = vk::ImageMemoryBarrier::default().old_layout(ImageLayout::PREINITIALIZED).new_layout(layout);
    let barriers = [from, to].map(|row| barrier.image(row.image).subresource_range(range));

    let layers = vk::ImageSubresourceLayers::default().aspect_mask(aspect).layer_count(1);
    let blit = vk::ImageBlit {
        src_subresource: layers,
        src_offsets: from.corners(),
        dst_subresource: layers,
        dst_offsets: to.corners(),
    };

    // SAFETY: the caller vouches for the handles, and the barriers put both images into the layout of the blit.
    unsafe {
        device.begin_command_buffer(commands, &vk::CommandBufferBeginInfo::default())?;
        device.cmd_pipeline_barrier(commands, stages, stages, vk::DependencyFlags::empty(), &[], &[], &barriers);
        device.cmd_blit_image(commands, from.image, layout, to.image, layout, &[blit], vk::Filter::LINEAR);
        device.end_command_buffer(commands)
    }
}

fn main() -> Result<(), vk::Result> {
    let entry = texelite::entry();
    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
    // SAFETY: the calls follow Vulkan's rules, and each object is destroyed before its parent.
    unsafe {
        let instance = entry.create_instance(&vk::InstanceCreateInfo::default(), None)?;
        let physical = instance.enumerate_physical_devices()?[0];
        let device =
            instance.create_device(physical, &vk::DeviceCreateInfo::default().queue_create_infos(&queues), None)?;

        let texture = create_row(&device, TEXELS.len() as u32)?;
        texture.texels.copy_from(TEXELS.as_ptr(), TEXELS.len());
        let picture = create_row(&device, PICTURE_WIDTH)?;

        let pool = device.create_command_pool(&vk::CommandPoolCreateInfo::default(), None)?;
        let allocation = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
        let commands = device.allocate_command_buffers(&allocation)?;
        record_stretch(&device, commands[0], &texture, &picture)?;

        let submission = vk::SubmitInfo::default().command_buffers(&commands);
        device.queue_submit(device.get_device_queue(0, 0), &[submission], vk::Fence::null())?;
        device.device_wait_idle()?;
        println!("{:?}", std::slice::from_raw_parts(picture.texels, PICTURE_WIDTH as usize));

        device.destroy_command_pool(pool, None);
        for row in [texture, picture] {
            device.destroy_image(row.image, None);
            device.free_memory(row.memory, None);
        }
        device.destroy_device(None);
        instance.destroy_instance(None);
    }
    Ok(())
}
