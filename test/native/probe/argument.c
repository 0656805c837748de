// The words of `probe call`:
//   0644, O_RDWR+O_CREAT   an int, with junk in the register's upper half
//   long:N, NULL           a whole register
//   %N                     the result of call N, from 1; also at the end of a string, and as an item of an array
//   r:PATH w:PATH o:PATH   a descriptor, opened read-only, write-only or with O_PATH
//   u32:A,B u64:A,@TEXT    an array; @TEXT is a pointer to that string
//   unix:… inet:…          a socket address and its size (two registers)
//   msg:ADDRESS,…          an array of struct mmsghdr, each carrying "hi"; the first is also a struct msghdr
//   filter:N               a seccomp program that gives EPERM to call N
//   buffer, unmapped       a page of zeros; a pointer that faults
//   anything else          a string
// Whatever is passed by pointer ends at the end of a page.
#include "probe.h"
#include <arpa/inet.h>
#include <ctype.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <sys/mman.h>
#include <sys/un.h>

static long with_junk(long value) { return (long)(0xdeadbeef00000000 | (uint32_t)value); }
static long string(const char *text) { return (long)at_page_end(text, strlen(text) + 1); }

static long array(const char *items, size_t width, const long *results) {
  char bytes[512], *rest = strdupa(items);
  size_t size = 0;
  for (char *item; (item = strsep(&rest, ",")); size += width) {
    long value = *item == '@' ? string(item + 1) : *item == '%' ? results[atoi(item + 1)] : evaluate(item);
    memcpy(bytes + size, &value, width);
  }
  return (long)at_page_end(bytes, size);
}

static long messages(const char *addresses) {
  static struct iovec text = {"hi", 2};
  struct mmsghdr list[8] = {0};
  size_t count = 0;
  char *rest = strdupa(addresses);
  for (char *word; (word = strsep(&rest, ",")); count++) {
    struct address to;
    struct msghdr *header = &list[count].msg_hdr;
    *header = (struct msghdr){.msg_iov = &text, .msg_iovlen = 1};
    if (!parse_address(word, &to)) continue;
    header->msg_name = at_page_end(&to.storage, to.size);
    header->msg_namelen = to.size;
  }
  return (long)at_page_end(list, count * sizeof *list);
}

static long filter(const char *name) {
  struct sock_filter code[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call_number(name), 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  struct sock_fprog program = {COUNT(code), at_page_end(code, sizeof code)};
  return (long)at_page_end(&program, sizeof program);
}

static long one_register(const char *word, const long *results, bool dry) {
  static const char ZEROS[4096];
  const char *rest;
  if (!strcmp(word, "NULL")) return 0;
  if (!strcmp(word, "buffer")) return (long)at_page_end(ZEROS, sizeof ZEROS);
  if (!strcmp(word, "unmapped")) return (long)at_page_end("", 0);
  if ((rest = after(word, "long:"))) return evaluate(rest);
  if ((rest = after(word, "r:"))) return with_junk(dry ? 3 : must(open(rest, O_RDONLY)));
  if ((rest = after(word, "w:"))) return with_junk(dry ? 3 : must(open(rest, O_WRONLY)));
  if ((rest = after(word, "o:"))) return with_junk(dry ? 3 : must(open(rest, O_PATH | O_NOFOLLOW)));
  if ((rest = after(word, "u32:"))) return array(rest, 4, results);
  if ((rest = after(word, "u64:"))) return array(rest, 8, results);
  if ((rest = after(word, "msg:"))) return messages(rest);
  if ((rest = after(word, "filter:"))) return filter(rest);
  if (*word == '%') return with_junk(results[atoi(word + 1)]);
  if (isdigit(*word) || isupper(*word) || *word == '-') return with_junk(evaluate(word));
  if (!(rest = strchr(word, '%'))) return string(word);
  char text[PATH_MAX];
  snprintf(text, sizeof text, "%.*s%ld%s", (int)(rest - word), word, results[rest[1] - '0'], rest + 2);
  return string(text);
}

long *push_argument(long *next, const char *word, const long *results, bool dry) {
  struct address address;
  if (parse_address(word, &address)) {
    *next++ = (long)at_page_end(&address.storage, address.size);
    *next++ = with_junk(address.size);
  } else
    *next++ = one_register(word, results, dry);
  return next;
}

void *at_page_end(const void *data, size_t size) {
  size_t page = sysconf(_SC_PAGESIZE), room = (size / page + 1) * page;
  char *start = (char *)must((long)mmap(NULL, room + page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
  must(mprotect(start + room, page, PROT_NONE));
  return memcpy(start + room - size, data, size);
}

bool parse_address(const char *word, struct address *address) {
  const char *rest;
  memset(address, 0, sizeof *address);
  if ((rest = after(word, "unix:"))) {
    // No NUL ends the name: the size alone says where it stops.
    struct sockaddr_un *local = (void *)&address->storage;
    local->sun_family = AF_UNIX;
    memcpy(local->sun_path, rest, strlen(rest));
    if (*rest == '@') local->sun_path[0] = 0;
    address->size = offsetof(struct sockaddr_un, sun_path) + strlen(rest);
    return true;
  }
  if (!(rest = after(word, "inet:"))) return false;
  const char *colon = strrchr(rest, ':'), *host = strndupa(rest, colon - rest);
  struct sockaddr_in *four = (void *)&address->storage;
  struct sockaddr_in6 *six = (void *)&address->storage;
  bool is_six = strchr(host, ':');
  four->sin_family = is_six ? AF_INET6 : AF_INET;
  four->sin_port = htons(atoi(colon + 1));
  address->size = is_six ? sizeof *six : sizeof *four;
  return inet_pton(four->sin_family, host, is_six ? (void *)&six->sin6_addr : (void *)&four->sin_addr) == 1;
}
