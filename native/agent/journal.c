#include "agent/journal.h"
#include "agent/agent.h"
#include "agent/log.h"
#include "base/message.h"
#include "base/owned.h"

#define MOST_REPORTED 20
/* An exec's arguments can run to megabytes, which would push all else out of the log. */
#define LONGEST_LOGGED_LIST 4096

static const char *const VERDICTS[] = {
    [ALLOWED] = "allowed", [APPROVED] = "approved", [TRUSTED] = "trusted",     [QUIET] = "quiet",
    [REFUSED] = "refused", [DENIED] = "denied",     [PROTECTED] = "protected",
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct buffer first_protected;
static long protected_count;

static void add_decision(struct buffer *line, const struct call *call, struct ruling ruling) {
  buffer_format(line, ",\"pid\":%d,\"verdict\":\"%s\",\"rule\":", call->process->pid, VERDICTS[ruling.verdict]);
  buffer_json(line, ruling.rule);
  buffer_text(line, ",\"operation\":");
}

static void report(struct call *call, const struct buffer *operation, struct ruling ruling) {
  OWNED_BUFFER message = {0};
  buffer_text(&message, "{\"type\":\"report\",\"profile\":");
  buffer_json(&message, span_of(call->profile->key));
  add_decision(&message, call, ruling);
  buffer_format(&message, "%s,\"call\":\"%s\",\"args\":[", operation->data, call->row->name);
  for (int i = 0; call->row->roles[i]; i++) {
    char role = call->row->roles[i];
    if (i) buffer_text(&message, ",");
    if (strchr("pqP", role) && call->arguments[i])
      buffer_json(&message, span_of(call->paths[role == 'P']));
    else
      buffer_format(&message, "\"0x%lx\"", call->arguments[i]);
  }
  buffer_text(&message, "]}");
  agent_tell(&message);
}

/* What `ptapp rules review` needs, to offer the rules that a question would have offered. */
static void add_question(struct buffer *line, const struct call *call) {
  buffer_text(line, ",\"start\":");
  buffer_json(line, span_of(run.start));
  for (char **variable = run.environment; *variable; variable++) {
    if (!starts_with(*variable, "TMPDIR=")) continue;
    buffer_text(line, ",\"tmpdir\":");
    buffer_json(line, span_of(*variable + strlen("TMPDIR=")));
    break;
  }
  buffer_add(line, call->details.data, call->details.length);
}

static void log_line(struct call *call, const struct buffer *operation, struct ruling ruling) {
  OWNED_BUFFER refusal = {0};
  struct buffer *line = ruling.verdict < UNDECIDED ? &call->log : &refusal;
  log_begin(line, call->profile);
  add_decision(line, call, ruling);
  buffer_add(line, operation->data, operation->length);
  if (ruling.verdict == REFUSED) add_question(line, call);
  buffer_text(line, "}\n");
  log_add(call->profile, &refusal);
}

static void note_protected(const struct call *call, const struct operation *operation) {
  LOCKED(&mutex);
  if (protected_count++) return;
  buffer_format(&first_protected, "%s(%.*s", operation->name, (int)operation->words[0].length,
                operation->words[0].data);
  if (operation->count == 3 && *call->paths[1])
    buffer_format(&first_protected, " -> %.*s", (int)operation->words[2].length, operation->words[2].data);
}

static struct operation shortened(struct operation operation) {
  if (operation.list.length <= LONGEST_LOGGED_LIST) return operation;
  const char *end = memrchr(operation.list.data, 0, LONGEST_LOGGED_LIST);
  operation.list.length = end ? end + 1 - operation.list.data : 0;
  return operation;
}

void journal_record(struct call *call, const struct operation *operation, struct ruling ruling) {
  static _Atomic int reported;
  if (ruling.verdict == FREE) return;
  OWNED_BUFFER json = {0};
  bool by_refusing_rule = ruling.verdict >= DENIED;
  if (!run.root_ended && (run.report || (by_refusing_rule && agent_is_running() && reported++ < MOST_REPORTED))) {
    operation_json(&json, operation);
    report(call, &json, ruling);
  } else if (ruling.verdict == PROTECTED) {
    note_protected(call, operation);
  }
  if (ruling.verdict == QUIET || !log_admits(call->profile, ruling.verdict < UNDECIDED)) return;
  struct operation logged = shortened(*operation);
  json.length = 0;
  operation_json(&json, &logged);
  log_line(call, &json, ruling);
}

void journal_refusal(struct call *call, const struct buffer *operation) {
  struct ruling ruling = {.verdict = REFUSED};
  if (run.report && !run.root_ended) report(call, operation, ruling);
  if (operation->length < 16 * LONGEST_LOGGED_LIST && log_admits(call->profile, false))
    log_line(call, operation, ruling);
}

void journal_summarize(void) {
  LOCKED(&mutex);
  if (protected_count)
    notice(
        "refused %s)%s: ptapp's own files, shims and other tools are protected, and no rule can allow a change to them",
        first_protected.data, protected_count > 1 ? " and more" : "");
}
