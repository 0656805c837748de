// Small servers and a client. A server prints its pid once it is ready, and goes on in the background.
#include "probe.h"
#include <arpa/inet.h>
#include <netdb.h>

static int open_server(const char *word, int type) {
  struct address address;
  parse_address(word, &address);
  int fd = must(socket(address.storage.ss_family, type, 0));
  setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
  must(bind(fd, (void *)&address.storage, address.size));
  return fd;
}

static void go_to_background(void) {
  pid_t child = must(fork());
  if (child) printf("%d\n", child), exit(0);
  must(dup2(2, 1));
  signal(SIGPIPE, SIG_IGN);
}

// probe serve stream|datagram|full ADDRESS [FILE]: adds a line to FILE for each caller, then greets it.
// A full server never accepts, and has room for one caller in its queue.
int run_serve(char **words) {
  bool datagram = !strcmp(words[0], "datagram"), full = !strcmp(words[0], "full");
  int fd = open_server(words[1], datagram ? SOCK_DGRAM : SOCK_STREAM);
  int log = words[2] ? must(open(words[2], O_WRONLY | O_CREAT | O_APPEND, 0644)) : -1;
  if (!datagram) must(listen(fd, full ? 0 : 512));
  go_to_background();
  while (full) pause();
  for (;;) {
    char text[64];
    struct address from = {.size = sizeof from.storage};
    long got =
        datagram ? recvfrom(fd, text, sizeof text, 0, (void *)&from.storage, &from.size) : accept(fd, NULL, NULL);
    if (got < 0) continue;
    if (log >= 0) must(write(log, "caller\n", 7));
    if (datagram)
      sendto(fd, "hello\n", 6, MSG_DONTWAIT, (void *)&from.storage, from.size);
    else
      send(got, "hello\n", 6, 0), close(got);
  }
}

static unsigned char *add_record(unsigned char *packet, unsigned char *next, int owner, int type, const void *data,
                                 int size) {
  packet[7]++;
  next = mempcpy(next, (unsigned char[]){0xc0, owner, 0, type, 0, 1, 0, 0, 0, 60, 0, size}, 12);
  return mempcpy(next, data, size);
}

// Appends to a DNS query the records that the words give for it. Returns the new size.
static size_t answer_query(unsigned char *packet, char **records) {
  static const char ALIAS[] = "\3cdn\4test";
  char name[300] = "";
  unsigned char *next = packet + 12, address[16];
  for (; *next; next += *next + 1) strcat(strncat(name, (char *)next + 1, *next), next[*next + 1] ? "." : "=");
  int type = next[2], owner = 12;
  next += 5;
  memcpy(packet + 2, "\x81\x83\0\1\0\0\0\0\0\0", 10);
  for (; *records; records++) {
    if (strncasecmp(*records, name, strlen(name))) continue;
    packet[3] = 0x80;
    const char *value = *records + strlen(name);
    if (!strcmp(value, "alias")) {
      next = add_record(packet, next, owner, 5, ALIAS, sizeof ALIAS);
      owner = next - sizeof ALIAS - packet;
    } else if (inet_pton(type == 28 ? AF_INET6 : AF_INET, value, address) == 1) {
      next = add_record(packet, next, owner, type, address, type == 28 ? 16 : 4);
    }
  }
  return next - packet;
}

// probe resolver ADDRESS NAME=ADDRESS…: after NAME=alias, that name's addresses are given through a CNAME.
int run_resolver(char **words) {
  int fd = open_server(words[0], SOCK_DGRAM);
  go_to_background();
  for (;;) {
    unsigned char packet[2048] = {0};
    struct address from = {.size = sizeof from.storage};
    if (recvfrom(fd, packet, 256, 0, (void *)&from.storage, &from.size) < 17) continue;
    sendto(fd, packet, answer_query(packet, words + 1), 0, (void *)&from.storage, from.size);
  }
}

// probe dial HOST PORT [COUNT]: looks HOST up with the C library, connects COUNT times, and prints the last greeting.
int run_dial(char **words) {
  struct addrinfo *found;
  if (getaddrinfo(words[0], words[1], &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &found))
    return puts("unknown host"), 1;
  char text[16] = "";
  for (int left = words[2] ? atoi(words[2]) : 1; left--;) {
    int fd = must(socket(found->ai_family, SOCK_STREAM, 0));
    if (connect(fd, found->ai_addr, found->ai_addrlen)) return puts(outcome(-1)), 1;
    must(read(fd, text, sizeof text - 1));
    close(fd);
  }
  return fputs(text, stdout) < 0;
}
