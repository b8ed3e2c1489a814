unit_tests += {'block-kernels': files('test_block.c')}
unit_tests += {
  'dynamics-kernels': files('test_dynamics.c'),
  'filter-kernels': files('test_filters.c'),
}
