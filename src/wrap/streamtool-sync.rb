# Loaded through RUBYOPT by `streamtool run`. Ruby buffers its output itself, out of stdbuf's reach.
STDOUT.sync = true
