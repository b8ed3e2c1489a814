#include "cli/monitor/feed.h"

#include <stdarg.h>
#include <string.h>

#include "cli/current.h"
#include "cli/remote.h"
#include "config/text.h"
#include "stream/control_names.h"
#include "stream/now.h"

#define METER_INTERVAL_MS 190
#define IDLE_INTERVAL_MS 2000
#define RETRY_MS 500
#define PATIENCE_MS 1500
#define NOTICE_MS 5000

void feed_notify(struct feed *feed, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(feed->notice, sizeof feed->notice, format, arguments);
    va_end(arguments);
    feed->notice_ends_ms = ek_now_ms() + NOTICE_MS;
}

static void ask(struct feed *feed, const char *method, sd_bus_message_handler_t handler)
{
    sd_bus_call_method_async(feed->bus, NULL, NULL, EK_CONTROL_PATH, EK_CONTROL_INTERFACE, method,
                             handler, feed, NULL);
}

static int on_meters(sd_bus_message *reply, void *context, sd_bus_error *error)
{
    (void)error;
    struct feed *feed = context;
    json_object *rows = json_object_new_array();
    if (sd_bus_message_enter_container(reply, 'a', "a{sv}") > 0) {
        for (json_object *row; (row = remote_read_object(reply));) {
            json_object_array_add(rows, row);
        }
        tracks_update(&feed->tracks, rows, ek_now_ms());
        feed->is_live = feed->has_settings;
        feed->is_asking = false;
    } else if (sd_bus_message_is_method_error(reply, SD_BUS_ERROR_UNKNOWN_METHOD)) {
        feed->is_too_old = true;
    } else {
        feed->has_failed = true;
    }
    json_object_put(rows);
    const bool is_idle = feed->tracks.count == 0 && !feed->settings_are_stale;
    feed->due_ms = feed->asked_ms + (is_idle ? IDLE_INTERVAL_MS : METER_INTERVAL_MS);
    return 0;
}

static int on_settings(sd_bus_message *reply, void *context, sd_bus_error *error)
{
    (void)error;
    struct feed *feed = context;
    if (!sd_bus_message_is_method_error(reply, NULL) && feed->open_changes == 0) {
        feed->settings = current_from(reply, &(struct ek_reporter){0})->settings;
        feed->has_settings = true;
    }
    return 0;
}

static int on_presets(sd_bus_message *reply, void *context, sd_bus_error *error)
{
    (void)error;
    struct feed *feed = context;
    const char *name = NULL;
    const char *summary = NULL;
    feed->preset_count = 0;
    sd_bus_message_enter_container(reply, 'a', "(ss)");
    while (feed->preset_count < EK_MAX_PRESETS &&
           sd_bus_message_read(reply, "(ss)", &name, &summary) > 0) {
        struct ek_preset_info *preset = &feed->presets[feed->preset_count++];
        ek_text_copy_clean(preset->name, sizeof preset->name, name);
        ek_text_copy_clean(preset->summary, sizeof preset->summary, summary);
    }
    return 0;
}

static int on_message(sd_bus_message *message, void *context, sd_bus_error *error)
{
    (void)error;
    struct feed *feed = context;
    if (sd_bus_message_is_signal(message, EK_CONTROL_INTERFACE, NULL)) {
        feed->settings_are_stale |= !sd_bus_message_is_signal(message, NULL, "StreamsChanged");
        feed->due_ms = feed->asked_ms + METER_INTERVAL_MS;
    }
    return 0;
}

static int on_changed(sd_bus_message *reply, void *context, sd_bus_error *error)
{
    (void)error;
    struct feed *feed = context;
    const sd_bus_error *refusal = sd_bus_message_get_error(reply);
    const char *warning = NULL;
    if (refusal) {
        feed_notify(feed, "Refused: %s", refusal->message ? refusal->message : refusal->name);
    } else if (sd_bus_message_read(reply, "s", &warning) > 0 && *warning) {
        feed_notify(feed, "%s", warning);
    }
    feed->open_changes--;
    feed->settings_are_stale = true;
    feed->due_ms = 0;
    return 0;
}

static void assume(struct ek_settings *settings, const char *assignment)
{
    char key[EK_VALUE_SIZE];
    const int length = (int)strcspn(assignment, "=");
    snprintf(key, sizeof key, "%.*s", length, assignment);
    ek_param_parse(ek_param_find(key, NULL), assignment + length + 1, settings, NULL);
}

void feed_set(struct feed *feed, const char *first, const char *second)
{
    if (!feed->is_live || sd_bus_call_method_async(feed->bus, NULL, NULL, EK_CONTROL_PATH,
                                                   EK_CONTROL_INTERFACE, "Set", on_changed, feed,
                                                   "as", second ? 2 : 1, first, second) < 0) {
        feed_notify(feed, "Nothing can be changed without the daemon.");
        return;
    }
    feed->open_changes++;
    assume(&feed->settings, first);
    if (second) {
        assume(&feed->settings, second);
    }
}

void feed_close(struct feed *feed)
{
    feed->bus = sd_bus_close_unref(feed->bus);
    tracks_clear(&feed->tracks);
    feed->is_live = feed->has_settings = feed->is_asking = false;
    feed->has_failed = feed->is_too_old = false;
    feed->open_changes = 0;
}

static void connect_to_daemon(struct feed *feed)
{
    struct remote remote;
    const int error = remote_open(&remote, 0);
    feed->bus = remote.bus;
    if (error < 0) {
        snprintf(feed->trouble, sizeof feed->trouble,
                 "Waiting for the daemon.\n%.700s: %s\n`evenkeel doctor` says what to do.",
                 remote.path, strerror(-error));
        feed->due_ms = ek_now_ms() + RETRY_MS;
        return;
    }
    sd_bus_add_filter(feed->bus, NULL, on_message, feed);
    feed->settings_are_stale = true;
}

static void ask_what_is_due(struct feed *feed)
{
    if (feed->settings_are_stale) {
        feed->settings_are_stale = false;
        ask(feed, "GetSettings", on_settings);
        ask(feed, "ListPresets", on_presets);
    }
    ask(feed, "GetMeters", on_meters);
    feed->is_asking = true;
    feed->asked_ms = ek_now_ms();
}

static void take_answers(struct feed *feed)
{
    int result = 0;
    do {
        result = sd_bus_process(feed->bus, NULL);
    } while (result > 0);
    if (result < 0 || feed->has_failed) {
        feed_close(feed);
        feed->due_ms = ek_now_ms() + RETRY_MS;
    }
}

void feed_update(struct feed *feed)
{
    if (feed->bus) {
        take_answers(feed);
    }
    const int64_t now_ms = ek_now_ms();
    if (!feed->bus && now_ms >= feed->due_ms) {
        connect_to_daemon(feed);
    }
    if (feed->bus && !feed->is_asking && now_ms >= feed->due_ms) {
        ask_what_is_due(feed);
    }
    if (feed->is_live) {
        snprintf(feed->trouble, sizeof feed->trouble, "Waiting for the daemon.");
    }
    if (feed->is_too_old || (feed->is_asking && now_ms - feed->asked_ms > PATIENCE_MS)) {
        feed->is_live = false;
        snprintf(feed->trouble, sizeof feed->trouble, "%s",
                 feed->is_too_old ? "The daemon is too old to have meters.\nRestart it."
                                  : "The daemon does not answer.\nStreams level themselves.");
    }
    if (now_ms > feed->notice_ends_ms) {
        feed->notice[0] = '\0';
    }
}

struct pollfd feed_descriptor(const struct feed *feed)
{
    if (!feed->bus) {
        return (struct pollfd){.fd = -1};
    }
    return (struct pollfd){.fd = sd_bus_get_fd(feed->bus),
                           .events = (short)sd_bus_get_events(feed->bus)};
}
