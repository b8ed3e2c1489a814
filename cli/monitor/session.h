/* The monitor's hold on the terminal, and its loop. */
#pragma once

/* Returns the exit status, with the terminal as it was. */
int session_watch(void);
