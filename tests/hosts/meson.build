executable('unruly-host', 'descriptors.c', 'host.c', 'voice.c',
  include_directories: root_include,
  dependencies: [alsa, libm, dependency('threads'), cc.find_library('dl', required: false)],
)
