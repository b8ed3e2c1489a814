/*
 * Keeps audio from being processed twice when an ALSA client reaches PipeWire through our PCM.
 *
 * The PipeWire module claims each process that plays into it, and the ALSA plugin in that process
 * steps aside. Claims are byte-range locks on a file in the runtime folder, so they need no daemon
 * and vanish with their holder.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Claimed for as long as a module is loaded. */
#define EK_CLAIM_MODULE 0

/* For the module: a descriptor that holds EK_CLAIM_MODULE until closed, or a negative errno. */
int ek_claims_create(void);

/* Claims or releases a process id. Ignores a negative descriptor. */
void ek_claims_set(int claims, uint32_t pid, bool claimed);

/* For the plugin: a descriptor to ask, or a negative errno. */
int ek_claims_open(void);

/* Never waits. False for a negative descriptor. */
bool ek_claims_held(int claims, uint32_t pid);
