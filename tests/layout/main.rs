//! Holds the structure of `src/`: which module may import which, and where the platform may be named.
//!
//! An import is any path in the code, in a macro or not, and counts for the module that defines the item as well as for
//! one that re-exports it. Unit tests may import what they like.

mod checker_tests;
mod docs;
mod imports;
mod modules;
mod paths;
mod rules;

use std::path::Path;

use modules::SourceFile;
use rules::{ALL_OTHERS, Confinement, Order};

/// The top-level modules, from top to bottom. A module imports only those in later rows.
const LAYERS: Order = Order {
    parent: &[],
    rows: &[
        &["api", "fuzzing"],
        &["wsi"],
        &["queue"],
        &["raster"],
        &["compute"],
        &["transfer"],
        &["shader"],
        &["sampler"],
        &["resource"],
        &["format"],
        &["settings"],
        &["pool"],
        &["simd"],
        &["log"],
        &["os"],
        &["result"],
    ],
};

/// The parts of `raster/`, above the types that they share.
const RASTER_ROOMS: Order = Order {
    parent: &["raster"],
    rows: &[&["renderer"], &["planner", "tiles"], &["primitives"], &["scene"], &["work"], &["pipeline"], &[ALL_OTHERS]],
};

/// The parts of `shader/`. The two executors share a row, so neither imports the other.
const SHADER_ROOMS: Order = Order {
    parent: &["shader"],
    rows: &[
        &["executor"],
        &["native", "batch"],
        &["spirv"],
        &["program"],
        &["bindings"],
        &["stage"],
        &["ir"],
        &["environment"],
        &[ALL_OTHERS],
    ],
};

const OPERATING_SYSTEM: Confinement = Confinement { names: &["libc"], places: &["os/", "wsi/"] };

const INSTRUCTION_SETS: Confinement = Confinement {
    names: &["std::arch", "core::arch", "target_feature", "is_x86_feature_detected"],
    places: &["simd/", "shader/native/"],
};

/// Only `texelite::entry` hands out one of its types.
const ASH: Confinement = Confinement { names: &["ash"], places: &["lib.rs"] };

/// Every Rust file of the driver. Cargo runs a test in the package's folder.
fn source() -> Vec<SourceFile> {
    let root = Path::new("src");
    let mut files = Vec::new();
    let mut folders = vec![root.to_owned()];
    while let Some(folder) = folders.pop() {
        for entry in folder.read_dir().unwrap() {
            let path = entry.unwrap().path();
            if path.is_dir() {
                folders.push(path);
            } else if path.extension().is_some_and(|extension| extension == "rs") {
                let parts: Vec<_> =
                    path.strip_prefix(root).unwrap().iter().map(|part| part.to_string_lossy()).collect();
                files.push(SourceFile::parse(&parts.join("/"), &std::fs::read_to_string(&path).unwrap()));
            }
        }
    }
    files
}

#[track_caller]
fn assert_no_faults(mut faults: Vec<String>) {
    faults.sort();
    assert!(faults.is_empty(), "\n{}\n", faults.join("\n"));
}

#[test]
fn imports_between_layers_point_down() {
    assert_no_faults(LAYERS.faults(&source()));
}

#[test]
fn imports_between_the_rooms_of_raster_point_down() {
    assert_no_faults(RASTER_ROOMS.faults(&source()));
}

#[test]
fn imports_between_the_rooms_of_shader_point_down() {
    assert_no_faults(SHADER_ROOMS.faults(&source()));
}

#[test]
fn no_sibling_modules_import_each_other() {
    assert_no_faults(rules::circles(&source()));
}

#[test]
fn libc_is_named_only_in_os_and_wsi() {
    assert_no_faults(OPERATING_SYSTEM.faults(&source()));
}

#[test]
fn instruction_sets_are_named_only_in_simd_and_the_native_back_end() {
    assert_no_faults(INSTRUCTION_SETS.faults(&source()));
}

#[test]
fn ash_is_named_only_in_lib_rs() {
    assert_no_faults(ASH.faults(&source()));
}
