/* What the PCM offers its client: whatever both Evenkeel and the slave can do. */
#pragma once

#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>

#include "alsa-plugin/slave.h"

/* Sets the constraints, once. Says in the host's log when the slave leaves nothing to offer. */
int ek_offer_constrain(snd_pcm_ioplug_t *io, snd_pcm_t *slave);

/*
 * Those constraints are in bytes, so they cannot follow a slave whose limits are in frames or time.
 * If the configured slave cannot back the client's sizes, this puts the slave's into `params`.
 * Returns the buffer size that stands.
 */
snd_pcm_uframes_t ek_offer_fit_sizes(snd_pcm_ioplug_t *io, const struct ek_slave *slave,
                                     snd_pcm_hw_params_t *params);
