#!/bin/sh
# Reports the Rust toolchain, or explains why it will not do: sh src/rust/require.sh [TARGET]
set -eu
PATH="$PATH:${HOME:-}/.cargo/bin"
needed=$(sed -n 's/^rust-version = "\([0-9.]*\)".*/\1/p' "$(dirname "$0")/Cargo.toml")

refuse() {
    printf '%s\n' "ERROR: ppkrige needs Rust $needed or later, but $1." "$2" >&2
    exit 1
}

for program in cargo rustc; do
    version=$("$program" --version 2>/dev/null) ||
        refuse "no working $program is on the PATH or in ~/.cargo/bin" \
            "Install Rust from https://rustup.rs, or with your system's package manager."
    echo "using $version"
    echo "$version" | awk -v needed="$needed" '{
        split($2, have, "."); split(needed, need, ".")
        exit have[1] * 1000 + have[2] < need[1] * 1000 + need[2]
    }' || refuse "this is $version" \
        "Run 'rustup update', or install Rust from https://rustup.rs and put it first on the PATH."
done

if [ $# -gt 0 ] && [ ! -d "$(rustc --print target-libdir --target "$1" 2>/dev/null)" ]; then
    refuse "its target $1, which this R needs, is not installed" \
        "Run 'rustup target add $1', or install a Rust that is made for that target."
fi
