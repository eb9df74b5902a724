//! Compiles GLSL and SPIR-V assembly with the Khronos tools, and caches the results under `target/`.

mod heap_built_ins;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::{fs, process, thread};

use ash::vk::ShaderStageFlags as Stage;

pub use heap_built_ins::HEAP_BUILT_INS;

/// The length of a module's header, and the place in it of the bound on ids.
const HEADER_WORDS: usize = 5;
pub const BOUND_WORD: usize = 3;

/// Compiles GLSL 4.60, given without its `#version` line.
///
/// A shader that names an extension becomes SPIR-V 1.6 and any other SPIR-V 1.0, which exercises both ends of the
/// range. One that declares `textures[]` and `samplers[]` in set 1 reaches them through the heap built-ins.
pub fn glsl(stage: Stage, source: &str) -> Vec<u32> {
    let stage = match stage {
        Stage::VERTEX => "vert",
        Stage::GEOMETRY => "geom",
        Stage::FRAGMENT => "frag",
        Stage::COMPUTE => "comp",
        _ => panic!("no such stage: {stage:?}"),
    };
    let target = if source.contains("#extension") { "vulkan1.3" } else { "vulkan1.0" };
    let arguments = ["--stdin", "-S", stage, "--target-env", target];
    let words = compile("glslangValidator", &arguments, &format!("#version 460\n{source}"));
    if source.contains(HEAP_BUILT_INS) { heap_built_ins::rewrite(&words) } else { words }
}

/// Assembles SPIR-V 1.0 without validating it.
pub fn assemble(source: &str) -> Vec<u32> {
    compile("spirv-as", &["--target-env", "vulkan1.0", "-"], source)
}

/// The SPIR-V that `tool` makes of `source`, from the cache if it is there.
fn compile(tool: &str, arguments: &[&str], source: &str) -> Vec<u32> {
    let mut hasher = DefaultHasher::new();
    (tool, arguments, source).hash(&mut hasher);
    let folder = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/target/spirv"));
    let path = folder.join(format!("{:016x}.spv", hasher.finish()));

    if !path.exists() {
        fs::create_dir_all(folder).unwrap();
        // Another thread or process may be compiling the same shader, so the file appears by a rename.
        let partial = path.with_extension(format!("{}.{:?}", process::id(), thread::current().id()));
        run_tool(tool, arguments, source, &partial);
        fs::rename(partial, &path).unwrap();
    }
    ash::util::read_spv(&mut fs::File::open(path).unwrap()).unwrap()
}

fn run_tool(tool: &str, arguments: &[&str], source: &str, destination: &Path) {
    let mut command = Command::new(tool);
    command.args(arguments).arg("-o").arg(destination);
    let spawned = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let mut child = spawned.unwrap_or_else(|error| panic!("{tool}: {error}; install glslang-tools and spirv-tools"));
    child.stdin.take().unwrap().write_all(source.as_bytes()).unwrap();

    let output = child.wait_with_output().unwrap();
    let messages = String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{tool} rejected a shader:\n{messages}\n{source}");
}
