#include "policy/policy.h"
#include "base/owned.h"
#include "policy/project.h"
#include <limits.h>
#include <sys/mman.h>
#include <sys/stat.h>

enum { STAMP_ABSENT, STAMP_FILE, STAMP_LINK, STAMP_LOCAL, STAMP_PROJECT };

static bool sums_match(const struct policy_header *header) {
  const uint32_t *word = &header->flags, *end = (const uint32_t *)((const char *)header + header->size);
  uint32_t sum = 0, sum_of_sums = 0;
  for (; word < end; word++) sum_of_sums += sum += *word;
  return sum == header->sum && sum_of_sums == header->sum_of_sums;
}

static bool find_sections(struct policy *policy) {
  const struct policy_header *header = policy->header;
  uint64_t rules = sizeof *header;
  uint64_t stamps = rules + (uint64_t)header->rules * sizeof(struct rule);
  uint64_t states = stamps + (uint64_t)header->stamps * sizeof(struct stamp);
  uint64_t edges = states + ((uint64_t)header->states + 1) * sizeof(struct state);
  uint64_t accepts = edges + (uint64_t)header->edges * sizeof(struct edge);
  uint64_t strings = accepts + (uint64_t)header->accepts * sizeof(uint32_t);
  if (!header->states || strings > header->size) return false;
  const char *base = (const char *)header;
  policy->rules = (const void *)(base + rules);
  policy->stamps = (const void *)(base + stamps);
  policy->states = (const void *)(base + states);
  policy->edges = (const void *)(base + edges);
  policy->accepts = (const void *)(base + accepts);
  policy->strings = (struct span){base + strings, header->size - strings};
  return true;
}

static bool text_fits(const struct policy *policy, struct text_ref text) {
  return (uint64_t)text.offset + text.length <= policy->strings.length;
}

static bool references_fit(const struct policy *policy) {
  const struct policy_header *header = policy->header;
  const struct state *states = policy->states;
  bool fit = text_fits(policy, header->home) && states[header->states].first_edge <= header->edges &&
             states[header->states].first_accept <= header->accepts;
  for (uint32_t i = 0; i < header->states; i++)
    fit &= states[i].first_edge <= states[i + 1].first_edge && states[i].first_accept <= states[i + 1].first_accept;
  for (uint32_t i = 0; i < header->edges; i++) fit &= policy->edges[i].target < header->states;
  for (uint32_t i = 0; i < header->accepts; i++) fit &= policy->accepts[i] < header->rules;
  for (uint32_t i = 0; i < header->rules; i++)
    fit &= policy->rules[i].class < RULE_CLASSES && text_fits(policy, policy->rules[i].text);
  for (uint32_t i = 0; i < header->stamps; i++)
    fit &= text_fits(policy, policy->stamps[i].path) && text_fits(policy, policy->stamps[i].text);
  return fit;
}

/* Takes over the mapping. */
static struct policy *adopt(const struct policy_header *header, size_t size) {
  static _Atomic unsigned serial;
  if (header == MAP_FAILED) return NULL;
  struct policy policy = {.header = header, .serial = ++serial};
  if (size < sizeof *header || size % 8 || memcmp(header->magic, "ptpolicy", 8) || header->version != 2 ||
      header->size != size || !sums_match(header) || !find_sections(&policy) || !references_fit(&policy)) {
    munmap((void *)header, size);
    return NULL;
  }
  return memcpy(allocate(sizeof policy), &policy, sizeof policy);
}

struct policy *policy_read(int fd) {
  struct stat file;
  if (fstat(fd, &file) < 0) return NULL;
  return adopt(mmap(NULL, file.st_size, PROT_READ, MAP_PRIVATE, fd, 0), file.st_size);
}

struct policy *policy_parse(struct span bytes) {
  void *copy = mmap(NULL, bytes.length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (copy != MAP_FAILED) memcpy(copy, bytes.data, bytes.length);
  return adopt(copy, bytes.length);
}

static bool stamp_holds(const struct policy *policy, const struct stamp *stamp) {
  char path[PATH_MAX], text[PATH_MAX];
  if (stamp->path.length >= sizeof path) return false;
  *(char *)mempcpy(path, policy_text(policy, stamp->path).data, stamp->path.length) = 0;
  if (stamp->kind == STAMP_LINK) {
    ssize_t length = readlink(path, text, sizeof text);
    return spans_equal((struct span){text, length < 0 ? 0 : length}, policy_text(policy, stamp->text));
  }
  struct stat file;
  if (stat(path, &file) < 0) return stamp->kind == STAMP_ABSENT;
  return stamp->kind == STAMP_FILE && file.st_ino == stamp->inode && (uint64_t)file.st_size == stamp->size &&
         file.st_ctim.tv_sec * 1000000000ULL + file.st_ctim.tv_nsec == stamp->ctime;
}

bool policy_is_current(const struct policy *policy) {
  for (uint32_t i = 0; i < policy->header->stamps; i++)
    if (policy->stamps[i].kind < STAMP_LOCAL && !stamp_holds(policy, &policy->stamps[i])) return false;
  return true;
}

bool policy_suits_folder(const struct policy *policy, const char *start) {
  for (uint32_t i = 0; i < policy->header->stamps; i++) {
    if (policy->stamps[i].kind < STAMP_LOCAL) continue;
    struct span folder =
        policy->stamps[i].kind == STAMP_PROJECT ? project_find(policy, start, environ) : span_of(start);
    if (!folder.length) continue;
    struct span relative = policy_text(policy, policy->stamps[i].path);
    OWNED_BUFFER path = {0};
    buffer_format(&path, "%.*s/%.*s", (int)folder.length, folder.data, (int)relative.length, relative.data);
    char first;
    if (readlink(path.data, &first, 1) > 0) return false;
  }
  return true;
}

void policy_free(struct policy *policy) {
  if (policy) munmap((void *)policy->header, policy->header->size);
  free(policy);
}
