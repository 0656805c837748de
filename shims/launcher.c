/*
 * The body of every shim. It reads the record at the end of its own file, and executes the engine.
 *
 * A script could not do this job: a #! line cannot hold a long path or a space and loses argv[0], and a shell changes
 * the environment. It uses no C library, to stay a few kilobytes and start at once.
 */
#include <asm/unistd.h>

#define AT_FDCWD -100
#define O_CLOEXEC 02000000
#define SEEK_END 2
#define AT_EXECFN 31

/* Two free words below the arguments, with argc's own, make room for the three that go in front. */
#if defined(__x86_64__)
__asm__(".globl _start\n_start: mov %rsp, %rdi\n sub $16, %rsp\n call launch");

static long call(long number, long a, long b, long c, long d) {
  register long r10 __asm__("r10") = d;
  __asm__ volatile("syscall" : "+a"(number) : "D"(a), "S"(b), "d"(c), "r"(r10) : "rcx", "r11", "memory");
  return number;
}
#elif defined(__aarch64__)
__asm__(".globl _start\n_start: mov x0, sp\n sub sp, sp, #16\n bl launch");

static long call(long number, long a, long b, long c, long d) {
  register long x8 __asm__("x8") = number, x0 __asm__("x0") = a, x1 __asm__("x1") = b, x2 __asm__("x2") = c,
                   x3 __asm__("x3") = d;
  __asm__ volatile("svc 0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2), "r"(x3) : "memory");
  return x0;
}
#endif

/*
 * argcomplete's hook looks for a mark in the first kilobyte of a command, and the linker puts notes there. A shim that
 * wants completions gets the mark in the place of this text.
 */
__asm__(".pushsection .note.ptapp, \"a\", %note\n.balign 4\n.long 6, 24, 0\n.ascii \"ptapp\\0\\0\\0\"\n"
        ".ascii \"\\nNO_SHELL_COMPLETIONS_\\n\\0\"\n.popsection");

#define FAIL(message) fail("ptapp: " message "\n", sizeof("ptapp: " message))

__attribute__((noreturn)) static void fail(const char *message, long length) {
  call(__NR_write, 2, (long)message, length, 0);
  for (;;) call(__NR_exit_group, 125, 0, 0, 0);
}

static char *find(char *record, unsigned length, const char *key) {
  for (char *field = record; field < record + length;) {
    const char *wanted = key;
    for (; *wanted && *field == *wanted; wanted++) field++;
    if (!*wanted) return field;
    while (*field++) continue;
  }
  return 0;
}

/* Without /proc the engine cannot run either, but it can say why. */
static long open_self(char **environment) {
  long fd = call(__NR_openat, AT_FDCWD, (long)"/proc/self/exe", O_CLOEXEC, 0);
  while (*environment++) continue;
  for (long *entry = (long *)environment; fd < 0 && *entry; entry += 2)
    if (*entry == AT_EXECFN) fd = call(__NR_openat, AT_FDCWD, entry[1], O_CLOEXEC, 0);
  return fd;
}

__attribute__((used, noreturn)) static void launch(char **stack) {
  char record[8400];
  char **environment = stack + (long)stack[0] + 2, **arguments = stack - 2;
  long fd = open_self(environment), end = call(__NR_lseek, fd, -4, SEEK_END, 0);
  unsigned length = 0;
  call(__NR_pread64, fd, (long)&length, 4, end);
  if (length >= sizeof record || call(__NR_pread64, fd, (long)record, length, end - length) != length) length = 0;
  record[length] = 0;

  arguments[0] = find(record, length, "engine=");
  arguments[1] = "shim";
  arguments[2] = find(record, length, "launch=");
  if (!arguments[0] || !arguments[2]) FAIL("this shim is damaged. Run: ptapp shims repair --all");
  call(__NR_execve, (long)arguments[0], (long)arguments, (long)environment, 0);
  FAIL("cannot start the engine in ptapp's data folder, so the tool did not run. Run: ptapp shims repair --all");
}
