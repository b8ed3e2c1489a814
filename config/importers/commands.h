/* The commands of a filter file that act on the sound, and the design that they build up. */
#pragma once

#include "config/importers/scan.h"
#include "dsp/correction/curve.h"

#define EK_PLACE_SIZE 512

struct ek_draft {
    struct ek_equalizer_design design;
    uint32_t selection;
    char place[EK_PLACE_SIZE]; /* the file and line being read */

    /* Curves are fitted last, when it is known how many bands the filters leave them. */
    struct ek_drawing {
        struct ek_curve_point *points;
        size_t count;
        char place[EK_PLACE_SIZE];
    } drawing[EK_EQUALIZER_MAX_CURVES];
};

/* Each reads what follows its name and colon. On failure the scan has the fault. */
bool ek_command_channel(struct ek_draft *draft, struct ek_scan *scan);
bool ek_command_copy(struct ek_draft *draft, struct ek_scan *scan);
bool ek_command_delay(struct ek_draft *draft, struct ek_scan *scan);
bool ek_command_filter(struct ek_draft *draft, struct ek_scan *scan);
bool ek_command_filter_row(struct ek_draft *draft, struct ek_scan *scan);
bool ek_command_graphic(struct ek_draft *draft, struct ek_scan *scan);
bool ek_command_preamp(struct ek_draft *draft, struct ek_scan *scan);

/* How many bands a curve may have: its share of what is free on the channels it selects. */
uint32_t ek_draft_curve_bands(const struct ek_draft *draft, size_t curve);

void ek_draft_free(struct ek_draft *draft);
