project('evenkeel', 'c',
  version: '0.2.0',
  license: 'MIT',
  meson_version: '>= 0.61',
  default_options: ['c_std=c11', 'warning_level=2', 'buildtype=release'],
)

cc = meson.get_compiler('c')
prefix = get_option('prefix')

# Never -ffast-math: linking with it changes the floating-point mode of every host process.
add_project_arguments(
  '-D_GNU_SOURCE',
  '-D_FILE_OFFSET_BITS=64',
  '-DEK_VERSION="@0@"'.format(meson.project_version()),
  '-DEK_SYSCONFDIR="@0@"'.format(prefix / get_option('sysconfdir')),
  '-DEK_LOCALSTATEDIR="@0@"'.format(prefix / get_option('localstatedir')),
  '-Wconversion',
  '-Wshadow',
  '-Wmissing-prototypes',
  '-Wvla',
  '-fvisibility=hidden',
  '-fno-math-errno',
  '-ffp-contract=off',
  language: 'c',
)

# The x87 unit has no vectors, and cannot flush denormals.
if host_machine.cpu_family() == 'x86'
  add_project_arguments('-msse2', '-mfpmath=sse', language: 'c')
endif

root_include = include_directories('.')
libm = cc.find_library('m')
inih = dependency('inih')
ebur128 = dependency('libebur128')
systemd = dependency('libsystemd')
sndfile = dependency('sndfile', version: '>= 1.1')
samplerate = dependency('samplerate')
kissfft = dependency('kissfft-float', include_type: 'system')
json_c = dependency('json-c', include_type: 'system')
alsa = dependency('alsa', version: '>= 1.2.6', include_type: 'system', required: get_option('alsa'))
pipewire = dependency('libpipewire-0.3', version: '>= 0.3.65', include_type: 'system',
  required: get_option('pipewire'))

# ALSA and PipeWire search nothing below /usr/local, so an installation there also puts a few files
# in their folders. Any other prefix is left to stand alone.
host_folders = get_option('host_folders') and prefix == '/usr/local'
host_etc = prefix / get_option('sysconfdir')
if host_folders and get_option('sysconfdir') == 'etc'
  host_etc = '/etc'
endif

subdir('dsp')
subdir('config')
subdir('stream')
subdir('daemon')
subdir('cli')
if alsa.found()
  subdir('alsa-plugin')
endif
if pipewire.found()
  subdir('pipewire-module')
endif
if get_option('library').allowed()
  subdir('library')
endif
if get_option('systemd').allowed()
  subdir('packaging/systemd')
endif
if get_option('dbus').allowed()
  subdir('packaging/dbus')
endif
subdir('docs')
subdir('packaging/completion')
subdir('tests')
