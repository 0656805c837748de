// probe foreign i386|x32 PATH: mkdir through another ABI of x86-64.
#include "probe.h"
#include <sys/mman.h>

int run_foreign(char **words) {
#ifdef __x86_64__
  char *path =
      (char *)must((long)mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_32BIT, -1, 0));
  strcpy(path, words[1]);
  if (!strcmp(words[0], "x32")) return puts(outcome(syscall(0x40000000 | SYS_mkdir, path, 0777))) < 0;
  int result;
  __asm__ volatile("int $0x80" : "=a"(result) : "a"(39), "b"(path), "c"(0777) : "memory", "r8", "r9", "r10", "r11");
  return puts(result ? strerrorname_np(-result) : "ok") < 0;
#else
  (void)words;
  return 1;
#endif
}
