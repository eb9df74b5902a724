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
/// Makes the program run the one benchmark that the next argument names, and print its seconds.
const CHILD_FLAG: &str = "--run";
const MIN_REPETITIONS: usize = 3;
const MIN_DURATION: Duration = Duration::from_millis(120);

/// Gives the seconds of one repetition, or `None` if the driver lacks a feature.
type Run = dyn Fn(&Gpu) -> Option<f64>;

/// A row of the table.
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
    let start = Instant::now();
    let mut times = Vec::new();
    while times.len() < MIN_REPETITIONS || start.elapsed() < MIN_DURATION {
        let begun = Instant::now();
        work();
        times.push(begun.elapsed());
    }
    times.sort();
    times[times.len() / 2].as_secs_f64()
}

/// The seconds of one benchmark on the driver of `manifest`, from a child process.
fn measure(manifest: &str, name: &str) -> Option<f64> {
    let mut child = Command::new(std::env::current_exe().ok()?);
    child.args([CHILD_FLAG, name]).env("TEXELITE_TEST_ICD", manifest).env("MESA_SHADER_CACHE_DISABLE", "true");
    let output = child.output().ok()?;
    if !output.status.success() {
        eprintln!("{manifest} failed on \"{name}\": {}", String::from_utf8_lossy(&output.stderr).trim());
    }
    String::from_utf8(output.stdout).ok()?.trim().parse().ok()
}

fn run_as_child(benchmarks: &[Benchmark], name: &str) {
    let gpu = Gpu::open(client::loader(), Options::default());
    if let Some(benchmark) = benchmarks.iter().find(|benchmark| benchmark.name == name)
        && let Some(seconds) = (benchmark.run)(&gpu)
    {
        println!("{seconds}");
    }
}

/// The best seconds of each driver, or NaN for one that cannot run the benchmark.
fn best_times(manifests: &[String], name: &str) -> Vec<f64> {
    let mut best = vec![f64::NAN; manifests.len()];
    for _ in 0..ROUNDS {
        for (best, manifest) in best.iter_mut().zip(manifests) {
            if let Some(seconds) = measure(manifest, name) {
                *best = best.min(seconds);
            }
        }
    }
    best
}

fn print_header(peers: &[String]) {
    print!("{:<40}{:>10}{:>12}", "", "ms", "Mtexels/s");
    for manifest in peers {
        print!("  {:>26}", manifest.rsplit('/').next().unwrap_or(manifest));
    }
    println!();
}

fn print_row(benchmark: &Benchmark, seconds: f64, peer_seconds: &[f64]) {
    let rate = benchmark.texels.map_or(String::new(), |texels| format!("{:.0}", texels / seconds / 1e6));
    print!("{:<40}{:>10.3}{rate:>12}", benchmark.name, seconds * 1e3);
    for peer in peer_seconds {
        if peer.is_nan() {
            print!("  {:>26}", "cannot");
        } else {
            print!("  {:>14.3} ms {:>7.2}x", peer * 1e3, peer / seconds);
        }
    }
    println!();
}

fn main() {
    let groups = [sampling::all(), frames::all(), engine::all(), compute::all(), creation::all()];
    let benchmarks: Vec<Benchmark> = groups.into_iter().flatten().collect();
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    if let [flag, name] = arguments.as_slice()
        && flag == CHILD_FLAG
    {
        return run_as_child(&benchmarks, name);
    }

    let (peers, filters): (Vec<String>, Vec<String>) =
        arguments.into_iter().partition(|argument| argument.ends_with(".json"));
    print_header(&peers);
    let manifests = [vec![client::manifest().display().to_string()], peers].concat();
    for benchmark in &benchmarks {
        if filters.iter().all(|filter| benchmark.name.contains(filter)) {
            let times = best_times(&manifests, &benchmark.name);
            let (own, peers) = times.split_first().expect("the driver under test comes first");
            print_row(benchmark, *own, peers);
        }
    }
}
