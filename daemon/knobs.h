/* Serves the settings to ALSA mixers, in the words of stream/mixer_protocol.h. */
#pragma once

#include "daemon/listener.h"
#include "daemon/streams.h"
#include "stream/mixer_protocol.h"

struct knobs {
    struct streams *streams;
    struct listener listener;
    struct settings_watcher watcher;
    struct mixer *mixers;
    struct ek_mixer_state state; /* kept fresh only while there are mixers */
};

int knobs_open(struct knobs *knobs, struct streams *streams);
void knobs_close(struct knobs *knobs);
