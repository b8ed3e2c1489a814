if get_option('library').allowed()
  test('library',
    executable('test-library', 'test_library.c',
      include_directories: root_include,
      link_with: libevenkeel,
      dependencies: [cmocka, libm],
    ),
    protocol: 'tap',
    env: ['CMOCKA_MESSAGE_OUTPUT=TAP'],
  )
endif
