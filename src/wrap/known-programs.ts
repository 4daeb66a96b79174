// What is known of how programs buffer their output. `run` takes its variables from this table,
// `probe` its answers, and a test compares the manual's table with it.
//
// The first row that fits a program counts. Rows that go by its name come before those that go by
// the bytes in its file, since an interpreter is also a C program.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { Environment } from '../system/processes/process-rules';

/** `stdio` means that it depends on whether `run` can reach the program's C library. */
export type Remedy = 'run' | 'pty' | 'itself' | 'unknown' | 'stdio';

export interface Rule {
  readonly remedy: Remedy;
  /** Why `run` is not enough or, if it is, what can still hold lines back. */
  readonly note?: string;
  /** What to do, if only the program itself can help. */
  readonly fix?: string;
}

interface Exception extends Rule {
  /** What the manual calls this case. */
  readonly when: string;
  /** `options` are the arguments, joined by spaces, with one at each end. */
  readonly applies: (options: string, env: Environment) => boolean;
}

export interface KnownProgram extends Rule {
  readonly kind: string;
  /** It must match the whole name of the file, or of the file that this links to. */
  readonly name?: RegExp;
  /** The file holds at least one of these strings. */
  readonly marks?: readonly string[];
  readonly exceptions?: readonly Exception[];
  /** Returns the variables that turn its buffering off, given those that are set already. */
  readonly variables?: (env: Environment) => Environment;
}

/** An interpreter's own options stand before its script, and some take the next word as a value. */
const hasSwitch = (letters: string, others: string, withValue: string) => (options: string) =>
  new RegExp(`^( -[${withValue}] \\S+| -\\S+)* -[${others}]*[${letters}]`).test(options);

const STARTS_OTHERS = 'the programs that it starts decide that';

export const KNOWN_PROGRAMS: readonly KnownProgram[] = [
  {
    kind: 'a shell or its script',
    name: /(a|ba|da|k|mk|z|c|tc|fi|pw|power)?sh|cmd|.*\.(bat|cmd)/,
    remedy: 'unknown',
    note: STARTS_OTHERS,
  },
  {
    kind: 'a program that starts others',
    name: /env|nice|nohup|time|timeout|xargs|find|sudo|doas|su|ssh|docker|podman|kubectl|g?make|ninja|cargo|go|uvx?|npm|npx|pnpm|yarn/,
    remedy: 'unknown',
    note: STARTS_OTHERS,
  },
  {
    kind: 'Python',
    name: /(python|pypy)[\d.]*/,
    remedy: 'run',
    exceptions: [
      { when: '`-u`', applies: hasSwitch('u', 'bBdEiIOPqsSvx', 'WX'), remedy: 'run' },
      {
        when: '`-I` or `-E`',
        applies: hasSwitch('IE', 'bBdiOPqsSvx', 'WX'),
        remedy: 'pty',
        note: '-I and -E make Python ignore PYTHONUNBUFFERED',
      },
    ],
    variables: (env) => ({ PYTHONUNBUFFERED: env.PYTHONUNBUFFERED || '1' }),
  },
  {
    kind: 'Perl',
    name: /perl[\d.]*/,
    remedy: 'run',
    exceptions: [
      {
        when: '`-T` or `-t`',
        applies: hasSwitch('Tt', 'aclnpsuUwWX\\d', 'IeE'),
        remedy: 'pty',
        note: 'taint checks make Perl ignore PERL5OPT',
      },
    ],
    // Perl pastes what follows -M after `use`, so we need no module file and no path to quote.
    variables: (env) => withEntry(env, 'PERL5OPT', ' ', '-Mstrict();BEGIN{$|=1}'),
  },
  {
    kind: 'Ruby',
    name: /ruby[\d.]*/,
    remedy: 'run',
    exceptions: [
      {
        when: '`--disable-gems`',
        applies: (options, env) => /--disable[-= ]\S*(gems|all)/.test(options + env.RUBYOPT),
        remedy: 'pty',
        note: 'without RubyGems, Ruby does not load the file that unbuffers it',
      },
    ],
    // Ruby takes no code from its environment, and fails if it cannot read a file named in RUBYOPT.
    // So we supply an optional file that it looks for anyway.
    variables(env) {
      const folder = ownFile('ruby');
      return folder && !folder.includes(delimiter)
        ? withEntry(env, 'RUBYLIB', delimiter, folder)
        : {};
    },
  },
  {
    kind: 'ripgrep',
    name: /rg/,
    remedy: 'run',
    exceptions: [
      { when: '`--line-buffered`', applies: has(/ --line-buffered /), remedy: 'run' },
      {
        when: '`--block-buffered`',
        applies: has(/ --block-buffered /),
        remedy: 'itself',
        note: 'it was told to buffer',
        fix: 'leave out --block-buffered',
      },
      {
        when: '`--no-config`, or your own `RIPGREP_CONFIG_PATH`',
        applies: (options, { RIPGREP_CONFIG_PATH: path }) =>
          options.includes(' --no-config ') || (path ?? ownFile(RIPGREP)) !== ownFile(RIPGREP),
        remedy: 'pty',
        note: "it does not read streamtool's configuration, which holds --line-buffered",
      },
    ],
    variables: (env) => ({ RIPGREP_CONFIG_PATH: env.RIPGREP_CONFIG_PATH ?? ownFile(RIPGREP) }),
  },
  {
    kind: 'mawk',
    name: /mawk/,
    remedy: 'itself',
    note: 'mawk waits for a whole block of input',
    fix: 'give it -W interactive',
    exceptions: [{ when: '`-W interactive`', applies: has(/ -W ?i/), remedy: 'run' }],
  },
  { kind: 'Node, Deno or Bun', name: /node(js)?|deno|bun/, remedy: 'run' },
  {
    kind: 'Java',
    name: /java/,
    remedy: 'run',
    note: 'A BufferedWriter or PrintWriter holds them until it is flushed.',
  },
  { kind: 'PHP', name: /php[\d.]*/, remedy: 'run' },
  { kind: 'Tcl', name: /tclsh[\d.]*/, remedy: 'run' },
  { kind: 'Lua', name: /lua(jit)?[\d.]*/, remedy: 'stdio' },
  { kind: 'awk, grep, sed or jq', name: /(g|n|original-)?awk|grep|sed|jq/, remedy: 'stdio' },
  {
    kind: 'a Go program',
    marks: ['\xff Go buildinf:'],
    remedy: 'run',
    note: 'A bufio.Writer holds them until it is flushed.',
  },
  {
    kind: 'a Haskell program',
    marks: ['GHCRTS'],
    remedy: 'pty',
    note: "GHC's runtime buffers all but a terminal",
  },
  {
    kind: 'a gfortran program',
    marks: ['_gfortran_', 'GFORTRAN_UNBUFFERED'],
    remedy: 'run',
    variables: ({ GFORTRAN_UNBUFFERED_PRECONNECTED = 'y' }) => ({
      GFORTRAN_UNBUFFERED_PRECONNECTED,
    }),
  },
  {
    kind: 'a Rust program',
    marks: ['RUST_BACKTRACE'],
    remedy: 'run',
    note: 'A BufWriter holds them until it is flushed.',
  },
  {
    kind: 'a C++ program with sync_with_stdio',
    // The second is in a static C++ library, which hides whether the program makes that call.
    marks: ['sync_with_stdio', 'basic_filebuf::underflow'],
    remedy: 'unknown',
    note: 'after sync_with_stdio(false), only std::unitbuf or a flush in its source helps',
  },
  {
    kind: 'a C program that calls setvbuf',
    marks: ['setvbuf\0', 'setbuf\0', 'setbuffer\0'],
    remedy: 'unknown',
    note: 'it may choose its own buffering',
  },
  {
    kind: 'a C or C++ program',
    marks: ['printf\0', 'printf_chk\0', 'puts\0', 'fwrite\0', '_unlocked\0', 'putc', 'St4cout'],
    remedy: 'stdio',
  },
];

const RIPGREP = 'ripgrep.conf';

function has(pattern: RegExp): (options: string) => boolean {
  return (options) => pattern.test(options);
}

/** Returns one variable, which is a list, with the entry at its end unless it is there already. */
export function withEntry(
  env: Environment,
  name: string,
  separator: string,
  entry: string,
): Environment {
  const present = env[name] ? env[name].split(separator) : [];
  return { [name]: (present.includes(entry) ? present : [...present, entry]).join(separator) };
}

/** The files of `unbuffer/` are missing if an application has bundled this library. */
function ownFile(name: string): string | undefined {
  const path = typeof __dirname === 'string' ? join(__dirname, 'unbuffer', name) : undefined;
  return path && existsSync(path) ? path : undefined;
}
