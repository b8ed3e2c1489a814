/* Makes the wet sound, for every model: owns the flow, and decides when it changes or ends. */
#pragma once

#include "dsp/room/flow.h"
#include "dsp/room/reverb.h"

struct ek_room;

/* The format has no LFE. NULL when out of memory. Tune it before use. */
struct ek_room *ek_room_new(const struct ek_format *format);
void ek_room_free(struct ek_room *room);

/* Real-time safe from here on. Cross-fades to settings within their ranges; ignores the level. */
void ek_room_tune(struct ek_room *room, const struct ek_reverb_params *params);

/* Forgets the audio; what follows starts with the latest settings. Does no work until then. */
void ek_room_clear(struct ek_room *room);

/* The most frames that the next call of ek_room_process can take: some whole grains. */
size_t ek_room_span(const struct ek_room *room);

void ek_room_process(struct ek_room *room, const struct ek_span *span);

/* True once nothing audible is left in it. */
bool ek_room_has_died(const struct ek_room *room);

/* How long after a sound the wet has fallen by `db`. */
float ek_room_fall_s(const struct ek_reverb_params *params, float db);
