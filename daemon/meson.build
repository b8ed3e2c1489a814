daemon_sources = files(
  'caller.c',
  'client.c',
  'control.c',
  'damage.c',
  'designs.c',
  'gains.c',
  'knobs.c',
  'listener.c',
  'log.c',
  'main.c',
  'meter.c',
  'mix.c',
  'object.c',
  'readings.c',
  'settings.c',
  'streams.c',
  'surroundings.c',
  'watchdog.c',
)
daemon_dependencies = [stream, ebur128, systemd]
subdir('ambient')

executable('evenkeeld', daemon_sources, dependencies: daemon_dependencies, install: true)
