//! What the tests share beyond the client: the settings matrix, child processes, and picture checks.

use std::ffi::CStr;
use std::fmt::Debug;
use std::process::Command;

use bytemuck::Pod;

use crate::client::{Gpu, Graphics, Options, Settings, TargetSpec, Vertex};

/// The side of the usual target: several tiles wide, and a power of two so that positions are exact.
pub const SIZE: u32 = 256;

pub type Pixel = [u8; 4];
pub const CLEAR: Pixel = [0; 4];
pub const RED: Pixel = [255, 0, 0, 255];
pub const GREEN: Pixel = [0, 255, 0, 255];
pub const BLUE: Pixel = [0, 0, 255, 255];
pub const WHITE: Pixel = [255; 4];

/// Runs `scene` on a new device for each of [`Settings::ALL`], demands the same bytes from all, and returns them.
pub fn everywhere<T: Pod + Debug>(scene: impl Fn(&Gpu) -> Vec<T>) -> Vec<T> {
    let gpu = Gpu::new();
    let first = scene(&gpu);
    // The settings mean nothing to another driver.
    for &settings in Settings::ALL[1..].iter().filter(|_| gpu.is_texelite()) {
        let other = scene(&Gpu::with(Options { settings: Some(settings), robust: true, ..Options::default() }));
        assert_same_bits(&other, &first, &format!("{settings:?} against {:?}", Settings::ALL[0]));
    }
    first
}

#[track_caller]
pub fn assert_same_bits<T: Pod + Debug>(actual: &[T], expected: &[T], context: &str) {
    assert_eq!(actual.len(), expected.len(), "{context}");
    for (index, (a, b)) in actual.iter().zip(expected).enumerate() {
        assert!(bytemuck::bytes_of(a) == bytemuck::bytes_of(b), "{context}: element {index} is {a:?}, not {b:?}");
    }
}

#[track_caller]
pub fn assert_near(actual: &[f32], expected: &[f32], tolerance: f32, context: &str) {
    let near = actual.len() == expected.len() && actual.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(near, "{context}: {actual:?} is not within {tolerance} of {expected:?}");
}

impl Gpu {
    /// Demands `supported` of Texelite. Another driver, run to check the tests themselves, may lack the feature.
    #[track_caller]
    pub fn must_support(&self, what: impl Debug, supported: bool) -> bool {
        assert!(supported || !self.is_texelite(), "Texelite lacks {what:?}");
        supported
    }

    #[track_caller]
    pub fn must_have(&self, extension: &CStr) -> bool {
        self.must_support(extension, self.has_extension(extension))
    }
}

/// Runs `body` in a process of its own and returns the driver's lines on its stderr.
///
/// The child is this binary, running only the calling test. There the call never returns, so a test can make it once.
pub fn diagnostics(body: impl FnOnce()) -> Vec<String> {
    diagnostics_with(&[], body)
}

/// Like [`diagnostics`], with more variables in the child's environment.
pub fn diagnostics_with(variables: &[(&str, &str)], body: impl FnOnce()) -> Vec<String> {
    let stderr = child_stderr(variables, body);
    stderr.lines().filter(|line| line.starts_with("texelite: ")).map(str::to_owned).collect()
}

/// Like [`diagnostics_with`], but returns all that the child writes to stderr.
pub fn child_stderr(variables: &[(&str, &str)], body: impl FnOnce()) -> String {
    const CHILD: &str = "TEXELITE_TEST_CHILD";
    const FINISHED: i32 = 42;
    if std::env::var_os(CHILD).is_some() {
        body();
        std::process::exit(FINISHED);
    }
    let thread = std::thread::current();
    let output = Command::new(std::env::current_exe().unwrap())
        .args([thread.name().expect("the test's name"), "--exact", "--nocapture", "--include-ignored"])
        .env(CHILD, "1")
        .env_remove("TEXELITE_LOG")
        .envs(variables.iter().copied())
        .output()
        .unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    print!("{}", String::from_utf8_lossy(&output.stdout));
    assert_eq!(output.status.code(), Some(FINISHED), "the child ended with {}:\n{stderr}", output.status);
    assert!(!stderr.contains("panicked"), "the driver panicked:\n{stderr}");
    stderr.into_owned()
}

/// Checks that there is one line for each of `words`, in order, and that each holds its word.
#[track_caller]
pub fn assert_lines(lines: &[String], words: &[impl AsRef<str> + Debug]) {
    let matches =
        lines.len() == words.len() && lines.iter().zip(words).all(|(line, word)| line.contains(word.as_ref()));
    assert!(matches, "expected one line for each of {words:#?}, but got {lines:#?}");
}

/// The seeds of a property test. `TEXELITE_TEST_SEED` sets the first, and `TEXELITE_TEST_CASES` how many.
pub fn seeds() -> std::ops::Range<u64> {
    let setting = |name, default| std::env::var(name).map_or(default, |value| value.parse().expect(name));
    let first = setting("TEXELITE_TEST_SEED", 1);
    first..first + setting("TEXELITE_TEST_CASES", 60)
}

pub fn square() -> TargetSpec {
    TargetSpec::new(SIZE, SIZE)
}

/// A vertex at a position in pixels of the usual target.
pub fn vertex(x: f32, y: f32, depth: f32, color: Pixel) -> Vertex {
    let clip = |pixels: f32| 2.0 * pixels / SIZE as f32 - 1.0;
    Vertex { position: [clip(x), clip(y), depth, 1.0], color: color.map(|channel| f32::from(channel) / 255.0) }
}

/// Two triangles that cover `[left, top, right, bottom]`. They are clockwise, so back-facing by default.
pub fn rectangle([left, top, right, bottom]: [f32; 4], depth: f32, color: Pixel) -> Vec<Vertex> {
    let corners = [(left, top), (right, top), (left, bottom), (right, top), (right, bottom), (left, bottom)];
    corners.map(|(x, y)| vertex(x, y, depth, color)).to_vec()
}

pub const WHOLE: [f32; 4] = [0.0, 0.0, SIZE as f32, SIZE as f32];

/// Whether the centre of a pixel is inside `[left, top, right, bottom]`.
pub fn inside([left, top, right, bottom]: [f32; 4], x: u32, y: u32) -> bool {
    (left..right).contains(&(x as f32 + 0.5)) && (top..bottom).contains(&(y as f32 + 0.5))
}

/// Draws `vertices` under every setting, and returns the colour image.
pub fn picture<T: Pod + Debug>(spec: TargetSpec, state: &Graphics, vertices: &[Vertex]) -> Vec<T> {
    everywhere(|gpu| {
        let target = gpu.target(spec);
        gpu.draw(&target, state, &[], vertices);
        gpu.download(&target.color, 0)
    })
}

/// The pixels of the usual target, or of its layers one under another, each with its `x` and `y`.
pub fn positions<T: Copy>(pixels: &[T]) -> impl Iterator<Item = (u32, u32, T)> {
    assert!(pixels.len() >= (SIZE * SIZE) as usize);
    pixels.iter().zip(0..).map(|(&pixel, index)| (index % SIZE, index / SIZE, pixel))
}

#[track_caller]
pub fn assert_picture<T: Copy + PartialEq + Debug>(pixels: &[T], expected: impl Fn(u32, u32) -> T) {
    for (x, y, pixel) in positions(pixels) {
        assert_eq!(pixel, expected(x, y), "at ({x}, {y})");
    }
}

/// Checks a picture that has `color` where `covered` says so, and is clear elsewhere.
#[track_caller]
pub fn assert_shape(pixels: &[Pixel], color: Pixel, covered: impl Fn(u32, u32) -> bool) {
    assert_picture(pixels, |x, y| if covered(x, y) { color } else { CLEAR });
}

/// Checks an RGBA8 picture against exact values from 0 to 1. Conversion to fixed point may round either way, so each
/// channel may be one step off.
#[track_caller]
pub fn assert_rounded(pixels: &[Pixel], expected: impl Fn(u32, u32) -> [f32; 4]) {
    for (x, y, pixel) in positions(pixels) {
        let exact = expected(x, y).map(|channel| channel.clamp(0.0, 1.0) * 255.0);
        let near = pixel.iter().zip(exact).all(|(&actual, exact)| (f32::from(actual) - exact).abs() <= 1.0);
        assert!(near, "at ({x}, {y}): {pixel:?} is not {exact:?}");
    }
}
