#!/bin/sh
# Installs a C toolchain and the named Debian packages where they are missing. Without root or apt it names them.
set -eu

is_present() {
    if command -v dpkg-query >/dev/null; then
        dpkg-query -W -f '${Status}\n' "$1" 2>/dev/null | grep -q 'ok installed' && return
    fi
    case $1 in
        gcc | libc6-dev) command -v cc ;;
        vulkan-tools) command -v vkcube ;;
        glslang-tools) command -v glslangValidator ;;
        spirv-tools) command -v spirv-as ;;
        xvfb) command -v Xvfb ;;
        x11-apps) command -v xwd ;;
        imagemagick) command -v magick ;;
        libvulkan-dev) test -f /usr/include/vulkan/vulkan.h ;;
        libvulkan1) PATH=$PATH:/sbin ldconfig -p | grep libvulkan.so.1 ;;
        libxcb1) PATH=$PATH:/sbin ldconfig -p | grep libxcb.so.1 ;;
        libx11-xcb1) PATH=$PATH:/sbin ldconfig -p | grep libX11-xcb.so.1 ;;
        *) command -v "$1" ;;
    esac >/dev/null 2>&1
}

missing=
for package in gcc libc6-dev "$@"; do
    is_present "$package" || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

as_root=
[ "$(id -u)" = 0 ] || as_root="sudo -n"
if ! command -v apt-get >/dev/null || ! $as_root true 2>/dev/null; then
    echo "Install these packages (Debian's names), then try again:$missing" >&2
    exit 1
fi
$as_root apt-get update -qq
# shellcheck disable=SC2086 # The list is meant to split.
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
