// `--json` writes one object for each line or record. The line "ready" becomes:
//
//   {"time":"2026-03-01T02:10:00.123Z","line":1,"stream":"stdin","text":"ready"}
import type { Multiline } from '../../search/records';
import type { Format } from '../format';
import { MergingWriter } from './merging-writer';
import { RecordWriter } from './record-writer';
import type { FieldSettings } from './record-writer';

export interface JsonSettings extends FieldSettings {
  /** A line that is a JSON object gains the fields that it lacks, and is not quoted as text. */
  readonly merges?: boolean | undefined;
  readonly multiline?: Multiline | undefined;
}

export function jsonFormat(settings: JsonSettings): Format {
  return settings.merges ? new MergingWriter(settings) : new RecordWriter(settings);
}
