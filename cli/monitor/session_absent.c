#include "cli/messages.h"
#include "cli/monitor/session.h"

int session_watch(void)
{
    return fail("this build has no monitor, which needs ncursesw; see `evenkeel status`");
}
