# Ruby buffers its output itself, out of stdbuf's reach. `streamtool run` puts this tree on RUBYLIB,
# where RubyGems looks for a file of this name at every start, and goes on quietly without one.
STDOUT.sync = true
