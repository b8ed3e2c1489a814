dsp_sources += files(
  'allpasses.c',
  'decay.c',
  'diffuser.c',
  'early.c',
  'model.c',
  'reverb.c',
  'ring.c',
  'room.c',
  'shelves.c',
  'taps.c',
  'tone.c',
  'voicing.c',
  'wander.c',
  'wiring.c',
)
kernel_sources += files('flow.c')
