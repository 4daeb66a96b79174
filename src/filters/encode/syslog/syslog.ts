// Writes each line as an RFC 5424 record that ends with an LF, which RFC 6587 calls non-transparent
// framing. With `--syslog=app -n`, the line "ready" on stdout becomes:
//
//   <14>1 2026-03-01T02:10:00.123456Z web1 app 4242 - -      1	ready
//
// `MessageFormatter` turns each line or multi-line record into one line that is safe to send, and
// labels it. The labels belong to this step, so that `--multiline` sees the lines without them, and
// so that a newline in a label is escaped too. `Framer` then puts a header before each message.
import { stepKey } from '../../filter';
import type { FilterStep } from '../../filter';
import { multilineKey } from '../../records/settings';
import type { SyslogOutput, SyslogSettings } from './settings';

export function syslog(settings: SyslogSettings, output: SyslogOutput): FilterStep {
  const { tag, multiline } = settings;
  return {
    key: stepKey('syslog', tag, multilineKey(multiline), output.labels, output.tally !== undefined),
    usesKernels: true,
    usesTime: true,
    create(context) {
      const { SyslogFilter } = require('./syslog-filter') as typeof import('./syslog-filter');
      return new SyslogFilter(settings, output, context);
    },
  };
}
