#!/usr/bin/env bash
# Saves on a FUSE share that uploads a file when it is closed, and whose server is full. None may lose the movie.
# Run it as root, from the project's folder, with a command that mounts such a share: late.sh QTEDIT MOUNTER...
source tests/places/common.sh
program=$(realpath "$1")
qtedit() { "$program" "$@"; }
top=$(mktemp -d)
mkdir "$top"/{server,share}
"${@:2}" "$top/server" "$top/share" &
trap 'umount "$top/share"; wait; rm -rf "$top"' EXIT
for _ in $(seq 100); do mountpoint -q "$top/share" || sleep 0.1; done
movie=$top/share/a.mp4

# Each job runs in the server's own folder.
is_refused() {
    says 1 'No space left' qtedit "$@"
    cmp a.mp4 "$fixtures/clip.mp4"
    holds_only a.mp4
}

an_output() {
    is_refused faststart "$fixtures/clip.mp4" -o "$top/share/b.mp4"
    is_refused faststart "$fixtures/clip.mov" -o "$movie" --force --no-sync
    qtedit set-title "$fixtures/clip.mp4" One -o "$top/titled.mp4"
    is_refused get "$top/titled.mp4" title -o "$top/share/title.txt"
}

in_place() {
    for options in '' --no-sync --backup; do
        is_refused set-title "$movie" One $options
        is_refused faststart "$movie" $options
    done
}

cd "$top/server" || exit
check an_output
check in_place
cd / && conclude
