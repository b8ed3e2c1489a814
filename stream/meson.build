stream_lib = static_library('evenkeel-stream',
  'claims.c',
  'entries.c',
  'files.c',
  'follower.c',
  'link.c',
  'pcm.c',
  'protocol.c',
  'samples.c',
  'setup.c',
  'stream.c',
  dependencies: config,
)
stream = declare_dependency(link_with: stream_lib, dependencies: config)
