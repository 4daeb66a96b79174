// Finishes the open writables as the last thing that the process does, after the application's own
// `exit` listeners, which may still log.
//
// Node has no event for that moment. It does emit one before the exit when the process runs out of
// work or has an uncaught error, so we then move our listener to the end of the list. No event
// precedes `process.exit()`, but it ends by calling `process.reallyExit`, which we wrap. That
// and `_exiting` are undocumented, so test/system/node-internals.test.js checks both.
import { writeSync } from 'node:fs';
import { runInThisContext } from 'node:vm' with { load: 'late' };
import { attempt, messageLine, reasonOf } from '../../system/errors';
import { Timer } from '../../system/waiting';

interface OpenWritable {
  readonly targetName: string;
  /** This is called when the process has run out of work, and may start more. */
  onIdle(): void;
  /** Returns a failure that has not been reported. */
  finishNow(): Error | undefined;
}

interface ProcessInternals {
  readonly _exiting?: boolean;
  reallyExit: (status: number) => never;
}

/** Jest gives a test a copy of `process`, which emits no events. This is the real one. */
let host: NodeJS.Process & ProcessInternals;
const open = new Set<OpenWritable>();
let isInstalled = false;
let isExiting = false;
let hasFailed = false;

/** Throws if it is too late, since Node ignores an `exit` listener that is added during the exit. */
export function installExitHooks(): void {
  if (isInstalled) return;
  host = runInThisContext('process') as typeof host;
  if (host._exiting) {
    throw new Error('create the writable before the process begins to exit');
  }
  isInstalled = true;
  addListeners();
}

/** Returns a function that takes the writable off the list again. */
export function finishAtExit(writable: OpenWritable): () => void {
  open.add(writable);
  return () => void open.delete(writable);
}

export function printAtExit(...parts: string[]): void {
  attempt(() => writeSync(2, messageLine(...parts)));
}

/** Prints the failure, and turns an exit status of 0 into 1. */
export function failAtExit(name: string, reason: string): void {
  hasFailed = true;
  printAtExit(name, reason);
  if (!Number(host.exitCode)) host.exitCode = 1;
}

function addListeners(): void {
  host.prependListener('exit', wrapReallyExit);
  host.on('beforeExit', () => {
    for (const writable of open) writable.onIdle();
    finishAfterOtherListeners();
  });
  host.on('uncaughtExceptionMonitor', () => {
    // If an `exit` listener has thrown, those behind it are never called.
    if (isExiting) finishAll();
    else finishAfterOtherListeners();
  });
}

function finishAfterOtherListeners(): void {
  host.off('exit', finishAll).on('exit', finishAll);
  // The process may live on, and gain more listeners before it calls `process.exit()`.
  new Timer(() => host.off('exit', finishAll), { unref: true }).start(0);
}

function wrapReallyExit(): void {
  isExiting = true;
  const reallyExit = host.reallyExit.bind(host);
  host.reallyExit = (status) => {
    finishAll();
    return reallyExit(status || Number(hasFailed));
  };
}

function finishAll(): void {
  // A writable may write into an older one, so the newest is finished first.
  for (const writable of [...open].reverse()) {
    open.delete(writable);
    const failure = writable.finishNow();
    if (failure) failAtExit(writable.targetName, reasonOf(failure));
  }
}
