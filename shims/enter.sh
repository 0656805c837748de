# shellcheck shell=sh disable=SC2154
# Sourced by each entry point, with its real path in $entry. It finds Node and the build, and starts the bundle through
# the engine, which saves the caller's state first. On the usual path only shell built-ins run, since this is start-up time.

unset IFS
root=${entry%/shims/*}

# As dataDir in src/base/layout.ts.
case ${PTAPP_HOME:+moved}:${XDG_DATA_HOME-} in
  moved:*) data=$PTAPP_HOME/data ;;
  :/*) data=$XDG_DATA_HOME/ptapp ;;
  *) data=${HOME:-$(command -p getent passwd "$(command -p id -u)" | command -p cut -d: -f6)}/.local/share/ptapp ;;
esac

fail() {
  printf 'ptapp: %s\n' "$1" >&2
  exit 125
}

is_shim() {
  command -p head -c 14 -- "$1" | LC_ALL=C command -p grep -q 'ptapp$'
}

# As isTrustedFolder in src/base/trusted-path.ts: a tool that may write a project must not supply our Node.
is_trusted_folder() {
  case $1 in */node_modules/.bin | [!/]* | '') return 1 ;; */bin) ;; *) return 0 ;; esac
  environment=${1%/bin}
  case ${environment##*/} in
    venv* | .venv* | env | .env) ;;
    *) [ "$environment" -ef "${VIRTUAL_ENV-}" ] || return 0 ;;
  esac
  case ${environment%/*} in '' | /opt | "${HOME-}") ;; *) return 1 ;; esac
}

# Prints the real program, if it is recent enough. A version manager's wrapper is asked from /, since in a project it
# would run whatever a file there names.
real_node() {
  cd / && NODE_OPTIONS='' "$1" -p 'var v = process.versions.node.split(".");
    v[0] * 1000 + +v[1] >= 20020 ? process.execPath : ""' 2>/dev/null </dev/null
}

# The first Node on PATH that works, or else the one that ptapp last ran with. That one needs no trial.
find_node() {
  recorded=$data/runtime/current/node
  rest=${PATH-}:
  while [ -n "$rest" ]; do
    folder=${rest%%:*}
    rest=${rest#*:}
    node=${folder%/}/node
    [ -f "$node" ] && [ -x "$node" ] && is_trusted_folder "${folder%/}" || continue
    [ "$node" -ef "$recorded" ] && break
    is_trusted_folder "$(cd -P "$folder" && pwd)" || continue
    # Under a Node that is a tool of ours, ptapp would run in the sandbox and could not even remove it.
    is_shim "$node" && continue
    node=$(real_node "$node")
    case $node in /*) [ -x "$node" ] && return ;; esac
    # The recorded Node is a better guess than whatever comes later on PATH.
    [ -x "$recorded" ] && break
  done
  node=$recorded
  [ -x "$node" ] || fail 'Node 20.20 or later is needed, and there is none on PATH. Install it, and try again.'
}

find_node

{ read -r machine </proc/sys/kernel/arch; } 2>/dev/null || machine=$(command -p uname -m)
case $machine in
  x86_64) arch=x64 ;;
  aarch64) arch=arm64 ;;
  *) fail "This machine is $machine, and ptapp runs on x86-64 and arm64." ;;
esac

build=$root/dist
if [ ! -f "$build/id" ] || [ ! -f "$build/$arch/ptapp-engine" ]; then
  build=$data/builds$root/.build
  if [ ! -f "$build/id" ] || [ ! "$build/id" -nt "$root/package.json" ] || [ ! "$build/id" -nt "$root/src" ]; then
    NODE_OPTIONS='' "$node" "$root/scripts/build/bootstrap.cjs" "$root" </dev/null >&2 || exit 125
  fi
fi

engine=$build/$arch/ptapp-engine
[ -x "$engine" ] || fail "$engine cannot be run. Install ptapp again, on a file system that is not mounted noexec."
# The shell has dropped and added variables, so the environment is read back as this process got it.
[ -r /proc/self/environ ] || fail '/proc cannot be read. Mount it, and try again.'
{ variables=$("$engine" environ 0); } </proc/self/environ || exit 125
# shellcheck disable=SC2086,SC2163
export $variables
exec "$engine" front "$node" "$build/main.cjs" "${entry##*/}" "$@"
