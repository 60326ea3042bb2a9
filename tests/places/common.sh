# The jobs that have to work wherever a movie is kept. The caller defines `qtedit`, and runs them in an empty folder.
# shellcheck shell=bash

fixtures=$PWD/fixtures
passed=0 failed=0

# Runs one job in the emptied current folder, and stops it at its first failing command.
check() {
    local log
    echo "$SECONDS s: $1 in $PWD"
    find . -mindepth 1 -delete
    cp "$fixtures/clip.mp4" a.mp4 && chmod u+w a.mp4
    log=$(exec 2>&1 9>&1; BASH_XTRACEFD=9; set -exo pipefail; "$1")
    if [ $? = 0 ]; then
        passed=$((passed + 1))
    else
        failed=$((failed + 1))
        printf 'FAILED %s in %s\n%s\n' "$1" "$PWD" "$(tail -n 12 <<< "$log")"
    fi
}

conclude() {
    echo "$passed passed, $failed failed"
    [ "$failed" = 0 ]
}

# STATUS WORDS COMMAND...
says() {
    local status=0 output
    output=$("${@:3}" 2>&1) || status=$?
    [ "$status" = "$1" ] && [[ $output == *"$2"* ]]
}

holds_only() { [ "$(ls -A | sort | xargs)" = "$*" ]; }
has_title() { [ "$(qtedit get "$1" title | tr -d '\r')" = "$2" ]; }

has_a_hidden_file() { [ -n "$(find "$1" -name '.qtedit-*.tmp' -size +0)" ]; }

wait_for_a_hidden_file() {
    local deadline=$((SECONDS + 30))
    until has_a_hidden_file "$1"; do
        [ "$SECONDS" -lt "$deadline" ] || return
        sleep 0.01
    done
}

has_the_samples() {
    local report
    report=$(qtedit diff "$fixtures/clip.mp4" "$1" --json) || true
    [[ $report == *'"tracks":[{"id":1,"samples":"identical"},{"id":2,"samples":"identical"}]'* ]]
}

title_and_fast_start() {
    says 0 patch qtedit set-title a.mp4 One
    says 0 replace qtedit faststart a.mp4
    says 0 patch qtedit set-title a.mp4 Two
    # This one changes the whole header, and so is staged behind the media.
    says 0 patch qtedit trim a.mp4 --end 1.5
    qtedit faststart --check a.mp4
    has_title a.mp4 Two
    has_the_samples a.mp4
    holds_only a.mp4
}

outputs_and_backups() {
    qtedit set-title a.mp4 Copy -o b.mp4
    says 1 'exists already' qtedit faststart a.mp4 -o b.mp4
    qtedit faststart a.mp4 -o b.mp4 --force
    qtedit faststart --check b.mp4
    qtedit set-title a.mp4 One --backup
    qtedit faststart a.mp4 --backup
    cmp a.mp4.bak "$fixtures/clip.mp4"
    has_title a.mp4.bak.2 One
    qtedit remux a.mp4 --add a.mp4:audio
    holds_only a.mp4 a.mp4.bak a.mp4.bak.2 b.mp4
}

kept_dates() {
    touch -d '2001-02-03 04:05:06' a.mp4
    qtedit set-title a.mp4 One --keep-mtime
    qtedit faststart a.mp4 --keep-mtime
    [ "$(date -r a.mp4 '+%F %T')" = '2001-02-03 04:05:06' ]
}

concurrent_editors() {
    local editors=() methods=(auto replace) number
    for number in 1 2 3 4 5 6; do
        qtedit set a.mp4 -t "mdta:key$number=v" --method "${methods[number % 2]}" &
        editors+=($!)
    done
    for number in "${editors[@]}"; do wait "$number"; done
    [ "$(qtedit tags a.mp4 | grep -c mdta:key)" = 6 ]
    has_the_samples a.mp4
    holds_only a.mp4
}

# Only where names ignore case.
another_spelling() {
    qtedit set a.mp4 --cover "$fixtures/cover.jpg"
    says 2 'cannot be the output too' qtedit get A.MP4 cover -o a.mp4 --force
    says 0 patch qtedit set-title A.MP4 One -o a.mp4 --force
    has_the_samples a.mp4
}

# After a kill, a player still finds every sample, and the next save leaves no trace of it.
survives_the_kill() {
    has_the_samples a.mp4
    [ "$(qtedit dump a.mp4 --json | grep -o '"type":"moov"' | wc -l)" = 1 ]
    qtedit set-title a.mp4 Last
    has_title a.mp4 Last
    holds_only a.mp4
    [ "$(grep -c qtedit a.mp4)" = 0 ]
}
