import type { Environment, ProcessRules, StdioModes } from '../process-rules';
import { UNIX } from '../unix/unix';

/** Apple's libc allows no larger buffer, and reads only the first 15 characters of a setting. */
const MAX_BUFFER_SIZE = 16 * 1024 * 1024;

export const DARWIN: ProcessRules = { ...UNIX, stdioVariables };

/**
 * Apple's libc reads these variables itself (makebuf.c). Nothing is preloaded, since dyld hides an
 * inserted library from the system's programs, and ends a program that cannot load it.
 *
 * Newer versions read all of them, and prefer the `_STDBUF_` names. Older ones read only STDBUF1,
 * and need a letter before a size.
 */
function stdioVariables({ input, output, error }: StdioModes): Environment {
  const variables: Environment = {};
  for (const [letter, mode] of Object.entries({ I: input, O: output, E: error })) {
    if (mode === undefined) continue;
    const value = mode === 'L' ? mode : String(Math.min(mode, MAX_BUFFER_SIZE));
    variables[`_STDBUF_${letter}`] = value;
    if (letter === 'O') variables.STDBUF1 = mode === 'L' ? mode : mode === 0 ? 'U' : `F${value}`;
  }
  return variables;
}
