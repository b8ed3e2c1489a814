# The drop-in is built in: a copy of it, unlike a link, can keep the user's choice of device.
drop_in = import('fs').read('../../packaging/pipewire/evenkeel.conf')
routing_config = configuration_data()
routing_config.set_quoted('EK_PIPEWIRE_DROP_IN', drop_in.replace('\n', '\\n'))
routing_config.set_quoted('EK_PIPEWIRE_MODULE_DIR',
  pipewire.found() ? pipewire.get_variable(pkgconfig: 'moduledir') : '')
routing_config.set10('EK_HAVE_ALSA', alsa.found())
routing_config.set10('EK_HAVE_PIPEWIRE', pipewire.found())
configure_file(output: 'built.h', configuration: routing_config)

cli_sources += files(
  'activation.c', 'alsa.c', 'edit.c', 'options.c', 'pipewire.c', 'routing.c', 'session.c', 'tool.c',
)
if alsa.found()
  cli_sources += files('alsa_default.c', 'alsa_tree.c')
  cli_dependencies += alsa
endif
