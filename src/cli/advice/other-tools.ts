// Maps the options and names of other tools, such as grep, gzip, tail and logrotate, to ours. An
// error message uses these tables to say what to type.

/**
 * Each key is what to type here, starting with our flag. Its value lists other tools' flags for it.
 */
const OPTIONS: Record<string, string> = {
  '--match RE': '--grep --regexp --regex --filter --include --pattern --search -E -P -e',
  '--exclude RE': '--invert-match --invert --ignore-lines --drop -v',
  '--replace /RE/TEXT/': '--sed --substitute --expression',
  '--redact-env NAME': '--redact --mask --secret --secrets --hide',
  '--strip-ansi': '--strip --plain --no-ansi --no-color --no-colour --no-colors --ansi2txt',
  '--color': '--colour --colors',
  '--compress': '--gzip --gz --zip',
  '--compress=zstd': '--zstd --zst',
  '--compress=xz': '--xz --lzma -J',
  '--compress=brotli': '--brotli',
  '--compress=gzip:9 or another FORMAT:LEVEL': '--level --best --fast',
  '--decompress': '--gunzip --unzip --uncompress',
  '--pty': '--tty --terminal --interactive --unbuffer',
  '--shell': '--command --sh --bash --exec -c',
  '--merge': '--combine --combined --stderr-to-stdout',
  '--timeout DURATION': '--time-limit --max-time --deadline',
  '--idle-timeout DURATION': '--no-output-timeout --inactivity-timeout',
  '--stream NAME': '--stdout --stderr',
  '--on-failure': '--chronic --on-error --on-fail --if-failed --quiet-on-success',
  '--rotate-size SIZE or --rotate-every DURATION': '--rotate --rotation --logrotate',
  '--rotate-size SIZE': '--size --max-size --maxsize --max-bytes --split',
  '--rotate-every 1d or another DURATION': '--daily --hourly --weekly --max-age',
  '--keep N': '--max-files --backups --retain',
  '--to FILE': '--file --log --logfile --log-file --log-out --out-file --output-file --save -o -O',
  '--to tcp://HOST:PORT': '--tcp --host --port --server --remote --syslog',
  '--to tls://HOST:PORT': '--tls --ssl',
  '--best-effort': '--retry --reconnect --nonblocking --non-blocking --ignore-errors',
  '--mkdir': '--parents --create-dirs --mkdirs --makedirs',
  '--dated': '--strftime',
  '--quiet': '--silent --no-console',
  '--number': '--line-number --line-numbers --numbers -N',
  '--number-nonblank': '-b',
  '--prefix TEXT': '--label --name',
  '--timestamp': '--ts --time --date --timestamps -T',
  '--timestamp=FORMAT': '--time-format --timestamp-format --date-format',
  '--elapsed': '--since-start --relative -s',
  '--delta': '--incremental',
  '--json': '--jsonl --ndjson',
  '--from-encoding NAME or --to-encoding NAME': '--encoding --charset --from-code --to-code',
  '--last N': '--lines',
  '--head N': '--first --max-count',
  '--follow': '--watch',
  '--version': '-V',
};

/**
 * Each key is a workaround. Its value lists the flags, which have no counterpart here, that it
 * replaces.
 */
const WORKAROUNDS: Record<string, string> = {
  'leave it out: no line is held back unless asked': '--line-buffered --unbuffered --flush -u',
  "leave it out: run ends with the command's status": '--return',
  'use \'streamtool run --shell "cd FOLDER && COMMAND"\'': '--cwd --chdir --directory',
  "use 'streamtool run -- env NAME=VALUE COMMAND'": '--env',
  "use --match '\\bWORD\\b'": '--word-regexp -w',
  "use --match '^LINE$'": '--line-regexp -x',
  "use --match RE, and pipe it to 'wc -l'": '--count',
  "use --match RE --replace '/.*?(RE).*/$1/'": '--only-matching',
};

/** Each key is a command line of ours. Its value lists the tools whose job it does. */
const COMMANDS: Record<string, string> = {
  'cat FILE': 'zcat gunzip xzcat zstdcat less read view',
  'cat --last 10 --follow FILE': 'tail follow',
  'cat --head 10 FILE': 'head',
  'cat --match RE FILE': 'grep zgrep',
  'tee --timestamp': 'ts timestamp',
  'tee --number': 'nl number',
  'tee --compress': 'gzip zstd xz compress',
  'tee --strip-ansi': 'ansi2txt strip-ansi',
  'tee --html': 'ansi2html aha html',
  'tee --rotate-size SIZE FILE': 'rotate rotatelogs logrotate',
  'run -- COMMAND': 'exec wrap',
  'run --pty -- COMMAND': 'unbuffer',
  'run --pty=full --to FILE -- COMMAND': 'script',
  'run --on-failure -- COMMAND': 'chronic',
  'run --timeout DURATION -- COMMAND': 'timeout',
  '--version': 'version -V -v',
};

export function ourOptionFor(flag: string): string | undefined {
  if (/^-[1-9]$/.test(flag)) return `--compress=gzip:${flag.slice(1)}`;
  return lookUp(OPTIONS, flag);
}

export function workaroundFor(flag: string): string | undefined {
  return lookUp(WORKAROUNDS, flag);
}

export function ourCommandFor(word: string): string | undefined {
  return lookUp(COMMANDS, word);
}

function lookUp(table: Record<string, string>, word: string): string | undefined {
  return Object.keys(table).find((ours) => table[ours]!.split(' ').includes(word));
}
