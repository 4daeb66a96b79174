// Plans that are valid, and probably not what was meant.
import { isUtf8 } from 'node:buffer';
import { existsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { ArchiveReader } from '../../codecs/archive-reader';
import { formatOfSuffix, sniffFormat } from '../../codecs/formats';
import type { Notices } from '../../filters/filter';
import { descriptorKind } from '../../system/files/descriptors';
import { attempt, errorCode, reasonOf } from '../../system/errors';
import { files } from '../../system/files/rules/files';
import type { OutputPlan, Plan } from './plan';
import { hasTextFilter } from './stages';

export const TERMINAL_HINT = `reading the terminal (${files.endKeys} ends it); to read a file, use 'streamtool cat'`;

/** Whoever types `tee -n notes.txt` may mean to read that file. */
export function filtersTerminal({ outputs, decompress, fromEncoding }: Plan): boolean {
  const filters = outputs.some((output) => hasTextFilter(output) || output.compression);
  return (filters || decompress || fromEncoding !== undefined) && descriptorKind(0) === 'terminal';
}

export function writesExistingFile({ outputs }: Plan): boolean {
  return outputs.some(
    ({ target }) =>
      target.kind === 'file' &&
      !files.deviceNamed(target.path) &&
      attempt(() => statSync(target.path).isFile()),
  );
}

/**
 * The plain copies that have an archive's name, if a person is there to be told. A filtered file
 * is warned of in any case, when it is opened.
 */
export function copiesNamedAsArchives({ outputs }: Plan): OutputPlan[] {
  const copies = outputs.filter(
    (output) => namedFormat(output) && !output.compression && !hasTextFilter(output),
  );
  return copies.length > 0 && descriptorKind(2) === 'terminal' ? copies : [];
}

/** `head` is how the input begins, where that is known: a copy of an archive is no slip. */
export async function warnOfUncompressed(
  copies: readonly OutputPlan[],
  notices: Pick<Notices, 'warn'>,
  head: Buffer | null = null,
): Promise<void> {
  const chunks = [head];
  if (await sniffFormat(new ArchiveReader(async () => chunks.pop() ?? null))) return;
  for (const copy of copies) {
    // brotli has no magic number.
    if (namedFormat(copy) === 'brotli' && head && !isUtf8(head)) continue;
    notices.warn(copy.name, 'written uncompressed despite its name; -z compresses');
  }
}

function namedFormat({ target }: OutputPlan): ReturnType<typeof formatOfSuffix> {
  return target.kind === 'file' ? formatOfSuffix(target.path) : undefined;
}

/** The reason for an output's failure, with what to type where that is known. */
export function explainFailure(plan: OutputPlan, error: unknown): string {
  if (errorCode(error) !== 'ENOENT' || !lacksFolder(plan)) return reasonOf(error);
  const advice = plan.name.startsWith('~')
    ? 'the shell left the ~ as it is, so write $HOME'
    : '--mkdir makes its folder';
  return `${reasonOf(error)}; ${advice}`;
}

function lacksFolder({ target, mkdir }: OutputPlan): boolean {
  if (target.kind !== 'file' || mkdir || /^\/(dev|proc)\//.test(target.path)) return false;
  if (files.deviceNamed(target.path)) return false;
  // A script that could be running GNU tee gets its very words.
  if (target.isOperand && descriptorKind(2) !== 'terminal') return false;
  return !existsSync(dirname(target.path));
}
