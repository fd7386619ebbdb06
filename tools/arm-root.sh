#!/bin/sh
# Unpacks Debian's R for arm64 into a folder, whose bin/R and bin/Rscript then run it under qemu:
# tools/arm-root.sh FOLDER
# Nothing is registered with the kernel, and the system's own packages are not touched.
set -eu
root=$1
[ ! -x "$root/bin/Rscript" ] || exit 0

packages=r-base-core
for name in callr digest future future.apply mgcv parallelly progressr spatstat testthat withr; do
    packages="$packages,r-cran-$name"
done
echo "Unpacking R for arm64 into $root"
rm -rf "$root" && mkdir -p "$root/bin"
# shellcheck disable=SC1091
mmdebstrap --quiet --variant=extract --architectures=arm64 --skip=check/qemu \
    --include="$packages" "$(. /etc/os-release && echo "$VERSION_CODENAME")" "$root/debian"
debian="$root/debian"
home="$debian/usr/lib/R"

# The packages' install scripts have not run, and their paths and links lead to the system's R.
cp "$home/etc/Renviron.ucf" "$debian/etc/R/Renviron"
find "$debian" -type l -lname '/*' | while read -r link; do
    ln -sfn "$debian$(readlink "$link")" "$link"
done
sed -i -E "s#^(R_[A-Z]+_DIR=)/#\1$debian/#" "$home/bin/R"
sed -i -E "s#/usr/(local/)?lib/R#$debian&#g" "$debian"/etc/R/Renviron*
sed -i 's/^CC = .*/CC = aarch64-linux-gnu-gcc/' "$debian/etc/R/Makeconf"
libraries="$debian/usr/lib/aarch64-linux-gnu"
echo "export LD_LIBRARY_PATH='$home/lib:$libraries/blas:$libraries/lapack'" >"$debian/etc/R/ldpaths"

# Every process of R starts through these two, so each becomes a script that calls the emulator.
for program in "$home/bin/exec/R" "$home/bin/Rscript"; do
    mv "$program" "$program.arm64"
    printf '%s\n' '#!/bin/sh' \
        "RHOME='$home' exec qemu-aarch64 -L '$debian' '$program.arm64' \"\$@\"" \
        >"$program"
    chmod +x "$program"
done
ln -s "$home/bin/R" "$home/bin/Rscript" "$root/bin"
