/* The file has one line for each application: the seven fields of COLUMNS, between tabs. */
#include "daemon/gains.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "config/paths.h"
#include "config/state.h"
#include "config/text.h"
#include "daemon/clock.h"
#include "daemon/damage.h"
#include "daemon/log.h"

#define COLUMNS "# user\tloudness_lufs\ttrim_db\theard_s\tpreset\trole\tapp"
#define WORTH_SAVING_DB 0.5F

/* The time between saves doubles from the first to the second, for as long as they keep coming. */
#define SHORTEST_SAVE_INTERVAL_US (60 * SECOND_US)
#define LONGEST_SAVE_INTERVAL_US (16 * SHORTEST_SAVE_INTERVAL_US)

/* A process with this many applications to its name makes room for more at its own cost. */
#define FAIR_COUNT_FOR_PROCESS 32

/* Who played what is nobody else's business. */
static const struct ek_state_file gains_file = {"gains.tsv", 1, 0600};

bool gain_key_same(const struct gain_key *a, const struct gain_key *b)
{
    return a->user == b->user && strcmp(a->app, b->app) == 0 && strcmp(a->role, b->role) == 0;
}

/* gains->count if it is not there. */
static size_t index_of(const struct gains *gains, const struct gain_key *key)
{
    size_t i = 0;
    while (i < gains->count && !gain_key_same(&gains->table[i].key, key)) {
        i++;
    }
    return i;
}

bool gains_recall(const struct gains *gains, const struct gain_key *key, const char *preset,
                  struct ek_law_memory *memory)
{
    const size_t i = index_of(gains, key);
    if (i == gains->count) {
        return false;
    }
    *memory = gains->table[i].memory;
    if (strcmp(gains->table[i].preset, preset) != 0) {
        memory->trim_db = 0;
    }
    return true;
}

static bool is_usable(const struct ek_law_memory *memory)
{
    return fabsf(memory->loudness_lufs) < 200 && fabsf(memory->trim_db) < 200 &&
           memory->heard_s > 0 && isfinite(memory->heard_s);
}

static size_t count_of_user(const struct gains *gains, uid_t user)
{
    size_t count = 0;
    for (size_t i = 0; i < gains->count; i++) {
        count += gains->table[i].key.user == user;
    }
    return count;
}

/* The oldest of that process if it has many, or else the oldest of the user who has most. */
static size_t index_to_forget(const struct gains *gains, pid_t process)
{
    size_t of_process = 0;
    size_t oldest_of_process = 0;
    size_t most = 0;
    size_t oldest_of_most = 0;
    for (size_t i = gains->count; i-- > 0;) {
        if (gains->table[i].process == process) {
            of_process++;
            oldest_of_process = i;
        }
        const size_t of_user = count_of_user(gains, gains->table[i].key.user);
        if (of_user >= most) {
            most = of_user;
            oldest_of_most = i;
        }
    }
    return of_process >= FAIR_COUNT_FOR_PROCESS ? oldest_of_process : oldest_of_most;
}

void gains_note(struct gains *gains, const struct gain_key *key, pid_t process, const char *preset,
                const struct ek_law_memory *memory)
{
    if (!*key->app || !is_usable(memory)) {
        return;
    }
    struct gain gain = {.key = *key, .memory = *memory, .process = process};
    ek_text_copy_clean(gain.preset, sizeof gain.preset, preset);
    size_t i = index_of(gains, key);
    if (i < gains->count) {
        gain.saved = gains->table[i].saved;
    } else if (gains->count < GAINS_CAPACITY) {
        gains->count++;
    } else {
        i = index_to_forget(gains, process);
    }
    memmove(&gains->table[i], &gains->table[i + 1], (gains->count - 1 - i) * sizeof gain);
    gains->table[gains->count - 1] = gain;
}

static void mark_saved(struct gains *gains)
{
    for (size_t i = 0; i < gains->count; i++) {
        gains->table[i].saved = gains->table[i].memory;
    }
}

static double next_number(char **line)
{
    const char *field = strsep(line, "\t");
    char *end = NULL;
    const double number = field ? strtod(field, &end) : NAN;
    return field && end != field && *end == '\0' ? number : NAN;
}

static bool read_line(struct gains *gains, char *line)
{
    const double user = next_number(&line);
    struct ek_law_memory memory;
    memory.loudness_lufs = (float)next_number(&line);
    memory.trim_db = (float)next_number(&line);
    memory.heard_s = (float)next_number(&line);
    const char *preset = strsep(&line, "\t");
    const char *role = strsep(&line, "\t");
    if (!line || !(user >= 0 && user <= UINT32_MAX) || !is_usable(&memory)) {
        return false;
    }
    struct gain_key key = {.user = (uid_t)user};
    ek_text_copy_clean(key.role, sizeof key.role, role);
    ek_text_copy_clean(key.app, sizeof key.app, line);
    gains_note(gains, &key, 0, preset, &memory);
    return true;
}

static void print_table(FILE *out, const void *context)
{
    const struct gains *gains = context;
    fputs(COLUMNS "\n", out);
    for (const struct gain *gain = gains->table; gain < gains->table + gains->count; gain++) {
        fprintf(out, "%u\t%.2f\t%.2f\t%.4g\t%s\t%s\t%s\n", gain->key.user,
                gain->memory.loudness_lufs, gain->memory.trim_db, gain->memory.heard_s,
                gain->preset, gain->key.role, gain->key.app);
    }
}

static bool worth_saving(const struct gains *gains)
{
    for (const struct gain *gain = gains->table; gain < gains->table + gains->count; gain++) {
        if (gain->memory.heard_s > 4 * gain->saved.heard_s ||
            fabsf(gain->memory.loudness_lufs - gain->saved.loudness_lufs) > WORTH_SAVING_DB ||
            fabsf(gain->memory.trim_db - gain->saved.trim_db) > WORTH_SAVING_DB) {
            return true;
        }
    }
    return false;
}

static void save(struct gains *gains)
{
    const int error = ek_state_write(&gains_file, gains->path, print_table, gains);
    if (error < 0) {
        log_at(LOG_WARNING, "cannot save the remembered gains to %s: %s", gains->path,
               strerror(-error));
    } else {
        mark_saved(gains);
    }
    const uint64_t now_us = clock_now_us(gains->event);
    const bool rested = now_us >= gains->next_save_us + LONGEST_SAVE_INTERVAL_US;
    const uint64_t interval_us = rested ? 0 : 2 * gains->save_interval_us;
    gains->save_interval_us =
        MIN(MAX(interval_us, SHORTEST_SAVE_INTERVAL_US), LONGEST_SAVE_INTERVAL_US);
    gains->next_save_us = now_us + gains->save_interval_us;
}

void gains_load(struct gains *gains, sd_event *event)
{
    gains->event = event;
    ek_path_state(0, gains_file.name, gains->path);
    char *text = NULL;
    int error = ek_state_read(&gains_file, gains->path, &text);
    for (char *rest = text; rest;) {
        char *line = strsep(&rest, "\r\n");
        if (*line && *line != '#' && !read_line(gains, line)) {
            error = -EBADMSG;
        }
    }
    free(text);
    damage_handle(gains->path, error);
    if (error == 0) {
        mark_saved(gains);
    } else if (error == -EBADMSG) {
        save(gains); /* the good lines */
    }
}

static int on_save_timer(sd_event_source *source, uint64_t now_us, void *context)
{
    (void)now_us;
    struct gains *gains = context;
    gains->save_timer = sd_event_source_unref(source);
    save(gains);
    return 0;
}

void gains_save_soon(struct gains *gains)
{
    if (gains->save_timer || !worth_saving(gains)) {
        return;
    }
    if (clock_now_us(gains->event) >= gains->next_save_us) {
        save(gains);
    } else {
        sd_event_add_time(gains->event, &gains->save_timer, CLOCK_MONOTONIC, gains->next_save_us, 0,
                          on_save_timer, gains);
    }
}

void gains_close(struct gains *gains)
{
    gains->save_timer = sd_event_source_unref(gains->save_timer);
    if (worth_saving(gains)) {
        save(gains);
    }
}
