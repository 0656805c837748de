/* Chooses how judged calls are carried, by trying what this host allows, and installs the filter to match. */
#pragma once

#include "run.h"
#include <linux/filter.h>

struct carriage {
  enum carrier carrier;
  /* For BY_LISTENER. */
  int listener;
  /* For the others: why there is no listener. */
  int error;
};

/* Returns false, with errno set, if no filter can be installed. */
bool carrier_install(struct sock_fprog filter, struct carriage *carriage);
/* Adds a filter inside a run, whose calls are carried by ptrace whatever else the run has. */
bool carrier_add(struct sock_fprog filter, enum carrier carrier);

/* For the first process: installs the filter, and tells the supervisor. Ends the process if it cannot install it. */
bool carrier_hand_over(struct sock_fprog filter, int channel, int *listener);
/* For the supervisor. Sets `run.carrier` and `run.listener`, or ends the process. */
void carrier_take_over(int channel);
