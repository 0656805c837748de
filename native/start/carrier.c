#include "start/carrier.h"
#include "base/kernel.h"
#include "base/message.h"
#include "base/owned.h"
#include "base/rights.h"
#include "launch/explain.h"
#include "start/host.h"
#include "tracer/traced.h"
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#define COURIER_STACK_SIZE (64 << 10)

/* SPEC_ALLOW: some kernels would otherwise slow the program with mitigations that it does not have when run bare. */
static int install(const struct sock_fprog *filter, unsigned flags) {
  return syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, flags | SECCOMP_FILTER_FLAG_SPEC_ALLOW, filter);
}

bool carrier_add(struct sock_fprog filter, enum carrier carrier) {
  for (struct sock_filter *step = filter.filter; step < filter.filter + filter.len; step++)
    if (step->code == (BPF_RET | BPF_K) && (step->k == SECCOMP_RET_USER_NOTIF || step->k == SECCOMP_RET_TRACE))
      step->k = carrier == BY_TRAP ? SECCOMP_RET_TRAP | TRAP_TAG : SECCOMP_RET_TRACE;
  return install(&filter, 0) == 0;
}

/* There can be only one listener, so being given one shows that nobody around us has any. */
static bool may_have_outer_listener(void) {
  struct sock_filter allow = BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW);
  if (prctl(PR_GET_SECCOMP) == 0) return false;
  OWNED_FD listener = install(&(struct sock_fprog){1, &allow}, SECCOMP_FILTER_FLAG_NEW_LISTENER);
  return listener < 0;
}

/*
 * A listener serves only with WAIT_KILLABLE_RECV. Without that, a signal takes a caller away while its call is being
 * performed, and nothing tells the restarted call from a new one.
 *
 * An outer listener outranks SECCOMP_RET_TRACE, and could let a call go on unseen. It does not outrank a trap.
 */
bool carrier_install(struct sock_fprog filter, struct carriage *carriage) {
  const unsigned flags = SECCOMP_FILTER_FLAG_NEW_LISTENER | SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV;
  int listener = TRY_NEW_FEATURES ? or_errno(install(&filter, flags)) : -EINVAL;
  if (listener >= 0) return *carriage = (struct carriage){BY_LISTENER, listener, 0}, true;
  bool outranked = may_have_outer_listener();
  *carriage = (struct carriage){outranked ? BY_TRAP : BY_TRACE, -1, outranked ? errno : -listener};
  return carrier_add(filter, carriage->carrier);
}

struct courier {
  int channel, go[2];
  pid_t pid;
};

static int send_listener(void *argument) {
  struct courier *courier = argument;
  struct carriage carriage;
  prctl(PR_SET_PDEATHSIG, SIGKILL, 0, 0, 0);
  if (read(courier->go[0], &carriage, sizeof carriage) != sizeof carriage) return 1;
  return carriage.listener >= 0 && rights_send(courier->channel, NULL, 0, carriage.listener) < 0;
}

/*
 * Without pidfd_getfd the listener must be sent, and under the filter a send would wait for that very listener. So a
 * process that shares our descriptors is started first, and sends it. It ends without a SIGCHLD.
 */
static void start_courier(struct courier *courier) {
  static _Alignas(16) char stack[COURIER_STACK_SIZE];
  if (pipe2(courier->go, O_CLOEXEC) < 0 ||
      (courier->pid = clone(send_listener, stack + sizeof stack, CLONE_VM | CLONE_FILES, courier)) < 0)
    fatal("the sandbox cannot start: %m");
}

static bool finish_courier(struct courier *courier, const struct carriage *carriage) {
  int status = 1;
  if (write(courier->go[1], carriage, sizeof *carriage) == sizeof *carriage) waitpid(courier->pid, &status, __WALL);
  close(courier->go[0]);
  close(courier->go[1]);
  return !status;
}

bool carrier_hand_over(struct sock_fprog filter, int channel, int *listener) {
  struct courier courier = {.channel = channel};
  struct carriage carriage;
  if (!host_copies_descriptors()) start_courier(&courier);
  if (!carrier_install(filter, &carriage)) cannot_start(STEP_FILTER, errno, getpid());
  *listener = carriage.listener;
  return send(channel, &carriage, sizeof carriage, MSG_NOSIGNAL) == sizeof carriage &&
         (!courier.pid || finish_courier(&courier, &carriage));
}

static int copy_listener(int number) {
  OWNED_FD root = or_errno(syscall(SYS_pidfd_open, run.root, 0));
  return root < 0 ? root : or_errno(syscall(SYS_pidfd_getfd, root, number, 0));
}

void carrier_take_over(int channel) {
  struct carriage carriage;
  run.copies_descriptors = host_copies_descriptors();
  if (read(channel, &carriage, sizeof carriage) != sizeof carriage) _exit(EXIT_NO_SANDBOX);
  run.carrier = carriage.carrier;
  if (run.carrier != BY_LISTENER) return;
  run.listener = run.copies_descriptors ? copy_listener(carriage.listener) : rights_receive(channel, 0);
  if (run.listener < 0) cannot_start(STEP_DESCRIPTORS, -run.listener, run.root);
}
