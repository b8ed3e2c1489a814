shared_module('count-allocations', 'count-allocations.c',
  include_directories: root_include,
  dependencies: cc.find_library('dl', required: false),
  override_options: 'b_sanitize=none',
)
