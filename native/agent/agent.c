#include "agent/agent.h"
#include "agent/background.h"
#include "agent/log.h"
#include "base/message.h"
#include "base/owned.h"
#include "launch/node.h"
#include "tasks/hold.h"
#include "tasks/news.h"
#include "tasks/terminal.h"
#include <stdio.h>
#include <sys/socket.h>

/* An answer that needs no person has come by then. */
#define GRACE_MS 100

pthread_mutex_t agent_mutex = PTHREAD_MUTEX_INITIALIZER;
static _Atomic int channel = -1;
static bool lost, early;
static int status_if_lost = EXIT_NO_SANDBOX;
static struct buffer unread;
/* What the first agent left for a later one. The engine does not read it. */
static struct buffer carried;
static bool finished;
static pthread_cond_t on_finish = PTHREAD_COND_INITIALIZER;

bool agent_is_running(void) { return channel >= 0; }

static void disconnect(void) {
  int fd = atomic_exchange(&channel, -1);
  release_fd(&fd);
  unread.length = 0;
}

static bool give_up(const char *why) {
  if (!lost && why) notice("%s, so the run ends here", why);
  lost = true;
  disconnect();
  if (!early && !run.root_ended) run_end(status_if_lost);
  return false;
}

static bool write_line(struct span message) {
  OWNED_BUFFER line = {0};
  buffer_add(&line, message.data, message.length);
  buffer_text(&line, "\n");
  return buffer_write(&line, channel) || give_up("ptapp's asking process has died");
}

bool agent_receive(struct buffer *into, size_t length, void (*look)(void *context), void *context) {
  for (int timeout_ms = GRACE_MS;;) {
    if (channel < 0) return false;
    const char *end = unread.length ? memchr(unread.data, '\n', unread.length) : NULL;
    if (length ? unread.length >= length : end != NULL) {
      size_t wanted = length ? length : (size_t)(end - unread.data), used = wanted + !length;
      into->length = 0;
      buffer_add(into, unread.data, wanted);
      memmove(unread.data, unread.data + used, unread.length -= used);
      if (!unread.length) buffer_free(&unread);
      return true;
    }
    if (look && news_wait(channel, timeout_ms) != BY_INPUT) {
      look(context);
      timeout_ms = -1;
      continue;
    }
    size_t room = length > 4096 ? length - unread.length : 4096;
    ssize_t count = read(channel, buffer_reserve(&unread, room), room);
    if (count <= 0) return give_up("ptapp's asking process has died");
    unread.length += count;
  }
}

static bool is_passed_on(const char *variable) {
  static const char *const NAMES[] = {"PTAPP_", "TERM=", "TMPDIR=", "NO_COLOR=", "LANG=", "LC_ALL=", "LC_CTYPE="};
  for (size_t i = 0; i < COUNT(NAMES); i++)
    if (starts_with(variable, NAMES[i])) return strchr(variable, '=');
  return false;
}

static void add_hello(struct buffer *hello) {
  buffer_format(hello, "{\"type\":\"hello\",\"pid\":%d,\"terminal\":%s,\"profile\":", run.root,
                terminal_fd() >= 0 ? "true" : "false");
  buffer_json(hello, span_of(run.profiles.key));
  buffer_format(hello, ",\"ended\":%s,\"options\":", run.root_ended ? "true" : "false");
  buffer_json(hello, span_of(launch_get(run.launch, "options")));
  buffer_text(hello, ",\"carried\":");
  buffer_json(hello, buffer_span(&carried));
  buffer_text(hello, ",\"start\":");
  buffer_json(hello, span_of(run.start));
  buffer_text(hello, ",\"env\":{");
  int count = 0;
  for (char **variable = run.environment; *variable; variable++) {
    if (!is_passed_on(*variable)) continue;
    size_t length = strcspn(*variable, "=");
    if (count++) buffer_text(hello, ",");
    buffer_json(hello, (struct span){*variable, length});
    buffer_text(hello, ":");
    buffer_json(hello, span_of(*variable + length + 1));
  }
  buffer_text(hello, "}}");
}

static bool send_hello(void) {
  OWNED_BUFFER line = {0};
  add_hello(&line);
  if (!write_line(buffer_span(&line))) return false;
  while (agent_receive(&line, 0, NULL, NULL)) {
    if (equal(line.data, "ok")) return true;
    if (sscanf(line.data, "exit %d", &status_if_lost) == 1) return give_up(NULL);
    /* Workers read this list without a lock, so it grows only before there are any. */
    if (!early) continue;
    if (!starts_with(line.data, "protect ") || !buffer_unhex(&run.protected_folders, line.data + strlen("protect ")))
      return give_up("ptapp's asking process made no sense");
    buffer_item(&run.protected_folders, "");
  }
  return false;
}

static bool start(void) {
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) < 0) return give_up("there are no descriptors left");
  channel = ends[0];
  /* This thread may have the umask of the program that it last served. */
  identity_apply_umask(NULL);
  pid_t pid = node_start(&run.launch->runtime, (const char *[]){"serve", NULL},
                         (int[NODE_FDS]){-1, -1, -1, ends[1], terminal_fd(), STDERR_FILENO, STDOUT_FILENO});
  close(ends[1]);
  const char *folder = early && pid < 0 ? background_folder(run.environment) : NULL;
  if (folder && (*folder == '/' || chdir(run.start) == 0)) background_abandon(folder);
  return pid < 0 ? give_up(NULL) : send_hello();
}

bool agent_send(struct span message) {
  AS_SUPERVISOR;
  return !lost && (agent_is_running() || start()) && write_line(message);
}

int agent_start_early(void) {
  bool wanted = launch_has(run.launch, "eager") || background_folder(run.environment);
  log_tell_untold(&run.profiles);
  early = true;
  bool started = !wanted || start();
  early = false;
  return started ? 0 : status_if_lost ? status_if_lost : EXIT_NO_SANDBOX;
}

static bool exchange(const struct buffer *message, struct buffer *reply) {
  return agent_send(buffer_span(message)) && agent_receive(reply, 0, NULL, NULL);
}

void agent_tell(const struct buffer *message) {
  OWNED_BUFFER reply = {0};
  LOCKED(&agent_mutex);
  if (!run.root_ended) exchange(message, &reply);
}

int agent_match(struct span pattern, const struct operation *lookup) {
  OWNED_BUFFER message = {0};
  OWNED_BUFFER reply = {0};
  buffer_text(&message, "{\"type\":\"match\",\"pattern\":");
  buffer_json(&message, pattern);
  buffer_text(&message, ",\"lookup\":");
  operation_json(&message, lookup);
  buffer_text(&message, "}");
  LOCKED(&agent_mutex);
  if (!exchange(&message, &reply)) return -1;
  return equal(reply.data, "yes") ? 1 : equal(reply.data, "no") ? 0 : -1;
}

void agent_finish(int status) {
  OWNED_BUFFER message = {0};
  OWNED_BUFFER reply = {0};
  buffer_format(&message, "{\"type\":\"exit\",\"status\":%d}", status);
  LOCKED(&agent_mutex);
  if (agent_is_running() && exchange(&message, &reply) && starts_with(reply.data, "ok "))
    buffer_text(&carried, reply.data + strlen("ok "));
  /* A daemon that needs an answer or a regex gets a new agent, which holds nothing of the caller's. */
  disconnect();
  terminal_release();
  finished = true;
  pthread_cond_broadcast(&on_finish);
}

bool agent_serves_daemons(void) {
  while (run.root_ended && !finished) pthread_cond_wait(&on_finish, &agent_mutex);
  return finished;
}

void agent_stop(void) {
  LOCKED(&agent_mutex);
  disconnect();
}
