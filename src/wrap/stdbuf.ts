// The system's stdbuf works by preloading a library, which reads the buffering modes from the
// environment. We find out which variables it would set, and set them ourselves. On macOS
// the C library reads such variables itself, so neither stdbuf nor a library is needed.
import { execFile } from 'node:child_process' with { load: 'late' };
import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute } from 'node:path';
import { attempt } from '../system/errors';
import type { Buffering, Environment } from '../system/processes/process-rules';
import { processes } from '../system/processes/processes';
import { findProgram, scriptHead } from '../system/processes/programs';
import { linkageOf, PRELOAD, preloadPath, readElf } from '../system/processes/unix/executables';
import type { Linkage } from '../system/processes/unix/executables';

interface Stdbuf {
  /** The variables that stdbuf would set. Setting them ourselves keeps the command's own status. */
  readonly variables: Environment;
  /** The kind of program that its library was built for. */
  readonly linkage: Linkage | undefined;
}

/** For each stream, its letter and its mode as stdbuf writes it. */
type StdbufModes = readonly (readonly [string, string])[];

/** Returns undefined if stdbuf is missing or has no effect here. */
export async function findStdbuf(buffering: Buffering): Promise<Stdbuf | undefined> {
  const builtIn = processes.stdioVariables?.(buffering);
  if (builtIn) return { variables: builtIn, linkage: undefined };
  const stdbuf = findProgram('stdbuf', isOurs) ?? findProgram('gstdbuf', isOurs);
  if (!stdbuf) return undefined;
  const modes = (['input', 'output', 'error'] as const).flatMap((stream): StdbufModes => {
    const mode = buffering[stream];
    return mode === undefined ? [] : [[stream.charAt(0), `${mode === 'L' ? mode : BigInt(mode)}`]];
  });
  const program = readElf(stdbuf)?.linkage;
  const variables =
    (program && coreutilsVariables(stdbuf, modes)) ?? (await queryVariables(stdbuf, modes));
  const library = variables?.[PRELOAD];
  if (!library) return undefined;
  const linkage = program ?? linkageOf(stdbuf);
  return { variables: { ...variables, [PRELOAD]: preloadPath(library, linkage) }, linkage };
}

/** If the library is where GNU installs it, the variables are known without running stdbuf. */
function coreutilsVariables(stdbuf: string, modes: StdbufModes): Environment | undefined {
  const prefix = dirname(dirname(realpathSync.native(stdbuf)));
  const library = ['libexec', 'lib']
    .map((folder) => `${prefix === '/' ? '/usr' : prefix}/${folder}/coreutils/libstdbuf.so`)
    .find((path) => existsSync(path));
  if (!library) return undefined;
  const settings = modes.map(([letter, mode]) => [`_STDBUF_${letter.toUpperCase()}`, mode]);
  return { ...(Object.fromEntries(settings) as Environment), [PRELOAD]: library };
}

/** Runs `env` under stdbuf, and returns the variables that stdbuf has set. */
async function queryVariables(
  stdbuf: string,
  modes: StdbufModes,
): Promise<Environment | undefined> {
  const flags = modes.map(([letter, mode]) => `-${letter}${mode}`);
  const printed = await new Promise<string>((resolve) => {
    const args = [...flags, '/usr/bin/env'];
    execFile(stdbuf, args, { env: {} }, (_, stdout) => resolve(stdout));
  });
  const settings = [...printed.matchAll(/^(_STDBUF_\w|LD_PRELOAD)=(.*)$/gm)];
  const variables: Environment = Object.fromEntries(
    settings.map(([, name, text]) => [name!, text]),
  );
  const library = variables[PRELOAD] ?? '';
  return isAbsolute(library) && !existsSync(library) ? undefined : variables;
}

/** Whether the path is a link to any copy of streamtool, or a script that starts one. */
function isOurs(path: string): boolean {
  const script = scriptHead(path);
  if (script === undefined) return false;
  return `${basename(attempt(() => realpathSync(path)) ?? '')} ${script}`.includes('streamtool');
}
