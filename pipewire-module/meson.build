# PipeWire searches one folder only.
if host_folders
  module_dir = pipewire.get_variable(pkgconfig: 'moduledir')
else
  module_dir = get_option('libdir') / 'pipewire-0.3'
endif

shared_module('pipewire-module-evenkeel',
  files(
    'args.c',
    'graph.c',
    'instance.c',
    'keys.c',
    'lane.c',
    'latency.c',
    'layout.c',
    'module.c',
    'nodes.c',
    'processor.c',
    'props.c',
    'relay.c',
    'roles.c',
    'route.c',
    'splitter.c',
    'volume.c',
  ),
  dependencies: [stream, pipewire],
  link_args: '-Wl,--no-undefined',
  install: true,
  install_dir: module_dir,
)

# Inactive there: installing changes nobody's sound until a copy is in pipewire.conf.d.
install_data('../packaging/pipewire/evenkeel.conf',
  install_dir: get_option('datadir') / 'evenkeel' / 'pipewire',
)
