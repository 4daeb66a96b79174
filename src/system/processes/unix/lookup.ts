import { existsSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import type { Lookup } from '../process-rules';
import { DEFAULT_PATH, isProgram } from '../programs';

/** Finds the file that execvp would start. */
export function findCommandFile(command: string, { env, cwd }: Lookup): string | undefined {
  return candidates(command, env)
    .map((path) => within(cwd, path))
    .find(isProgram);
}

/**
 * The path to execute, from within `cwd`. If no file on PATH can be run, it is one that cannot, so
 * that trying it gives the error that execvp would report.
 */
export function pathToExecute(command: string, { env, cwd }: Lookup): string | undefined {
  if (command.includes('/')) return command;
  const paths = candidates(command, env);
  return (
    paths.find((path) => isProgram(within(cwd, path))) ??
    paths.find((path) => existsSync(within(cwd, path)))
  );
}

function candidates(command: string, env: Lookup['env']): string[] {
  const directories = command.includes('/') ? [''] : (env?.PATH ?? DEFAULT_PATH).split(':');
  return directories.map((directory) => within(directory, command));
}

/** Unlike `resolve`, it leaves `..` to the kernel, which follows links first. */
function within(directory: string | undefined, path: string): string {
  return directory && !isAbsolute(path) ? `${directory}/${path}` : path;
}
