unit_tests += {
  'convolver': files('support.c', 'test_convolver.c'),
  'convolver-kernels': files('test_kernels.c'),
  'equalizer': files('support.c', 'test_equalizer.c'),
}
