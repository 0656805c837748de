/** Parallel builds give the same output as without the sandbox. */
import { ALLOW_OK, type Scenario } from '../harness/scenario.ts';

const EACH_PART = 'for i in 1 2 3 4 5 6 7 8';
const SUM = 'f1() + f2() + f3() + f4() + f5() + f6() + f7() + f8()';

const C_SOURCES = `
${EACH_PART}; do
  echo "int f$i(void) { return $i; }" >f$i.c
  echo "int f$i(void);" >>main.c
done
echo 'int printf(const char *, ...); int main(void) { printf("%d", ${SUM}); }' >>main.c
echo 'main: $(patsubst %.c,%.o,$(sort $(wildcard *.c)))' >Makefile`;

// Go's runtime takes long to compile, so that is done once for the stage.
const GO_SOURCES = `
export GOCACHE=$PWD/cache GOTOOLCHAIN=local GOFLAGS=-buildvcs=false GOPATH=$PWD/path XDG_CONFIG_HOME=$PWD/config
go telemetry off
[ -d "$STAGE/live/go" ] || GOCACHE=$STAGE/live/go go build syscall
cp -R "$STAGE/live/go" cache
echo 'module sum' >go.mod
echo 'package main; import "syscall"' >main.go
${EACH_PART}; do
  mkdir p$i && echo "package p$i; func F() int { return $i }" >p$i/p.go
  echo "package main; import \\"sum/p$i\\"; var f$i = p$i.F" >f$i.go
done
echo 'func main() { n := ${SUM}; syscall.Write(1, []byte{byte(48 + n/10), byte(48 + n%10)}) }' >>main.go`;

const RUST_SOURCES = `
export CARGO_HOME=$PWD/cargo
crate() {
  mkdir -p $1/src
  printf '[package]\\nname = "%s"\\nedition = "2021"\\nversion = "0.1.0"\\n[dependencies]\\n' $2 >$1/Cargo.toml
}
crate . sum
${EACH_PART}; do
  crate p$i p$i && echo "pub fn f$i() -> i32 { $i }" >p$i/src/lib.rs
  echo "p$i = { path = \\"p$i\\" }" >>Cargo.toml
  echo "use p$i::*;" >>src/main.rs
done
echo 'fn main() { print!("{}", ${SUM}); }' >>src/main.rs`;

export const builds: readonly Scenario[] = [
  build('make -j8', C_SOURCES, 'main'),
  build('go build -p 8 -o main', GO_SOURCES, 'main'),
  build('cargo build --offline --release -j8', RUST_SOURCES, 'target/release/sum'),
];

/** Builds in `ok`, bare and then sandboxed, and compares the programs byte for byte. */
function build(command: string, sources: string, program: string): Scenario {
  return {
    name: command,
    box: { allow: [ALLOW_OK, 'scratch(~/work/no)'] },
    needs: command.split(' ', 1),
    steps: [
      `export TMPDIR=$PWD/no && cd ok ${sources}`,
      `cp -a . ../sources && ${command} >&2 && mv ${program} ../bare`,
      'cd .. && rm -rf ok && mv sources ok && cd ok',
      `box sh '${command}' >&2`,
      [`cmp ${program} ../bare && ./${program}; asked`, '36'],
    ],
  };
}
