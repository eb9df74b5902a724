/* Uses the driver from C without the Vulkan loader.
 *
 *     cc examples/dlopen.c -o target/dlopen && target/dlopen target/release/libtexelite.so
 */
#define VK_NO_PROTOTYPES
#include <dlfcn.h>
#include <stdio.h>
#include <vulkan/vulkan.h>

#define LOAD(instance, name) PFN_##name name = (PFN_##name)vkGetInstanceProcAddr(instance, #name)

int main(int argc, char **argv) {
    void *library = dlopen(argc > 1 ? argv[1] : "libtexelite.so", RTLD_NOW | RTLD_LOCAL);
    if (!library) {
        fprintf(stderr, "%s\n", dlerror());
        return 1;
    }
    PFN_vkGetInstanceProcAddr vkGetInstanceProcAddr = (PFN_vkGetInstanceProcAddr)dlsym(library, "vkGetInstanceProcAddr");

    LOAD(NULL, vkCreateInstance);
    VkInstanceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO};
    VkInstance instance;
    if (vkCreateInstance(&info, NULL, &instance) != VK_SUCCESS)
        return 1;

    LOAD(instance, vkEnumeratePhysicalDevices);
    LOAD(instance, vkGetPhysicalDeviceProperties);
    LOAD(instance, vkDestroyInstance);
    uint32_t count = 1;
    VkPhysicalDevice device;
    VkPhysicalDeviceProperties properties;
    vkEnumeratePhysicalDevices(instance, &count, &device);
    vkGetPhysicalDeviceProperties(device, &properties);
    printf("%s, Vulkan 1.%u\n", properties.deviceName, VK_API_VERSION_MINOR(properties.apiVersion));

    vkDestroyInstance(instance, NULL);
    return dlclose(library);
}
