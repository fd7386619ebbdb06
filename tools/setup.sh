#!/bin/sh
# Installs what is missing for a task, and nothing when nothing is: tools/setup.sh run|develop|bench|site
# R and its packages come from Debian where there is apt, and otherwise from CRAN.
set -eu
cd "$(dirname "$0")/.."

packages="spatstat future future.apply parallelly progressr"
programs=""
case "$1" in
run) ;;
develop)
    packages="$packages callr digest httpuv jsonlite knitr lintr maps mgcv pkgload remotes"
    packages="$packages rmarkdown roxygen2 sf stars terra testthat units withr"
    programs="checkbashisms:devscripts git:git pandoc:pandoc qpdf:qpdf xz:xz-utils"
    ;;
site)
    packages="$packages knitr pkgdown rmarkdown sf stars terra"
    programs="pandoc:pandoc"
    ;;
bench)
    packages="$packages callr digest mgcv sf"
    programs="FreeFem++-nw:freefem++,libfreefem++,libopenblas0-pthread /usr/bin/time:time"
    ;;
*) echo "usage: $0 run|develop|bench|site" >&2 && exit 2 ;;
esac

has() { command -v "$1" >/dev/null 2>&1; }

missing_packages() {
    has Rscript || { echo "$packages" && return; }
    # shellcheck disable=SC2086
    Rscript -e 'cat(Filter(function(p) !nzchar(system.file(package = p)), commandArgs(TRUE)))' $packages
}

sh src/rust/require.sh >/dev/null

if has apt-get; then
    wanted=""
    has Rscript || wanted="r-base-core r-base-dev fonts-dejavu-core"
    for package in $(missing_packages); do wanted="$wanted r-cran-$package"; done
    for program in $programs; do
        has "${program%%:*}" || wanted="$wanted $(echo "${program#*:}" | tr , ' ')"
    done
    if [ -n "$wanted" ]; then
        echo "Installing with apt: $wanted"
        root=$([ "$(id -u)" = 0 ] || echo sudo)
        $root apt-get update -qq
        # shellcheck disable=SC2086
        $root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $wanted >/dev/null
    fi
    exit 0
fi

if ! has Rscript && has brew; then brew install r; fi
for program in Rscript:R $programs; do
    has "${program%%:*}" || { echo "Please install ${program#*:}, and run this again." >&2 && exit 1; }
done
wanted=$(missing_packages)
if [ -n "$wanted" ]; then
    mkdir -p build/library
    # shellcheck disable=SC2086
    Rscript -e 'options(repos = utils::findCRANmirror("web"))' \
        -e 'install.packages(commandArgs(TRUE), "build/library")' $wanted
fi
