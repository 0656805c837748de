/* The syntax of git's configuration files. */
#pragma once

/* `section` has no subsection. It and `key` are in lower case. */
typedef void git_setting_visitor(const char *section, const char *key, const char *value, void *context);

/* Visits each setting that has a value. It reads on after a line on which git would stop. */
void git_config_parse(const char *text, git_setting_visitor *visit, void *context);
