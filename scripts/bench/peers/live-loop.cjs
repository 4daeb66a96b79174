// The least that Node can do for `tee -n` on live input: number each line in libuv's read callback,
// and write it to stdout and a file.
const { openSync, writeSync } = require('node:fs');
const { Socket } = require('node:net');

const file = openSync(process.argv[2], 'w');
const buffer = Buffer.allocUnsafeSlow(64 * 1024);
let count = 0;

function callback(length) {
  let numbered = '';
  const text = buffer.latin1Slice(0, length);
  for (let start = 0, end; start < length; start = end) {
    end = text.indexOf('\n', start) + 1 || length;
    numbered += `${String(++count).padStart(6)}\t${text.slice(start, end)}`;
  }
  const bytes = Buffer.from(numbered, 'latin1');
  writeSync(1, bytes);
  writeSync(file, bytes);
}

new Socket({ fd: 0, writable: false, onread: { buffer, callback } }).resume();
