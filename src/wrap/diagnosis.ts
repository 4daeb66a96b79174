// Says whether a command's lines will arrive at once under `run`, and what to do if they will not.
// It reads the program and its arguments, and never runs it. A wrong "yes" is worse than "unknown".
import { realpathSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { attempt } from '../system/errors';
import { libc } from '../system/libc';
import type { CommandLine } from '../system/processes/process-rules';
import { processes } from '../system/processes/processes';
import { readPart } from '../system/processes/programs';
import { invocationsOf, readElf, sharesLibraries } from '../system/processes/unix/executables';
import type { Invocation } from '../system/processes/unix/executables';
import { KNOWN_PROGRAMS } from './known-programs';
import type { KnownProgram, Remedy, Rule } from './known-programs';
import { findStdbuf } from './stdbuf';
import { LINE_BUFFERED } from './wrapping';

export interface Diagnosis extends Rule {
  readonly path: string;
  readonly kind: string;
  readonly remedy: Exclude<Remedy, 'stdio'>;
}

/** A larger file is not searched, since `run` would start noticeably later. */
const MAX_SEARCHED_BYTES = 32 * 1024 * 1024;
/** How the programs of macOS and Windows begin, as Latin-1. */
const OTHER_EXECUTABLES = /^(\xcf\xfa\xed\xfe|\xca\xfe\xba\xbe|MZ)/;
const SET_ID_BITS = 0o6000;

const unknown = (kind: string, note: string): KnownProgram => ({ kind, remedy: 'unknown', note });
const STATIC_C: KnownProgram = { kind: 'a statically linked C program', remedy: 'stdio' };

/** Returns undefined if the command is not found. */
export async function diagnose(line: CommandLine): Promise<Diagnosis | undefined> {
  const chain = invocationsOf(line, { env: process.env });
  const program = chain.at(-1);
  if (!program) return undefined;
  // A script's own name tells what it is only if it starts others, as that of npm does.
  const launcher = chain.map(knownByName).find((known) => known?.remedy === 'unknown');
  const known = launcher ?? knownByName(program) ?? knownByContent(program.path);
  const options = ` ${program.args.join(' ')} `;
  const rule = known.exceptions?.find(({ applies }) => applies(options, process.env)) ?? known;
  const { remedy, note, fix } = rule;
  const verdict = remedy === 'stdio' ? await judgeStdio(program.path) : { remedy, note, fix };
  const diagnosis: Diagnosis = { path: chain[0]!.path, kind: known.kind, ...verdict };
  if (diagnosis.remedy !== 'pty' || processes.isUnix) return diagnosis;
  return { ...diagnosis, remedy: 'itself', fix: 'make it flush each line, as Windows has no pty' };
}

function knownByName({ path, args }: Invocation): KnownProgram | undefined {
  const names = [path, attempt(() => realpathSync(path)) ?? path].map((file) =>
    basename(file).replace(/\.exe$/i, ''),
  );
  if (names[0] === 'busybox') names.push(args[0] ?? '');
  return KNOWN_PROGRAMS.find(
    ({ name }) => name && names.some((one) => new RegExp(`^(${name.source})$`).test(one)),
  );
}

function knownByContent(path: string): KnownProgram {
  const { size } = statSync(path);
  if (size > MAX_SEARCHED_BYTES) return unknown('a very large program', 'its file is not searched');
  const bytes = readPart(path, 0, size);
  const elf = readElf(path);
  if (!elf && !OTHER_EXECUTABLES.test(bytes.toString('latin1', 0, 4))) {
    return unknown('an unrecognised file', 'it is unreadable, damaged or lacks its interpreter');
  }
  const known = KNOWN_PROGRAMS.find(({ marks }) =>
    marks?.some((mark) => bytes.includes(mark, 0, 'latin1')),
  );
  // A static program contains the C library, whose names say nothing of what the program calls.
  const isC = !known || known.kind.startsWith('a C ');
  if (elf && !elf.linkage && isC) return STATIC_C;
  return known ?? unknown('a native program', "it does not write through C's stdio");
}

async function judgeStdio(path: string): Promise<Omit<Diagnosis, 'path' | 'kind'>> {
  if (!processes.isUnix) return { remedy: 'pty', note: "nothing can change C's buffering here" };
  if (processes.stdioVariables) return { remedy: 'run' };
  const stdbuf = await findStdbuf(LINE_BUFFERED);
  // With no stdbuf, `run` gives every command terminals.
  if (!stdbuf) return libc() ? { remedy: 'run' } : { remedy: 'unknown', note: 'stdbuf is missing' };
  const elf = readElf(path);
  if (!elf) return { remedy: 'unknown', note: 'its file is unreadable or damaged' };
  const isPrivileged = (statSync(path).mode & SET_ID_BITS) !== 0;
  if (elf.linkage && sharesLibraries(stdbuf.linkage, elf.linkage) && !isPrivileged) {
    return { remedy: 'run' };
  }
  return { remedy: 'pty', note: "it cannot load stdbuf's library" };
}

/** Returns the one line that `run` prints, if the command's lines are certain to stay buffered. */
export async function bufferingWarning(
  line: CommandLine,
  hasTerminal: boolean,
): Promise<string | undefined> {
  const { remedy, note, fix = "add --pty after 'run'" } = (await diagnose(line)) ?? {};
  const stalls = remedy === 'itself' || (remedy === 'pty' && !hasTerminal);
  return stalls ? `its lines stay buffered, because ${note}; ${fix}` : undefined;
}
