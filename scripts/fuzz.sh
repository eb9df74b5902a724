#!/bin/sh
# Runs each fuzz target for SECONDS_EACH seconds. The shaders that the tests have compiled are the seeds.
set -eu
cd "$(dirname "$0")/.."
scripts/need.sh g++
scripts/cargo.sh fuzz --version >/dev/null 2>&1 || scripts/cargo.sh install cargo-fuzz
for target in ${1:-spirv blocks}; do
    mkdir -p "fuzz/corpus/$target"
    [ "$target" != spirv ] || cp target/spirv/*.spv fuzz/corpus/spirv
    # The parsers forbid unsafe code, so a sanitiser would only slow them down, and stable Rust is enough.
    scripts/cargo.sh fuzz run --sanitizer none --debug-assertions --codegen-units 8 "$target" -- \
        -max_total_time="${SECONDS_EACH:-1800}" -timeout=20 -rss_limit_mb=2048 -max_len=16384
done
