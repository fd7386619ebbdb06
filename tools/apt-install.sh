#!/bin/sh
# Installs those of Debian's packages that are missing, and never removes one:
# tools/apt-install.sh PACKAGE...
set -eu

if ! command -v apt-get >/dev/null 2>&1; then
    echo "This needs Debian, for its packages $*." >&2
    exit 1
fi

missing=""
for package in "$@"; do
    dpkg-query --show --showformat='${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0

echo "Installing with apt:$missing"
root=$([ "$(id -u)" = 0 ] || echo sudo)
$root apt-get update -qq
# shellcheck disable=SC2086
$root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends --no-remove $missing >/dev/null
