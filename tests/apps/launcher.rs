//! `texelite-run`, from the repository.

use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::{output, program};

const LAUNCHER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/bin/texelite-run");
const SIGTERM: i32 = 15;

#[test]
fn it_prints_its_help_and_the_crates_version() {
    assert!(output(program(LAUNCHER).arg("--help")).starts_with("Usage: texelite-run"));
    assert_eq!(output(program(LAUNCHER).arg("--version")), format!("texelite-run {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn texelite_is_the_only_driver_whatever_the_environment_chose() {
    let mut command = program(LAUNCHER);
    command.args(["vulkaninfo", "--summary"]);
    command.env("VK_DRIVER_FILES", "/no/such/driver.json").env("VK_LOADER_DRIVERS_DISABLE", "*");
    let summary = output(&mut command);
    assert_eq!(summary.matches("deviceName").count(), 1, "{summary}");
    assert!(summary.contains("= Texelite") && summary.contains("= 0.0.0.0"), "{summary}");
}

#[test]
fn an_option_sets_the_conformance_version() {
    for (option, version) in [("--conformance-version", "= 1.4.6.1"), ("--conformance-version=1.3.8.0", "= 1.3.8.0")] {
        let summary = output(program(LAUNCHER).args([option, "vulkaninfo", "--summary"]));
        assert!(summary.contains(version), "{summary}");
    }
}

#[test]
fn arguments_and_the_callers_own_choices_reach_the_program() {
    let script = r#"printf '%s|' "$@" "$WGPU_BACKEND" "$GGML_VK_VISIBLE_DEVICES" "$DISPLAY""#;
    let mut command = program(LAUNCHER);
    command.args(["--display", "--", "sh", "-c", script, "sh", "two words", "", "--help"]);
    command.env("WGPU_BACKEND", "gl").env("DISPLAY", "own").env_remove("GGML_VK_VISIBLE_DEVICES");
    assert_eq!(output(&mut command), "two words||--help|gl|0|own|");
}

#[test]
fn the_exit_code_tells_whose_failure_it_was() {
    let code = |arguments: &[&str]| program(LAUNCHER).args(arguments).output().unwrap().status.code();
    assert_eq!(code(&["sh", "-c", "exit 42"]), Some(42));
    assert_eq!(code(&["--display", "sh", "-c", "exit 42"]), Some(42));
    assert_eq!(code(&["no-such-program"]), Some(127));
    assert_eq!(code(&[]), Some(125));
    for bad_option in ["--unknown", "--display=wide", "--conformance-version=1.4"] {
        assert_eq!(code(&[bad_option, "true"]), Some(125), "{bad_option}");
    }
}

fn is_an_argument_of_some_process(argument: &str) -> bool {
    let processes = std::fs::read_dir("/proc").unwrap().flatten();
    let mut command_lines = processes.filter_map(|process| std::fs::read(process.path().join("cmdline")).ok());
    command_lines.any(|line| line.split(|&byte| byte == 0).any(|word| word == argument.as_bytes()))
}

#[test]
fn a_signal_ends_the_program_and_then_its_display() {
    let mut command = Command::new(LAUNCHER);
    command.args(["--display=64x64", "sh", "-c", "echo $XAUTHORITY; exec sleep 300"]);
    command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let authority = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    assert!(is_an_argument_of_some_process(&authority));

    output(program("sh").args(["-c", &format!("kill {}", child.id())]));
    assert_eq!(child.wait().unwrap().signal(), Some(SIGTERM));
    for _ in 0..600 {
        if !Path::new(&authority).exists() && !is_an_argument_of_some_process(&authority) {
            return;
        }
        std::thread::sleep(Duration::from_millis(100));
    }
    panic!("the display outlived its program");
}
