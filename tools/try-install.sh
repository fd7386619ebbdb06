#!/bin/sh
# Installs the package as a user would, outside the checkout, and runs the README's examples.
#   tools/try-install.sh TARBALL   with no network, and an empty home folder that must stay so
#   tools/try-install.sh git       the last commit, from a git URL, through remotes
set -eu
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/library" "$work/home"
fail() { echo "$1" >&2 && exit 1; }

# The dependencies may be in a library under the real home folder.
R_LIBS="$work/library:$(Rscript -e 'cat(.libPaths(), sep = ":")')"
export R_LIBS

if [ "$1" = git ]; then
    git clone --quiet --bare "$checkout" "$work/ppkrige.git"
    Rscript -e 'remotes::install_git(commandArgs(TRUE), git = "external", dependencies = FALSE, force = TRUE)' \
        "file://$work/ppkrige.git"
else
    isolate="unshare --net --map-root-user"
    $isolate true 2>/dev/null || { isolate="" && echo "No network namespace here: the network stays on."; }
    rustup="${RUSTUP_HOME:-$HOME/.rustup}"
    PATH="$PATH:$HOME/.cargo/bin"
    $isolate env -u CARGO_HOME HOME="$work/home" RUSTUP_HOME="$rustup" R CMD INSTALL "$1"
    [ -z "$(ls -A "$work/home")" ] || fail "The install wrote to the home folder: $(ls -A "$work/home")"
fi
[ -d "$work/library/ppkrige" ] || fail "The package was not installed."
[ -z "$(find "$work/library" -name '*.a')" ] || fail "A static library was installed."

cd "$work"
Rscript "$checkout/tools/try-readme.R" "$checkout/README.md"
echo "Installed from $1 ($(du -sk library/ppkrige | cut -f1) kB), and the README's examples ran."
