#!/bin/sh
# Gives this portable copy a menu entry, the .wgom association and the wgom command, for you alone.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
share=${XDG_DATA_HOME:-$HOME/.local/share}
entry=applications/wgom-desktop.desktop

mkdir -p "$share" "$HOME/.local/bin"
cp -R "$here/share/." "$share"
grep -v '^Exec=' "$here/share/$entry" >"$share/$entry"
printf 'Exec="%s/wgom-desktop" %%f\n' "$here" >>"$share/$entry"
ln -sf "$here/wgom" "$here/wgom-desktop" "$HOME/.local/bin"
# A desktop without these tools reads the files directly.
update-mime-database "$share/mime" 2>/dev/null || true
update-desktop-database "$share/applications" 2>/dev/null || true
echo "WGoM Desktop is in your menu. Run this again if you move its folder."
