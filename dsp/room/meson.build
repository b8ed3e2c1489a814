dsp_sources += files(
  'bus.c',
  'decay.c',
  'diffuser.c',
  'early.c',
  'reverb.c',
  'ring.c',
  'room.c',
  'shelves.c',
  'taps.c',
  'voicing.c',
  'wander.c',
)
