#!/usr/bin/env bash
# Saves on every file system mounted under /mnt, and on overlayfs and FUSE, which it mounts there itself.
# Run it as root, from the project's folder, in a virtual machine that has the mounts: mounts.sh QTEDIT
# Mounts whose names hold "smb" or "fat" are taken to ignore case.
source tests/places/common.sh
program=$(realpath "$1")
qtedit() { timeout --kill-after 5 60 "$program" "$@"; }

# CALL WHEN SIGNAL ARGUMENTS...: fails if qtedit finished without making the call that often.
signal_at() {
    local trace
    trace=$(strace -e "trace=$1" -e "inject=$1:signal=$3:when=$2" "$program" "${@:4}" 2>&1) || true
    [[ $trace == *"killed by SIG$3"* ]]
}

kills() {
    local when
    for when in 1 2 3 4; do
        qtedit faststart "$fixtures/clip.mp4" -o a.mp4 --force
        signal_at fdatasync "$when" KILL trim a.mp4 --end 1.5
        survives_the_kill
    done
    for call in fsync rename; do
        cp "$fixtures/clip.mp4" a.mp4
        signal_at "$call" 1 KILL faststart a.mp4
        survives_the_kill
    done
}

hang_up() {
    signal_at fsync 1 HUP faststart a.mp4
    cmp a.mp4 "$fixtures/clip.mp4"
    holds_only a.mp4
}

# It may be refused, but the movie stays where it is.
another_program_has_it_open() {
    cp a.mp4 b.mp4
    sleep 40 3< a.mp4 4< b.mp4 > /dev/null 2>&1 &
    local player=$! status=0
    [[ $PWD == *smb* ]] && status=1
    says 0 patch qtedit set-title a.mp4 One
    says "$status" '' qtedit faststart a.mp4
    says "$status" '' qtedit faststart a.mp4 -o b.mp4 --force
    kill "$player"
    wait "$player" || true
    has_the_samples a.mp4
    has_the_samples b.mp4
}

# Hiding /proc stands for another user's program. The share then deletes the old file, and the new one has to survive.
an_unseen_program_has_it_open() {
    sleep 40 3< a.mp4 > /dev/null 2>&1 &
    local player=$!
    says 1 a.saved.mp4 unshare -m sh -c 'mount -t tmpfs none /proc; exec "$0" faststart a.mp4' "$program"
    kill "$player"
    wait "$player" || true
    sleep 2
    has_the_samples a.saved.mp4
}

a_signal_ends_the_wait() {
    exec 3<> a.mp4
    flock --timeout 20 3
    says 124 'waiting for' timeout 5 "$program" set-title a.mp4 One 3>&-
    exec 3>&-
    cmp a.mp4 "$fixtures/clip.mp4"
}

an_edit_from_the_server() {
    local served=/srv/${PWD#/mnt/}
    qtedit set-title "$fixtures/clip.mp4" Theirs -o /tmp/theirs.mp4 --force
    (wait_for_a_hidden_file "$served" && cat /tmp/theirs.mp4 > "$served/a.mp4") &
    says 1 changed strace -o /dev/null -e trace=fsync -e inject=fsync:delay_exit=3s:when=1 "$program" faststart a.mp4
    cmp "$served/a.mp4" /tmp/theirs.mp4
}

# The server dates the copy anew when the client closes it, which it does a little later.
just_copied() {
    strace -o /dev/null -e trace=fsync -e inject=fsync:delay_exit=3s:when=1 "$program" faststart a.mp4
    has_the_samples a.mp4
}

locks_that_stay_here() { says 0 'mounted without locks' qtedit set-title a.mp4 One; }

files_of_the_image() {
    says 0 patch qtedit set-title ../first.mp4 One
    says 0 replace qtedit faststart ../second.mp4
    says 0 unchanged qtedit decompress ../third.mp4
    has_title ../first.mp4 One
    has_the_samples ../second.mp4
    [ ! -e /tmp/layers/upper/third.mp4 ]
}

set -e
mkdir -p /tmp/layers/{lower,upper,work} /mnt/{overlay,exfat-fuse}
for name in first second third; do install -m644 "$fixtures/clip.mp4" /tmp/layers/lower/$name.mp4; done
mount -t overlay none -o lowerdir=/tmp/layers/lower,upperdir=/tmp/layers/upper,workdir=/tmp/layers/work /mnt/overlay
busybox modprobe fuse
truncate -s 64M /tmp/exfat-fuse
mkfs.exfat /tmp/exfat-fuse > /dev/null
mount.exfat-fuse "$(losetup --find --show /tmp/exfat-fuse)" /mnt/exfat-fuse > /dev/null
set +e

for place in /mnt/${2:-*}; do
    mkdir "$place/work" && cd "$place/work" || exit
    jobs=(title_and_fast_start outputs_and_backups kept_dates concurrent_editors kills hang_up another_program_has_it_open)
    jobs+=(a_signal_ends_the_wait)
    case $place in *smb* | *fat*) jobs+=(another_spelling) ;; esac
    case $place in *smb* | *nfs*) jobs+=(just_copied an_edit_from_the_server) ;; esac
    case $place in *smb*) jobs+=(an_unseen_program_has_it_open) ;; esac
    case $place in *nobrl) jobs+=(locks_that_stay_here) ;; *overlay) jobs+=(files_of_the_image) ;; esac
    for job in "${jobs[@]}"; do check "$job"; done
done
conclude
