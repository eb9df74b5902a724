#!/bin/sh
# Runs vkcube on the driver. Without a display it starts one, and saves a screenshot.
set -eu
cd "$(dirname "$0")/.."
export VK_DRIVER_FILES="$PWD/icd_manifest/texelite_icd.json"
if [ -n "${DISPLAY:-}" ]; then
    exec vkcube
elif [ -n "${WAYLAND_DISPLAY:-}" ]; then
    exec "$(command -v vkcube-wayland || echo vkcube)"
fi

scripts/need.sh xvfb x11-apps imagemagick
work=$(mktemp -d)
Xvfb -displayfd 3 -screen 0 800x800x24 -nolisten tcp 3>"$work/display" 2>/dev/null &
server=$!
trap 'kill ${cube:-} $server 2>/dev/null; rm -r "$work"' EXIT
until [ -s "$work/display" ]; do
    kill -0 $server
    sleep 0.1
done
DISPLAY=:$(cat "$work/display")
export DISPLAY
vkcube &
cube=$!
sleep 2
kill -0 $cube
xwd -root -silent | "$(command -v magick || echo /usr/bin/convert)" xwd:- -trim +repage -strip target/demo.png
echo "There is no display, so a screenshot of the spinning cube is in $PWD/target/demo.png"
