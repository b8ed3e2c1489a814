#include "cli/speakers.h"

#include <stdlib.h>
#include <string.h>

#include "config/text.h"
#include "dsp/correction/speakers.h"

#define FLAC_COMMENTS 4
#define FLAC_LAST_BLOCK 0x80

/* In the order of the bits in a WAV file's channel mask, which is also that of its channels. */
static const struct {
    int name;
    int other_name;
    enum ek_position position;
} speakers[] = {
    {SF_CHANNEL_MAP_LEFT, SF_CHANNEL_MAP_FRONT_LEFT, EK_POSITION_FRONT_LEFT},
    {SF_CHANNEL_MAP_RIGHT, SF_CHANNEL_MAP_FRONT_RIGHT, EK_POSITION_FRONT_RIGHT},
    {SF_CHANNEL_MAP_CENTER, SF_CHANNEL_MAP_FRONT_CENTER, EK_POSITION_FRONT_CENTRE},
    {SF_CHANNEL_MAP_LFE, .position = EK_POSITION_LFE},
    {SF_CHANNEL_MAP_REAR_LEFT, .position = EK_POSITION_REAR_LEFT},
    {SF_CHANNEL_MAP_REAR_RIGHT, .position = EK_POSITION_REAR_RIGHT},
    {.name = SF_CHANNEL_MAP_FRONT_LEFT_OF_CENTER},
    {.name = SF_CHANNEL_MAP_FRONT_RIGHT_OF_CENTER},
    {SF_CHANNEL_MAP_REAR_CENTER, .position = EK_POSITION_REAR_CENTRE},
    {SF_CHANNEL_MAP_SIDE_LEFT, .position = EK_POSITION_SIDE_LEFT},
    {SF_CHANNEL_MAP_SIDE_RIGHT, .position = EK_POSITION_SIDE_RIGHT},
    {.name = SF_CHANNEL_MAP_TOP_CENTER},
    {.name = SF_CHANNEL_MAP_TOP_FRONT_LEFT},
    {.name = SF_CHANNEL_MAP_TOP_FRONT_CENTER},
    {.name = SF_CHANNEL_MAP_TOP_FRONT_RIGHT},
    {.name = SF_CHANNEL_MAP_TOP_REAR_LEFT},
    {.name = SF_CHANNEL_MAP_TOP_REAR_CENTER},
    {.name = SF_CHANNEL_MAP_TOP_REAR_RIGHT},
};

#define SPEAKERS (sizeof speakers / sizeof speakers[0])

/* SPEAKERS if it has none. */
static size_t bit_of_name(int name)
{
    size_t bit = name == SF_CHANNEL_MAP_INVALID ? SPEAKERS : 0;
    while (bit < SPEAKERS && speakers[bit].name != name && speakers[bit].other_name != name) {
        bit++;
    }
    return bit;
}

static size_t bit_of_position(enum ek_position position)
{
    size_t bit = position == EK_POSITION_OTHER ? SPEAKERS : 0;
    while (bit < SPEAKERS && speakers[bit].position != position) {
        bit++;
    }
    return bit;
}

enum ek_position speakers_position(int name)
{
    const size_t bit = bit_of_name(name);
    return name == SF_CHANNEL_MAP_MONO ? EK_POSITION_MONO
           : bit < SPEAKERS            ? speakers[bit].position
                                       : EK_POSITION_OTHER;
}

struct ek_format speakers_usual(const SF_INFO *info)
{
    /* For each channel of an Ogg file, its place in a WAV file. */
    static const uint8_t ogg_order[EK_MAX_CHANNELS][EK_MAX_CHANNELS] = {
        {0},
        {0, 1},
        {0, 2, 1},
        {0, 1, 2, 3},
        {0, 2, 1, 3, 4},
        {0, 2, 1, 4, 5, 3},
        {0, 2, 1, 5, 6, 4, 3},
        {0, 2, 1, 6, 7, 4, 5, 3},
    };
    const struct ek_format usual =
        ek_format_default((uint32_t)info->samplerate, (uint32_t)info->channels);
    struct ek_format format = usual;
    if ((info->format & SF_FORMAT_TYPEMASK) == SF_FORMAT_OGG) {
        for (size_t c = 0; c < format.channels; c++) {
            format.position[c] = usual.position[ogg_order[format.channels - 1][c]];
        }
    }
    return format;
}

/* A FLAC file with an unusual layout has a WAV mask among its comments (RFC 9639, 8.6.2). */
static unsigned long flac_mask(struct byte_stream *stream)
{
    unsigned char block[4] = {0};
    size_t size = 0;
    int64_t at = sizeof "fLaC" - 1;
    while ((block[0] & ~FLAC_LAST_BLOCK) != FLAC_COMMENTS) {
        at += (int64_t)size;
        if ((block[0] & FLAC_LAST_BLOCK) || !byte_stream_look(stream, at, block, sizeof block)) {
            return 0;
        }
        at += (int64_t)sizeof block;
        size = (size_t)block[1] << 16 | (size_t)block[2] << 8 | block[3];
    }
    unsigned long mask = 0;
    char *comments = calloc(size + 1, 1);
    const bool whole = comments && byte_stream_look(stream, at, comments, size);
    for (size_t i = sizeof(uint32_t); whole && i < size && mask == 0; i++) {
        /* Each comment follows its length, lowest byte first, and has no end mark. */
        const char *value = comments + i;
        const size_t end = i + (unsigned char)comments[i - sizeof(uint32_t)];
        if (ek_text_skip(&value, "WAVEFORMATEXTENSIBLE_CHANNEL_MASK=") && end <= size) {
            comments[end] = '\0';
            mask = strtoul(value, NULL, 16);
        }
    }
    free(comments);
    return mask;
}

/* As ffmpeg does. libsndfile then does not know their number yet, and its map is stray memory. */
static bool names_speakers_too_soon(SNDFILE *aiff)
{
    char log[2048] = "";
    sf_command(aiff, SFC_GET_LOG_INFO, log, sizeof log - 1);
    const char *layout = strstr(log, " CHAN : ");
    return layout && strstr(layout, " COMM : ");
}

bool speakers_read(SNDFILE *file, const SF_INFO *info, struct byte_stream *stream,
                   int map[EK_MAX_CHANNELS])
{
    const int kind = info->format & SF_FORMAT_TYPEMASK;
    if (kind == SF_FORMAT_AIFF && names_speakers_too_soon(file)) {
        return false;
    }
    if (kind != SF_FORMAT_FLAC) {
        const int bytes = info->channels * (int)sizeof *map;
        return sf_command(file, SFC_GET_CHANNEL_MAP_INFO, map, bytes) == SF_TRUE &&
               *map != SF_CHANNEL_MAP_INVALID;
    }
    const unsigned long mask = flac_mask(stream);
    int count = 0;
    for (size_t bit = 0; bit < SPEAKERS && count < info->channels; bit++) {
        if (mask >> bit & 1) {
            map[count++] = speakers[bit].name;
        }
    }
    return count == info->channels;
}

/* In the order of a WAV file, which the other kinds with a map mostly take too. */
static bool write_map(SNDFILE *file, const struct ek_format *format, const int *map, size_t *place)
{
    int sorted[EK_MAX_CHANNELS];
    size_t count = 0;
    for (size_t bit = 0; bit < SPEAKERS; bit++) {
        for (size_t c = 0; c < format->channels; c++) {
            if ((map ? bit_of_name(map[c]) : bit_of_position(format->position[c])) == bit) {
                place[c] = count;
                sorted[count++] = speakers[bit].name;
            }
        }
    }
    return count == format->channels && sf_command(file, SFC_SET_CHANNEL_MAP_INFO, sorted,
                                                   (int)(count * sizeof *sorted)) == SF_TRUE;
}

/* Its own place, or that of its stand-in, or else any that is left. True if none needed that. */
static bool place_in(const struct ek_format *order, const struct ek_format *format, size_t *place)
{
    unsigned placed = 0;
    unsigned taken = 0;
    bool fits = true;
    for (int pass = 0; pass < 3; pass++) {
        for (size_t i = 0; i < (size_t)format->channels * order->channels; i++) {
            const size_t c = i / order->channels;
            const size_t to = i % order->channels;
            const enum ek_position own = format->position[c];
            const bool suits =
                pass == 2 || order->position[to] == (pass == 0 ? own : ek_speaker_stand_in(own));
            if (suits && !(placed >> c & 1) && !(taken >> to & 1)) {
                place[c] = to;
                placed |= 1U << c;
                taken |= 1U << to;
                fits = fits && pass < 2;
            }
        }
    }
    return fits || format->channels == 1;
}

bool speakers_write(SNDFILE *file, const SF_INFO *info, const struct ek_format *format,
                    const int *map, size_t place[EK_MAX_CHANNELS])
{
    const int kind = info->format & SF_FORMAT_TYPEMASK;
    const bool holds_map = kind == SF_FORMAT_WAVEX || kind == SF_FORMAT_RF64 ||
                           kind == SF_FORMAT_CAF || kind == SF_FORMAT_AIFF;
    if (holds_map && (map || format->channels > 2) && write_map(file, format, map, place)) {
        return true;
    }
    const struct ek_format order = speakers_usual(info);
    return place_in(&order, format, place);
}
