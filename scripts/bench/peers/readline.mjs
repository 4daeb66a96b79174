// Applies the benchmark's filter as a script would, with Node's readline. It writes in batches,
// which is faster than a write for each line.
import { createInterface } from 'node:readline';

let [count, kept] = [0, ''];
createInterface({ input: process.stdin, crlfDelay: Infinity })
  .on('line', (line) => {
    if (count++ % 2 === 0) kept += `${line}\n`;
    if (kept.length < 65536) return;
    process.stdout.write(kept);
    kept = '';
  })
  .on('close', () => process.stdout.write(kept));
