//! Points the system's Vulkan loader at the built driver, and sets the driver's variables.

use std::path::PathBuf;
use std::sync::{Mutex, OnceLock, PoisonError};

/// Held while the environment changes, and while the loader or the driver reads it.
static ENVIRONMENT: Mutex<()> = Mutex::new(());

/// The driver's run-time choices, none of which may change a result.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub simd: &'static str,
    pub threads: u32,
    pub jit: bool,
}

impl Settings {
    /// What a test gets unless it asks for others.
    pub const USUAL: Self = Self { simd: "avx512", threads: 2, jit: true };

    /// Each SIMD level, several thread counts, and both executors at each level that has two.
    pub const ALL: [Self; 5] = [
        Self::USUAL,
        Self { simd: "avx512", threads: 5, jit: false },
        Self { simd: "avx2", threads: 1, jit: true },
        Self { simd: "avx2", threads: 3, jit: false },
        Self { simd: "baseline", threads: 2, jit: true },
    ];
}

/// The manifest under test: Texelite's, unless `TEXELITE_TEST_ICD` names another driver's.
pub fn manifest() -> PathBuf {
    std::env::var_os("TEXELITE_TEST_ICD")
        .map_or_else(|| concat!(env!("CARGO_MANIFEST_DIR"), "/icd_manifest/texelite_icd.json").into(), PathBuf::from)
}

/// The system's loader, which sees only the driver under test.
pub fn loader() -> ash::Entry {
    static ENTRY: OnceLock<ash::Entry> = OnceLock::new();
    let load = || {
        set_variable("VK_DRIVER_FILES", manifest().to_str().expect("the manifest's path is UTF-8"));
        set_variable("VK_LOADER_LAYERS_DISABLE", "~implicit~");
        // SAFETY: the library stays loaded for the life of the process.
        unsafe { ash::Entry::load() }.expect("the Vulkan loader (libvulkan1) is installed")
    };
    ENTRY.get_or_init(|| with_loader_lock(load)).clone()
}

/// Runs `action` with the variables for `settings` in place, or with the environment as it stands.
pub(super) fn with_settings<T>(settings: Option<Settings>, action: impl FnOnce() -> T) -> T {
    let _guard = ENVIRONMENT.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(settings) = settings {
        set_variable("TEXELITE_SIMD", settings.simd);
        set_variable("TEXELITE_THREADS", &settings.threads.to_string());
        set_variable("TEXELITE_JIT", if settings.jit { "1" } else { "0" });
    }
    action()
}

/// Runs `action` while no instance or device is being made or destroyed.
///
/// Older loaders walk their list of instances without a lock when they look a device's command up.
pub fn with_loader_lock<T>(action: impl FnOnce() -> T) -> T {
    with_settings(None, action)
}

fn set_variable(name: &str, value: &str) {
    // SAFETY: callers hold `ENVIRONMENT`, as does all instance and device creation. A variable is new only before
    // the first device exists; replacing a value later neither moves `environ` nor frees the old string.
    unsafe { std::env::set_var(name, value) };
}
