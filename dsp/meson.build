dsp_sources = files('chain.c', 'format.c', 'mixer.c', 'stages.c')
subdir('ambient')
subdir('analysis')
subdir('correction')
subdir('dynamics')
subdir('filters')
subdir('loudness')
subdir('room')

dsp_lib = static_library('evenkeel-dsp', dsp_sources,
  include_directories: root_include,
  dependencies: [kissfft, libm],
)
dsp = declare_dependency(link_with: dsp_lib,
  include_directories: root_include,
  dependencies: [kissfft, libm],
)
