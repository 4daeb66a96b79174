import type { TimeSettings } from '../sources/files/input-file';
import { UsageError } from '../system/errors';
import { localZone } from '../system/zones/local-zone';
import { UTC } from '../system/zones/zone';
import { compileFormat } from '../time/parse/format-pattern';
import { parseTimeArgument, startOfRepeatedHour } from '../time/parse/time-argument';
import { isShared, withFlagInErrors } from './compile';
import type { GivenOption } from './table/option';

/** Reads the options of reading by time, whose values depend on `--utc` wherever that stands. */
export function readTimeOptions(given: readonly GivenOption[]): TimeSettings {
  // After `--to` or `--pipe`, `--utc` is only for that output's timestamps.
  const zone = isShared('utc', given) ? UTC : localZone();
  const now = Date.now() * 1000;
  const valueOf = <Value>(long: string, parse: (text: string) => Value): Value | undefined =>
    given
      .filter(({ option }) => option.long === long)
      .map((one) => withFlagInErrors(one, () => parse(one.value)))
      .at(-1);
  const [start, end] = ['since', 'until'].map((long) =>
    valueOf(long, (text) => parseTimeArgument(text, zone, now)),
  );
  const [since, until] = [start?.time, end?.time];
  if (since !== undefined && until !== undefined && since > until) {
    throw new UsageError('--since: is later than --until');
  }
  const timeFormat = valueOf('time-format', (format) => {
    compileFormat(format);
    return format;
  });
  const widened = start && startOfRepeatedHour(start, zone);
  const unknownZone = start?.unknownZone ?? end?.unknownZone;
  return { zone, since: widened ?? since, zonedSince: since, until, timeFormat, unknownZone };
}
