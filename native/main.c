#include "base/buffer.h"
#include "base/message.h"
#include "base/owned.h"
#include "commands.h"

static const struct {
  const char *name;
  int least_arguments;
  int (*run)(char **arguments);
} COMMANDS[] = {
    {"shim", 2, command_shim},   {"run", 1, command_run},     {"environ", 1, command_environ},
    {"front", 2, command_front}, {"table", 0, command_table}, {"probe", 0, command_probe},
    {"match", 2, command_match},
};

int main(int count, char **arguments) {
  for (size_t i = 0; i < COUNT(COMMANDS); i++)
    if (count >= 2 + COMMANDS[i].least_arguments && equal(arguments[1], COMMANDS[i].name))
      return COMMANDS[i].run(arguments + 2);
  notice("this is the engine, which shims and ptapp start for you. Try: ptapp --help");
  return 2;
}
