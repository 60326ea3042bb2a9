#!/usr/bin/env bash
# Saves with the Windows build under Wine. From the project's folder: windows.sh LAUNCHER
# LAUNCHER runs qtedit.exe with the arguments that it is given, and finds the project in $PROJECT.
source tests/places/common.sh
launcher=$(realpath "$1")
export PROJECT=$PWD
qtedit() { "$launcher" "$@"; }

wildcards() {
    cp a.mp4 'b [1].MP4'
    says 0 '2 done' qtedit faststart '*.mp4'
    qtedit faststart --check 'b [1].*' a.mp4
    says 1 'none*.mp4' qtedit faststart 'none*.mp4'
}

plain_paths_and_warnings() {
    qtedit set-title a.mp4 One --backup --json | grep '"backup":"Z:\\\\'
    says 0 'access list or alternate data streams' qtedit faststart a.mp4
    chmod 444 a.mp4
    qtedit info a.mp4
    says 1 read-only qtedit set-title a.mp4 Two
}

# The kill comes once the new file has begun to grow, which a large atom gives time for.
kill_during_a_replace() {
    { printf '\x20\0\0\x08bulk'; head -c 512M /dev/zero; } >> a.mp4
    "$launcher" faststart a.mp4 &
    local saver=$!
    wait_for_a_hidden_file .
    kill -KILL "$saver"
    wait "$saver" || true
    has_a_hidden_file .
    has_the_samples a.mp4
    qtedit faststart a.mp4
    has_the_samples a.mp4
    holds_only a.mp4
}

qtedit --version || exit
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work" || exit
for job in title_and_fast_start outputs_and_backups kept_dates concurrent_editors another_spelling wildcards \
    plain_paths_and_warnings kill_during_a_replace; do
    check "$job"
done
conclude
