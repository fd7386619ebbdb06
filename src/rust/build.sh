#!/bin/sh
# Compiles the Rust code to libppkrige.a. Makevars runs it in src/: sh rust/build.sh [TARGET]
# The compiled crates are kept for the next install only if CARGO_TARGET_DIR is set.
set -eu
PATH="$PATH:${HOME:-}/.cargo/bin"
triple="${1:-}"
folder="${CARGO_TARGET_DIR:-rust/target}"
if [ -z "${CARGO_TARGET_DIR:-}" ]; then
    export CARGO_INCREMENTAL=0
    trap 'rm -rf rust/target' EXIT
fi

set -- --release --locked --jobs 2 --manifest-path rust/Cargo.toml
[ -z "$triple" ] || set -- "$@" --target "$triple"

# A released tarball brings its crates, so cargo needs neither the network nor the home folder.
if [ -f rust/vendor.tar.xz ]; then
    folder="$folder/vendored"
    rm -rf "$folder/vendor" && mkdir -p "$folder/home"
    (cd "$folder" && tar -xJf -) <rust/vendor.tar.xz
    printf '%s\n' '[source.crates-io]' 'replace-with = "vendored"' \
        '[source.vendored]' 'directory = "vendor"' >"$folder/home/config.toml"
    export CARGO_HOME="$folder/home"
    set -- "$@" --offline
fi

cargo build "$@" --target-dir "$folder"
cp "$folder/$triple/release/libppkrige.a" .
