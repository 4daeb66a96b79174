// The races on the service log, in the form that jobs.mjs describes.
import { createHash } from 'node:crypto';

// Tokens and passwords of 12 to 40 characters. Some have signs, and so more encoded forms.
const SECRETS = Array.from({ length: 50 }, (_, index) =>
  createHash('sha256')
    .update(String(index))
    .digest(index % 2 ? 'base64' : 'hex')
    .slice(0, 12 + ((index * 7) % 29)),
);
const WITH_SECRETS = SECRETS.map((secret, index) => `S${index}=${secret}`).join(' ');
const REDACT_ALL = SECRETS.map((_, index) => `--redact-env S${index}`).join(' ');

// Into /dev/null grep would stop at the first match. Its status 1 only says that there was none.
export const search = (command) => `{ ${command} <$IN || (($? == 1)); } | cat`;

function matchJob(name, pattern, target, ignoresCase = false) {
  const flag = ignoresCase ? ' --ignore-case' : '';
  return {
    name,
    title: `--match '${pattern}'${flag}`,
    ours: `$ST tee --match '${pattern}'${flag} <$IN | cat`,
    peer: search(`grep -aE${flag} '${pattern}'`),
    target,
    rivals: [{ title: 'ripgrep', peer: search(`rg -a${flag} '${pattern}'`) }],
  };
}

export const SERVICE_JOBS = [
  matchJob('match-words', 'ERROR|FAIL', 1),
  matchJob('match-any-case', 'ERROR|FAIL', 1, true),
  matchJob('match-class', 'blk_-?[0-9]+', 0.8),
  {
    name: 'match-multiline',
    title: "--multiline --match 'ERROR|FAIL'",
    ours: "$ST tee --multiline --match 'ERROR|FAIL' <$IN | cat",
    peer: "$ST tee --match 'ERROR|FAIL' <$IN | cat",
    // Records add lines around the matches.
    same: "grep -aE 'ERROR|FAIL'",
    target: 0.7,
  },
  {
    name: 'tail',
    title: '--tail 100, from a pipe',
    mebibytes: 512,
    ours: 'cat $IN | $ST tee --tail 100',
    peer: 'cat $IN | tail -n 100',
    target: 0.9,
  },
  {
    name: 'short-view',
    title: "--head 20 --tail 80 --mark 'ERROR|FAIL'",
    ours: "$ST tee --head 20 --tail 80 --mark 'ERROR|FAIL' <$IN | cat",
    peer: "$ST tee --match 'ERROR|FAIL' <$IN | cat",
    // Both sides have the first 100 matches.
    same: "grep -aE 'ERROR|FAIL' | sed -n 1,100p",
    target: 0.8,
  },
  {
    name: 'ci-commands',
    title: '-t with GITHUB_ACTIONS=true',
    ours: 'GITHUB_ACTIONS=true $ST tee -t <$IN',
    peer: '$ST tee -t <$IN',
    same: "cut -d ' ' -f 2-",
    target: 0.8,
  },
  {
    name: 'replace',
    title: '--replace /error/oops/',
    ours: '$ST tee --replace /error/oops/ <$IN',
    peer: 'sed s/error/oops/g <$IN',
    target: 2,
  },
  {
    name: 'secrets',
    title: '--redact-env, 50 secrets',
    ours: `${WITH_SECRETS} $ST tee ${REDACT_ALL} <$IN | cat`,
    peer: search(`grep -avFf <(printf '%s\\n' ${SECRETS.join(' ')})`),
    target: 1,
  },
  {
    name: 'json-service',
    title: '--json',
    ours: '$ST tee --json <$IN',
    peer: "jq -Rc '{text: .}' <$IN",
    // jq keeps the CR of a CRLF.
    same: String.raw`sed -E 's/^.*"text"://; s/\\r"}$/"}/'`,
    target: 20,
    rounds: 5,
  },
  {
    name: 'zstd',
    title: '--compress=zstd',
    ours: '$ST tee --compress=zstd <$IN',
    peer: 'zstd <$IN',
    same: 'zstd -d',
    target: 1,
    memoryLimit: 160,
  },
  {
    name: 'gunzip',
    title: '-d, gzip',
    isGzipped: true,
    ours: '$ST tee -d <$IN',
    peer: 'zcat <$IN',
    target: 3,
    rivals: [{ title: 'igzip', peer: 'igzip -dc <$IN' }],
  },
  {
    name: 'gzip-service',
    title: '-z',
    ours: '$ST tee -z <$IN',
    peer: 'pigz <$IN',
    same: 'gzip -d',
    rounds: 5,
    baselineTarget: 0.97,
    maxPercentLarger: 1,
  },
  {
    name: 'tee-service',
    title: 'pipe to file and pipe',
    mebibytes: 512,
    ours: 'cat $IN | $ST tee $OUT | cat',
    peer: 'cat $IN | tee $OUT | cat',
    same: 'cat - $OUT',
    target: 1.8,
    rivals: [
      {
        title: 'a bare loop in Node',
        peer: 'cat $IN | node "$COPY_LOOP" $OUT | cat',
        target: 1 / 1.1,
      },
    ],
  },
].map((job) => ({ input: 'service', mebibytes: 256, ...job, title: `${job.title}, service log` }));
