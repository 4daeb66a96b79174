// The monitor is a small program of its own that leads the command's terminal session.
//
// The command cannot lead the session itself. A session leader's process group is orphaned, so the
// system would discard Ctrl-Z for it, and a leader's exit hangs up on the foreground group, which
// holds any children that it has left running. So the monitor plays the part of the user's shell:
// it starts the command as a job, moves that between foreground and background, and reports its
// stops and its end to streamtool.
import { errorCode, systemError } from '../../../system/errors';
import { closeQuietly } from '../../../system/files/descriptors';
import { C, libc } from '../../../system/libc';
import { isOpenAnywhere } from '../../../system/processes/darwin';
import { SHELL } from '../../../system/processes/programs';
import {
  isAwaited,
  listenForChildSignals,
  watchChild,
} from '../../../system/processes/unix/child-status';
import { RELAYED_SIGNALS, sendSignal } from '../../../system/processes/unix/signals';
import { canSpawn, spawn } from '../../../system/processes/unix/start';
import { terminalRules } from '../../../system/terminals/terminal-rules';
import { acquireTerminal, setForegroundGroup } from '../../../system/terminals/terminals';
import { delay } from '../../../system/waiting';
import type { JobRequest, MonitorEvent, StartRequest } from './monitor-client';

const c = libc()!;

/** The time between checks for a process that has the terminal open. It doubles each time. */
const MIN_CHECK_INTERVAL_MS = 10;
const MAX_CHECK_INTERVAL_MS = 1000;

/** Starts the command, and from then on takes streamtool's requests. */
function startJob(request: StartRequest): void {
  const terminal = acquireTerminal(c, request.terminalPath);
  const passed = request.stdio.filter((fd) => fd !== 'ignore');
  for (const fd of passed) c.fcntl(fd, C.F_SETFD, 'int', C.FD_CLOEXEC);
  const joined = request.leadsGroup ? 0 : createGroup();
  const foregroundOf = request.isForeground ? terminal : undefined;
  const pid = spawn(c, request, { group: joined, foregroundOf });
  const group = joined || pid;
  // The group to put back in the foreground. A wrapped shell has a group for each job.
  let foregroundGroup = group;

  /** In the background, a program that reads the terminal or sets its modes is stopped. */
  function move(isForeground: boolean): void {
    const present = c.tcgetpgrp(terminal);
    if (isForeground === (present !== process.pid)) return;
    if (!isForeground) foregroundGroup = present;
    setForegroundGroup(terminal, isForeground ? foregroundGroup : process.pid);
  }

  function continueJob(): void {
    for (const id of new Set([group, c.getpgid(pid)])) if (id > 0) sendSignal(-id, 'SIGCONT');
  }

  move(request.isForeground);
  new Set(passed).forEach(closeQuietly);
  const command = watchChild(c, pid, (signal) => {
    // Where `spawn` cannot set the foreground group, the command may be stopped before `move` does.
    const isForeground = c.tcgetpgrp(terminal) === c.getpgid(pid);
    if (isForeground && (signal === 'SIGTTIN' || signal === 'SIGTTOU')) continueJob();
    else report({ kind: 'stopped', signal });
  });
  report({ kind: 'started', pid, group });
  void command.ended.then((status) => {
    // We take the foreground so that our exit sends the command's children no SIGHUP, and close
    // the terminal so that the output can end.
    move(false);
    closeQuietly(terminal);
    report({ kind: 'ended', status });
    if (terminalRules.sessionHoldsTerminal) void exitWhenUnused(request.terminalPath);
  });
  process.on('message', (next: JobRequest) =>
    next.kind === 'move' ? move(next.isForeground) : continueJob(),
  );
  // `kill -9 %1` is meant for the whole job, and cannot reach the part of it in this session.
  process.prependListener('disconnect', () => {
    if (isAwaited(pid)) for (const target of [pid, -group]) sendSignal(target, 'SIGKILL');
  });
}

/**
 * Creates a process group for the command to join. A command in a script does not lead its group,
 * and an interactive shell can tell. The group lasts because its leader is never reaped.
 */
function createGroup(): number {
  return spawn(c, { command: SHELL, args: ['-c', ':'], env: {}, stdio: [] }, { group: 0 });
}

/**
 * On macOS, once a program has opened /dev/tty, as every bash does, the output ends only when the
 * session's leader exits. That exit waits for unread output, but cuts off any writer that is left.
 */
async function exitWhenUnused(terminalPath: string): Promise<void> {
  let interval = MIN_CHECK_INTERVAL_MS;
  do {
    await delay(interval);
    interval = Math.min(interval * 2, MAX_CHECK_INTERVAL_MS);
  } while (isOpenAnywhere(terminalPath));
  c._exit(0);
}

function report(event: MonitorEvent): void {
  // The callback takes the error if streamtool has gone, which `disconnect` handles.
  process.send?.(event, () => undefined);
}

listenForChildSignals();

// The monitor ignores these signals, because streamtool sends them straight to the command.
for (const signal of RELAYED_SIGNALS) process.on(signal, () => undefined);

process.on('disconnect', () => c._exit(0));

process.once('message', (request: StartRequest) => {
  try {
    // The command must not inherit our channel to streamtool.
    c.fcntl(Number(process.argv[2]), C.F_SETFD, 'int', C.FD_CLOEXEC);
    if (!canSpawn(request)) throw systemError('EINVAL');
    startJob(request);
  } catch (error) {
    process.send?.({ kind: 'failed', code: errorCode(error) ?? 'EINVAL' }, () => c._exit(0));
  }
});
