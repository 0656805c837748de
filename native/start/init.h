#pragma once

/*
 * The end of process 1 kills all others at once, before the supervisor has had its say. And the supervisor would be
 * that process's child. So as a container's first process this forks, returns in the child, and stays behind as its
 * init.
 */
void init_leave_behind(void);
