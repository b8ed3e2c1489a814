dsp_sources += files(
  'change.c',
  'history.c',
  'law.c',
  'leveller.c',
  'match.c',
  'meter.c',
  'sieve.c',
  'source.c',
  'trim.c',
)
kernel_sources += files('meter_kernels.c')
