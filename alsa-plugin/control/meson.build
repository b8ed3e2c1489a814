shared_module('asound_module_ctl_evenkeel', 'controls.c', 'link.c', 'plugin.c',
  c_args: '-DPIC',
  link_args: '-Wl,--exclude-libs,ALL',
  dependencies: [stream, alsa, dependency('threads')],
  install: true,
  install_dir: alsa_plugin_dir,
)
