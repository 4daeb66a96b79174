import { DIRECTORY, printHeader, printRow, quantile, shellWithPeak, verdict } from './measure.mjs';
import { inputFile, MIB } from './workload.mjs';

const copies = (count) => `for i in {1..${count}}; do cat $IN; done`;
const oneLine = (mebibytes) => `head -c ${mebibytes}M /dev/zero`;

// Each case has a small feed and one ten times its size.
const CASES = [
  ['512 MiB, 5 GiB', '$ST tee --strip-ansi -n -t', [copies(8), copies(80)]],
  ['64 MiB, 640 MiB', '$ST tee --strip-ansi -n -t -z', [copies(1), copies(10)], 160],
  ['512 MiB, 5 GiB', '$ST run -n cat', [copies(8), copies(80)]],
  ['one line of 205 MiB, 2 GiB', '$ST tee --strip-ansi -n -t', [oneLine(205), oneLine(2048)]],
  ['one line of 205 MiB, 2 GiB', '$ST tee -n -z', [oneLine(205), oneLine(2048)], 160],
  [
    '205 MiB, 2 GiB unpacked',
    '$ST tee -d',
    [205, 2048].map((size) => `${oneLine(size)} | pigz -1`),
  ],
];

/** Shows that time grows with the input, and memory does not. */
export function measureScaling() {
  const input = inputFile(DIRECTORY, 'plain', 64 * MIB);
  printHeader('command', 'inputs', 'small ms', 'large ms', 'time grew', 'small MiB', 'large MiB');
  for (const [sizes, command, feeds, memoryLimit = 100] of CASES) {
    const [small, large] = feeds.map((feed) => {
      const runs = [1, 2, 3].map(() => shellWithPeak(`${feed} | ${command}`, input));
      const median = (key) =>
        quantile(
          runs.map((run) => run[key]),
          0.5,
        );
      return { milliseconds: median('milliseconds'), peak: median('peak') };
    });
    printRow(
      command.replace('$ST ', ''),
      sizes,
      small.milliseconds.toFixed(0),
      large.milliseconds.toFixed(0),
      `${(large.milliseconds / small.milliseconds).toFixed(1)}×`,
      small.peak.toFixed(0),
      `${large.peak.toFixed(0)} ${verdict(large.peak < memoryLimit)}`,
    );
  }
}
