#!/bin/sh
# What Linux can check of the other platforms, with tools from conda-forge. Nothing is linked or run.
set -eu
cd "$(dirname "$0")/.."
folder="$PWD/build/platforms"
oldest=$(sed -n 's/^rust-version = "\([0-9.]*\)".*/\1/p' src/rust/Cargo.toml)
# R for Windows uses the GNU target, for which conda-forge has no standard library. The MSVC one
# compiles the same `cfg(windows)` code.
targets="aarch64-apple-darwin x86_64-pc-windows-msvc"

tools/conda-env.sh "$folder/oldest" "rust=$oldest"
# shellcheck disable=SC2046,SC2086
tools/conda-env.sh "$folder/newest" rust actionlint $(printf 'rust-std-%s ' $targets)

# Each compiler keeps its own compiled crates.
cargo_check() {
    environment="$folder/$1"
    shift
    micromamba run --prefix "$environment" cargo --version
    micromamba run --prefix "$environment" cargo check --locked \
        --manifest-path src/rust/Cargo.toml --target-dir "$environment-target" "$@"
}

micromamba run --prefix "$folder/newest" actionlint .github/workflows/*.yaml
cargo_check oldest --workspace
# The bindings need the headers of each platform's own R, so only the core is checked.
for target in $targets; do cargo_check newest --package ppkrige-core --target "$target"; done
echo "The workspace compiles with Rust $oldest, and the core for $targets."
