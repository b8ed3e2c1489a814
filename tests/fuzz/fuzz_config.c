/* Any bytes as a config file. */
#include <stdlib.h>
#include <string.h>

#include "config/load.h"
#include "config/text.h"
#include "tests/fuzz/fuzz.h"

static const struct ek_identity player = {"mpv", "hw:0", "announcement"};

struct tally {
    struct ek_reporter checked;
    unsigned messages;
    unsigned warnings;
};

/* A warning starts with `FILE:LINE: warning: `. */
static void count(void *context, const char *message)
{
    struct tally *tally = context;
    const char *after_place = strstr(message, ": ");
    tally->warnings += after_place && ek_text_skip(&after_place, ": warning: ");
    tally->checked.print(tally->checked.context, message);
}

static int load(struct ek_config *config, const void *data, size_t size)
{
    struct tally tally = {0};
    tally.checked = fuzz_reporter(&tally.messages);
    const int faults = ek_config_load_file(config, fuzz_write("input.conf", data, size),
                                           &(struct ek_reporter){count, &tally});
    REQUIRE((faults > 0) == (tally.messages > tally.warnings));
    return faults;
}

/* As `evenkeel get` prints it. */
static void check_written_back(const struct ek_entry *entry)
{
    char line[2 * EK_VALUE_SIZE] = "";
    const char *quote = ek_param_quote(entry->value);
    ek_text_append(line, sizeof line, "%s = %s%s%s", entry->param->key, quote, entry->value, quote);
    struct ek_config again = {0};
    REQUIRE(load(&again, line, strlen(line)) == 0 && again.count == 1);
    REQUIRE(strcmp(again.entries[0].value, entry->value) == 0);
    ek_config_clear(&again);
}

/* Plain ASCII means the same as indented UTF-16 with CRLF and a byte-order mark. */
static void check_as_from_windows(const struct ek_config *config, int faults, const uint8_t *data,
                                  size_t size)
{
    uint16_t *wide = calloc(3 * size + 1, sizeof *wide);
    REQUIRE(wide);
    uint16_t *end = wide;
    *end++ = 0xfeff;
    size_t i = 0;
    for (; i < size && data[i] > 0 && data[i] < 0x80 && data[i] != '\r'; i++) {
        if (data[i] == '\n') {
            *end++ = '\r';
            *end++ = '\n';
        }
        *end++ = data[i] == '\n' ? '\t' : data[i];
    }
    if (i == size) {
        struct ek_config again = {0};
        REQUIRE(load(&again, wide, (size_t)(end - wide) * sizeof *wide) == faults);
        fuzz_check_same(config, &again, &player);
        ek_config_clear(&again);
    }
    free(wide);
}

static int try_input(const uint8_t *data, size_t size)
{
    struct ek_config config = {0};
    const int faults = load(&config, data, size);
    check_as_from_windows(&config, faults, data, size);
    if (config.count > 0) {
        struct ek_settings settings;
        ek_config_resolve(&config, &player, &settings, NULL);
        fuzz_check_settings(&settings);
        check_written_back(&config.entries[config.count - 1]);
    }
    ek_config_clear(&config);
    return 0;
}

int main(int argc, char **argv)
{
    fuzz_make_world();
    return LLVMFuzzerRunDriver(&argc, &argv, try_input);
}
