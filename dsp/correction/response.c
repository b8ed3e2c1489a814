#include "dsp/correction/response.h"

#include <errno.h>
#include <stdlib.h>

int ek_response_init(struct ek_response *response, const struct ek_format *format, size_t frames)
{
    float *samples = calloc(frames + 1, format->channels * sizeof *samples);
    if (!samples) {
        return -ENOMEM;
    }
    *response = (struct ek_response){.format = *format, .frames = frames, .channel = {samples}};
    for (size_t c = 1; c < format->channels; c++) {
        response->channel[c] = samples + c * frames;
    }
    return 0;
}

void ek_response_clear(struct ek_response *response)
{
    free(response->channel[0]);
    *response = (struct ek_response){0};
}
