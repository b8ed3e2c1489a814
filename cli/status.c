#include <stdio.h>
#include <string.h>

#include "cli/arguments.h"
#include "cli/json_output.h"
#include "cli/messages.h"
#include "cli/remote.h"

/* NULL after an error message. */
static json_object *ask_daemon(void)
{
    sd_bus_message *general = NULL;
    sd_bus_message *list = NULL;
    json_object *status = NULL;
    if (remote_ask("GetStatus", &general) == EXIT_SUCCESS &&
        remote_ask("ListStreams", &list) == EXIT_SUCCESS) {
        status = remote_read_object(general);
    }
    if (status) {
        json_object *streams = json_object_new_array();
        json_object_object_add(status, "streams", streams);
        sd_bus_message_enter_container(list, 'a', "a{sv}");
        for (json_object *stream; (stream = remote_read_object(list));) {
            json_object_array_add(streams, stream);
        }
    }
    sd_bus_message_unref(general);
    sd_bus_message_unref(list);
    return status;
}

static const char *text_of(const json_object *stream, const char *key)
{
    const char *text = json_object_get_string(json_object_object_get(stream, key));
    return text && *text ? text : "-";
}

static double number_of(const json_object *stream, const char *key)
{
    return json_object_get_double(json_object_object_get(stream, key));
}

/* A saved preset's name may be longer than the built-in ones. */
static int preset_width(const json_object *streams)
{
    size_t width = 9;
    for (size_t i = 0; i < json_object_array_length(streams); i++) {
        const size_t length = strlen(text_of(json_object_array_get_idx(streams, i), "preset"));
        width = length > width ? length : width;
    }
    return (int)width;
}

static void print_table(const json_object *status)
{
    const json_object *streams = json_object_object_get(status, "streams");
    const size_t count = json_object_array_length(streams);
    const int width = preset_width(streams);
    if (count == 0) {
        puts("The daemon is running. Nothing is playing through Evenkeel.");
    } else {
        printf("BACKEND   %-*s STEERED BY  IN LUFS  OUT LUFS  GAIN dB  OFFSET dB  APP\n", width,
               "PRESET");
    }
    for (size_t i = 0; i < count; i++) {
        const json_object *stream = json_object_array_get_idx(streams, i);
        const double offset_db = number_of(stream, "share_db") + number_of(stream, "ambient_db") +
                                 number_of(stream, "duck_db");
        printf("%-9s %-*s %-10s %8.1f %9.1f %+8.1f %+10.1f  %s\n", text_of(stream, "backend"),
               width, text_of(stream, "preset"), text_of(stream, "steered_by"),
               number_of(stream, "input_lufs"), number_of(stream, "output_lufs"),
               number_of(stream, "gain_db"), offset_db, text_of(stream, "app"));
    }
    if (json_object_object_get(status, "noise_dbfs")) {
        printf("Noise at the microphone: %.1f dBFS\n", number_of(status, "noise_dbfs"));
    }
    if (json_object_object_get(status, "speed_kmh")) {
        printf("Speed: %.0f km/h\n", number_of(status, "speed_kmh"));
    }
}

static int run(int argc, char **argv)
{
    bool json = false;
    if (!arguments_read(&verb_status, argc, argv, 0, 0, &json)) {
        return EXIT_USAGE;
    }
    json_object *status = ask_daemon();
    if (!status) {
        return EXIT_FAILURE;
    }
    if (json) {
        json_print(status);
    } else {
        print_table(status);
        json_object_put(status);
    }
    return EXIT_SUCCESS;
}

const struct verb verb_status = {
    .name = "status",
    .arguments = "[--json]",
    .summary = "show what is playing, how loud, and with what gain",
    .details =
        "Lists your streams that the daemon knows. Loudness is that of the last 3 s, before\n"
        "any volume; silence reads -70 LUFS. The gain is the leveller's. The offset is what\n"
        "other streams, noise, speed and announcements add to it.\n",
    .run = run,
};
