//! Every command, and finding one by its name.

use std::ffi::c_char;

use vulkanalia_sys::{self as vk, Handle};

use super::command::{bind, buffer as command_buffer, draw, pass, state, synchronize, transfer};
use super::object::destroy;
use super::trampoline::{address, to_function};
use super::*;

#[derive(Clone, Copy, PartialEq)]
enum Level {
    Global,
    Instance,
    Physical,
    Device,
}

struct Group {
    level: Level,
    /// The minor version from which the commands are core.
    version: Option<u32>,
    /// The extension that has them, with its vendor's suffix.
    extension: Option<&'static str>,
    /// The names are in snake case, without prefix or suffix, and each has its [`key`].
    commands: &'static [(u32, &'static str, *const ())],
}

/// A hash of a name without the first letter of each word, so that it is the same in snake case and with capitals and a
/// vendor's suffix. The loader asks for a thousand names for each device.
const fn key(name: &str) -> u32 {
    let (name, mut hash, mut index) = (name.as_bytes(), 0_u32, 1);
    while index < name.len() {
        if name[index] != b'_' && name[index - 1] != b'_' && !name[index].is_ascii_uppercase() {
            hash = hash.wrapping_mul(31).wrapping_add(name[index] as u32);
        }
        index += 1;
    }
    hash
}

macro_rules! groups {
    (@some) => { None };
    (@some $value:expr) => { Some($value) };
    (@function $module:ident $name:ident) => { $module::$name };
    (@function $module:ident $name:ident $function:expr) => { $function };
    ($($level:ident $(since $version:literal)? $(in $extension:literal)? { $($module:ident: $($name:ident $(= $function:expr)?),*;)* })*) => {
        &[$(Group {
            level: Level::$level,
            version: groups!(@some $($version)?),
            extension: groups!(@some $($extension)?),
            commands: &[$($((key(stringify!($name)), stringify!($name), address(&groups!(@function $module $name $($function)?))),)*)*],
        }),*]
    };
}

const GROUPS: &[Group] = groups! {
    Global since 0 {
        self: get_instance_proc_addr;
        instance: create_instance, enumerate_instance_version, enumerate_instance_extension_properties,
            enumerate_instance_layer_properties;
    }
    Instance since 0 { instance: destroy_instance, enumerate_physical_devices; }
    Instance since 1 in "VK_KHR_device_group_creation" { instance: enumerate_physical_device_groups; }
    Instance in "VK_KHR_surface" { surface: destroy_surface; }
    Instance in "VK_EXT_headless_surface" { surface: create_headless_surface; }
    Instance in "VK_KHR_xcb_surface" { surface: create_xcb_surface; }
    Instance in "VK_KHR_xlib_surface" { surface: create_xlib_surface; }
    Instance in "VK_KHR_wayland_surface" { surface: create_wayland_surface; }

    Physical since 0 {
        device: create_device;
        physical_device: enumerate_device_extension_properties, enumerate_device_layer_properties,
            get_physical_device_features, get_physical_device_properties, get_physical_device_memory_properties,
            get_physical_device_queue_family_properties;
        format_properties: get_physical_device_format_properties, get_physical_device_image_format_properties,
            get_physical_device_sparse_image_format_properties;
    }
    Physical since 1 in "VK_KHR_get_physical_device_properties2" {
        physical_device: get_physical_device_features2, get_physical_device_properties2,
            get_physical_device_memory_properties2, get_physical_device_queue_family_properties2;
        format_properties: get_physical_device_format_properties2, get_physical_device_image_format_properties2,
            get_physical_device_sparse_image_format_properties2;
    }
    Physical since 1 in "VK_KHR_external_memory_capabilities" {
        physical_device: get_physical_device_external_buffer_properties;
    }
    Physical since 1 in "VK_KHR_external_fence_capabilities" {
        physical_device: get_physical_device_external_fence_properties;
    }
    Physical since 1 in "VK_KHR_external_semaphore_capabilities" {
        physical_device: get_physical_device_external_semaphore_properties;
    }
    Physical since 3 in "VK_EXT_tooling_info" { physical_device: get_physical_device_tool_properties; }
    Physical in "VK_EXT_sample_locations" { physical_device: get_physical_device_multisample_properties; }
    Physical in "VK_EXT_descriptor_heap" { heap: get_physical_device_descriptor_size; }
    Physical in "VK_KHR_swapchain" { surface: get_physical_device_present_rectangles; }
    Physical in "VK_KHR_surface" {
        surface: get_physical_device_surface_support, get_physical_device_surface_capabilities,
            get_physical_device_surface_formats, get_physical_device_surface_present_modes;
    }
    Physical in "VK_KHR_get_surface_capabilities2" {
        surface: get_physical_device_surface_capabilities2, get_physical_device_surface_formats2;
    }
    Physical in "VK_KHR_xcb_surface" { surface: get_physical_device_xcb_presentation_support; }
    Physical in "VK_KHR_xlib_surface" { surface: get_physical_device_xlib_presentation_support; }
    Physical in "VK_KHR_wayland_surface" { surface: get_physical_device_wayland_presentation_support; }

    Device since 0 {
        self: get_device_proc_addr;
        device: destroy_device, get_device_queue, device_wait_idle;
        queue: queue_submit, queue_wait_idle, queue_bind_sparse;
        memory: allocate_memory, free_memory = destroy::<vk::DeviceMemory>, map_memory, unmap_memory,
            flush_mapped_memory_ranges, invalidate_mapped_memory_ranges = memory::flush_mapped_memory_ranges,
            get_device_memory_commitment;
        buffer: create_buffer, destroy_buffer, bind_buffer_memory, get_buffer_memory_requirements, create_buffer_view,
            destroy_buffer_view = destroy::<vk::BufferView>;
        image: create_image, destroy_image = destroy::<vk::Image>, bind_image_memory, get_image_memory_requirements,
            get_image_sparse_memory_requirements, get_image_subresource_layout, create_image_view,
            destroy_image_view = destroy::<vk::ImageView>;
        sampler: create_sampler, destroy_sampler;
        sync: create_fence, destroy_fence = destroy::<vk::Fence>, reset_fences, get_fence_status, wait_for_fences,
            create_semaphore, destroy_semaphore = destroy::<vk::Semaphore>, create_event,
            destroy_event = destroy::<vk::Event>, get_event_status, set_event, reset_event;
        query_pool: create_query_pool, destroy_query_pool = destroy::<vk::QueryPool>, get_query_pool_results;
        pipeline_cache: create_pipeline_cache, destroy_pipeline_cache = destroy::<vk::PipelineCache>,
            get_pipeline_cache_data, merge_pipeline_caches;
        pipeline: create_shader_module, destroy_shader_module = destroy::<vk::ShaderModule>,
            create_compute_pipelines, destroy_pipeline = destroy::<vk::Pipeline>;
        graphics_pipeline: create_graphics_pipelines;
        layout: create_descriptor_set_layout, destroy_descriptor_set_layout = destroy::<vk::DescriptorSetLayout>,
            create_pipeline_layout, destroy_pipeline_layout = destroy::<vk::PipelineLayout>;
        descriptor_set: create_descriptor_pool, destroy_descriptor_pool, reset_descriptor_pool,
            allocate_descriptor_sets, free_descriptor_sets;
        descriptor_update: update_descriptor_sets;
        render_pass: create_render_pass, destroy_render_pass = destroy::<vk::RenderPass>, get_render_area_granularity, create_framebuffer,
            destroy_framebuffer = destroy::<vk::Framebuffer>;
        command_buffer: create_command_pool, destroy_command_pool, reset_command_pool, allocate_command_buffers,
            free_command_buffers, begin_command_buffer, end_command_buffer, reset_command_buffer, cmd_execute_commands;
        bind: cmd_bind_pipeline, cmd_bind_descriptor_sets, cmd_push_constants, cmd_bind_index_buffer,
            cmd_bind_vertex_buffers;
        state: cmd_set_viewport, cmd_set_scissor, cmd_set_line_width, cmd_set_depth_bias, cmd_set_blend_constants,
            cmd_set_depth_bounds, cmd_set_stencil_compare_mask, cmd_set_stencil_write_mask, cmd_set_stencil_reference;
        draw: cmd_draw, cmd_draw_indexed, cmd_draw_indirect, cmd_draw_indexed_indirect, cmd_dispatch,
            cmd_dispatch_indirect;
        pass: cmd_begin_render_pass, cmd_next_subpass, cmd_end_render_pass, cmd_clear_attachments;
        transfer: cmd_copy_buffer, cmd_copy_image, cmd_blit_image, cmd_copy_buffer_to_image, cmd_copy_image_to_buffer,
            cmd_update_buffer, cmd_fill_buffer, cmd_clear_color_image, cmd_clear_depth_stencil_image, cmd_resolve_image;
        synchronize: cmd_set_event, cmd_reset_event, cmd_pipeline_barrier, cmd_wait_events = synchronize::cmd_pipeline_barrier,
            cmd_begin_query, cmd_end_query, cmd_reset_query_pool, cmd_write_timestamp, cmd_copy_query_pool_results;
    }
    Device since 1 { device: get_device_queue2; }
    Device since 1 in "VK_KHR_bind_memory2" { buffer: bind_buffer_memory2; image: bind_image_memory2; }
    Device since 1 in "VK_KHR_get_memory_requirements2" {
        buffer: get_buffer_memory_requirements2;
        image: get_image_memory_requirements2,
            get_image_sparse_memory_requirements2 = image::get_image_sparse_memory_requirements;
    }
    Device since 1 in "VK_KHR_device_group" {
        memory: get_device_group_peer_memory_features;
        state: cmd_set_device_mask;
        draw: cmd_dispatch_base;
    }
    Device since 1 in "VK_KHR_maintenance1" { command_buffer: trim_command_pool; }
    Device since 1 in "VK_KHR_maintenance3" { layout: get_descriptor_set_layout_support; }
    Device since 1 in "VK_KHR_sampler_ycbcr_conversion" {
        sampler: create_sampler_ycbcr_conversion, destroy_sampler_ycbcr_conversion = destroy::<vk::SamplerYcbcrConversion>;
    }
    Device since 1 in "VK_KHR_descriptor_update_template" {
        descriptor_update: create_descriptor_update_template, update_descriptor_set_with_template,
            destroy_descriptor_update_template = destroy::<vk::DescriptorUpdateTemplate>;
    }
    Device since 2 in "VK_KHR_draw_indirect_count" { draw: cmd_draw_indirect_count, cmd_draw_indexed_indirect_count; }
    Device since 2 in "VK_KHR_create_renderpass2" {
        render_pass: create_render_pass2;
        pass: cmd_begin_render_pass2 = pass::cmd_begin_render_pass, cmd_next_subpass2 = pass::cmd_next_subpass,
            cmd_end_render_pass2 = pass::cmd_end_render_pass;
    }
    Device since 2 in "VK_EXT_host_query_reset" { query_pool: reset_query_pool; }
    Device since 2 in "VK_KHR_timeline_semaphore" { sync: get_semaphore_counter_value, wait_semaphores, signal_semaphore; }
    Device since 2 in "VK_KHR_buffer_device_address" {
        buffer: get_buffer_device_address, get_buffer_opaque_capture_address = memory::no_capture_address;
        memory: get_device_memory_opaque_capture_address = memory::no_capture_address;
    }
    Device since 3 in "VK_EXT_private_data" {
        private_data: create_private_data_slot, destroy_private_data_slot = destroy::<vk::PrivateDataSlot>,
            set_private_data, get_private_data;
    }
    Device since 3 in "VK_KHR_synchronization2" {
        queue: queue_submit2;
        synchronize: cmd_set_event2 = synchronize::cmd_set_event, cmd_reset_event2 = synchronize::cmd_reset_event,
            cmd_pipeline_barrier2 = synchronize::cmd_pipeline_barrier,
            cmd_wait_events2 = synchronize::cmd_pipeline_barrier, cmd_write_timestamp2;
    }
    Device since 3 in "VK_KHR_copy_commands2" {
        transfer: cmd_copy_buffer2, cmd_copy_image2, cmd_blit_image2, cmd_copy_buffer_to_image2,
            cmd_copy_image_to_buffer2, cmd_resolve_image2;
    }
    Device since 3 in "VK_KHR_dynamic_rendering" { pass: cmd_begin_rendering, cmd_end_rendering = pass::cmd_end_render_pass; }
    Device since 3 in "VK_EXT_extended_dynamic_state" {
        bind: cmd_bind_vertex_buffers2;
        state: cmd_set_cull_mode, cmd_set_front_face, cmd_set_primitive_topology, cmd_set_viewport_with_count,
            cmd_set_scissor_with_count, cmd_set_depth_test_enable, cmd_set_depth_write_enable,
            cmd_set_depth_compare_op, cmd_set_depth_bounds_test_enable, cmd_set_stencil_test_enable, cmd_set_stencil_op;
    }
    Device since 3 in "VK_EXT_extended_dynamic_state2" {
        state: cmd_set_rasterizer_discard_enable, cmd_set_depth_bias_enable, cmd_set_primitive_restart_enable;
    }
    Device in "VK_EXT_extended_dynamic_state2" {
        state: cmd_set_patch_control_points = state::unsupported, cmd_set_logic_op = state::unsupported;
    }
    Device since 3 in "VK_KHR_maintenance4" {
        buffer: get_device_buffer_memory_requirements;
        image: get_device_image_memory_requirements,
            get_device_image_sparse_memory_requirements = image::get_image_sparse_memory_requirements;
    }
    Device in "VK_KHR_maintenance5" {
        bind: cmd_bind_index_buffer2;
        render_pass: get_rendering_area_granularity = render_pass::get_render_area_granularity;
        image: get_image_subresource_layout2, get_device_image_subresource_layout;
    }
    Device in "VK_KHR_push_descriptor" { bind: cmd_push_descriptor_set, cmd_push_descriptor_set_with_template; }
    Device in "VK_EXT_sample_locations" { state: cmd_set_sample_locations; }
    Device in "VK_EXT_descriptor_heap" {
        heap: write_sampler_descriptors, write_resource_descriptors, cmd_bind_sampler_heap, cmd_bind_resource_heap,
            cmd_push_data, get_image_opaque_capture_data, register_custom_border_color, unregister_custom_border_color;
    }
    Device in "VK_KHR_swapchain" {
        swapchain: create_swapchain, destroy_swapchain, get_swapchain_images, acquire_next_image, acquire_next_image2,
            queue_present, get_device_group_present_capabilities, get_device_group_surface_present_modes;
    }
};

/// What is left of a name after the words of `snake`, each with a capital.
fn strip_words<'a>(name: &'a str, snake: &str) -> Option<&'a str> {
    let mut rest = name.strip_prefix("vk")?;
    for word in snake.split('_') {
        rest = rest.strip_prefix(char::from(word.as_bytes()[0].to_ascii_uppercase()))?.strip_prefix(&word[1..])?;
    }
    Some(rest)
}

/// The command's group, its address, and whether the name is the core one.
fn find(name: &str) -> Option<(&'static Group, *const (), bool)> {
    let wanted = key(name.strip_prefix("vk")?);
    GROUPS.iter().find_map(|group| {
        group.commands.iter().filter(|command| command.0 == wanted).find_map(|&(_, snake, address)| {
            let suffix = strip_words(name, snake)?;
            let is_known = if suffix.is_empty() {
                group.version.is_some()
            } else {
                group.extension?.split('_').nth(1) == Some(suffix)
            };
            is_known.then_some((group, address, suffix.is_empty()))
        })
    })
}

pub fn get_instance_proc_addr(c: Caller, instance: vk::Instance, name: *const c_char) -> vk::PFN_vkVoidFunction {
    to_function(match c.string(name) {
        "vk_icdNegotiateLoaderICDInterfaceVersion" => address(&negotiate),
        "vk_icdGetPhysicalDeviceProcAddr" => address(&physical_device_proc_addr),
        name => find(name).filter(|(group, ..)| group.level == Level::Global || !instance.is_null())?.1,
    })
}

pub fn physical_device_proc_addr(c: Caller, _: vk::Instance, name: *const c_char) -> vk::PFN_vkVoidFunction {
    to_function(find(c.string(name)).filter(|(group, ..)| group.level == Level::Physical)?.1)
}

fn get_device_proc_addr(c: Caller, device: vk::Device, name: *const c_char) -> vk::PFN_vkVoidFunction {
    let ((group, address, is_core), device) = (find(c.string(name))?, c.try_get(device)?);
    let is_enabled = if is_core { group.version? <= device.version } else { device.has_extension(group.extension?) };
    (group.level == Level::Device && is_enabled).then(|| to_function(address))?
}
