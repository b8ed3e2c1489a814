/* Keeps a measurement from passing Evenkeel's own processing unnoticed. */
#pragma once

/*
 * `name` if it avoids Evenkeel. For NULL, the default device, or the one that it was before
 * `evenkeel enable`. Otherwise NULL, explained.
 */
const char *direct_pcm(const char *name);
