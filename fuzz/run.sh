#!/bin/sh
# Runs each fuzz target for a while, on stable Rust: fuzz/run.sh [SECONDS]
# The core has no unsafe code for a sanitizer to watch. Overflow checks and assertions are on.
set -eu
cd "$(dirname "$0")/.."
work="$PWD/build/fuzz"
command -v cargo-fuzz >/dev/null || cargo install --locked cargo-fuzz

mkdir -p "$work/corpus/clip" "$work/corpus/msh"
cp fuzz/seed.msh "$work/corpus/msh"
# The same versions of the crates as the package has.
cp src/rust/Cargo.lock fuzz
for target in clip msh; do
    cargo fuzz run --fuzz-dir fuzz --dev --sanitizer none --codegen-units 16 --target-dir "$work/target" \
        "$target" "$work/corpus/$target" -- -max_total_time="${1:-60}" -max_len=1024 -timeout=10
done
# Counts, periods, sightings and types are read in R, so they are fuzzed through the package.
Rscript fuzz/records.R "${1:-60}"
