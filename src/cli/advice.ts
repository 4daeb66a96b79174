// Says what to type in place of an unknown option or command. People bring the words of grep, gzip,
// tail and logrotate, so the tables at the end map those to ours. To add advice, add an entry there.
import { statSync } from 'node:fs';
import { FORMATS } from '../codecs/formats';
import type { FormatName } from '../codecs/formats';
import { attempt } from '../system/errors';
import { processes } from '../system/processes/processes';
import { COMMANDS } from './table/commands';
import { flagOf, spellingsOf } from './table/option';
import type { CommandName } from './table/option';
import { optionsOf } from './table/options';

/** Says what to type in place of an option that `command` lacks. `near` is the closest spelling. */
export function adviseOnOption(
  command: CommandName,
  word: string,
  argv: readonly string[],
  near?: string,
): string {
  const isWhole = /^-(-|\d+$)/.test(word);
  const flag = isWhole ? word.replace(/=.*/s, '') : word.slice(0, 2);
  const line = `${command} ${argv.join(' ')} `;
  const byContext = BY_CONTEXT.find(
    ([flags, context]) => flags.includes(flag) && context.test(line),
  );
  const workaround = byContext?.[2] ?? lookUp(WORKAROUNDS, flag)[0];
  if (workaround) return workaround;
  const candidates = ourOptionsFor(flag);
  const ours = candidates.find((advice) => commandsWith(flagIn(advice)).includes(command));
  if (command === 'cat' && /^-[eEsTv]$/.test(flag)) {
    return `for cat's ${flag}, pipe it to 'cat ${flag}'; otherwise use ${ours}`;
  }
  if (ours) return `use ${ours}`;
  const [owner] = commandsWith(flag);
  if (owner) return `${longFormOf(owner, flag)} belongs to 'streamtool ${owner}'`;
  if (candidates[0]) return `use 'streamtool ${commandLineWith(candidates[0])}'`;
  const longer = optionsOf(command)
    .map(flagOf)
    .filter((long) => flag.length > 3 && long.startsWith(flag));
  if (longer.length > 0) return `did you mean ${longer.join(' or ')}?`;
  return near ? `did you mean ${near}` : 'try --help';
}

/** Says what to type in place of a first word that is not a command. */
export function adviseOnCommand(word: string, rest: readonly string[], near?: string): string {
  const [ours] = lookUp(TOOLS, word);
  const isUnpacking = ours?.includes('--compress') && rest.some((one) => /^-(-de|\w*d)/.test(one));
  if (ours) return `use 'streamtool ${isUnpacking ? 'cat FILE' : forFileIn(rest, ours)}'`;
  if (processes.findCommandFile(word, { env: process.env })) {
    const advice = `to run it, use 'streamtool run ${processes.quoteWord(word)}'`;
    return near ? `did you mean ${near} Or, ${advice}` : advice;
  }
  if (near) return `did you mean ${near}`;
  if (isFile(word)) return `to read it, use 'streamtool cat ${word}'`;
  return /\.\w+$/.test(word) ? `to write it, use 'streamtool tee ${word}'` : 'try --help';
}

/** Says what to type when an option stands where the command should be. */
export function adviseOnOrder(word: string, rest: readonly string[]): string {
  const [ours] = lookUp(TOOLS, word);
  if (ours) return `unknown option; use 'streamtool ${ours}'`;
  const isOurs = commandsWith(flagIn(word)).length > 0;
  const option = isOurs ? word : (ourOptionsFor(word)[0] ?? word);
  const isStdbuf = /^-[ioe](L|\d.*)$/.test(word);
  const line = isStdbuf ? `run ${word}` : forFileIn(rest, commandLineWith(option));
  return `a command comes first, as in 'streamtool ${line}'`;
}

/** Other tools read the file that they are given. Our `tee` would empty it, so `cat` is advised. */
function forFileIn(words: readonly string[], line: string): string {
  const isFilter = line.startsWith('tee') && !line.endsWith('FILE');
  const file = words.find(isFile) ?? words.find((word) => /^\w[^%]*\.[a-z]\w*$/i.test(word));
  if (!isFilter || file === undefined) return line;
  const format = /--compress(?:=(\w+))?/.exec(line);
  const suffix = format && FORMATS[(format[1] ?? 'gzip') as FormatName].suffix;
  const target = suffix ? ` -q --to ${processes.quoteWord(file + suffix)}` : '';
  return `cat${line.slice('tee'.length)}${target} ${processes.quoteWord(file)}`;
}

function isFile(word: string): boolean {
  return attempt(() => statSync(word).isFile()) ?? false;
}

/** Puts the advice, without its remark, behind the first command that accepts it. */
function commandLineWith(advice: string): string {
  const [command = 'tee'] = commandsWith(flagIn(advice));
  return `${command} ${advice.replace(/ (or |\().*/, '')}`;
}

function flagIn(advice: string): string {
  return advice.replace(/[ =].*/s, '');
}

function longFormOf(command: CommandName, flag: string): string {
  const option = optionsOf(command).find((candidate) => spellingsOf(candidate).includes(flag));
  return option?.long && !flag.startsWith('--') ? `as --${option.long} it` : 'it';
}

function commandsWith(flag: string): CommandName[] {
  return COMMANDS.map(({ name }) => name).filter((name) =>
    optionsOf(name).some((option) => spellingsOf(option).includes(flag)),
  );
}

/**
 * Each key is what to type here, starting with our flag. Its value lists other tools' flags for it.
 * A key may end with a remark, after ` or ` or in brackets. A flag may stand under several keys, and
 * then the first key that the command accepts is advised.
 */
export const OPTIONS: Record<string, string> = {
  '--match RE': '--grep --regexp --regex --include --pattern --search -E -P -e',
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
  '--options FILE': '--config --rc --options-file --args-file',
  '--filter FILE': '--plugin --transform --script',
  '--timeout-signal SIGNAL': '--signal --kill-signal',
  '--signal-descendants': '--group --kill-group -g',
  '--octet-counting': '--octet-count --framing',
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

/** A flag that means different things to different tools is judged by the rest of the line. */
const BY_CONTEXT: readonly (readonly [flags: string[], context: RegExp, advice: string])[] = [
  [['-w'], / -\w*w ?\d+ /, 'use --number --number-width N'],
  [['-v'], /^(?=.* (-n|--number)).* -\w*v ?\d+ /, 'use --number-start N'],
  [
    ['-s'],
    /^run .*(--timeout|--idle-timeout| -s ?(SIG)?[A-Z]{3,4} )/,
    'use --timeout-signal SIGNAL',
  ],
  [['-s'], /^(?!cat).* (-n|--number)/, 'use --number-separator S'],
  [['-c'], / --(match|exclude)/, "leave it out, and pipe the lines to 'wc -l'"],
  [['-c'], / (-\w*[dz]|--compress|--decompress)/, 'leave it out: stdout is written anyway'],
  [['--level'], / --level[ =]\D/, "use --match 'ERROR|FATAL' --ignore-case, or a --filter FILE"],
];

/** Each key is a command line of ours. Its value lists the tools whose job it does. */
export const TOOLS: Record<string, string> = {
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

function ourOptionsFor(flag: string): string[] {
  if (/^-[1-9]$/.test(flag)) return [`--compress=gzip:${flag.slice(1)}`];
  // gzip has no level of two digits, so `-20` must be meant as in `tail -20`.
  if (/^-\d+$/.test(flag)) return [`--last ${flag.slice(1)}`, `--tail ${flag.slice(1)}`];
  return lookUp(OPTIONS, flag);
}

function lookUp(table: Record<string, string>, word: string): string[] {
  return Object.keys(table).filter((ours) => table[ours]!.split(' ').includes(word));
}
