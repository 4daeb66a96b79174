// Saves `--last` from reading all of a large FILE whose lines are read by their times.
import { statSync } from 'node:fs';
import { attempt } from '../../system/errors';
import { isLog, SILENT_NOTICES } from '../files/input-file';
import { keepLastLines } from '../files/last-lines';
import { readTimedOperand } from '../files/operand';
import type { Operand } from '../files/operand';
import { countNewlines } from './last-merged-lines';

/** `--last` reads only the end of a FILE that takes more space than this. */
const MAX_WHOLE_READ_SIZE = 4 * 1024 * 1024;
/** This many more lines are read, since a line may take its time from an earlier one. */
const LEADING_LINES = 10_000;

/**
 * Cuts a large FILE down to its end, if that is known to hold the last `count` lines of the range.
 */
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

/** Counts the lines of the FILE's end that are in the range. It opens the files anew to do so. */
async function countInRangeAtEnd(operand: Operand, count: number): Promise<number> {
  const trial: Operand = {
    context: { ...operand.context, notices: SILENT_NOTICES },
    inputs: operand.inputs.map((input) => ({ ...input, file: undefined })),
    times: operand.times,
  };
  await keepLastLines([trial], count + LEADING_LINES, true);
  let lines = 0;
  for await (const { bytes } of readTimedOperand(trial)) lines += countNewlines(bytes);
  return lines;
}
