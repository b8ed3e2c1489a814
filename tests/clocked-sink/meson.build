shared_module('asound_module_pcm_clocked', 'options.c', 'sink.c',
  c_args: '-DPIC',
  include_directories: root_include,
  dependencies: [alsa, libm],
)
