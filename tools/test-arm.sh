#!/bin/sh
# Builds the package for 64-bit ARM, and runs the Rust tests and some R tests under qemu:
# tools/test-arm.sh [FILTER]
set -eu
cd "$(dirname "$0")/.."
folder="$PWD/build/arm"
target=aarch64-unknown-linux-gnu
# Left to itself, the solver pairs a compiler with the standard library of another version.
rust=1.94.0
# Emulated arithmetic is some fifty times slower, so these are short files that check numbers.
filter=${1:-'^(pcf-admissible|predict-posterior|predict-reference|saved-fit|utils-threads)$'}

tools/apt-install.sh gcc gcc-aarch64-linux-gnu libc6-dev-arm64-cross make mmdebstrap qemu-user
tools/conda-env.sh "$folder/rust" "rust=$rust" "rust-std-$target=$rust"
tools/arm-root.sh "$folder/r"

export PATH="$folder/r/bin:$folder/rust/bin:$PATH"
export CARGO_TARGET_DIR="$folder/target" CARGO_INCREMENTAL=0
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L $folder/r/debian"
# qemu's default processor has pointer authentication, which is very slow to emulate.
export QEMU_CPU=neoverse-n1
# Packages that were built for the system's R must stay out of sight.
export R_LIBS="$folder/library" R_LIBS_USER="$folder/library"
unset R_HOME R_LIBS_SITE
Rscript -e 'writeLines(paste(R.version.string, "on", R.version$platform))' \
    -e 'stopifnot(R.version$arch == "aarch64")'

# Nothing tells the install of the target: configure has to find it. Object files for ARM must not
# be left in src/, nor those for this machine taken from it.
mkdir -p "$R_LIBS"
forget_objects() { rm -f src/*.o src/*.a src/*.so; }
forget_objects && trap forget_objects EXIT
R CMD INSTALL --no-docs --no-byte-compile --no-test-load .

status=0
NOT_CRAN=true Rscript tools/test.R "$filter" || status=1
skips=$(sed -n 's/^[a-z]/--skip &/p' tools/arm-slow-tests.txt)
[ -z "${PPKRIGE_SLOW_TESTS:-}" ] || skips=""
# `R CMD` shows the bindings the same headers as the install did, so cargo compiles no crate twice.
# shellcheck disable=SC2086
R CMD cargo test --release --locked --no-fail-fast --tests --workspace \
    --manifest-path src/rust/Cargo.toml --target "$target" -- --exact $skips || status=1
exit $status
