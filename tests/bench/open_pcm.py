"""Prints how many ms a new process takes to open and set up an ALSA PCM, and to do so again."""

import ctypes
import sys
import time

PLAYBACK, S16_LE, RW_INTERLEAVED, BUFFER_US = 0, 2, 3, 500000

alsa = ctypes.CDLL("libasound.so.2")
alsa.snd_config_update()
for _ in range(2):
    pcm = ctypes.c_void_p()
    start = time.perf_counter()
    if alsa.snd_pcm_open(ctypes.byref(pcm), sys.argv[1].encode(), PLAYBACK, 0) < 0:
        sys.exit("cannot open the PCM")
    if alsa.snd_pcm_set_params(pcm, S16_LE, RW_INTERLEAVED, 2, 48000, 0, BUFFER_US) < 0:
        sys.exit("cannot set up the PCM")
    print(1000 * (time.perf_counter() - start))
    alsa.snd_pcm_close(pcm)
