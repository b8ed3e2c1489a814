#include "cli/room/table.h"

#include <math.h>

#include "config/text.h"

#define LABEL "%-13s"
#define CELL_WIDTH 7

void table_octaves(FILE *out, const char *label, size_t first, size_t end)
{
    fprintf(out, LABEL, label);
    for (size_t band = first; band < end; band++) {
        if (band == EK_BROADBAND) {
            fprintf(out, "%*s", CELL_WIDTH, "all");
        } else {
            fprintf(out, "%*.0f", CELL_WIDTH, ceil(ek_octave_hz(band)));
        }
    }
    fputc('\n', out);
}

void table_row(FILE *out, const char *label, const double *values, size_t count, int decimals)
{
    fprintf(out, LABEL, label);
    for (size_t i = 0; i < count; i++) {
        if (isfinite(values[i])) {
            fprintf(out, "%*.*f", CELL_WIDTH, decimals, values[i]);
        } else {
            fprintf(out, "%*s", CELL_WIDTH, "-");
        }
    }
    fputc('\n', out);
}

void table_list_add(char list[TABLE_LIST_BYTES], size_t band)
{
    const char *comma = *list ? ", " : "";
    if (band == EK_BROADBAND) {
        ek_text_append(list, TABLE_LIST_BYTES, "%sall octaves together", comma);
    } else {
        ek_text_append(list, TABLE_LIST_BYTES, "%s%.0f Hz", comma, ceil(ek_octave_hz(band)));
    }
}

bool table_list_shallow(const struct ek_acoustics bands[EK_BANDS], size_t first, size_t end,
                        double range_db, char list[TABLE_LIST_BYTES])
{
    *list = '\0';
    for (size_t band = first; band < end; band++) {
        if (bands[band].range_db < range_db) {
            table_list_add(list, band);
        }
    }
    return *list != '\0';
}
