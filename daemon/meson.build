daemon_sources = files(
  'admission.c',
  'bus.c',
  'caller.c',
  'client.c',
  'control.c',
  'damage.c',
  'designs.c',
  'edits.c',
  'gains.c',
  'knobs.c',
  'listener.c',
  'log.c',
  'main.c',
  'meter.c',
  'mix.c',
  'namers.c',
  'news.c',
  'object.c',
  'opener.c',
  'properties.c',
  'readings.c',
  'rights.c',
  'rows.c',
  'settings.c',
  'streams.c',
  'surroundings.c',
  'watchdog.c',
)
daemon_dependencies = [stream, ebur128, systemd]
subdir('ambient')

executable('evenkeeld', daemon_sources, dependencies: daemon_dependencies, install: true)
