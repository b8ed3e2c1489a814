/*
 * Loads a library only for as long as it is needed. Linked in, libsndfile and its codecs would add
 * a megabyte and some milliseconds to every player, though few ever read an impulse response.
 */
#pragma once

#include <dlfcn.h>

/* Packages must depend on these by name, as no linker sees them. */
#define EK_SNDFILE_SONAME "libsndfile.so.1"
#define EK_SAMPLERATE_SONAME "libsamplerate.so.0"

/* NULL if it is not installed. Close it with dlclose. */
static inline void *ek_library_open(const char *soname)
{
    return dlopen(soname, RTLD_NOW | RTLD_LOCAL);
}

/* The library's function of that name, with the type that its header gives it. */
#define EK_FROM(library, function) ((__typeof__(&(function)))dlsym(library, #function))
