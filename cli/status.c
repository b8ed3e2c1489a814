#include <stdio.h>

#include "cli/arguments.h"
#include "cli/json_output.h"
#include "cli/messages.h"
#include "cli/remote.h"

static json_object *read_variant(sd_bus_message *reply)
{
    const char *text = NULL;
    double number = 0;
    uint32_t count = 0;
    if (sd_bus_message_read(reply, "v", "s", &text) > 0) {
        return json_object_new_string(text);
    }
    if (sd_bus_message_read(reply, "v", "d", &number) > 0) {
        return json_measurement(number);
    }
    if (sd_bus_message_read(reply, "v", "u", &count) > 0) {
        return json_object_new_int64(count);
    }
    sd_bus_message_skip(reply, "v");
    return NULL;
}

static json_object *read_streams(sd_bus_message *reply)
{
    json_object *streams = json_object_new_array();
    sd_bus_message_enter_container(reply, 'a', "a{sv}");
    while (sd_bus_message_enter_container(reply, 'a', "{sv}") > 0) {
        json_object *stream = json_object_new_object();
        const char *key = NULL;
        while (sd_bus_message_enter_container(reply, 'e', "sv") > 0 &&
               sd_bus_message_read(reply, "s", &key) > 0) {
            json_object_object_add(stream, key, read_variant(reply));
            sd_bus_message_exit_container(reply);
        }
        sd_bus_message_exit_container(reply);
        json_object_array_add(streams, stream);
    }
    return streams;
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

static void print_table(const json_object *streams)
{
    const size_t count = json_object_array_length(streams);
    puts(count == 0 ? "The daemon is running. Nothing is playing through Evenkeel."
                    : "BACKEND   PRESET    STEERED BY  IN LUFS  OUT LUFS  GAIN dB  APP");
    for (size_t i = 0; i < count; i++) {
        const json_object *stream = json_object_array_get_idx(streams, i);
        printf("%-9s %-9s %-10s %8.1f %9.1f %+8.1f  %s\n", text_of(stream, "backend"),
               text_of(stream, "preset"), text_of(stream, "steered_by"),
               number_of(stream, "input_lufs"), number_of(stream, "output_lufs"),
               number_of(stream, "gain_db"), text_of(stream, "app"));
    }
}

static int run(int argc, char **argv)
{
    bool json = false;
    if (!arguments_read(&verb_status, argc, argv, 0, 0, &json)) {
        return EXIT_USAGE;
    }
    sd_bus_message *reply = NULL;
    const int status = remote_ask("ListStreams", &reply);
    if (status != EXIT_SUCCESS) {
        return status;
    }
    json_object *streams = read_streams(reply);
    sd_bus_message_unref(reply);
    if (json) {
        json_object *all = json_object_new_object();
        json_object_object_add(all, "streams", streams);
        json_print(all);
    } else {
        print_table(streams);
        json_object_put(streams);
    }
    return EXIT_SUCCESS;
}

const struct verb verb_status = {
    .name = "status",
    .arguments = "[--json]",
    .summary = "show what is playing, how loud, and with what gain",
    .details =
        "Lists your streams that the daemon knows. Loudness is that of the last 3 s, before\n"
        "any volume; silence reads -70 LUFS.\n",
    .run = run,
};
