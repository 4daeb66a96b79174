import { lstatSync, statSync } from 'node:fs';
import { extname, resolve } from 'node:path';
import { attempt, errorCode } from '../../errors';
import type { Environment, Lookup } from '../process-rules';

const ALWAYS_RUNNABLE = ['.com', '.exe', '.bat', '.cmd'];

/** Searches as cmd.exe does: in the current folder and then along PATH, with each of PATHEXT. */
export function findCommandFile(command: string, lookup: Lookup): string | undefined {
  const { env = process.env, cwd = '.' } = lookup;
  const hasFolder = /[\\/:]/.test(command);
  const skipsCurrent = variable(env, 'NoDefaultCurrentDirectoryInExePath') !== undefined;
  const onPath = (variable(env, 'PATH') ?? '').replaceAll('"', '').split(';').filter(Boolean);
  const folders = hasFolder ? [''] : skipsCurrent ? onPath : ['', ...onPath];
  const completed = runnableExtensions(env).map((extension) => command + extension);
  // The bare name is skipped, since `npm`, next to `npm.cmd`, is a script for a Unix shell.
  const names = hasRunnableExtension(command, env) ? [command, ...completed] : completed;
  const paths = folders.flatMap((folder) => names.map((name) => resolve(cwd, folder, name)));
  return [...paths, ...(hasFolder ? [resolve(cwd, command)] : [])].find(isFile);
}

export function hasRunnableExtension(path: string, env: Environment): boolean {
  return [...ALWAYS_RUNNABLE, ...runnableExtensions(env)].includes(extname(path).toLowerCase());
}

function runnableExtensions(env: Environment): string[] {
  return variable(env, 'PATHEXT')?.toLowerCase().split(';').filter(Boolean) ?? ALWAYS_RUNNABLE;
}

/** Reads a variable and ignores case, as Windows does. If `env` lacks it, our own value is used. */
function variable(env: Environment, name: string): string | undefined {
  // Of two spellings, Node passes on the one that sorts first.
  const [key] = Object.keys(env)
    .filter((key) => key.toUpperCase() === name.toUpperCase())
    .sort();
  return key === undefined ? process.env[name] : env[key];
}

function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch (error) {
    // A Store app's alias, such as python.exe, starts but cannot be followed.
    return errorCode(error) === 'EACCES' && attempt(() => lstatSync(path)) !== undefined;
  }
}
