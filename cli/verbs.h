/* The verbs of the command line, one file each. */
#pragma once

struct verb {
    const char *name; /* with that of the verb above it, as in "room fit" */
    const char *arguments;
    const char *summary;
    const char *details; /* for `evenkeel VERB --help` */
    /* argv[0] is the verb. Returns the exit status. */
    int (*run)(int argc, char **argv);
    const struct verb *const *verbs; /* in place of `run`: the verbs below it, then NULL */
};

extern const struct verb verb_process;
extern const struct verb verb_measure;
extern const struct verb verb_status;
extern const struct verb verb_monitor;
extern const struct verb verb_get;
extern const struct verb verb_set;
extern const struct verb verb_reset;
extern const struct verb verb_preset;
extern const struct verb verb_bypass;
extern const struct verb verb_enable;
extern const struct verb verb_disable;
extern const struct verb verb_room;
extern const struct verb verb_plot;
extern const struct verb verb_doctor;
extern const struct verb verb_complete;

/* Those that follow `evenkeel` itself, then NULL. */
extern const struct verb *const all_verbs[];
