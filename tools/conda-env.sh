#!/bin/sh
# Installs what a conda-forge environment lacks, and nothing when it is complete:
# tools/conda-env.sh FOLDER NAME[=VERSION]...
set -eu
folder=$1
shift

if ! command -v micromamba >/dev/null 2>&1; then
    printf '%s\n' "This needs micromamba, which is not on the PATH." \
        "Install it with 'brew install micromamba', with 'conda install -c conda-forge micromamba'," \
        "or as https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html says." \
        "'make demo' and 'make test' do not need it." >&2
    exit 1
fi

# An environment records each of its packages as conda-meta/NAME-VERSION-BUILD.json.
is_installed() {
    case "$1" in
    *=*) set -- "$folder/conda-meta/${1%=*}-${1#*=}"[.-]*.json ;;
    *) set -- "$folder/conda-meta/$1"-[0-9]*.json ;;
    esac
    [ -f "$1" ]
}

missing=""
for package in "$@"; do is_installed "$package" || missing="$missing $package"; done
[ -n "$missing" ] || exit 0

echo "Installing from conda-forge into $folder:$missing"
if [ -d "$folder/conda-meta" ]; then
    action=install prefix=$(cd "$folder" && pwd -P)
else
    mkdir -p "$(dirname "$folder")"
    action=create prefix=$(cd "$(dirname "$folder")" && pwd -P)/$(basename "$folder")
fi
# The whole list goes to the solver, so that a new package cannot move a version that is named.
micromamba "$action" --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge "$@"
