#include "daemon/settings.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <time.h>

#include "config/load.h"
#include "config/number.h"
#include "config/paths.h"
#include "config/state.h"
#include "config/text.h"
#include "daemon/clock.h"
#include "daemon/damage.h"
#include "daemon/log.h"

#define SPEED_KEY "ambient.speed"
#define SPEED_LIFETIME_MS 5000

/* A slider makes dozens of changes a second, which flash memory has to be spared. */
#define SAVES_AT_ONCE 16
#define SAVE_INTERVAL_US (3 * SECOND_US)

static bool knows_source(const struct settings *settings, uint32_t source)
{
    for (size_t i = 0; i < settings->source_count; i++) {
        if (source != 0 && settings->sources[i] == source) {
            return true;
        }
    }
    return false;
}

static void note_sources(struct settings *settings)
{
    for (size_t i = 0; i < settings->files.count; i++) {
        const uint32_t source = settings->files.entries[i].source;
        if (settings->source_count < SETTINGS_MAX_SOURCES && !knows_source(settings, source)) {
            settings->sources[settings->source_count++] = source;
        }
    }
}

static void hash_message(void *context, const char *message)
{
    uint32_t *hash = context;
    *hash = *hash * 31 + ek_text_hash(message);
}

/* Logs the faults, unless they are the same as last time. */
static int read_files(struct settings *settings, struct ek_config *files, bool *faults_are_new)
{
    uint32_t hash = 0;
    const int faults =
        ek_config_load(files, settings->config_path, &(struct ek_reporter){hash_message, &hash});
    *faults_are_new = faults > 0 && hash != settings->faults_hash;
    settings->faults_hash = hash;
    if (*faults_are_new) {
        const struct ek_reporter log = log_reporter(LOG_ERR);
        struct ek_config again = {0};
        ek_config_load(&again, settings->config_path, &log);
        ek_config_clear(&again);
    }
    return faults;
}

int settings_load(struct settings *settings, sd_event *event, const char *config_path)
{
    *settings = (struct settings){.event = event, .config_path = config_path};
    bool logged = false;
    const int faults = read_files(settings, &settings->files, &logged);
    note_sources(settings);

    const struct ek_reporter log = log_reporter(LOG_WARNING);
    ek_path_state(0, ek_live_changes_file.name, settings->state_path);
    const int error = ek_live_changes_read(&settings->live, settings->state_path, &log);
    damage_handle(settings->state_path, error);
    if (error == -EBADMSG) {
        ek_live_changes_write(&settings->live, settings->state_path);
    }
    return faults;
}

static void save(struct settings *settings, char message[EK_MESSAGE_SIZE])
{
    const uint64_t now_us = clock_now_us(settings->event);
    settings->save_timer = sd_event_source_disable_unref(settings->save_timer);
    settings->saves_paid_us = MAX(settings->saves_paid_us, now_us) + SAVE_INTERVAL_US;
    const int error = ek_live_changes_write(&settings->live, settings->state_path);
    if (error < 0) {
        snprintf(message, EK_MESSAGE_SIZE,
                 "the change holds only until the daemon restarts: cannot write %.300s: %s",
                 settings->state_path, strerror(-error));
        log_at(LOG_WARNING, "%s", message);
    }
}

static int on_save_timer(sd_event_source *source, uint64_t now_us, void *settings)
{
    (void)source;
    (void)now_us;
    char message[EK_MESSAGE_SIZE];
    save(settings, message);
    return 0;
}

static void save_soon(struct settings *settings, char message[EK_MESSAGE_SIZE])
{
    const uint64_t credit_us = (SAVES_AT_ONCE - 1) * SAVE_INTERVAL_US;
    const bool may_now = settings->saves_paid_us <= clock_now_us(settings->event) + credit_us;
    if (may_now ||
        (!settings->save_timer &&
         sd_event_add_time(settings->event, &settings->save_timer, CLOCK_MONOTONIC,
                           settings->saves_paid_us - credit_us, 0, on_save_timer, settings) < 0)) {
        save(settings, message);
    }
}

void settings_watch(struct settings *settings, struct settings_watcher *watcher)
{
    watcher->next = settings->watchers;
    settings->watchers = watcher;
}

static void tell_watchers(const struct settings *settings)
{
    for (const struct settings_watcher *each = settings->watchers; each; each = each->next) {
        each->changed(each->context);
    }
}

void settings_free(struct settings *settings)
{
    if (settings->save_timer) {
        char message[EK_MESSAGE_SIZE];
        save(settings, message);
    }
    ek_config_clear(&settings->files);
    ek_config_clear(&settings->live);
}

static bool same_entries(const struct ek_config *a, const struct ek_config *b)
{
    for (size_t i = 0; i < a->count && i < b->count; i++) {
        const struct ek_entry *x = &a->entries[i];
        const struct ek_entry *y = &b->entries[i];
        if (x->param != y->param || x->layer != y->layer || strcmp(x->value, y->value) != 0 ||
            strcmp(x->origin, y->origin) != 0 || (x->scope && strcmp(x->scope, y->scope) != 0)) {
            return false;
        }
    }
    return a->count == b->count;
}

static void replace(struct ek_config *config, struct ek_config *by)
{
    ek_config_clear(config);
    *config = *by;
    *by = (struct ek_config){0};
}

bool settings_refresh(struct settings *settings)
{
    struct ek_config files = {0};
    bool logged = false;
    const bool changed =
        read_files(settings, &files, &logged) == 0 && !same_entries(&files, &settings->files);
    if (changed) {
        replace(&settings->files, &files);
        note_sources(settings);
        log_at(LOG_INFO, "the config files have changed");
        tell_watchers(settings);
    } else if (logged) {
        log_at(LOG_WARNING, "keeping the settings from before that edit");
    }
    ek_config_clear(&files);
    return changed;
}

static int remove_key(struct ek_config *live, const char *key, char message[EK_MESSAGE_SIZE])
{
    const struct ek_param *param = ek_param_find(key, message);
    if (param) {
        ek_config_remove(live, EK_LAYER_LIVE, param);
    }
    return param ? 0 : -EINVAL;
}

static int assign(struct ek_config *live, const char *assignment, char message[EK_MESSAGE_SIZE])
{
    return ek_config_assign(live, EK_LAYER_LIVE, assignment, message);
}

const char *settings_microphone(const struct settings *settings)
{
    const struct ek_entry *entry = ek_config_winner(&settings->files, &(struct ek_identity){0},
                                                    ek_param_find("ambient.microphone", NULL));
    return entry ? entry->value : NULL;
}

/* Time asleep counts: a car that wakes has stopped since. */
static int64_t now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_BOOTTIME, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

float settings_speed_kmh(const struct settings *settings)
{
    return now_ms() < settings->speed_lapses_ms ? settings->speed_kmh : NAN;
}

/* True if there was one. */
static bool take_out_speed(struct settings *settings, struct ek_config *live)
{
    const struct ek_param *param = ek_param_find(SPEED_KEY, NULL);
    const struct ek_entry *entry = ek_config_winner(live, &(struct ek_identity){0}, param);
    if (entry) {
        ek_number_parse(entry->value, param->unit, &settings->speed_kmh);
        settings->speed_lapses_ms = now_ms() + SPEED_LIFETIME_MS;
        ek_config_remove(live, EK_LAYER_LIVE, param);
    }
    return entry != NULL;
}

/* Applies `edit` for each item to a copy of `from`, which then becomes the live changes. */
static int change_live(struct settings *settings, const struct ek_config *from, char *const *items,
                       int (*edit)(struct ek_config *, const char *, char[EK_MESSAGE_SIZE]),
                       char message[EK_MESSAGE_SIZE])
{
    struct ek_config live = {0};
    snprintf(message, EK_MESSAGE_SIZE, "out of memory");
    int error = ek_config_add_all(&live, from);
    for (; items && *items && error == 0; items++) {
        error = edit(&live, *items, message);
    }
    if (error < 0) {
        ek_config_clear(&live);
        return error;
    }
    message[0] = '\0';
    const bool had_speed = take_out_speed(settings, &live);
    if (same_entries(&live, &settings->live)) {
        ek_config_clear(&live);
        return !had_speed; /* the same path again may be a file that was edited */
    }
    replace(&settings->live, &live);
    save_soon(settings, message);
    tell_watchers(settings);
    return 1;
}

int settings_set(struct settings *settings, char *const *assignments, char message[EK_MESSAGE_SIZE])
{
    return change_live(settings, &settings->live, assignments, assign, message);
}

int settings_reset(struct settings *settings, char *const *keys, char message[EK_MESSAGE_SIZE])
{
    const struct ek_config nothing = {0};
    bool names_speed = !keys || !*keys;
    const int result =
        change_live(settings, names_speed ? &nothing : &settings->live, keys, remove_key, message);
    for (; keys && *keys; keys++) {
        names_speed = names_speed || ek_text_same(*keys, SPEED_KEY);
    }
    if (result >= 0 && names_speed) {
        settings->speed_lapses_ms = 0;
    }
    return result;
}

int settings_combine(const struct settings *settings, const struct ek_config *own,
                     struct ek_config *combined)
{
    int error = ek_config_add_all(combined, &settings->files);
    for (size_t i = 0; i < own->count && error == 0; i++) {
        const struct ek_entry *entry = &own->entries[i];
        if (!knows_source(settings, entry->source)) {
            error = ek_config_add(combined, entry, entry->value);
        }
    }
    if (error == 0 && !isnan(settings_speed_kmh(settings))) {
        char text[EK_MESSAGE_SIZE];
        char assignment[EK_VALUE_SIZE];
        snprintf(assignment, sizeof assignment, SPEED_KEY "=%f", settings->speed_kmh);
        error = assign(combined, assignment, text);
    }
    return error < 0 ? error : ek_config_add_all(combined, &settings->live);
}

int settings_resolve(const struct settings *settings, struct ek_settings *resolved,
                     const char *origins[EK_MAX_PARAMS], struct ek_config *store)
{
    struct ek_config scratch = {0};
    struct ek_config *combined = store ? store : &scratch;
    const int error = settings_combine(settings, &(struct ek_config){0}, combined);
    ek_config_resolve(combined, &(struct ek_identity){0}, resolved, origins);
    ek_config_clear(&scratch);
    return error;
}
