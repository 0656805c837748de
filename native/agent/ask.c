#include "agent/ask.h"
#include "agent/agent.h"
#include "agent/journal.h"
#include "base/message.h"
#include "base/owned.h"
#include "base/procfs.h"
#include "inject/stop.h"
#include "tasks/hold.h"
#include "tasks/news.h"
#include "tasks/terminal.h"
#include "threads/pool.h"
#include <stdio.h>

#define MOST_ANCESTORS 32

struct conversation {
  struct call *call;
  /* Whether the first process had ended when the question was put. */
  bool for_daemon;
  bool cancelled;
  struct policy *policy;
  struct buffer verdict;
};

static void add_ancestry(struct buffer *message, pid_t pid) {
  buffer_text(message, ",\"ancestry\":[");
  for (int count = 0; count < MOST_ANCESTORS && profile_of(pid); count++) {
    OWNED_BUFFER arguments = {0};
    struct proc_stat stat;
    proc_read(&arguments, pid, "cmdline");
    if (arguments.length > 4096) buffer_cut(&arguments, 4096);
    /* A program that has set its title leaves padding behind it. */
    while (arguments.length && !arguments.data[arguments.length - 1]) arguments.length--;
    buffer_format(message, "%s{\"pid\":%d,\"argv\":", count ? "," : "", pid);
    buffer_json_list(message, buffer_span(&arguments));
    buffer_text(message, "}");
    pid = proc_stat(pid, &stat) ? stat.parent : 0;
  }
  buffer_text(message, "]");
}

static bool is_overtaken(const struct conversation *conversation) {
  return run.root_ended && !conversation->for_daemon;
}

static void tell(void *unused) {
  (void)unused;
  news_tell();
}

/* A signal that asks the caller to end then wakes it. A filter of the program's own might kill it for this sleep. */
static void put_to_sleep(struct call *call) {
  if (call->process->inherited.filtered) return;
  call->transport->stop_caller(call);
  stop_sleep(call->task, ~ending_signals_of(call->task), tell, NULL);
}

static bool is_obsolete(void *context) {
  const struct conversation *conversation = context;
  struct task *task = conversation->call->task;
  if (task->gone || run_is_ending() || is_overtaken(conversation) || hold_blocks_ending(task)) return true;
  put_to_sleep(conversation->call);
  return false;
}

static void cancel_if_obsolete(void *context) {
  struct conversation *conversation = context;
  if (conversation->cancelled || !is_obsolete(conversation)) return;
  conversation->cancelled = true;
  agent_send(span_of("{\"type\":\"cancel\"}"));
}

static bool hold(struct conversation *conversation, bool on_terminal) {
  bool usable = on_terminal && terminal_await(is_obsolete, conversation);
  if (usable || !on_terminal) hold_tree();
  if (usable) terminal_prepare();
  return agent_send(
      span_of(usable ? "{\"type\":\"held\",\"terminal\":true}" : "{\"type\":\"held\",\"terminal\":false}"));
}

static bool take_policy(struct conversation *conversation, size_t length) {
  OWNED_BUFFER bytes = {0};
  if (!length || !agent_receive(&bytes, length, NULL, NULL)) return false;
  policy_free(conversation->policy);
  return (conversation->policy = policy_parse(buffer_span(&bytes)));
}

static bool converse(struct conversation *conversation) {
  const struct call *call = conversation->call;
  OWNED_BUFFER message = {0};
  buffer_format(&message, "{\"type\":\"ask\",\"pid\":%d,\"operation\":%s%s,\"profile\":", call->process->pid,
                call->question.data, call->details.data);
  buffer_json(&message, span_of(call->profile->key));
  add_ancestry(&message, call->process->pid);
  buffer_text(&message, "}");

  LOCKED(&agent_mutex);
  struct buffer *line = &conversation->verdict;
  conversation->for_daemon = agent_serves_daemons();
  if (conversation->for_daemon && (call->process->pid == run.root || run_is_ending())) return false;
  bool sound = agent_send(buffer_span(&message));
  while (sound && agent_receive(line, 0, cancel_if_obsolete, conversation)) {
    size_t length;
    if (starts_with(line->data, "hold"))
      sound = hold(conversation, equal(line->data, "hold terminal"));
    else if (sscanf(line->data, "policy %zu", &length) == 1)
      sound = take_policy(conversation, length);
    else
      return true;
  }
  return false;
}

static bool apply_verdict(struct call *call, const char *verdict) {
  int status;
  if (sscanf(verdict, "exit %d", &status) == 1) run_end(status);
  if (equal(verdict, "trust")) call->process->inherited.trusted = true;
  if (equal(verdict, "allow")) buffer_item(&call->task->grants, call->question.data);
  return equal(verdict, "trust") || equal(verdict, "allow") || equal(verdict, "retry");
}

static bool take_turn(struct call *call, unsigned policy) {
  static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
  LOCKED(&turn);
  /* An answer to an earlier question may have settled this one. */
  if (call->profile->policy_serial != policy || call->process->inherited.trusted || run_is_ending()) return true;
  if (call->task->gone) return false;
  struct conversation conversation = {.call = call};
  news_listen(true);
  bool answered = converse(&conversation);
  news_listen(false);
  if (!answered && !run.root_ended) run_end(EXIT_NO_SANDBOX);
  /* A worker may hold the run's lock while it waits for the agent, so this comes after the agent's mutex is let go. */
  if (conversation.policy) {
    pthread_rwlock_wrlock(&run.lock);
    profile_set_policy(call->profile, conversation.policy);
    pthread_rwlock_unlock(&run.lock);
  }
  bool again = answered && apply_verdict(call, conversation.verdict.data);
  /* The terminal went with the first process. A program that it has left running may still ask a listener. */
  again |= answered && conversation.cancelled && is_overtaken(&conversation) && call->process->pid != run.root;
  buffer_free(&conversation.verdict);
  hold_release();
  return again;
}

long ask(struct call *call, unsigned policy) {
  const struct transport *transport = call->transport;
  worker_will_wait();
  bool again = take_turn(call, policy);
  worker_has_waited();
  /* The sleep has taken the call from the listener, which alone hands over a descriptor unnoticed. */
  if (again) return call->transport == transport ? CALL_AGAIN : CALL_RESTART;
  journal_refusal(call, &call->question);
  return -EPERM;
}
