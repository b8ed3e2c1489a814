#include "cli/room/files.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>

#include "cli/audio_output.h"
#include "cli/messages.h"
#include "config/importers/resample.h"
#include "config/importers/response_file.h"

int files_read_wave(const char *path, unsigned longest_s, uint32_t rate, struct ek_response *wave)
{
    *wave = (struct ek_response){0};
    if (ek_response_read(path, longest_s, wave, &to_user) < 0) {
        return EXIT_FAILURE;
    }
    if (rate == 0 || rate == wave->format.rate) {
        return EXIT_SUCCESS;
    }
    /* The resampler keeps the gain of a filter, where a sound must keep its level. */
    const float gain = (float)rate / (float)wave->format.rate;
    if (ek_response_resample(wave, rate) < 0) {
        return fail("out of memory");
    }
    for (size_t c = 0; c < wave->format.channels; c++) {
        for (size_t i = 0; i < wave->frames; i++) {
            wave->channel[c][i] *= gain;
        }
    }
    return EXIT_SUCCESS;
}

int files_read_response(const char *path, struct ek_response *response)
{
    return files_read_wave(path, EK_RESPONSE_MAX_SECONDS, 0, response);
}

static int write_frames(struct audio_output *output, const struct ek_response *wave)
{
    static double samples[AUDIO_OUTPUT_MAX_FRAMES * EK_MAX_CHANNELS];
    const double peak = ek_wave_peak(wave);
    const double gain = output->type != EK_SAMPLE_FLOAT && peak > 0.99 ? 0.99 / peak : 1;
    if (gain < 1) {
        say("%s: turned down by %.1f dB to fit this kind of file", output->path, -20 * log10(gain));
    }
    int status = EXIT_SUCCESS;
    for (size_t at = 0; status == EXIT_SUCCESS && at < wave->frames;) {
        size_t frames = 0;
        for (; frames < AUDIO_OUTPUT_MAX_FRAMES && at < wave->frames; frames++, at++) {
            for (size_t c = 0; c < wave->format.channels; c++) {
                samples[frames * wave->format.channels + output->place[c]] =
                    gain * wave->channel[c][at];
            }
        }
        status = audio_output_write(output, samples, frames);
    }
    return status;
}

int files_write_wave(const char *path, const struct ek_response *wave)
{
    const struct audio_input like = {
        .info = {.samplerate = (int)wave->format.rate,
                 .channels = (int)wave->format.channels,
                 .format = (wave->format.channels > 2 ? SF_FORMAT_WAVEX : SF_FORMAT_WAV) |
                           SF_FORMAT_FLOAT},
        .format = wave->format,
    };
    struct audio_output output;
    const int status = audio_output_open(&output, path, &like);
    return audio_output_close(&output,
                              status == EXIT_SUCCESS ? write_frames(&output, wave) : status);
}

/* A device or a pipe is written to, never replaced. */
static int store(const char *path, const char *text, size_t size)
{
    struct stat file;
    if (stat(path, &file) < 0 || S_ISREG(file.st_mode)) {
        return ek_file_replace(path, text, size, 0666);
    }
    FILE *out = fopen(path, "we");
    if (!out) {
        return -errno;
    }
    const bool written = fputs(text, out) >= 0;
    return fclose(out) == 0 && written ? 0 : -errno;
}

int files_write_text(const char *path, void (*print)(FILE *out, const void *context),
                     const void *context)
{
    if (!path || strcmp(path, "-") == 0) {
        print(stdout, context);
        return EXIT_SUCCESS;
    }
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    if (out) {
        print(out, context);
    }
    const int error = out && fclose(out) == 0 ? store(path, text, size) : -ENOMEM;
    free(text);
    return error < 0 ? fail("%s: %s", path, strerror(-error)) : EXIT_SUCCESS;
}
