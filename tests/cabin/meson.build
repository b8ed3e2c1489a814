shared_module('asound_module_pcm_cabin', 'microphone.c',
  c_args: '-DPIC',
  dependencies: alsa,
)
