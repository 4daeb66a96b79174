import { statSync } from 'node:fs';
import { LF } from '../../filters/filter';
import { attempt } from '../../system/errors';
import { keepLastLines } from '../files/last-lines';
import { readTimedOperand } from '../files/operand';
import type { Operand } from '../files/operand';
import { isLog } from '../files/reading';
import { IGNORED } from './samples';

/** `--last` reads only the end of a FILE that takes more space than this. */
const MAX_WHOLE_READ_SIZE = 4 * 1024 * 1024;
/** That end has this many more lines, since the place of a line depends on the times before it. */
const LEADING_LINES = 10_000;

/** Cuts a large FILE down to its end, if that is known to hold the last `count` lines of the range. */
export async function skipToLastLines(operand: Operand, count: number): Promise<void> {
  const { since, until } = operand.times!;
  if (until !== undefined || !isLarge(operand)) return;
  if (since !== undefined && (await countInRangeAtEnd(operand, count)) < count) return;
  await keepLastLines([operand], count + LEADING_LINES, true);
}

function isLarge({ inputs, context }: Operand): boolean {
  if (!isLog(context.operand.path)) return false;
  const sizes = inputs.map(({ path }) => attempt(() => statSync(path).size) ?? 0);
  return sizes.reduce((sum, size) => sum + size, 0) > MAX_WHOLE_READ_SIZE;
}

/** It opens the files anew, and leaves any error for the real read to report. */
async function countInRangeAtEnd(operand: Operand, count: number): Promise<number> {
  const trial: Operand = {
    context: { ...operand.context, notices: { ...IGNORED, fail() {} } },
    inputs: operand.inputs.map((input) => ({ ...input, file: undefined })),
    times: operand.times,
  };
  await keepLastLines([trial], count + LEADING_LINES, true);
  let lines = 0;
  for await (const { bytes } of readTimedOperand(trial)) {
    for (let at = 0; (at = bytes.indexOf(LF, at) + 1) > 0;) lines++;
  }
  return lines;
}
