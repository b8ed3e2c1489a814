/* What the verbs with --json share. */
#pragma once

#include <json.h>

/* Null unless it is finite. */
json_object *json_number(double value, int decimals);

/* The same with two decimals. */
json_object *json_measurement(double value);

/* Prints it to standard output, and frees it. */
void json_print(json_object *object);
