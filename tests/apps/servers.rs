//! Display servers that last as long as a test.

use std::io::{BufRead, BufReader};
use std::os::unix::fs::DirBuilderExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// Xvfb or Weston, which ends when this is dropped.
pub struct Server {
    process: Child,
    /// The variable that leads a client to the server, and its value.
    pub variable: &'static str,
    pub address: String,
    folder: Option<PathBuf>,
}

impl Server {
    pub fn x11(options: &[&str]) -> Self {
        let mut command = Command::new("Xvfb");
        command.args(["-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "800x600x24"]).args(options);
        let mut process = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("Xvfb is installed");
        let number = BufReader::new(process.stdout.take().unwrap()).lines().next().expect("Xvfb starts").unwrap();
        Self { process, variable: "DISPLAY", address: format!(":{number}"), folder: None }
    }

    pub fn wayland() -> Self {
        // A socket's path must be short.
        let folder = std::env::temp_dir().join(format!("texelite-weston-{}", std::process::id()));
        std::fs::DirBuilder::new().mode(0o700).create(&folder).unwrap();
        let mut command = Command::new("weston");
        command
            .args(["--backend=headless-backend.so", "--use-pixman", "--no-config", "--socket=display"])
            .env("XDG_RUNTIME_DIR", &folder);
        let process = command.stderr(Stdio::null()).spawn().expect("Weston is installed");
        let socket = folder.join("display");
        let server =
            Self { process, variable: "WAYLAND_DISPLAY", address: socket.display().to_string(), folder: Some(folder) };

        let deadline = Instant::now() + Duration::from_secs(30);
        while !socket.exists() && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(50));
        }
        server
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // SAFETY: the process is a child that has not been waited for. This signal lets it remove its socket.
        unsafe { libc::kill(self.process.id() as i32, libc::SIGTERM) };
        _ = self.process.wait();
        if let Some(folder) = &self.folder {
            _ = std::fs::remove_dir_all(folder);
        }
    }
}
