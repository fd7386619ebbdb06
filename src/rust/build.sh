#!/bin/sh
# Compiles the Rust code to libppkrige.a. Makevars runs it in src/: sh rust/build.sh TARGET
# The compiled crates are kept for the next install only if CARGO_TARGET_DIR is set.
set -eu
PATH="$PATH:${HOME:-}/.cargo/bin"
triple=$1
folder="${CARGO_TARGET_DIR:-rust/target}"
if [ -z "${CARGO_TARGET_DIR:-}" ]; then
    export CARGO_INCREMENTAL=0
    trap 'rm -rf rust/target' EXIT
fi

if [ "${CARGO_BUILD_TARGET:-$triple}" != "$triple" ]; then
    echo "ignoring CARGO_BUILD_TARGET=$CARGO_BUILD_TARGET, because this R needs $triple"
fi
unset CARGO_BUILD_TARGET

set -- --release --locked --jobs "${CARGO_BUILD_JOBS:-2}" --manifest-path rust/Cargo.toml
# Naming the target overrides cargo's own settings, but moves the output. A native build into a
# folder that is kept leaves it unnamed, and so shares its crates with `cargo test --release`.
if [ -n "${CARGO_TARGET_DIR:-}" ] && rustc -vV | grep -qx "host: $triple"; then
    library=release/libppkrige.a
else
    library="$triple/release/libppkrige.a"
    set -- "$@" --target "$triple"
fi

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

# Should cargo's settings send the library elsewhere, an old one must not be taken for it.
rm -f "$folder/$library"
cargo build "$@" --target-dir "$folder"
cp "$folder/$library" .
