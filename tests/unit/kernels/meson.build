unit_tests += {'block-kernels': files('test_block.c')}
