config_sources += files(
  'commands.c',
  'equalizer_file.c',
  'filter_line.c',
  'resample.c',
  'response_file.c',
  'scan.c',
)
