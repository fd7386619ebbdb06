#!/bin/sh
# Builds the core's tests for the Windows target that R uses, and runs them under Wine.
set -eu
cd "$(dirname "$0")/.."
folder="$PWD/build/windows"
target=x86_64-pc-windows-gnu
# Left to itself, the solver may pair a compiler with the sources of another version.
rust=1.94.0

tools/apt-install.sh gcc gcc-mingw-w64-x86-64-win32 wine wine64
tools/conda-env.sh "$folder/rust" "rust=$rust" "rust-src=$rust"

# conda-forge has no standard library for this target, so cargo builds one. That is an unstable
# feature, which RUSTC_BOOTSTRAP allows.
export PATH="$folder/rust/bin:$PATH" RUSTC_BOOTSTRAP=1
export CARGO_TARGET_DIR="$folder/target" CARGO_INCREMENTAL=0
export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUSTFLAGS="-Lnative=$folder/support"
export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER=wine
export WINEPREFIX="$folder/wine" WINEPATH="$folder/support" WINEDEBUG=-all
# Without this, Wine offers to download its .NET and its browser.
export WINEDLLOVERRIDES="mscoree,mshtml="
rustc --version
wine --version

# Cargo leaves out the two objects that begin and end every program.
mkdir -p "$folder/support"
for object in rsbegin rsend; do
    rustc --target "$target" --emit=obj -o "$folder/support/$object.o" \
        "$folder/rust/lib/rustlib/src/rust/library/rtstartup/$object.rs"
done
x86_64-w64-mingw32-gcc -shared -o "$folder/support/bcryptprimitives.dll" tools/wine-random.c -lbcrypt

trap 'wineserver --kill || true' EXIT
cargo test -Zbuild-std --release --locked --no-fail-fast --tests --package ppkrige-core \
    --manifest-path src/rust/Cargo.toml --target "$target"
