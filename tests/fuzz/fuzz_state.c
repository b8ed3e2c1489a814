/* Any bytes as each of the daemon's saved files. What is taken from one survives being saved. */
#include <errno.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "config/state.h"
#include "daemon/gains.h"
#include "daemon/namers.h"
#include "tests/fuzz/fuzz.h"

static void try_live_changes(const uint8_t *data, size_t size)
{
    const struct ek_identity nobody = {0};
    unsigned messages = 0;
    const struct ek_reporter reporter = fuzz_reporter(&messages);
    const char *path = fuzz_write(ek_live_changes_file.name, data, size);
    struct ek_config config = {0};
    struct ek_config again = {0};
    const int error = ek_live_changes_read(&config, path, &reporter);
    REQUIRE((error == -EBADMSG) == (messages > 0));
    if (config.count > 0) {
        struct ek_settings settings;
        ek_config_resolve(&config, &nobody, &settings, NULL);
        fuzz_check_settings(&settings);
        REQUIRE(ek_live_changes_write(&config, path) == 0);
        REQUIRE(ek_live_changes_read(&again, path, &reporter) == 0);
        fuzz_check_same(&config, &again, &nobody);
    }
    ek_config_clear(&config);
    ek_config_clear(&again);
}

static void load_gains(struct gains *gains)
{
    memset(gains, 0, sizeof *gains);
    gains_load(gains, NULL);
    REQUIRE(gains->count <= GAINS_CAPACITY);
}

static void try_gains(const uint8_t *data, size_t size)
{
    static struct gains gains;
    static struct gains again;
    fuzz_write("gains.tsv", data, size);
    load_gains(&gains);
    for (size_t i = 0; i < gains.count; i++) {
        gains.table[i].saved = (struct ek_law_memory){0};
    }
    gains_close(&gains);
    load_gains(&again);
    REQUIRE(again.count == gains.count);
    for (const struct gain *gain = gains.table; gain < gains.table + gains.count; gain++) {
        struct ek_law_memory memory;
        REQUIRE(gains_recall(&again, &gain->key, gain->preset, &memory));
        REQUIRE(fabsf(memory.loudness_lufs - gain->memory.loudness_lufs) < 0.01F);
        REQUIRE(fabsf(memory.trim_db - gain->memory.trim_db) < 0.01F);
        REQUIRE(memory.heard_s > 0 && isfinite(memory.heard_s));
    }
}

static void load_namers(struct namers *namers)
{
    namers->count = 0;
    namers_load(namers);
    REQUIRE(namers->count <= COUNT(namers->table));
}

static void try_namers(const uint8_t *data, size_t size)
{
    static struct namers namers;
    static struct namers again;
    fuzz_write("named-files.tsv", data, size);
    load_namers(&namers);
    if (namers.count == 0 || !namers_note(&namers, NAMERS_LIVE, geteuid() + 1, "/eq.txt")) {
        return;
    }
    load_namers(&again);
    REQUIRE(again.count == namers.count);
    for (size_t i = 0; i < namers.count; i++) {
        REQUIRE(again.table[i].user == namers.table[i].user);
        REQUIRE(again.table[i].path_hash == namers.table[i].path_hash);
        REQUIRE(strcmp(again.table[i].place, namers.table[i].place) == 0);
    }
}

static int try_input(const uint8_t *data, size_t size)
{
    try_live_changes(data, size);
    try_gains(data, size);
    try_namers(data, size);
    return 0;
}

int main(int argc, char **argv)
{
    fuzz_make_world();
    return LLVMFuzzerRunDriver(&argc, &argv, try_input);
}
