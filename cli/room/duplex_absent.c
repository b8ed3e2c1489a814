/* Stands in for duplex.c in a build without ALSA. */
#include "cli/messages.h"
#include "cli/room/duplex.h"

int duplex_run(const struct duplex *duplex, const struct ek_response *sound,
               struct ek_response *recording)
{
    (void)duplex, (void)sound, (void)recording;
    return fail("this Evenkeel was built without ALSA; use --write-sweep and --recording");
}
