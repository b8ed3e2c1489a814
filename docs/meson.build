executable('settings-reference', 'settings_reference.c', dependencies: config)
