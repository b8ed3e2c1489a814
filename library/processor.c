#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "library/private.h"
#include "stream/files.h"

_Static_assert((int)EVENKEEL_POSITION_REAR_CENTRE + 1 == (int)EK_POSITION_COUNT,
               "the public positions are those of enum ek_position");

struct evenkeel {
    struct ek_chain *chain;
    size_t channels;
    struct ek_settings first; /* those it was made from */
    float planes[EK_MAX_CHANNELS][EK_BLOCK_FRAMES];
};

const char *evenkeel_version(void)
{
    return EK_VERSION;
}

static bool read_format(struct ek_format *format, unsigned rate, unsigned channels,
                        const int *positions, char message[EK_MESSAGE_SIZE])
{
    if (rate < EK_MIN_RATE || rate > EK_MAX_RATE || channels < 1 || channels > EK_MAX_CHANNELS) {
        snprintf(message, EK_MESSAGE_SIZE,
                 "%u channels at %u Hz: the limits are 1 to %d channels and %d to %d Hz", channels,
                 rate, EK_MAX_CHANNELS, EK_MIN_RATE, EK_MAX_RATE);
        return false;
    }
    *format = ek_format_default(rate, channels);
    for (size_t c = 0; positions && c < channels; c++) {
        if (positions[c] < 0 || positions[c] >= EK_POSITION_COUNT) {
            snprintf(message, EK_MESSAGE_SIZE, "positions[%zu]: %d is no EVENKEEL_POSITION_", c,
                     positions[c]);
            return false;
        }
        format->position[c] = (enum ek_position)positions[c];
    }
    return true;
}

/* Warnings may come before the fault that ends the reading. */
static void keep_last(void *kept, const char *message)
{
    snprintf(kept, EK_MESSAGE_SIZE, "%s", message);
}

static int build(struct evenkeel *processor, const struct ek_format *format,
                 char message[EK_MESSAGE_SIZE])
{
    processor->channels = format->channels;
    processor->chain = ek_chain_new(format, &processor->first.chain);
    if (!processor->chain) {
        return -ENOMEM;
    }
    struct ek_files files = {0};
    const bool good = ek_files_read(&files, &(struct ek_files_tried){0}, &processor->first, format,
                                    &(struct ek_reporter){keep_last, message});
    ek_files_install(&files, processor->chain);
    ek_files_clear(&files);
    ek_chain_reset(processor->chain);
    return good ? 0 : -EINVAL;
}

int evenkeel_new(struct evenkeel **processor, unsigned rate, unsigned channels,
                 const int *positions, const struct evenkeel_settings *settings, char *error,
                 size_t error_size)
{
    char message[EK_MESSAGE_SIZE] = "out of memory";
    struct ek_format format;
    *processor = NULL;
    if (!read_format(&format, rate, channels, positions, message)) {
        return ek_library_fail(-EINVAL, message, error, error_size);
    }
    struct evenkeel *made = calloc(1, sizeof *made);
    if (made) {
        made->first = settings->resolved;
    }
    const int code = made ? build(made, &format, message) : -ENOMEM;
    if (code < 0) {
        evenkeel_free(made);
        return ek_library_fail(code, message, error, error_size);
    }
    *processor = made;
    return 0;
}

void evenkeel_free(struct evenkeel *processor)
{
    if (processor) {
        ek_chain_free(processor->chain);
        free(processor);
    }
}

static bool is_unread(bool wanted, const char *path, bool was_on, const char *first_path)
{
    return wanted && strcmp(path, was_on ? first_path : "") != 0;
}

int evenkeel_configure(struct evenkeel *processor, const struct evenkeel_settings *settings)
{
    const struct ek_settings *first = &processor->first;
    const struct ek_settings *next = &settings->resolved;
    ek_chain_configure(processor->chain, &next->chain);
    return next->chain.lookahead_ms != first->chain.lookahead_ms ||
           is_unread(next->chain.equalizer.enabled, next->equalizer_file,
                     first->chain.equalizer.enabled, first->equalizer_file) ||
           is_unread(next->chain.convolver.enabled, next->convolver_file,
                     first->chain.convolver.enabled, first->convolver_file);
}

void evenkeel_process(struct evenkeel *processor, const float *const *in, float *const *out,
                      size_t frames)
{
    ek_chain_process(processor->chain, in, out, frames);
}

void evenkeel_process_interleaved(struct evenkeel *processor, const float *in, float *out,
                                  size_t frames)
{
    const size_t channels = processor->channels;
    float *planes[EK_MAX_CHANNELS];
    for (size_t done = 0; done < frames; done += EK_BLOCK_FRAMES) {
        const size_t count = frames - done < EK_BLOCK_FRAMES ? frames - done : EK_BLOCK_FRAMES;
        for (size_t c = 0; c < channels; c++) {
            planes[c] = processor->planes[c];
            for (size_t i = 0; i < count; i++) {
                planes[c][i] = in[(done + i) * channels + c];
            }
        }
        ek_chain_process(processor->chain, (const float *const *)planes, planes, count);
        for (size_t c = 0; c < channels; c++) {
            for (size_t i = 0; i < count; i++) {
                out[(done + i) * channels + c] = planes[c][i];
            }
        }
    }
}

size_t evenkeel_latency(const struct evenkeel *processor)
{
    return ek_chain_latency(processor->chain);
}

size_t evenkeel_tail(const struct evenkeel *processor)
{
    return ek_chain_tail(processor->chain);
}

void evenkeel_reset(struct evenkeel *processor)
{
    ek_chain_reset(processor->chain);
}
