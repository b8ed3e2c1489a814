exported = meson.current_source_dir() / 'evenkeel.map'
libevenkeel = shared_library('evenkeel', 'processor.c', 'settings.c',
  dependencies: stream,
  link_args: '-Wl,--version-script=' + exported,
  link_depends: exported,
  # The first number is the soname's. The second counts the nodes added to evenkeel.map.
  version: '0.0.0',
  install: true,
)
install_headers('evenkeel.h')
install_data('example.c', install_dir: get_option('datadir') / 'doc' / 'evenkeel' / 'examples')

# Naming the target would list what is linked into it as private requirements.
import('pkgconfig').generate(
  name: 'evenkeel',
  description: 'Loudness levelling, dynamics and reverb at 5 ms of latency',
  libraries: ['-L${libdir}', '-levenkeel'],
)

executable('library-example', 'example.c', link_with: libevenkeel)
