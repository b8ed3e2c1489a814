#include "daemon/news.h"

#include <string.h>

#include "daemon/clock.h"
#include "daemon/properties.h"
#include "stream/control_names.h"

/* Players open and close their device several times as they start. */
#define STREAMS_SETTLE_US (SECOND_US / 10)

struct changes {
    struct ek_settings settings;
    bool changed[EK_MAX_PARAMS];
    const char *properties[PROPERTIES_MAX + 1];
};

static void tell_all(const struct news *news, void (*tell)(sd_bus *, void *), void *what)
{
    control_tell(news->control, tell, what);
    bus_tell(news->bus, tell, what);
}

static void tell_name(sd_bus *connection, void *name)
{
    sd_bus_emit_signal(connection, EK_CONTROL_PATH, EK_CONTROL_INTERFACE, name, NULL);
}

static void tell_changes(sd_bus *connection, void *what)
{
    struct changes *changes = what;
    sd_bus_message *signal = NULL;
    int result = sd_bus_message_new_signal(connection, &signal, EK_CONTROL_PATH,
                                           EK_CONTROL_INTERFACE, "SettingsChanged");
    result = result < 0 ? result : sd_bus_message_open_container(signal, 'a', "{ss}");
    for (size_t i = 0; i < ek_param_count && result >= 0; i++) {
        if (changes->changed[i]) {
            char value[EK_VALUE_SIZE];
            object_format(&ek_params[i], &changes->settings, value);
            result = sd_bus_message_append(signal, "{ss}", ek_params[i].key, value);
        }
    }
    if (result >= 0 && sd_bus_message_close_container(signal) >= 0) {
        sd_bus_send(connection, signal, NULL);
    }
    sd_bus_message_unref(signal);
    sd_bus_emit_properties_changed_strv(connection, EK_CONTROL_PATH, EK_CONTROL_INTERFACE,
                                        (char **)changes->properties);
}

static void find_changes(struct changes *changes, const struct ek_settings *before)
{
    size_t count = 0;
    for (size_t i = 0; i < ek_param_count; i++) {
        const struct ek_param *param = &ek_params[i];
        char was[EK_VALUE_SIZE];
        char is[EK_VALUE_SIZE];
        ek_param_format(param, before, was);
        ek_param_format(param, &changes->settings, is);
        changes->changed[i] = param->home != EK_LIVE_ONLY && strcmp(was, is) != 0;
        if (changes->changed[i] && property_of(param)) {
            changes->properties[count++] = property_of(param);
        }
    }
}

static void on_settings(void *context)
{
    struct news *news = context;
    const struct settings *settings = news->streams->commons.settings;
    struct changes changes = {0};
    if (settings->presets_hash != news->presets_told) {
        news->presets_told = settings->presets_hash;
        tell_all(news, tell_name, "PresetsChanged");
    } else if (settings_resolve(settings, &changes.settings, NULL, NULL) == 0) {
        find_changes(&changes, &news->told);
        news->told = changes.settings;
        tell_all(news, tell_changes, &changes);
    }
}

static int on_streams_settled(sd_event_source *source, uint64_t now_us, void *context)
{
    (void)now_us;
    struct news *news = context;
    news->streams_timer = sd_event_source_unref(source);
    tell_all(news, tell_name, "StreamsChanged");
    return 0;
}

static void on_streams(void *context)
{
    struct news *news = context;
    if (!news->streams_timer) {
        clock_call_in(news->streams->event, &news->streams_timer, STREAMS_SETTLE_US,
                      on_streams_settled, news);
    }
}

void news_open(struct news *news, struct control *control, struct bus *bus)
{
    struct streams *streams = control->streams;
    struct settings *settings = streams->commons.settings;
    *news = (struct news){
        .streams = streams,
        .control = control,
        .bus = bus,
        .watcher = {.changed = on_settings, .context = news},
        .presets_told = settings->presets_hash,
    };
    settings_resolve(settings, &news->told, NULL, NULL);
    settings_watch(settings, &news->watcher);
    streams->changed = on_streams;
    streams->context = news;
}

void news_close(struct news *news)
{
    news->streams->changed = NULL;
    news->streams_timer = sd_event_source_unref(news->streams_timer);
}
