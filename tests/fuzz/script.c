#include "tests/fuzz/script.h"

#include <stdlib.h>
#include <string.h>

#include "tests/fuzz/fuzz.h"

#define MAX_STEPS 32

void script_run(const uint8_t *data, size_t size, const struct script_verb *verbs, size_t count)
{
    char *text = fuzz_confine(data, size);
    unsigned steps = 0;
    for (char *rest = text; rest && steps < MAX_STEPS;) {
        char *line = strsep(&rest, "\n");
        for (char *mark = strchr(line, ';'); mark; mark = strchr(mark, ';')) {
            *mark = '\n';
        }
        const size_t length = strcspn(line, " ");
        char *arguments = line + length + (line[length] == ' ');
        line[length] = '\0';
        for (size_t i = 0; i < count; i++) {
            if (strcmp(line, verbs[i].name) == 0) {
                verbs[i].run(arguments);
                steps++;
            }
        }
    }
    free(text);
}

uint32_t script_word(char **arguments)
{
    char *after_whole = NULL;
    uint32_t word = (uint32_t)strtoll(*arguments, &after_whole, 10);
    const float number = strtof(*arguments, arguments);
    if (*arguments != after_whole) {
        memcpy(&word, &number, sizeof word);
    }
    return word;
}

void script_patch(char **arguments, void *memory, size_t size)
{
    for (;;) {
        char *equals = NULL;
        const size_t index = strtoul(*arguments, &equals, 10) % (size / sizeof(uint32_t));
        if (*equals != '=') {
            *arguments += strspn(*arguments, " ");
            return;
        }
        *arguments = equals + 1;
        const uint32_t word = script_word(arguments);
        memcpy((char *)memory + index * sizeof word, &word, sizeof word);
    }
}
