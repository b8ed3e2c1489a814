# The script `threads` builds this alone, under TSan. mmap64 is what glibc makes of mmap.
test('both-ends',
  executable('test-both-ends', 'test_both_ends.c',
    link_with: [unit_support, whole_daemon],
    link_args: '-Wl,--wrap=main,--wrap=mmap64,--wrap=munmap',
    dependencies: [daemon_dependencies, cmocka, dependency('threads')],
  ),
  protocol: 'tap',
  env: ['CMOCKA_MESSAGE_OUTPUT=TAP'],
  timeout: 300,
)
