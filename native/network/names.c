#include "network/names.h"
#include "base/owned.h"
#include <ctype.h>
#include <fcntl.h>

#define REMEMBERED 4096
#define LONGEST_NAME 255
#define DNS_PORT 53

enum { HEADER_SIZE = 12, RECORD_SIZE = 10, TYPE_A = 1, TYPE_AAAA = 28, POINTER = 0xc0 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct dns_answer {
  struct in6_addr ip;
  char *name;
} dns_answers[REMEMBERED];
static size_t dns_answer_count;
static _Atomic bool distrusted;

void names_note_server(struct host host) {
  if (host.port == DNS_PORT && (is_resolver(host) || ip_is_any(&host.ip))) distrusted = true;
}

static void remember(struct in6_addr ip, const char *name) {
  LOCKED(&mutex);
  struct dns_answer *slot = &dns_answers[dns_answer_count++ % REMEMBERED];
  free(slot->name);
  *slot = (struct dns_answer){ip, copy_text(name)};
}

static bool has_item(const struct buffer *list, const char *wanted) {
  EACH_ITEM(item, *list) {
    if (equal(item, wanted)) return true;
  }
  return false;
}

size_t names_seen(const struct in6_addr *ip, struct buffer *names) {
  LOCKED(&mutex);
  size_t count = 0;
  for (size_t age = 1; age <= dns_answer_count && age <= REMEMBERED; age++) {
    const struct dns_answer *dns_answer = &dns_answers[(dns_answer_count - age) % REMEMBERED];
    if (!IN6_ARE_ADDR_EQUAL(&dns_answer->ip, ip) || has_item(names, dns_answer->name)) continue;
    buffer_item(names, dns_answer->name);
    count++;
  }
  return count;
}

static unsigned number_at(const unsigned char *bytes) { return bytes[0] << 8 | bytes[1]; }

/* A label with a dot in it, or a name that reads as an address, could pass for what it is not. */
static bool read_question(const unsigned char **at, const unsigned char *end, struct buffer *name) {
  for (size_t length; *at < end && (length = *(*at)++);) {
    if (length > 63 || length > (size_t)(end - *at)) return false;
    if (name->length) buffer_text(name, ".");
    for (; length--; ++*at) {
      if (!isalnum(**at) && **at != '-' && **at != '_') return false;
      buffer_add(name, &(char){tolower(**at)}, 1);
    }
  }
  return name->length && name->length <= LONGEST_NAME && name->data[strspn(name->data, "0123456789.")];
}

/* The addresses count for the name that was asked, whatever aliases lie between. */
void names_learn(struct span reply) {
  const unsigned char *start = (const unsigned char *)reply.data, *end = start + reply.length,
                      *at = start + HEADER_SIZE;
  OWNED_BUFFER name = {0};
  if (distrusted || reply.length < HEADER_SIZE || !(start[2] & 0x80) || number_at(start + 4) != 1 ||
      !read_question(&at, end, &name) || end - at < 4)
    return;
  size_t offset = at + 4 - start;
  for (unsigned answers = number_at(start + 6); answers--;) {
    while (offset < reply.length && start[offset] && start[offset] < POINTER) offset += start[offset] + 1;
    if (offset >= reply.length) return;
    offset += start[offset] ? 2 : 1;
    if (offset + RECORD_SIZE > reply.length) return;
    unsigned type = number_at(start + offset), length = number_at(start + offset + 8);
    const unsigned char *data = start + offset + RECORD_SIZE;
    if ((offset += RECORD_SIZE + length) > reply.length) return;
    struct in6_addr ip;
    if (type == TYPE_A && length == 4) remember(ip_of_v4(data), name.data);
    if (type == TYPE_AAAA && length == sizeof ip) remember(*(struct in6_addr *)memcpy(&ip, data, sizeof ip), name.data);
  }
}

/* The first word of the next line that has one. `words` is where strtok_r goes on with that line. */
static char *next_line(char **text, char **words) {
  for (char *line, *word; (line = strsep(text, "\n"));) {
    line[strcspn(line, "#;")] = 0;
    if ((word = strtok_r(line, " \t\r", words))) return word;
  }
  return NULL;
}

static bool is_address(const char *text, const struct in6_addr *ip) {
  struct in6_addr parsed;
  return ip_parse(text, &parsed) && IN6_ARE_ADDR_EQUAL(&parsed, ip);
}

size_t names_in_hosts_file(const struct in6_addr *ip, struct buffer *names) {
  OWNED_BUFFER file = {0};
  size_t count = 0;
  buffer_read_file(&file, AT_FDCWD, "/etc/hosts");
  for (char *text = file.data, *words, *word; (word = next_line(&text, &words));) {
    if (!is_address(word, ip)) continue;
    for (; (word = strtok_r(NULL, " \t\r", &words)); count++) {
      for (char *letter = word; *letter; letter++) *letter = tolower((unsigned char)*letter);
      buffer_item(names, word);
    }
  }
  return count;
}

bool is_resolver(struct host host) {
  if (host.port != DNS_PORT) return false;
  OWNED_BUFFER file = {0};
  bool any = false;
  buffer_read_file(&file, AT_FDCWD, "/etc/resolv.conf");
  for (char *text = file.data, *words, *word; (word = next_line(&text, &words));) {
    if (!equal(word, "nameserver") || !(word = strtok_r(NULL, " \t\r%", &words))) continue;
    if (is_address(word, &host.ip)) return true;
    any = true;
  }
  return !any && is_address("127.0.0.1", &host.ip);
}
