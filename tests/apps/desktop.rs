//! vulkaninfo, vkcube, vkmark and Chromium.

use crate::servers::Server;
use crate::{ROOT, output, program, scratch};

#[test]
fn vulkaninfo_describes_a_processor_with_vulkan_1_3() {
    let text = output(&mut program("vulkaninfo"));
    for word in ["= Texelite", "PHYSICAL_DEVICE_TYPE_CPU", "1.3.", "VK_EXT_filter_cubic"] {
        assert!(text.contains(word), "{word:?} is not in:\n{text}");
    }
}

#[test]
fn vkcube_runs_on_x11() {
    let server = Server::x11(&[]);
    assert!(output(program("vkcube").args(["--c", "30"]).env(server.variable, &server.address)).contains("Texelite"));
}

#[test]
fn vkcube_runs_on_wayland() {
    // Newer releases have one program for all window systems.
    let script = "if command -v vkcube-wayland; then vkcube-wayland --c 30; else vkcube --wsi wayland --c 30; fi";
    let server = Server::wayland();
    let text =
        output(program("sh").args(["-c", script]).env(server.variable, &server.address).env("WAYLAND_DEBUG", "client"));
    assert!(text.contains("Texelite") && text.matches(".attach(wl_buffer").count() >= 25, "{text}");
}

#[test]
#[ignore = "needs vkmark"]
fn vkmark_completes_its_default_scenes() {
    let server = Server::x11(&[]);
    let text = output(
        program("sh")
            .args(["-c", r#"${VKMARK:-vkmark} "$@""#, "sh"])
            .args(["--winsys", "xcb", "--benchmark", ":duration=0.3"])
            .env(server.variable, &server.address),
    );
    assert!(text.contains("Texelite") && text.matches("FPS: ").count() == 13 && !text.contains("Error"), "{text}");
}

#[test]
#[ignore = "needs Chromium"]
fn chromium_draws_webgl_2_through_angle() {
    let server = Server::x11(&[]);
    let profile = scratch("chromium");
    let mut chromium = program("chromium");
    chromium.args([
        "--headless",
        "--no-sandbox",
        "--use-angle=vulkan",
        "--ignore-gpu-blocklist",
        "--enable-gpu",
        "--no-first-run",
    ]);
    chromium.args([
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]);
    chromium
        .arg(format!("--user-data-dir={}", profile.display()))
        .arg("--dump-dom")
        .arg(format!("file://{ROOT}/tests/apps/webgl.html"));
    let text = output(chromium.env(server.variable, &server.address));
    let (report, _) =
        text.split_once("<pre>").and_then(|(_, rest)| rest.split_once("</pre>")).expect("the page's report");
    assert!(report.contains("Texelite") && report.contains("pixels 255,0,0,255,0,0,255,255 error 0"), "{text}");
}
