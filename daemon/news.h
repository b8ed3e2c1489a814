/* The control object's signals. Everyone gets them, so they say nothing of any one stream. */
#pragma once

#include "daemon/bus.h"
#include "daemon/control.h"

struct news {
    struct streams *streams;
    struct control *control;
    struct bus *bus;
    struct settings_watcher watcher;
    struct ek_settings told;
    uint32_t presets_told;
    sd_event_source *streams_timer;
};

void news_open(struct news *news, struct control *control, struct bus *bus);
void news_close(struct news *news);
