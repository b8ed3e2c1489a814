/* What the verbs share that run the chain themselves, without daemon or live changes. */
#pragma once

#include "cli/audio_output.h"
#include "cli/verbs.h"
#include "config/params.h"

#define OFFLINE_OPTIONS_HELP                                                                       \
    "  --preset NAME    start from this preset\n"                                                  \
    "  --config FILE    read this file instead of searching for config files\n"                    \
    "  --set KEY=VALUE  change one setting\n"

struct offline_options {
    bool takes_output;   /* set by the caller: whether --output is allowed */
    const char *output;  /* NULL unless given */
    bool names_settings; /* one of the options above was given */
    struct ek_settings settings;
};

/* Reads the options, counts the operands and loads the config files. False after a message. */
bool offline_read_options(const struct verb *verb, int argc, char **argv, int least, int most,
                          struct offline_options *options);

/* A chain with the files that the settings name. Returns an exit status, explained. */
int offline_chain_new(const struct ek_format *format, const struct ek_settings *settings,
                      struct ek_chain **chain);

/* Interleaved frames, which the taker may spoil. In all, as many come out as went in. */
struct offline_chunk {
    double *in;
    size_t in_frames;
    double *out;
    size_t out_frames;
};

struct offline_sink {
    enum ek_sample_type type; /* what the samples will be stored as */
    const size_t *place;      /* where each channel goes in a frame; NULL keeps the order */
    int (*take)(void *context, const struct offline_chunk *chunk); /* returns an exit status */
    void *context;
};

/* Runs the whole input through the chain, and removes the latency. Returns an exit status. */
int offline_transfer(struct audio_input *input, struct ek_chain *chain,
                     const struct offline_sink *sink);
