#include "cli/json_output.h"

#include <math.h>
#include <stdio.h>

json_object *json_number(double value, int decimals)
{
    char text[64];
    snprintf(text, sizeof text, "%.*f", decimals, value);
    return isfinite(value) ? json_object_new_double_s(value, text) : NULL;
}

json_object *json_measurement(double value)
{
    return json_number(value, 2);
}

void json_print(json_object *object)
{
    const int style =
        JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED | JSON_C_TO_STRING_NOSLASHESCAPE;
    puts(json_object_to_json_string_ext(object, style));
    json_object_put(object);
}
