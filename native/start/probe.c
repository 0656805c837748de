/* The `probe` command: sets up each part of the sandbox on a child, as a run would. */
#include "base/buffer.h"
#include "base/kernel.h"
#include "base/message.h"
#include "base/owned.h"
#include "base/procfs.h"
#include "commands.h"
#include "launch/explain.h"
#include "paths/resolve.h"
#include "start/carrier.h"
#include "start/confine.h"
#include "start/host.h"
#include "table.h"
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/wait.h>

struct findings {
  struct carriage carriage;
  int error;
  bool landlocked, fast;
};

static void print(const char *name, bool ok, bool required, const char *detail, const char *cure) {
  static int printed;
  OWNED_BUFFER line = {0};
  buffer_format(&line, "%s\n{\"name\":\"%s\",\"ok\":%s,\"required\":%s,\"detail\":", printed++ ? "," : "", name,
                ok ? "true" : "false", required ? "true" : "false");
  buffer_json(&line, span_of(detail));
  buffer_text(&line, ",\"cure\":");
  buffer_json(&line, span_of(ok ? "" : cure));
  printf("%s}", line.data);
}

static bool need(const char *name, enum step step, long result, pid_t child, const char *detail) {
  struct explanation explanation = result < 0 ? explain(step, -result, child) : (struct explanation){0};
  print(name, result >= 0, true, result < 0 ? explanation.cause : detail, explanation.cure);
  return result >= 0;
}

__attribute__((noreturn)) static void be_probed(int report, int abi) {
  struct sock_filter allow = BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW);
  struct findings findings = {0};
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  findings.landlocked = abi && landlock_confine(abi) && open("/dev/zero", O_WRONLY) < 0;
  struct carriage *carriage = &findings.carriage;
  findings.error = carrier_install((struct sock_fprog){1, &allow}, carriage) ? 0 : errno;
  findings.fast = !ioctl(carriage->listener, SECCOMP_IOCTL_NOTIF_SET_FLAGS, SECCOMP_USER_NOTIF_FD_SYNC_WAKE_UP);
  if (write(report, &findings, sizeof findings) > 0) pause();
  _exit(0);
}

static void probe_descriptors(pid_t child) {
  if (!host_copies_descriptors())
    return print("descriptors", true, true, "pidfd_getfd is refused, so a program is made to send its descriptors", "");
  OWNED_FD process = syscall(SYS_pidfd_open, child, 0);
  OWNED_FD copy = process < 0 ? -1 : syscall(SYS_pidfd_getfd, process, STDOUT_FILENO, 0);
  need("descriptors", STEP_DESCRIPTORS, or_errno(copy), child, "the supervisor can borrow a program's descriptors");
}

static const char *describe_transport(const struct carriage *carriage) {
  return carriage->carrier == BY_LISTENER ? "listener: seccomp hands each judged call to the supervisor"
         : carriage->error == EBUSY       ? "ptrace, which is slower: another seccomp listener is already held"
         : carriage->error == EINVAL      ? "ptrace, which is slower: this kernel's listener can lose a call's result"
                                          : "ptrace, which is slower: a seccomp listener is refused";
}

static void probe_transport(pid_t child, const struct findings *findings) {
  const struct carriage *carriage = &findings->carriage;
  probe_descriptors(child);
  if (!need("seccomp", STEP_FILTER, -findings->error, child, "calls can be handed to the supervisor")) return;
  OWNED_BUFFER host = {0};
  host_describe(&host, carriage->error == EBUSY);
  print("host", true, false, host.data, "");
  print("transport", true, true, describe_transport(carriage), "");
  if (carriage->carrier == BY_TRAP) return;
  bool listens = carriage->carrier == BY_LISTENER;
  print("killable-wait", listens, false,
        listens ? "signals leave a call alone while the supervisor performs it" : "calls are carried by ptrace instead",
        "Linux 5.19 has it");
  if (!listens) return;
  print("fast-wake-up", findings->fast, false,
        findings->fast ? "the supervisor runs on the caller's core"
                       : "each judged call takes a few microseconds longer",
        "Linux 6.6 has it");
}

static void probe_child(void) {
  int ends[2], abi = landlock_abi();
  pid_t child = pipe(ends) < 0 ? -1 : fork();
  if (child < 0) fatal("cannot start a process: %m");
  if (!child) be_probed(ends[1], abi);
  close(ends[1]);
  struct findings findings = {.error = EPERM};
  if (read(ends[0], &findings, sizeof findings) < 0) fatal("cannot hear from the probe: %m");

  need("ptrace", STEP_TRACE, or_errno(ptrace(PTRACE_SEIZE, child, 0, PTRACE_O_EXITKILL | PTRACE_O_TRACESECCOMP)), child,
       "the supervisor can hold the process tree");
  struct iovec word = {&abi, sizeof abi};
  need("memory", STEP_MEMORY, or_errno(process_vm_readv(child, &word, 1, &word, 1, 0)), child,
       "the supervisor can read a call's arguments");
  probe_transport(child, &findings);
  char detail[96] = "there is no floor under the other two layers, which still hold";
  if (findings.landlocked) snprintf(detail, sizeof detail, "ABI %d: a program holds no right to write", abi);
  print("landlock", findings.landlocked, false, detail, "Add landlock to the kernel's lsm= boot option");
  kill(child, SIGKILL);
  waitpid(child, NULL, __WALL);
}

int command_probe(char **arguments) {
  (void)arguments;
  printf("{\"probes\":[");
  if (prctl(PR_FIND_ENGINE, 0, 0, 0, 0) > 0) {
    print("sandbox", true, true, "this process is in a ptapp sandbox, whose engine also serves shims", "");
    int carrier = prctl(PR_FIND_ENGINE, FIND_CARRIER, 0, 0, 0) - FIND_CARRIER;
    print("transport", true, true, carrier > BY_LISTENER ? "ptrace" : "listener", "");
  } else if (need("proc", STEP_PROC, proc_is_ours() ? 0 : -ENOENT, getpid(), "/proc is mounted")) {
    OWNED_FD root = open_without_links(AT_FDCWD, "/", O_PATH, 0);
    need("openat2", STEP_OPENAT2, root, getpid(), "paths can be opened without following links");
    fflush(stdout);
    probe_child();
  }
  printf("\n]}\n");
  return 0;
}
