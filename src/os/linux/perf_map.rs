//! Tells profilers the names of generated code, through the map file that `perf` reads.

use std::fs::OpenOptions;
use std::io::{self, Write};

/// A named range of generated code.
pub struct CodeSymbol {
    pub address: usize,
    pub size: usize,
    pub name: String,
}

/// Adds to the names that profilers of this process know. An error says which file is at fault.
pub fn publish_symbols(symbols: &[CodeSymbol]) -> io::Result<()> {
    // One write keeps the lines whole among threads.
    let mut lines = Vec::new();
    for CodeSymbol { address, size, name } in symbols {
        writeln!(lines, "{address:x} {size:x} {name}")?;
    }

    let path = format!("/tmp/perf-{}.map", std::process::id());
    append(&path, &lines).map_err(|error| io::Error::new(error.kind(), format!("cannot write {path}: {error}")))
}

fn append(path: &str, bytes: &[u8]) -> io::Result<()> {
    OpenOptions::new().append(true).create(true).open(path)?.write_all(bytes)
}
