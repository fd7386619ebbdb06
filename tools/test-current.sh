#!/bin/sh
# R CMD check and the R tests on current R and spatstat, from conda-forge:
# tools/test-current.sh TARBALL
set -eu
cd "$(dirname "$0")/.."
stack="$PWD/build/current"

# conda-forge's names for the packages in DESCRIPTION, less those that come with R.
dependencies=$(Rscript -e 'fields <- read.dcf("DESCRIPTION", c("Depends", "Imports", "Suggests"))' \
    -e 'named <- trimws(sub("[(].*", "", unlist(strsplit(fields, ","))))' \
    -e 'bundled <- c("R", rownames(installed.packages(.Library, priority = "base")))' \
    -e 'cat(paste0("r-", tolower(setdiff(named, bundled))))')
# shellcheck disable=SC2086
tools/conda-env.sh "$stack/env" r-base=4.5 r-ggplot2 $dependencies

# Packages that were built for the system's R must stay out of sight.
export R_LIBS="$stack/library" R_LIBS_USER="$stack/library"
unset R_HOME R_LIBS_SITE
in_stack() { micromamba run --prefix "$(cd "$stack/env" && pwd -P)" "$@"; }

rm -rf "$R_LIBS" "$stack"/ppkrige_*.tar.gz && mkdir -p "$R_LIBS"
cp "$1" "$stack"
status=0
# The check installs the package and leaves the tests to tools/test.R, which also runs those that
# CRAN skips. Both stacks share their compiled crates: cargo rebuilds those that read R's headers.
in_stack tools/check.sh "$stack"/ppkrige_*.tar.gz --library="$R_LIBS" --no-tests || status=1
in_stack env NOT_CRAN=true Rscript tools/test.R --need-all-packages || status=1
exit $status
