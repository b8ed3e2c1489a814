unit_tests += {
  'desk-contract': files('test_contract.c'),
  'free-curve': files('test_free_curve.c'),
}
