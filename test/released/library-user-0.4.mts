// Uses every option that 0.4.0 added. It is compiled, and never run.
import { createWritable, filters, run } from 'streamtool';

createWritable('tcp://h:1', [filters.syslog({ tag: 'app', octetCounting: true })]);

for (const timeoutSignal of ['SIGQUIT', 3])
  await run('make', [], { timeout: '1h30m', timeoutSignal });
