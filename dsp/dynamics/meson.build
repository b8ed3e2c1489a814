dsp_sources += files(
  'computer.c',
  'contours.c',
  'deesser.c',
  'detector.c',
  'dialogue.c',
  'dynamics.c',
  'free_curve.c',
  'limiter.c',
  'multiband.c',
  'sidechain.c',
  'spline.c',
  'tone.c',
  'true_peak.c',
)
kernel_sources += files('detector_kernels.c', 'region_kernels.c', 'true_peak_kernels.c')
