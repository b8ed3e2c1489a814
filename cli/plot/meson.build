cli_sources += files('curve.c', 'decay.c', 'figure.c', 'linear.c', 'loudness.c', 'plot.c',
  'response.c', 'svg.c', 'timeline.c')
