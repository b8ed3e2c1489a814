unit_tests += {
  'convolver': files('support.c', 'test_convolver.c'),
  'equalizer': files('support.c', 'test_equalizer.c'),
}

executable('bench-convolver', 'bench_convolver.c', dependencies: dsp, build_by_default: false)
