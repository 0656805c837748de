#include "table.h"
#include "base/kernel.h"
#include "base/owned.h"
#include "calls/handlers.h"
#include "commands.h"
#include "inject/stop.h"
#include "network/handlers.h"
#include <fcntl.h>
#include <netinet/in.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/prctl.h>

#define NONE -1
#if defined(__x86_64__)
#define ARCHITECTURE "x64"
#define CALL(call, x64, arm64) .name = #call, .number = x64
#elif defined(__aarch64__)
#define ARCHITECTURE "arm64"
#define CALL(call, x64, arm64) .name = #call, .number = arm64
#else
#error "ptapp runs on x86-64 and arm64"
#endif

// clang-format off
#define BITS(argument, mask, value) {MASKED, argument, mask, value}
#define INT_IS(argument, value) BITS(argument, 0xffffffff, value)
#define IS_NOT(argument, value) {DIFFERS, argument, UINT64_MAX, value}
#define NOT_ZERO(argument) IS_NOT(argument, 0)
#define ANY_BIT(argument, mask) {SOME_BIT, argument, mask, 0}
#define SERVED(function, layout, flags) .handler = function, .roles = layout, .implied_flags = flags

#define JUDGE(call, x64, arm64, function, layout, flags, ...) \
  {CALL(call, x64, arm64), SERVED(function, layout, flags), .when = {__VA_ARGS__}},
#define READS(call, x64, arm64, function, layout, flags, ...) \
  {CALL(call, x64, arm64), SERVED(function, layout, flags), .reads = true, .when = {__VA_ARGS__}},
#define WATCH(call, x64, arm64) {CALL(call, x64, arm64), .action = TRACE},
#define REFUSE(call, x64, arm64, code, ...) \
  {CALL(call, x64, arm64), .action = FAIL, .error = code, .when = {__VA_ARGS__}},
// clang-format on

static const struct row ROWS[] = {
#include "syscalls.def"
};

const struct row *table_find(long number) {
  for (size_t i = 0; number >= 0 && i < COUNT(ROWS); i++)
    if (ROWS[i].number == number) return &ROWS[i];
  return NULL;
}

static bool holds(struct condition condition, const uint64_t arguments[6]) {
  uint64_t bits = arguments[condition.argument] & condition.mask;
  return condition.test == ALWAYS || (bits == condition.value) == (condition.test == MASKED);
}

bool table_notifies(long number, const uint64_t arguments[6], bool reads_watched) {
  const struct row *first = table_find(number);
  for (const struct row *row = first; row && row < ROWS + COUNT(ROWS) && row->number == first->number; row++)
    if (row->action == NOTIFY && (reads_watched || !row->reads) && holds(row->when[0], arguments) &&
        holds(row->when[1], arguments))
      return true;
  return false;
}

/* A filter rule cannot test for any of several bits, so such a row is printed once for each. */
static void print_row(struct row row) {
  static const char *const ACTIONS[] = {"notify", "trace", "errno"};
  static int printed;
  for (size_t i = 0; i < COUNT(row.when); i++) {
    struct condition some = row.when[i];
    if (some.test != SOME_BIT) continue;
    for (uint64_t bit = 1; bit; bit <<= 1) {
      row.when[i] = (struct condition)BITS(some.argument, bit, bit);
      if (some.mask & bit) print_row(row);
    }
    return;
  }
  printf("%s\n{\"name\":\"%s\",\"nr\":%d,\"action\":\"%s\",\"errno\":%d,\"reads\":%s,\"when\":[", printed++ ? "," : "",
         row.name, row.number, ACTIONS[row.action], row.error, row.reads ? "true" : "false");
  for (size_t i = 0; i < COUNT(row.when) && row.when[i].test != ALWAYS; i++)
    printf("%s{\"arg\":%d,\"mask\":\"0x%lx\",\"value\":\"0x%lx\",\"equal\":%s}", i ? "," : "", row.when[i].argument,
           row.when[i].mask, row.when[i].value, row.when[i].test == MASKED ? "true" : "false");
  printf("]}");
}

int command_table(char **arguments) {
  (void)arguments;
  printf("{\"arch\":\"%s\",\"last\":%d,\"alias\":%d,\"passing\":%u,\"calls\":[", ARCHITECTURE, LAST_CALL, NO_SUCH_CALL,
         PASSING_ADDRESS);
  for (size_t i = 0; i < COUNT(ROWS); i++)
    if (ROWS[i].number != NONE) print_row(ROWS[i]);
  printf("\n]}\n");
  return 0;
}
