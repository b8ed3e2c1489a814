dsp_sources = files('chain.c', 'format.c', 'gauges.c', 'mixer.c', 'stages.c')
kernel_sources = []
subdir('ambient')
subdir('analysis')
subdir('correction')
subdir('dynamics')
subdir('filters')
subdir('kernels')
subdir('loudness')
subdir('room')

# See kernels/isa.h.
extra_isa_args = []
if host_machine.cpu_family() in ['x86', 'x86_64']
  extra_isa_args = ['-mavx2', '-mfma']
elif cc.get_define('__ARM_PCS_VFP') != ''
  # NEON always flushes denormals, so GCC uses it for floats only if told that this may happen.
  extra_isa_args = ['-march=armv7-a', '-mfpu=neon', '-funsafe-math-optimizations',
    '-fno-associative-math', '-fno-reciprocal-math', '-fsigned-zeros']
endif
extra_kernels = []
if extra_isa_args.length() > 0
  extra_isa_args += '-DEK_BUILDING_EXTRA_ISA'
  extra_kernels = static_library('evenkeel-extra-kernels', kernel_sources,
    c_args: extra_isa_args,
    include_directories: root_include,
    dependencies: [kissfft, libm],
  )
endif

dsp_lib = static_library('evenkeel-dsp', dsp_sources, kernel_sources,
  link_whole: extra_kernels,
  include_directories: root_include,
  dependencies: [kissfft, libm],
)
dsp = declare_dependency(link_with: dsp_lib,
  include_directories: root_include,
  dependencies: [kissfft, libm],
)
