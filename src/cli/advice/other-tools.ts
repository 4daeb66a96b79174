// Maps the options and names of other tools, such as grep, gzip, tail and logrotate, to ours. An
// error message uses these tables to say what to type.

/**
 * Each key is what to type here, starting with our flag. Its value lists other tools' flags for it.
 * A key may end with a remark, after ` or ` or in brackets. A flag may stand under several keys, and
 * then the first key that the command accepts is advised.
 */
export const OPTIONS: Record<string, string> = {
  '--match RE': '--grep --regexp --regex --filter --include --pattern --search -E -P -e',
  '--exclude RE': '--invert-match --invert --ignore-lines --drop -v',
  '--replace /RE/TEXT/': '--sed --substitute --expression',
  '--redact-env NAME': '--redact --mask --secret --secrets --hide',
  '--redact-file FILE': '--secret-file --secrets-file --mask-file',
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
  '--kill-after DURATION': '--grace --grace-period -k',
  '--stream NAME': '--stdout --stderr',
  '--on-failure': '--chronic --on-error --on-fail --if-failed --quiet-on-success',
  '--rotate-size SIZE or --rotate-every daily': '--rotate --rotation --logrotate',
  '--rotate-size SIZE': '--size --max-size --maxsize --max-bytes --split',
  '--rotate-every hourly': '--hourly',
  '--rotate-every daily': '--daily --midnight',
  '--rotate-every weekly': '--weekly',
  '--rotate-every 30d (no period follows the months)': '--monthly',
  '--keep N': '--max-files --backups --max-backups',
  '--keep-age DURATION': '--max-age --maxage --max-days --keep-days --vacuum-time',
  '--keep-size SIZE': '--total-size --max-total-size --max-use --vacuum-size',
  '--keep N or --keep-age DURATION': '--retain --retention',
  '--to FILE': '--file --log --logfile --log-file --log-out --out-file --output-file --save -o -O',
  '--to tcp://HOST:PORT': '--tcp --host --port --server --remote',
  '--to tls://HOST:PORT': '--tls --ssl',
  '--tls-cert FILE': '--cert --certificate --client-cert',
  '--tls-key FILE': '--key --private-key --client-key',
  '--syslog': '--rfc5424 --rsyslog',
  '-F (it follows a FILE, and waits for one that is missing)': '--retry',
  '--best-effort (it retries an output, and never a command)': '--retry --retries',
  '--best-effort': '--reconnect --nonblocking --non-blocking --ignore-errors',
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
  '--since TIME': '--from --start -S',
  '--until TIME': '--end -U',
  '--by-time': '--merge --sort --interleave',
  '--last N': '--lines',
  '--tail N': '--lines --last',
  '--head N': '--first --max-count',
  '--follow': '--watch',
  '--version': '-V',
};

/**
 * Each key is a workaround. Its value lists the flags, which have no counterpart here, that it
 * replaces.
 */
export const WORKAROUNDS: Record<string, string> = {
  'leave it out: no line is held back unless asked': '--line-buffered --unbuffered --flush -u',
  "leave it out: run ends with the command's status": '--return',
  'use \'streamtool run --shell "cd FOLDER && COMMAND"\'': '--cwd --chdir --directory',
  "use 'streamtool run -- env NAME=VALUE COMMAND'": '--env',
  "name the authority's file in the variable NODE_EXTRA_CA_CERTS":
    '--ca --cacert --ca-file --tls-ca',
  'there is no UDP; use --to tcp://HOST:PORT --syslog': '--udp',
  "use --match '\\bWORD\\b'": '--word-regexp -w',
  "use --match '^LINE$'": '--line-regexp -x',
  "use --match RE, and pipe it to 'wc -l'": '--count',
  "use --match RE --replace '/.*?(RE).*/$1/'": '--only-matching',
};

/** Each key is a command line of ours. Its value lists the tools whose job it does. */
export const COMMANDS: Record<string, string> = {
  'cat FILE': 'zcat gunzip xzcat zstdcat less read view',
  'cat --last 10 --follow FILE': 'tail follow',
  'cat --head 10 FILE': 'head',
  'cat --rotated --since TIME FILE': 'journalctl logs',
  'cat --match RE FILE': 'grep zgrep',
  'tee --timestamp': 'ts timestamp',
  'tee --number': 'nl number',
  'tee --compress': 'gzip pigz compress',
  'tee --compress=zstd': 'zstd',
  'tee --compress=xz': 'xz',
  'tee --strip-ansi': 'ansi2txt strip-ansi',
  'tee --html': 'ansi2html aha html',
  'tee --rotate-size SIZE FILE': 'rotate rotatelogs logrotate',
  'tee --rotate-every daily FILE': 'cronolog',
  'tee -q --to tcp://HOST:PORT --syslog=TAG': 'logger syslog',
  'tee -q --pipe COMMAND': 'pee',
  'run -- COMMAND': 'exec wrap',
  'run --pty -- COMMAND': 'unbuffer',
  'run --pty=full --to FILE -- COMMAND': 'script',
  'run --on-failure -- COMMAND': 'chronic',
  'run --timeout DURATION -- COMMAND': 'timeout',
  '--version': 'version -V -v',
};

export function ourOptionsFor(flag: string): string[] {
  if (/^-[1-9]$/.test(flag)) return [`--compress=gzip:${flag.slice(1)}`];
  // gzip has no level of two digits, so `-20` must be meant as in `tail -20`.
  if (/^-\d+$/.test(flag)) return [`--last ${flag.slice(1)}`, `--tail ${flag.slice(1)}`];
  return lookUp(OPTIONS, flag);
}

export function workaroundFor(flag: string): string | undefined {
  return lookUp(WORKAROUNDS, flag)[0];
}

export function ourCommandFor(word: string): string | undefined {
  return lookUp(COMMANDS, word)[0];
}

function lookUp(table: Record<string, string>, word: string): string[] {
  return Object.keys(table).filter((ours) => table[ours]!.split(' ').includes(word));
}
