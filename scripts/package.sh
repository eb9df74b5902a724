#!/bin/sh
# Usage: package.sh install|uninstall PREFIX [DESTDIR], or package.sh dist
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
manifest=share/vulkan/icd.d/texelite_icd.json
library=lib/libtexelite.so
launcher=bin/texelite-run

# The manifest finds the library by a relative path, so the tree works wherever it lies.
place() {
    mkdir -p "$1/bin" "$1/lib" "$1/$(dirname $manifest)"
    # A new file takes the place of the old, which running programs may have mapped.
    install -s -m 644 "$root/target/release/libtexelite.so" "$1/$library.new"
    mv "$1/$library.new" "$1/$library"
    sed "s|\"[^\"]*libtexelite.so\"|\"../../../$library\"|" "$root/icd_manifest/texelite_icd.json" >"$1/$manifest"
    chmod 644 "$1/$manifest"
    install -m 755 "$root/$launcher" "$1/$launcher"
}

dist() {
    version=$(sed -n 's/^version = "\(.*\)"/\1/p' "$root/Cargo.toml")
    name=texelite-$version-$(uname -m)-linux
    architecture=$(dpkg --print-architecture)
    output=$root/target/dist
    work=$(mktemp -d)
    trap 'rm -r "$work"' EXIT
    umask 022
    mkdir -p "$output" "$work/$name/share/doc/texelite" "$work/deb/DEBIAN"
    place "$work/$name"
    cp "$root/README.md" "$root"/LICENSE-* "$work/$name/share/doc/texelite"
    tar -C "$work" --owner=0 --group=0 -czf "$output/$name.tar.gz" "$name"
    mv "$work/$name" "$work/deb/usr"
    glibc=$(objdump -T "$work/deb/usr/$library" | grep -v ' w ' | grep -o 'GLIBC_[0-9.]*' | sort -V | tail -1)
    cat >"$work/deb/DEBIAN/control" <<CONTROL
Package: texelite
Version: $version
Architecture: $architecture
Maintainer: The Texelite project
Section: libs
Priority: optional
Depends: libc6 (>= ${glibc#GLIBC_}), libgcc-s1
Recommends: libvulkan1
Suggests: xvfb
Provides: vulkan-icd
Description: Vulkan driver that renders on the CPU
CONTROL
    dpkg-deb --root-owner-group --build "$work/deb" "$output/texelite_${version}_$architecture.deb" >/dev/null
    ls "$output"/texelite*"$version"*
}

case ${1:-} in
    install) place "${3:-}$2" && echo "Installed. To run a program on Texelite alone: $2/$launcher PROGRAM" ;;
    uninstall) rm -f "${3:-}$2/$library" "${3:-}$2/$manifest" "${3:-}$2/$launcher" ;;
    dist) dist ;;
    *) sed -n 's/^# Usage/Usage/p' "$0" >&2 && exit 2 ;;
esac
