alsa_plugin_dir = prefix / get_option('libdir') / 'alsa-lib'

shared_module('asound_module_pcm_evenkeel',
  'formats.c', 'keys.c', 'offer.c', 'open.c', 'params.c', 'playback.c', 'renderer.c', 'slave.c',
  'transport.c',
  # Without PIC, alsa-lib's headers declare the entry point for static linking.
  c_args: '-DPIC',
  link_args: '-Wl,--exclude-libs,ALL',
  dependencies: [stream, alsa, dependency('threads')],
  install: true,
  install_dir: alsa_plugin_dir,
)

subdir('control')

alsa_drop_in_dir = prefix / get_option('datadir') / 'alsa' / 'alsa.conf.d'
alsa_drop_ins = ['50-evenkeel.conf']
install_data('../packaging/alsa/50-evenkeel.conf', install_dir: alsa_drop_in_dir)

# alsa-lib looks for plugins only beside itself.
if alsa_plugin_dir != alsa.get_variable('libdir') / 'alsa-lib'
  alsa_drop_ins += '50-evenkeel-path.conf'
  configure_file(
    input: '../packaging/alsa/50-evenkeel-path.conf.in',
    output: '@BASENAME@',
    configuration: {'PLUGIN_DIR': alsa_plugin_dir},
    install_dir: alsa_drop_in_dir,
  )
endif

# It loads /etc/alsa/conf.d, never alsa.conf.d.
foreach name : alsa_drop_ins
  install_symlink(name,
    pointing_to: alsa_drop_in_dir / name,
    install_dir: host_etc / 'alsa' / 'conf.d',
  )
endforeach
