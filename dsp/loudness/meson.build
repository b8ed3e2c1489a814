dsp_sources += files(
  'change.c',
  'history.c',
  'law.c',
  'leveller.c',
  'meter.c',
  'sieve.c',
  'source.c',
  'trim.c',
)
