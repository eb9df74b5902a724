//! Memory requirements, and the limit of the heap.

use ash::vk::{self, Format, ImageViewType as Kind};

use crate::client::{Create, Destroy, Gpu, ImageSpec, blocks};

fn required_size(gpu: &Gpu, spec: ImageSpec) -> u64 {
    let image = spec.create_info(vk::ImageUsageFlags::SAMPLED);
    let info = vk::DeviceImageMemoryRequirements::default().create_info(&image);
    let mut requirements = vk::MemoryRequirements2::default();
    // SAFETY: the structures are complete, and the image is not disjoint.
    unsafe { gpu.device.get_device_image_memory_requirements(&info, &mut requirements) };
    requirements.memory_requirements.size
}

#[test]
fn a_larger_image_never_needs_less_memory() {
    let gpu = Gpu::new();
    let flat = |format| ImageSpec::new(format, 8, 8);
    let kinds = [
        flat(Format::R8_UNORM),
        flat(Format::R8G8B8_UNORM),
        flat(Format::R8G8B8A8_UNORM),
        flat(Format::D24_UNORM_S8_UINT),
        flat(Format::G8_B8R8_2PLANE_444_UNORM),
        flat(Format::ASTC_6X5_UNORM_BLOCK),
        blocks::writable(flat(Format::BC1_RGB_UNORM_BLOCK)),
        ImageSpec { levels: 4, ..flat(Format::R16G16B16A16_SFLOAT) },
        ImageSpec { samples: 4, ..flat(Format::R8G8B8A8_UNORM) },
        ImageSpec { kind: Kind::TYPE_2D_ARRAY, layers: 5, ..flat(Format::R8_UNORM) },
        ImageSpec { kind: Kind::TYPE_3D, size: [8; 3], levels: 3, ..flat(Format::R8_UNORM) },
    ];
    for kind in kinds {
        let axes = if kind.kind == Kind::TYPE_3D { 3 } else { 2 };
        for (axis, other_sides) in (0..axes).flat_map(|axis| [8, 16, 127].map(|side| (axis, side))) {
            let mut spec = kind;
            spec.size[..axes].fill(other_sides);
            let mut before = 0;
            for side in 8..=2048 {
                spec.size[axis] = side;
                let size = required_size(&gpu, spec);
                assert!(size >= before, "{spec:?} needs {size} bytes, and {before} with one less on axis {axis}");
                before = size;
            }
        }
    }
}

/// The memory is never touched, so the system does not have to provide it.
#[test]
fn allocations_together_stay_within_the_heap_and_freeing_makes_room() {
    let gpu = Gpu::new();
    // SAFETY: the physical device belongs to the instance.
    let heap = unsafe { gpu.instance.get_physical_device_memory_properties(gpu.physical) }.memory_heaps[0].size;
    let part = (heap / 8).min(1 << 30);
    let allocate = |size| vk::MemoryAllocateInfo::default().allocation_size(size).create(&gpu, None);
    let mut held: Vec<_> = (0..heap / part).map(|_| allocate(part).unwrap()).collect();
    assert_eq!(allocate(heap % part + 1), Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY));

    held.pop().unwrap().destroy(&gpu, None);
    held.push(allocate(part + heap % part).unwrap());
    assert_eq!(allocate(1), Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY));
    for memory in held {
        memory.destroy(&gpu, None);
    }
}

#[test]
fn an_impossible_allocation_is_an_error() {
    let info = vk::MemoryAllocateInfo::default().allocation_size(1 << 60);
    assert_eq!(info.create(&Gpu::new(), None), Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY));
}
