doctor_config = configuration_data()
doctor_config.set_quoted('EK_BINDIR', prefix / get_option('bindir'))
doctor_config.set_quoted('EK_DATADIR', prefix / get_option('datadir'))
configure_file(output: 'installed.h', configuration: doctor_config)

cli_sources += files(
  'commands.c',
  'daemon.c',
  'doctor.c',
  'findings.c',
  'graph.c',
  'pipewire.c',
  'probe.c',
  'settings.c',
)
if alsa.found()
  cli_sources += files('alsa.c', 'alsa_player.c')
endif
