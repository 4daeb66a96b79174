import type { Operand } from '../files/operand';
import type { FileChunk, InputFile, TimeSettings } from '../files/reading';
import { LogTimes, timedLines } from './timed-lines';
import type { TimedLines } from './timed-lines';
import { linesWithin } from './within';

export async function* readRange(
  { context, inputs }: Operand,
  settings: TimeSettings,
  read: (inputs: InputFile[]) => AsyncIterable<FileChunk>,
): AsyncGenerator<TimedLines, void> {
  for await (const lines of timedLines(read(inputs), new LogTimes(settings, context))) {
    const wanted = linesWithin(lines, settings);
    if (wanted) yield wanted;
  }
}
