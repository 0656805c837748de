/* How a call reaches the supervisor, and how its result goes back. workers/ has the two ways. */
#pragma once

#include <stdbool.h>

struct call;

struct transport {
  /* Returns true if the call needs no handler: it was performed already, or the program's own filter refuses it. */
  bool (*settle)(struct call *call, long *result);
  /* Makes the caller ready for inject/. This may move the call to another transport. */
  void (*stop_caller)(struct call *call);
  /* Returns false if the caller did not get the result. */
  bool (*reply)(struct call *call, long result);
};
