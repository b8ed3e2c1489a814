/*
 * The input of the targets that play one side of the daemon link. It is text, so that a corpus can
 * be read and written: each line is a verb and its arguments. The target then adds what no fuzzer
 * would guess, such as checksums.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct script_verb {
    const char *name;
    void (*run)(char *arguments);
};

/* Runs the first lines that start with a verb. In the arguments, ; stands for a line break. */
void script_run(const uint8_t *data, size_t size, const struct script_verb *verbs, size_t count);

/* Takes the next argument: a whole number as such, and any other as the bits of a float. */
uint32_t script_word(char **arguments);

/* Takes arguments of the form INDEX=WORD, and stores each in that 32-bit word of the memory. */
void script_patch(char **arguments, void *memory, size_t size);
