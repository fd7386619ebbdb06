#!/bin/sh
# R CMD check --as-cran without the network: tools/check.sh TARBALL [OPTION...]
# Fails on any error or warning, and on any note but those for size and for a new submission.
set -eu
tarball=$1
shift
folder=$(cd "$(dirname "$tarball")" && pwd)

# An empty local repository answers the questions that the check would put to CRAN.
mkdir -p "$folder/no-cran/src/contrib"
: >"$folder/no-cran/src/contrib/PACKAGES"
echo "options(repos = c(CRAN = 'file://$folder/no-cran'))" >"$folder/no-cran/profile.R"
export R_PROFILE_USER="$folder/no-cran/profile.R" R_CRAN_WEB="file://$folder/no-cran"
export R_CRAN_SRC="$R_CRAN_WEB" _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false
# Debian compiles every package with flags that the check would blame on this one.
_R_CHECK_COMPILATION_FLAGS_KNOWN_="$(R CMD config CFLAGS) $(R CMD config CPPFLAGS) -Wdate-time"
export _R_CHECK_COMPILATION_FLAGS_KNOWN_

command -v pdflatex >/dev/null || set -- --no-manual "$@"
R CMD check --as-cran --output="$folder" "$@" "$tarball"

if grep -E '(NOTE|WARNING|ERROR)$' "$folder/ppkrige.Rcheck/00check.log" |
    grep -vE '^Status|(installed package size|CRAN incoming feasibility) .*NOTE$'; then
    exit 1
fi
[ "$(wc -c <"$tarball")" -lt 10000000 ] || { echo "$tarball is over 10 MB." >&2 && exit 1; }
