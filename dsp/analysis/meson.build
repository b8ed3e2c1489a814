dsp_sources += files(
  'acoustics.c',
  'decay_curve.c',
  'diffusion.c',
  'magnitude.c',
  'octave.c',
  'peaks.c',
  'reflections.c',
  'reverb_fit.c',
  'room_eq.c',
  'spectrum.c',
  'sweep.c',
  'wave.c',
)
