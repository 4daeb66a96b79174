import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { Environment, StdioMode, StdioModes } from '../system/processes/process-rules';
import { PRELOAD } from '../system/processes/unix/preloading';

export type { StdioMode };
export type Buffering = StdioModes;

export const LINE_BUFFERED: Buffering = { output: 'L' };

export function flushesEachLine(mode: StdioMode | undefined): boolean {
  return mode === 'L' || mode === 0;
}

/**
 * Returns `env` with the variables that force the buffering of C, Python, Perl and Ruby programs.
 */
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
  const library = stdbufVariables?.[PRELOAD];
  if (library) {
    add(PRELOAD, ':', library);
    // AddressSanitizer aborts if another library loads first, in case it replaces malloc. This one
    // does not.
    add('ASAN_OPTIONS', ':', 'verify_asan_link_order=0');
  }
  if (!flushesEachLine(buffering.output)) return forced;

  forced.PYTHONUNBUFFERED ||= '1';
  // Perl pastes what follows -M after `use`, so we need no module file and no path to quote.
  add('PERL5OPT', ' ', '-Mstrict();BEGIN{$|=1}');
  const rubyFolder = findRubyFolder();
  if (rubyFolder) add('RUBYLIB', delimiter, rubyFolder);
  return forced;
}

/**
 * Ruby takes no code from its environment, and fails if it cannot read a file named in RUBYOPT. So
 * we supply an optional file that it looks for anyway. The file is missing if an application has
 * bundled this library.
 */
function findRubyFolder(): string | undefined {
  if (typeof __dirname !== 'string' || __dirname.includes(delimiter)) return undefined;
  const folder = join(__dirname, 'ruby');
  return existsSync(join(folder, 'rubygems/defaults/ruby.rb')) ? folder : undefined;
}

/** Asks programs for the colours that they would use at a terminal. Existing settings are kept. */
export function withColors(env: Environment): Environment {
  const colors = {
    FORCE_COLOR: '1',
    CLICOLOR_FORCE: '1',
    PY_COLORS: '1',
    CARGO_TERM_COLOR: 'always',
    DOTNET_SYSTEM_CONSOLE_ALLOW_ANSI_COLOR_REDIRECTION: '1',
    npm_config_color: 'always',
  };
  const isRefused = Boolean(env.NO_COLOR) || env.FORCE_COLOR === '0' || env.FORCE_COLOR === 'false';
  // On Windows, Python would write to a pipe in a code page that lacks most characters.
  return { PYTHONIOENCODING: 'utf-8', ...(isRefused ? {} : colors), ...env };
}

/** A pager that sees a terminal would wait for a key, and keep all but a page from the log. */
export function withoutPagers(env: Environment): Environment {
  const pagers = Object.keys(env).filter((name) => name.endsWith('_PAGER'));
  // These win over a pager that is named in the tool's own configuration.
  pagers.push('PAGER', 'MANPAGER', 'GIT_PAGER', 'GH_PAGER', 'AWS_PAGER', 'SYSTEMD_PAGER');
  return { ...env, ...Object.fromEntries(pagers.map((name) => [name, 'cat'])) };
}
