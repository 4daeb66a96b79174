import { stepKey } from '../../filter';
import type { Filter, FilterContext, FilterStep } from '../../filter';
import type { LineTally } from '../../label/label-text';
import { multilineKey } from '../../records/settings';
import type { Multiline } from '../../records/settings';
import { wholeLines } from '../../whole-lines';
import { withGapRecords } from './gap-records';
import type { FieldSettings, RecordWriter } from './record-writer';

export interface JsonSettings extends FieldSettings {
  /** A line that is a JSON object gains the fields that it lacks, and is not quoted as text. */
  readonly merges?: boolean;
  readonly multiline?: Multiline | undefined;
}

/** Writes one JSON object for each line or record. Outputs with the same `tally` count together. */
export function jsonLines(settings: JsonSettings, tally?: LineTally): FilterStep {
  const { multiline } = settings;
  return {
    key: stepKey('json', settings, multilineKey(multiline), tally !== undefined),
    usesKernels: true,
    usesTime: true,
    create(context) {
      const counted = tally ?? { count: 0, lastTime: 0n };
      const Writer = settings.merges
        ? (require('./merging-writer') as typeof import('./merging-writer')).MergingWriter
        : (require('./record-writer') as typeof import('./record-writer')).RecordWriter;
      const writer = new Writer(settings, counted);
      return withGapRecords(recordFilter(writer, multiline, context), counted);
    },
  };
}

function recordFilter(
  writer: RecordWriter,
  multiline: Multiline | undefined,
  context: FilterContext,
): Filter {
  if (!multiline) {
    return wholeLines(context.maxLine, (lines, origin) => writer.write(lines, origin));
  }
  const { wholeRecords } =
    require('../../records/whole-records') as typeof import('../../records/whole-records');
  return wholeRecords(multiline, context, function* (block, boundaries) {
    const { origin } = block.parts[0]!;
    for (const bytes of writer.writeRecords(block, boundaries)) yield { bytes, origin };
  });
}
