#!/bin/sh
# Runs Cargo, after installing Rust for this user if the machine has none.
set -eu
PATH=$PATH:$HOME/.cargo/bin
if ! command -v cargo >/dev/null; then
    "$(dirname "$0")/need.sh" curl ca-certificates
    curl --proto '=https' -sSf https://sh.rustup.rs | sh -s -- -y --no-modify-path
fi
exec cargo "$@"
