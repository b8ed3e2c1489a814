/* Stands in for microphone.c in a build without ALSA. */
#include <errno.h>

#include "daemon/ambient/microphone.h"

int microphone_open(const char *pcm_name)
{
    (void)pcm_name;
    return -ENOSYS;
}
