#include "tests/fuzz/fuzz.h"

#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/text.h"

static char world[PATH_MAX / 2];

void fuzz_fail(const char *what, const char *file, int line)
{
    /* The product's own messages go to standard error, which a fuzzing run closes. */
    printf("%s:%d: this does not hold: %s\n", file, line, what);
    fflush(stdout);
    abort();
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status;
    (void)type;
    (void)place;
    return remove(path);
}

static void remove_world(void)
{
    nftw(world, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

void fuzz_make_world(void)
{
    const char *temporary = getenv("TMPDIR");
    snprintf(world, sizeof world, "%s/ek-fuzz-XXXXXX", temporary ? temporary : "/tmp");
    REQUIRE(mkdtemp(world) && atexit(remove_world) == 0);
    const char *const variables[] = {"HOME", "XDG_RUNTIME_DIR", "EVENKEEL_RUNTIME_DIR",
                                     "STATE_DIRECTORY"};
    clearenv();
    for (size_t i = 0; i < COUNT(variables); i++) {
        setenv(variables[i], world, true);
    }
    setenv("EVENKEEL_CONFIG", fuzz_write("evenkeel.conf", "", 0), true);
}

const char *fuzz_path(const char *name)
{
    static char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", world, name);
    return path;
}

const char *fuzz_write(const char *name, const void *data, size_t size)
{
    const char *path = fuzz_path(name);
    FILE *file = fopen(path, "we");
    REQUIRE(file && fwrite(data, 1, size, file) == size && fclose(file) == 0);
    return path;
}

char *fuzz_confine(const uint8_t *data, size_t size)
{
    char *text = calloc(size + 1, 1);
    REQUIRE(text);
    char last = '\0'; /* but for the zeros of UTF-16 */
    for (size_t i = 0; i < size; i++) {
        text[i] = (char)(data[i] == '/' ? '\\' : data[i] == '.' && last == '.' ? ' ' : data[i]);
        last = (char)(text[i] ? text[i] : last);
    }
    return text;
}

static void take_message(void *count, const char *message)
{
    char clean[EK_MESSAGE_SIZE];
    ek_text_copy_clean(clean, sizeof clean, message);
    REQUIRE(*message && strcmp(clean, message) == 0);
    ++*(unsigned *)count;
}

struct ek_reporter fuzz_reporter(unsigned *count)
{
    *count = 0;
    return (struct ek_reporter){take_message, count};
}

static void check_points(const struct ek_param *param, const struct ek_points *points)
{
    REQUIRE(points->count <= EK_MAX_POINTS);
    for (size_t i = 0; i < points->count; i++) {
        REQUIRE(points->x[i] >= param->min && points->x[i] <= param->max);
        REQUIRE(points->y[i] >= param->pairs->min_db && points->y[i] <= param->pairs->max_db);
        REQUIRE(i == 0 || points->x[i] > points->x[i - 1]);
    }
}

void fuzz_check_settings(const struct ek_settings *settings)
{
    static struct ek_settings scratch;
    for (const struct ek_param *param = ek_params; param < ek_params + ek_param_count; param++) {
        const void *field = (const char *)settings + param->offset;
        if (param->type == EK_PARAM_POINTS) {
            check_points(param, field);
        } else if (param->type == EK_PARAM_CLOCK) {
            REQUIRE(*(const float *)field >= 0 && *(const float *)field <= 24 * 60);
        } else if (param->type == EK_PARAM_NUMBER || param->words) {
            REQUIRE(ek_param_set(param, &scratch, ek_param_get(param, settings)));
        } else {
            REQUIRE(strlen(field) < EK_TEXT_SIZE && !strpbrk(field, "\r\n"));
        }
    }
}

void fuzz_check_same(const struct ek_config *a, const struct ek_config *b,
                     const struct ek_identity *identity)
{
    for (size_t i = 0; i < a->count + b->count; i++) {
        const struct ek_entry *entry = i < a->count ? &a->entries[i] : &b->entries[i - a->count];
        const struct ek_entry *first = ek_config_winner(a, identity, entry->param);
        const struct ek_entry *second = ek_config_winner(b, identity, entry->param);
        REQUIRE(first && second ? strcmp(first->value, second->value) == 0 : first == second);
    }
}
