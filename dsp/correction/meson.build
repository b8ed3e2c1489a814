dsp_sources += files(
  'band.c',
  'cascade.c',
  'convolver.c',
  'convolver_slot.c',
  'curve.c',
  'design.c',
  'equalizer.c',
  'fft.c',
  'handover.c',
  'plan.c',
  'response.c',
  'solve.c',
  'speakers.c',
  'tier.c',
)
kernel_sources += files('passes.c', 'products.c')
