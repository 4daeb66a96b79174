#!/bin/bash
# How fixtures-0.2/ was written, under Node 20. Those files stand for what users have stored, so they
# are never made again with newer code. The argument is a build of 0.2.0.
set -eu
program=$(realpath "$1")/bin/streamtool.js
mkdir "$(dirname "$0")/fixtures-0.2"
cd "$(dirname "$0")/fixtures-0.2"
export TZ=UTC

streamtool() { node "$program" "$@"; }

# Prints 20 lines from each of these numbers, with a pause in which they are stamped and flushed.
batches() {
  for first; do
    seq -f 'a line, number %05g' "$first" $((first + 19))
    sleep 4
  done
}

batches 1 21 41 | streamtool tee -qt whole.log
for suffix in gz zst xz br; do
  batches 1 21 41 | streamtool tee -qtz "whole.$suffix" &
done
batches 1 21 41 | TZ=Asia/Kolkata streamtool tee -qtn --prefix 'app ' labelled.log &
batches 1 21 41 | streamtool tee -q --json --prefix app records.jsonl &
wait

mkdir rotated
batches 1 21 41 | streamtool tee -qtz --rotate-size 700 rotated/app.log.gz &
for first in 1 21 41; do batches $first | streamtool tee -qatz appended.gz; done &
wait

mkfifo fifo
node "$program" tee -qtz killed.gz <fifo &
{
  batches 1 21 41
  kill -9 $!
} >fifo
rm fifo

# The second writer starts while the first still holds the archive, so it gets a piece of its own.
mkdir two-writers
{
  batches 1 21
  batches 41 | streamtool tee -qatz two-writers/app.log.gz
} | streamtool tee -qatz two-writers/app.log.gz
