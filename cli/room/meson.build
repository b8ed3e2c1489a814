cli_sources += files(
  'analyze.c',
  'correct.c',
  'curve_file.c',
  'files.c',
  'fit.c',
  'measure.c',
  'recording.c',
  'room.c',
  'table.c',
)
if alsa.found()
  cli_sources += files('direct_pcm.c', 'duplex.c')
  cli_dependencies += dependency('threads')
else
  cli_sources += files('duplex_absent.c')
endif
