/* Recognises compressed audio that travels as 16-bit stereo: IEC 61937, such as AC-3 or DTS. */
#pragma once

#include "dsp/format.h"

/* Starts as all zeros. */
struct ek_bursts {
    bool after_sound;
    size_t frames_left;
};

/* False if none of the block's frames is compressed audio. Otherwise `in_burst` says which are. */
bool ek_bursts_find(struct ek_bursts *bursts, const struct ek_block *block, bool *in_burst);
