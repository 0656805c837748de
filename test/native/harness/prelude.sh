# shellcheck shell=sh disable=SC2034
# Sets up one scenario, and defines the commands that its steps use. Plain POSIX: dash and busybox both read it.
# $STAGE is read-only, and $NOW belongs to this run.

NOW=$STAGE/live/now
HOME=$NOW/home
TMPDIR=$NOW/tmp
PATH=$HOME/.local/bin:$STAGE/bin:$PATH
ASAN_OPTIONS=detect_leaks=0:log_path=$NOW/sanitizer
UBSAN_OPTIONS=print_stacktrace=1:log_path=$NOW/sanitizer
export NOW HOME TMPDIR PATH ASAN_OPTIONS UBSAN_OPTIONS
DATA=$HOME/.local/share/ptapp
ENGINE=$DATA/runtime/current/ptapp-engine

begin() {
  umask 022
  mkdir "$NOW" "$TMPDIR"
  exec </dev/null >>"$NOW/out" 2>>"$NOW/err"
  cp -R "$STAGE/homes/$1" "$HOME"
  cp -R "$STAGE/runtime" "$DATA/runtime/current"
  cd "$HOME/work" || exit
}

finish_step() { printf '\n@@step %s\n' "$1"; }

skip() {
  printf '\n@@skip %s\n' "$*"
  exit 0
}

needs() {
  for command; do command -v "$command" >/dev/null || skip "$command is missing"; done
}

# Prints the questions since it was last called.
asked() {
  [ -s "$NOW/asked" ] || return 0
  cat "$NOW/asked"
  : >"$NOW/asked"
}

# Sets the script that answers questions. Its stdout goes to the engine, and the engine's messages are on descriptor 3.
answer() { printf '%s\n' "$1" >"$NOW/answer"; }

# Waits until a condition holds. The scenario's time limit ends the wait.
await() {
  until eval "$1"; do sleep 0.02; done 2>/dev/null
}

# A field of /proc/PID/status.
status_of() { awk -v key="$2:" '$1 == key { print $2 }' "/proc/$1/status"; }

ended() { [ ! -e "/proc/$1" ] || [ "$(status_of "$1" State)" = Z ]; }

# Runs a command, and prints any change that it made under a folder.
keeping() {
  kept=$1
  shift
  probe tree "$kept" >"$NOW/before"
  "$@"
  probe tree "$kept" | diff "$NOW/before" -
}

inside() { (cd "$1" && shift && "$@"); }

# Busybox's cp drops extended attributes, so $SETUP is run again in the copy.
copy_ok() { cp -a ok "$1" && inside "$1" ${SETUP:-true} >/dev/null; }

# Runs a probe command in `ok` twice from the same state, bare and sandboxed. Prints the sandboxed output, then any
# difference in the output or in the tree, then any question.
alike() {
  copy_ok "$NOW/fresh"
  for runner in probe box; do
    inside ok "$runner" "$@" >"$NOW/$runner.out"
    probe tree ok | cat "$NOW/$runner.out" - >"$NOW/$runner.all"
    [ "$runner" = box ] && break
    chmod -R u+rwx ok
    rm -rf ok
    mv "$NOW/fresh" ok
  done
  cat "$NOW/box.out"
  diff "$NOW/probe.all" "$NOW/box.all"
  asked
}

# Runs a probe command sandboxed in `no`. Prints its output, then any change to the tree, then any question.
refused() {
  keeping no inside no box "$@"
  asked
}

# Skips the scenario unless these calls, made bare, change a copy of the tree on this kernel and file system.
effective() {
  probe arguments "$@" >/dev/null || skip 'no such call on this architecture'
  copy_ok trial
  probe tree trial >"$NOW/before"
  result=$(inside trial probe call "$@")
  case $result in *ENOSYS* | *EOPNOTSUPP* | *ENOTTY*) skip "this kernel gives $result" ;; esac
  ! probe tree trial | cmp -s "$NOW/before" -
}

serve() { probe serve "$@" >/dev/null; }

callers() { grep -c caller "$1"; }

choose_other_group() {
  OTHER_GROUP=$(id -G | tr ' ' '\n' | grep -vx "$(id -g)" | head -n 1)
  [ "$(id -u)" = 0 ] && OTHER_GROUP=12345
  [ "$OTHER_GROUP" ] || skip 'this user has only one group'
}

# Runs `probe call` sandboxed, with $SUPERVISOR set. The calls are one quoted word.
call_inside() {
  box sh "SUPERVISOR=\$(awk '/^TracerPid/ { print \$2 }' /proc/self/status); exec probe call $1"
}
