import { Reporter } from '../pipeline/reporter';
import { reasonOf } from '../system/errors';
import { endProcess, RUN_STATUS } from '../system/processes/exit';
import { allowYoungHeapLimit } from '../system/v8-flags';
import { dispatch } from './dispatch';
import { findCommand } from './table/commands';

// Users never see a stack trace, and collecting one would slow each read of an empty pipe.
Error.stackTraceLimit = 0;
allowYoungHeapLimit();

const argv = process.argv.slice(2);

process.on('uncaughtException', exitWithError);
// If the event loop runs empty, Node exits with 0, as if everything had been written.
process.once('beforeExit', () => exitWithError(new Error('stopped before its work was done')));
dispatch(argv).then(endProcess, exitWithError);

function exitWithError(error: unknown): void {
  const reporter = new Reporter();
  reporter.say(reasonOf(error));
  const status = findCommand(argv[0] ?? '')?.name === 'run' ? RUN_STATUS.ownFailure : 1;
  void reporter.written.then(() => endProcess(status));
}
