//! Programs that know nothing of Texelite, on the built library. `make test-apps` runs the ignored ones.

mod desktop;
mod launcher;
mod packages;
mod servers;
mod webgpu;

use std::path::PathBuf;
use std::process::{Command, Stdio};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const MANIFEST: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/icd_manifest/texelite_icd.json");

/// A program that sees only this driver and no display, and is killed if it hangs.
fn program(name: impl AsRef<std::ffi::OsStr>) -> Command {
    let mut command = Command::new("timeout");
    command.arg("300").arg(name).env("VK_DRIVER_FILES", MANIFEST).env("NODEVICE_SELECT", "1");
    command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").stdin(Stdio::null());
    command
}

/// Everything that a program prints. It must succeed, and the driver must have no complaint.
fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(
        output.status.success() && !text.contains("texelite: "),
        "{command:?} ended with {}:\n{text}",
        output.status
    );
    text
}

/// A new, empty folder.
fn scratch(name: &str) -> PathBuf {
    let path = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(name);
    _ = std::fs::remove_dir_all(&path);
    std::fs::create_dir_all(&path).unwrap();
    path
}
