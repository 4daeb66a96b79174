#!/bin/bash
# How fixtures-0.3/ was written, under Node 20. Those files stand for what users have stored, so they
# are never made again with newer code. The argument is a build of 0.3.0.
set -eu
build=$(realpath "$1")
mkdir "$(dirname "$0")/fixtures-0.3"
cd "$(dirname "$0")/fixtures-0.3"
export TZ=UTC

streamtool() { node "$build/bin/streamtool.js" "$@"; }

# Runs a script in which the library's exports are global.
library() { node -e "Object.assign(globalThis, require(process.argv[1])); $1" "$build" "${@:2}"; }

# Prints the lines from number $1 to $2, a second apart by their times, each padded with $3 dots.
lines() {
  node -e 'const [first, last, dots = 0] = process.argv.slice(1).map(Number);
    for (let n = first; n <= last; n++) {
      const time = new Date(Date.UTC(2026, 0, 1, 0, 0, n)).toISOString();
      console.log(`${time} number ${n}${".".repeat(dots)}`);
    }' "$@"
}

# Writes its input to the archive $1, and kills the writer after its flush.
killed() {
  mkfifo fifo
  node "$build/bin/streamtool.js" tee -qz "$1" <fifo &
  {
    cat
    sleep 4
    kill -9 $!
  } >fifo
  wait $! || true
  rm fifo
}

# An entry point needs 4 MiB of text and about 40 KB of archive before it.
lines 1 8000 600 | streamtool tee -qz entry-point.gz
lines 1 8000 600 | killed entry-point-killed.gz

# An appended run begins with an entry point once the archive has 64 KiB.
lines 1 14000 | streamtool tee -qz entry-point-appended.gz
lines 14001 14060 | streamtool tee -qaz entry-point-appended.gz

lines 1 40 | killed mended.gz
lines 41 60 | streamtool tee -qaz mended.gz

mkdir rotated
lines 1 60 | streamtool tee -qz --rotate-every weekly --rotate-size 800 rotated/app.log.gz

lines 1 60 | streamtool tee -q --json --prefix app records.jsonl
lines 1 60 | sed -E 's/(\S+) (.*)/{"time":"\1","msg":"\2"}/' |
  streamtool tee -q --json=merge --prefix app merged.jsonl

lines 1 60 | library 'const text = fs.readFileSync(0);
  createWritable("logger.gz", [filters.compress()]).write(text);
  process.exit()'

# The library's compress() wrote gzip, whatever the suffix.
for suffix in zst xz; do
  lines 1 60 | library 'const fanOut = createFanOut();
    fanOut.add({ to: process.argv[2] }, [filters.compress()]);
    fanOut.run(0)' "x.$suffix"
done
