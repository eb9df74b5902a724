//! Times the built driver through the loader: `make bench PEERS="other_icd.json ..."`. An argument that is not a
//! manifest picks the benchmarks whose names contain it.
//!
//! Each driver runs in a process of its own, in interleaved rounds, and keeps its best figure.

#[path = "../../tests/client/mod.rs"]
mod client;
mod compute;
mod creation;
mod engine;
mod frames;
mod sampling;

use std::process::Command;
use std::time::{Duration, Instant};

use client::{Gpu, Options};

const ROUNDS: usize = 3;
const CHILD: &str = "--run";

/// Gives the seconds of one repetition, or `None` if the driver lacks a feature.
type Run = dyn Fn(&Gpu) -> Option<f64>;

pub struct Benchmark {
    name: String,
    /// For a rate, the texels that one repetition samples.
    texels: Option<f64>,
    run: Box<Run>,
}

impl Benchmark {
    fn new(name: impl Into<String>, run: impl Fn(&Gpu) -> Option<f64> + 'static) -> Self {
        Self { name: name.into(), texels: None, run: Box::new(run) }
    }
}

/// The median seconds of `work`, after one run to warm up.
fn median(mut work: impl FnMut()) -> f64 {
    work();
    let (start, mut times) = (Instant::now(), Vec::new());
    while times.len() < 3 || start.elapsed() < Duration::from_millis(120) {
        let begun = Instant::now();
        work();
        times.push(begun.elapsed());
    }
    times.sort();
    times[times.len() / 2].as_secs_f64()
}

fn measure(manifest: &str, name: &str) -> Option<f64> {
    let mut child = Command::new(std::env::current_exe().ok()?);
    child.args([CHILD, name]).env("TEXELITE_TEST_ICD", manifest).env("MESA_SHADER_CACHE_DISABLE", "true");
    let output = child.output().ok()?;
    if !output.status.success() {
        eprintln!("{manifest} failed on \"{name}\": {}", String::from_utf8_lossy(&output.stderr).trim());
    }
    String::from_utf8(output.stdout).ok()?.trim().parse().ok()
}

fn main() {
    let benchmarks: Vec<Benchmark> = [sampling::all(), frames::all(), engine::all(), compute::all(), creation::all()]
        .into_iter()
        .flatten()
        .collect();
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    if let [flag, name] = arguments.as_slice()
        && flag == CHILD
    {
        let gpu = Gpu::open(client::loader(), Options::default());
        let seconds =
            benchmarks.iter().find(|benchmark| benchmark.name == *name).and_then(|benchmark| (benchmark.run)(&gpu));
        return seconds.into_iter().for_each(|seconds| println!("{seconds}"));
    }
    let (mut manifests, filters): (Vec<String>, Vec<String>) =
        arguments.into_iter().partition(|argument| argument.ends_with(".json"));
    let peers: String =
        manifests.iter().map(|path| format!("  {:>26}", path.rsplit('/').next().unwrap_or(path))).collect();
    manifests.insert(0, client::manifest().display().to_string());
    println!("{:<40}{:>10}{:>12}{peers}", "", "ms", "Mtexels/s");
    for benchmark in benchmarks.iter().filter(|benchmark| filters.iter().all(|filter| benchmark.name.contains(filter)))
    {
        let mut best = vec![f64::NAN; manifests.len()];
        for driver in (0..manifests.len()).cycle().take(ROUNDS * manifests.len()) {
            best[driver] = best[driver].min(measure(&manifests[driver], &benchmark.name).unwrap_or(f64::NAN));
        }
        let rate = benchmark.texels.map_or(String::new(), |texels| format!("{:.0}", texels / best[0] / 1e6));
        let compare = |peer: &f64| {
            if peer.is_nan() {
                format!("  {:>26}", "cannot")
            } else {
                format!("  {:>14.3} ms {:>7.2}x", peer * 1e3, peer / best[0])
            }
        };
        println!(
            "{:<40}{:>10.3}{rate:>12}{}",
            benchmark.name,
            best[0] * 1e3,
            best[1..].iter().map(compare).collect::<String>()
        );
    }
}
