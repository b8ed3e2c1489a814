presets = files(
  'presets/default.conf',
  'presets/music.conf',
  'presets/speech.conf',
  'presets/night.conf',
  'presets/car.conf',
  'presets/kiosk.conf',
  'presets/flat.conf',
)
preset_table = custom_target('preset-table',
  input: presets,
  output: 'preset_table.c',
  command: [find_program('presets/embed.py'), '@INPUT@'],
  capture: true,
)

config_sources = files(
  'clock.c',
  'config.c',
  'encoding.c',
  'file.c',
  'load.c',
  'number.c',
  'params.c',
  'paths.c',
  'points.c',
  'presets.c',
  'report.c',
  'saved_presets.c',
  'state.c',
  'syntax.c',
  'table.c',
  'text.c',
)
subdir('importers')

# Headers alone: see importers/library.h.
loaded_on_demand = [
  cc.find_library('dl'),
  samplerate.partial_dependency(compile_args: true, includes: true),
  sndfile.partial_dependency(compile_args: true, includes: true),
]
config_lib = static_library('evenkeel-config', config_sources, preset_table,
  dependencies: [dsp, inih, loaded_on_demand],
)
config = declare_dependency(link_with: config_lib, dependencies: dsp)
