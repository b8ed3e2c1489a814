unit_tests += {
  'reverb': files('test_reverb.c'),
  'reverb-kernels': files('test_flow.c'),
}
