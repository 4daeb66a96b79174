import { existsSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { findProgram, requireChildProcess } from '../system/programs';

export type Environment = Partial<Record<string, string>>;

/** As stdbuf: `L` for lines, or a buffer size, which is 0 for none. */
export type StdioMode = 'L' | number;

export interface Buffering {
  readonly input?: StdioMode | undefined;
  readonly output?: StdioMode | undefined;
  readonly error?: StdioMode | undefined;
}

export const LINE_BUFFERED: Buffering = { output: 'L' };

export function isPrompt(mode: StdioMode | undefined): boolean {
  return mode === 'L' || mode === 0;
}

const PRELOAD = process.platform === 'darwin' ? 'DYLD_INSERT_LIBRARIES' : 'LD_PRELOAD';

/**
 * The variables by which the system's stdbuf does its work, or nothing if it is missing or has no
 * effect here. With them the command can be started directly, so its errors and status are its own.
 */
export async function askStdbuf(buffering: Buffering): Promise<Environment | undefined> {
  const stdbuf = findProgram('stdbuf') ?? findProgram('gstdbuf');
  if (!stdbuf) return undefined;
  const flags = (['input', 'output', 'error'] as const).flatMap((stream) => {
    const mode = buffering[stream];
    return mode === undefined ? [] : [`-${stream.charAt(0)}${mode === 'L' ? mode : BigInt(mode)}`];
  });
  const printed = await new Promise<string>((resolve) => {
    const args = [...flags, '/usr/bin/env'];
    requireChildProcess().execFile(stdbuf, args, { env: {} }, (_, stdout) => resolve(stdout));
  });
  const settings = [...printed.matchAll(/^(_STDBUF_\w|LD_PRELOAD|DYLD_\w+)=(.*)$/gm)];
  const variables: Environment = Object.fromEntries(
    settings.map(([, name, value]) => [name!, value]),
  );
  const library = variables[PRELOAD];
  return library && (!isAbsolute(library) || existsSync(library)) ? variables : undefined;
}

/** `env`, with every way of forcing the buffering added to what is already set. */
export function withBuffering(
  env: Environment,
  buffering: Buffering,
  stdbufVariables: Environment | undefined,
): Environment {
  const forced = { ...env, ...stdbufVariables };
  const add = (name: string, separator: string, value: string): void => {
    const present = env[name] ? env[name].split(separator) : [];
    forced[name] = (present.includes(value) ? present : [...present, value]).join(separator);
  };
  if (stdbufVariables?.[PRELOAD]) add(PRELOAD, ':', stdbufVariables[PRELOAD]);
  if (!isPrompt(buffering.output)) return forced;

  forced.PYTHONUNBUFFERED ||= '1';
  // Perl pastes what follows -M after `use`. So no file is needed, and no path to quote.
  add('PERL5OPT', ' ', '-Mstrict();BEGIN{$|=1}');
  // RUBYOPT is split at spaces and has no quoting; RUBYLIB is not.
  const hasSpaces = /\s/.test(__dirname);
  if (hasSpaces) add('RUBYLIB', ':', __dirname);
  add('RUBYOPT', ' ', `-r${join(hasSpaces ? '' : __dirname, 'streamtool-sync.rb')}`);
  return forced;
}

/** A pager that sees a terminal would wait for a key that it can never get. */
export function withoutPagers(env: Environment): Environment {
  const pagers = Object.keys(env).filter((name) => name.endsWith('_PAGER'));
  // These win over a pager that is named in the tool's own configuration.
  pagers.push('PAGER', 'MANPAGER', 'GIT_PAGER', 'GH_PAGER', 'AWS_PAGER', 'SYSTEMD_PAGER');
  return { ...env, ...Object.fromEntries(pagers.map((name) => [name, 'cat'])) };
}
