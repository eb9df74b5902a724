//! The library as a file: installing it, packaging it, and loading it from C.

use std::path::Path;

use crate::servers::Server;
use crate::{ROOT, output, program, scratch};

const C_RUNTIME: [&str; 6] = ["libc.so", "libm.so", "libdl.so", "libpthread.so", "libgcc_s.so", "ld-linux"];

fn package(arguments: &[&str]) -> String {
    output(program(format!("{ROOT}/scripts/package.sh")).args(arguments))
}

/// Runs vkcube with the loader searching `prefix` as it would a system folder, and through the launcher there.
fn run_from(prefix: &Path) {
    let server = Server::x11(&[]);
    let mut cube = program("vkcube");
    cube.args(["--c", "3"]).env_remove("VK_DRIVER_FILES").env("XDG_DATA_DIRS", prefix.join("share"));
    assert!(output(cube.env(server.variable, &server.address)).contains("Texelite"));

    let mut launcher = program(prefix.join("bin/texelite-run"));
    launcher.args(["--display", "vkcube", "--c", "3"]).env_remove("VK_DRIVER_FILES");
    assert!(output(&mut launcher).contains("Texelite"));
}

#[test]
fn an_installation_works_and_uninstalls_without_a_trace() {
    let stage = scratch("install");
    package(&["install", "/opt/with space", stage.to_str().unwrap()]);
    run_from(&stage.join("opt/with space"));
    package(&["uninstall", "/opt/with space", stage.to_str().unwrap()]);
    assert_eq!(output(program("find").arg(&stage).args(["-type", "f"])), "");
}

#[test]
fn both_archives_hold_a_small_library_that_needs_only_the_c_runtime() {
    let folder = scratch("dist");
    let archives = package(&["dist"]);
    let find = |ending| archives.lines().find(|line| line.ends_with(ending)).unwrap();
    output(program("tar").args(["--strip-components=1", "-xf", find(".tar.gz"), "-C"]).arg(&folder));
    output(program("dpkg-deb").args(["--extract", find(".deb")]).arg(&folder));
    run_from(&folder);
    run_from(&folder.join("usr"));

    let library = folder.join("lib/libtexelite.so");
    assert!(library.metadata().unwrap().len() <= 10_000_000);
    let exports =
        output(program("nm").args(["--dynamic", "--defined-only", "--just-symbols"]).arg(&library).env("LC_ALL", "C"));
    let expected = [
        "vkGetInstanceProcAddr",
        "vk_icdGetInstanceProcAddr",
        "vk_icdGetPhysicalDeviceProcAddr",
        "vk_icdNegotiateLoaderICDInterfaceVersion",
    ];
    assert_eq!(exports.lines().collect::<Vec<_>>(), expected);
    for needed in output(program("objdump").arg("-p").arg(&library)).lines().filter(|line| line.contains("NEEDED")) {
        assert!(C_RUNTIME.iter().any(|name| needed.contains(name)), "{needed}");
    }
}

#[test]
fn a_c_program_uses_the_library_without_a_loader() {
    let binary = scratch("dlopen").join("dlopen");
    output(program("cc").arg(format!("{ROOT}/examples/dlopen.c")).arg("-o").arg(&binary));
    assert_eq!(output(program(binary).arg(format!("{ROOT}/target/release/libtexelite.so"))), "Texelite, Vulkan 1.3\n");
}
