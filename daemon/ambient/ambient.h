/* The noise that a microphone hears, with our own sound discounted. Call from the event loop. */
#pragma once

#include <systemd/sd-event.h>

#include "dsp/format.h"

/* NULL when out of memory. */
struct ambient *ambient_new(sd_event *event);
void ambient_free(struct ambient *ambient);

/*
 * Listens to an ALSA capture PCM, and keeps trying if it fails. NULL or "" closes the microphone,
 * after which nothing wakes the daemon. The same name again changes nothing.
 */
void ambient_listen(struct ambient *ambient, const char *pcm_name);
bool ambient_is_listening(const struct ambient *ambient);

/*
 * The next piece of a stream's output tap, and the gain that it gets after the tap. `stream` is any
 * address that tells it from the others. Costs nothing while there is no microphone.
 */
void ambient_hear_output(struct ambient *ambient, const void *stream,
                         const struct ek_format *format, const float *interleaved, size_t frames,
                         float gain_db);
void ambient_forget(struct ambient *ambient, const void *stream);

/* False while there is no microphone or no estimate yet. */
bool ambient_noise_db(const struct ambient *ambient, float *dbfs);
