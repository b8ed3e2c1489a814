cli_sources = files(
  'arguments.c',
  'audio_input.c',
  'audio_output.c',
  'bypass.c',
  'complete.c',
  'byte_stream.c',
  'current.c',
  'disable.c',
  'enable.c',
  'get.c',
  'json_output.c',
  'main.c',
  'measure.c',
  'messages.c',
  'offline.c',
  'preset.c',
  'process.c',
  'progress.c',
  'remote.c',
  'reset.c',
  'set.c',
  'speakers.c',
  'status.c',
  'wav_header.c',
)
cli_dependencies = [stream, ebur128, json_c, sndfile, systemd]
subdir('monitor')
subdir('plot')
subdir('room')
subdir('routing')
subdir('doctor')

executable('evenkeel', cli_sources, dependencies: cli_dependencies, install: true)
