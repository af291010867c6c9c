#!/usr/bin/env bash
# Draws the pictures of docs/gallery.md and the README again, by running the commands on that page.
# MORPHOMESH is the full path of a command to use in place of a new release build.
set -euo pipefail
cd "$(dirname "$0")/.."

root=$PWD
[ -n "${MORPHOMESH:-}" ] || cargo build --release
morphomesh() { "${MORPHOMESH:-$root/target/release/morphomesh}" "$@"; }

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -r assets "$work"
(cd "$work" && eval "$(grep '^morphomesh ' "$root/docs/gallery.md")")
for picture in $(grep -o 'images/[a-z-]*\.png' docs/gallery.md); do
    cp "$work/${picture#images/}" "docs/$picture"
    kilobytes=$(($(wc -c <"docs/$picture") / 1000))
    [ "$kilobytes" -le 420 ] || echo "docs/$picture has $kilobytes kB: lower its --size" >&2
done
