#include "config/presets.h"

#include "config/text.h"

const struct ek_preset *ek_preset_find(const char *name)
{
    for (size_t i = 0; i < ek_preset_count; i++) {
        if (ek_text_same(name, ek_presets[i].name)) {
            return &ek_presets[i];
        }
    }
    return NULL;
}
