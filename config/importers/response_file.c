#include "config/importers/response_file.h"

#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <sndfile.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/importers/library.h"
#include "config/importers/resample.h"

#define CHUNK_FRAMES 256

/* Far more gain than any filter needs, and far from overflowing a sum of floats. */
#define MAX_SAMPLE 1000.0F

struct source {
    const char *path;
    unsigned max_seconds;
    const struct ek_reporter *reporter;
    void *sndfile;
};

static int refuse(const struct source *source, int error, const char *cause)
{
    ek_report(source->reporter, "%s: %s", source->path, cause ? cause : strerror(-error));
    return error;
}

static int check_shape(const struct source *source, const SF_INFO *info)
{
    if (info->channels > EK_MAX_CHANNELS) {
        ek_report(source->reporter, "%s: %d channels are over the limit of %d", source->path,
                  info->channels, EK_MAX_CHANNELS);
        return -EINVAL;
    }
    if (info->samplerate < EK_MIN_RATE || info->samplerate > EK_MAX_RATE) {
        ek_report(source->reporter, "%s: a rate of %d Hz is outside the limits of %d to %d kHz",
                  source->path, info->samplerate, EK_MIN_RATE / 1000, EK_MAX_RATE / 1000);
        return -EINVAL;
    }
    if (info->frames == SF_COUNT_MAX) {
        return refuse(source, -EINVAL, "its length is unknown: it is unfinished or cut short");
    }
    if (info->frames > (sf_count_t)source->max_seconds * info->samplerate) {
        ek_report(source->reporter, "%s: it is too long: %.6g s, and the limit is %u s",
                  source->path, (double)info->frames / info->samplerate, source->max_seconds);
        return -EFBIG;
    }
    return info->frames > 0 ? 0 : refuse(source, -ENODATA, "it is empty: it has no samples");
}

static int read_samples(const struct source *source, SNDFILE *file, struct ek_response *response)
{
    const size_t channels = response->format.channels;
    float chunk[CHUNK_FRAMES * EK_MAX_CHANNELS];
    size_t done = 0;
    for (sf_count_t count;
         (count = EK_FROM(source->sndfile, sf_readf_float)(file, chunk, CHUNK_FRAMES)) > 0;) {
        for (size_t i = 0; i < (size_t)count && done < response->frames; i++, done++) {
            for (size_t c = 0; c < channels; c++) {
                response->channel[c][done] = chunk[i * channels + c];
            }
        }
    }
    /* Only of an MPEG file is the stated length a guess. */
    SF_INFO info = {0};
    EK_FROM(source->sndfile, sf_command)(file, SFC_GET_CURRENT_SF_INFO, &info, sizeof info);
    if (done < response->frames && (info.format & SF_FORMAT_TYPEMASK) != SF_FORMAT_MPEG) {
        return refuse(source, -EIO, "it is damaged or cut short");
    }
    return 0;
}

static int check_samples(const struct source *source, const struct ek_response *response)
{
    bool silent = true;
    for (size_t c = 0; c < response->format.channels; c++) {
        for (size_t i = 0; i < response->frames; i++) {
            const float size = fabsf(response->channel[c][i]);
            if (!(size <= MAX_SAMPLE)) {
                ek_report(source->reporter, "%s: sample %zu of channel %zu is %s", source->path,
                          i + 1, c + 1,
                          isfinite(size) ? "over the limit of +60 dBFS"
                                         : "not finite (NaN or infinity)");
                return -EINVAL;
            }
            silent = silent && size < 1e-10F;
        }
    }
    return silent ? refuse(source, -ENODATA, "it is silent") : 0;
}

/* Closes the descriptor: some versions of libsndfile would on failure, whatever they are told. */
static int decode(const struct source *source, int fd, struct ek_response *response)
{
    SF_INFO info = {0};
    SNDFILE *file = EK_FROM(source->sndfile, sf_open_fd)(fd, SFM_READ, &info, SF_TRUE);
    if (!file) {
        ek_report(source->reporter, "%s: cannot read it as audio: %s", source->path,
                  EK_FROM(source->sndfile, sf_strerror)(NULL));
        return -EINVAL;
    }
    int error = check_shape(source, &info);
    if (error == 0) {
        const struct ek_format format =
            ek_format_default((uint32_t)info.samplerate, (uint32_t)info.channels);
        error = ek_response_init(response, &format, (size_t)info.frames) < 0
                    ? refuse(source, -ENOMEM, NULL)
                    : read_samples(source, file, response);
    }
    EK_FROM(source->sndfile, sf_close)(file);
    return error < 0 ? error : check_samples(source, response);
}

/* libsndfile takes what there is in silence. A size beyond any response stands for "unknown". */
static void mention_if_cut_short(const struct source *source, int fd, off_t size)
{
    uint32_t head[2] = {0};
    const bool is_wav = pread(fd, head, sizeof head, 0) > 0 && memcmp(head, "RIFF", 4) == 0;
    if (is_wav && le32toh(head[1]) > size && le32toh(head[1]) < INT32_MAX / 2) {
        ek_report(source->reporter, "warning: %s is cut short; what there is of it is used",
                  source->path);
    }
}

static int check_file(const struct source *source, int fd)
{
    struct stat status;
    if (fstat(fd, &status) < 0) {
        return refuse(source, -errno, NULL);
    }
    if (S_ISDIR(status.st_mode)) {
        return refuse(source, -EISDIR, NULL);
    }
    if (!S_ISREG(status.st_mode)) {
        return refuse(source, -EINVAL, "it is not a regular file");
    }
    mention_if_cut_short(source, fd, status.st_size);
    return status.st_size > 0 ? 0 : refuse(source, -ENODATA, "the file is empty");
}

int ek_response_read(const char *path, unsigned max_seconds, struct ek_response *response,
                     const struct ek_reporter *reporter)
{
    struct source source = {path, max_seconds, reporter, NULL};
    /* Opening must not hang a player on a pipe that nobody writes to. */
    const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    if (fd < 0) {
        return refuse(&source, -errno, NULL);
    }
    struct ek_response result = {0};
    int error = check_file(&source, fd);
    if (error == 0 && !(source.sndfile = ek_library_open(EK_SNDFILE_SONAME))) {
        error = refuse(&source, -ELIBACC, "cannot load " EK_SNDFILE_SONAME " to read it");
    }
    if (error == 0) {
        error = decode(&source, fd, &result);
        dlclose(source.sndfile);
    } else {
        close(fd);
    }
    if (error < 0) {
        ek_response_clear(&result);
        return error;
    }
    *response = result;
    return 0;
}

struct ek_convolver *ek_convolver_load(const char *path, const struct ek_format *format,
                                       const struct ek_reporter *reporter)
{
    struct ek_response response = {0};
    if (ek_response_read(path, EK_RESPONSE_MAX_SECONDS, &response, reporter) < 0) {
        return NULL;
    }
    const int error = ek_response_resample(&response, format->rate);
    struct ek_convolver *convolver = error == 0 ? ek_convolver_new(format, &response) : NULL;
    ek_response_clear(&response);
    if (!convolver) {
        ek_report(reporter, "%s: %s", path,
                  error == -ELIBACC ? "cannot load " EK_SAMPLERATE_SONAME " to resample it"
                                    : strerror(ENOMEM));
    }
    return convolver;
}
