dsp_sources += files(
  'computer.c',
  'contours.c',
  'deesser.c',
  'detector.c',
  'dialogue.c',
  'dynamics.c',
  'limiter.c',
  'multiband.c',
  'sidechain.c',
  'spline.c',
  'tone.c',
  'true_peak.c',
)
