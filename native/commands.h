/* The engine's commands. Each gets its NULL-ended arguments and returns an exit status. */
#pragma once

int command_shim(char **arguments);
int command_run(char **arguments);
int command_environ(char **arguments);
int command_front(char **arguments);
int command_table(char **arguments);
int command_probe(char **arguments);
int command_match(char **arguments);
