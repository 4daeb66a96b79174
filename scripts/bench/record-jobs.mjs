// The races of the formats for collectors, in the form that jobs.mjs describes.
export const RECORD_JOBS = [
  {
    name: 'syslog',
    title: '--syslog to a file, against --json',
    mebibytes: 256,
    ours: '$ST tee --syslog=app <$IN >$OUT',
    peer: '$ST tee --json <$IN >$OUT',
    // `cat` waits for the writer to end. Each line is then cut down to its text.
    same: String.raw`{ cat; sed -E 's/^<14>1 ([^ ]+ ){6}//; s/^.*"text":"(.*)"}$/\1/' $OUT; }`,
    target: 0.8,
  },
  {
    name: 'json-merge',
    title: '--json=merge, JSON lines',
    input: 'json',
    mebibytes: 128,
    ours: '$ST tee --json=merge <$IN',
    peer: `jq -c '. + {stream: "stdin", line: input_line_number}' <$IN`,
    same: 'jq -cS .',
    target: 10,
    rounds: 5,
  },
];
