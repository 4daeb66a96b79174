import { callerSink } from '../../sinks/destinations/caller-sink';
import { commandSink } from '../../sinks/destinations/command-sink' with { load: 'late' };
import { descriptorSink } from '../../sinks/destinations/descriptor-sink';
import { openForWriting } from '../../sinks/destinations/open-file';
import { connectSocket } from '../../sinks/destinations/socket-sink' with { load: 'late' };
import { FULL_BUFFER_SIZE } from '../../sinks/layers/buffering';
import { stackSinks } from '../../sinks/layers/stack';
import type { StackSettings } from '../../sinks/layers/stack';
import { lockWhileOpen } from '../../sinks/logs/lock-while-open';
import type { LogFile } from '../../sinks/logs/log-file';
import type { LogSettings } from '../../sinks/logs/log-settings';
import { openLog } from '../../sinks/logs/open-log' with { load: 'late' };
import type { OnError, Sink } from '../../sinks/sink';
import type { Notices } from '../../system/errors';
import { descriptorKind } from '../../system/files/descriptors';
import type { DescriptorKind } from '../../system/files/descriptors';
import { makeFolderOf } from '../../system/files/paths';
import { layoutOf } from '../../text/encodings';
import { TERMINAL_REFUSAL } from '../plan/preflight';
import type { CheckedOutput } from '../plan/preflight';
import { encodingOf } from '../plan/spec';
import type { OutputPlan, Target } from '../plan/spec';
import type { ProgressBar } from '../reporting/progress';

export interface Opened {
  readonly sink: Sink;
  /** This is set if the bytes go to one descriptor for the whole run. */
  readonly descriptor?: { readonly fd: number; readonly kind: DescriptorKind } | undefined;
  /** This is set for a regular file, which can be reopened after a rotation. */
  readonly file?: LogFile | undefined;
  /**
   * Sets a best-effort output's deadline, on the monotonic clock. It reports what it then drops.
   */
  readonly giveUpAt?: (time: number) => void;
}

/** What an output needs from the pipeline or fan-out that it belongs to. */
export interface TargetContext extends Pick<StackSettings, 'onWritten' | 'onError'> {
  readonly notices: Notices;
  /** An output to a terminal has to erase this bar before it writes. */
  readonly progress?: ProgressBar | undefined;
  readonly held?: { readonly isSettled: boolean } | undefined;
}

/** Opens an output's target, with the compression and buffering layers in front of it. */
export async function openTarget(
  { plan, isRegularFile }: CheckedOutput,
  context: TargetContext,
): Promise<Opened> {
  const { target, append } = plan;
  if (target.kind === 'file' && isRegularFile) {
    return openLog(target.path, logSettings(plan, context));
  }
  if (target.kind === 'file' && plan.mkdir) makeFolderOf(target.path);
  const opened = await openDestination(target, append, context.onError);
  return { ...opened, sink: await addLayers(opened, plan, context) };
}

export function logSettings(plan: OutputPlan, context: TargetContext): LogSettings {
  const { name, append, mkdir, rotation, retention, dated: isDated } = plan;
  const { notices } = context;
  return {
    ...stackSettings(plan, context, false),
    append,
    mkdir,
    rotation,
    retention,
    isDated,
    warn: (reason) => notices.warn(name, reason),
    complain: (reason) => notices.complain(name, reason),
  };
}

/** Adds the compression and buffering layers to a destination. A log file adds its own. */
export async function addLayers(
  { sink, descriptor }: Opened,
  plan: OutputPlan,
  context: TargetContext,
): Promise<Sink> {
  const { progress } = context;
  const isTerminal = descriptor?.kind === 'terminal';
  if (isTerminal && plan.compression) {
    sink.abort();
    throw new Error(TERMINAL_REFUSAL);
  }
  let destination = isTerminal && progress ? progress.share(sink) : sink;
  if (plan.compression && descriptor?.kind === 'file') {
    destination = await lockWhileOpen(descriptor.fd, destination);
  }
  return stackSinks(destination, stackSettings(plan, context, isTerminal));
}

async function openDestination(target: Target, append: boolean, onError: OnError): Promise<Opened> {
  if (target.kind === 'socket') {
    return { sink: await connectSocket(target.address, onError) };
  }
  if (target.kind === 'command') {
    return { sink: commandSink(target.command, onError) };
  }
  if (target.kind === 'caller') return { sink: callerSink(target.sink, onError) };
  const isOwned = target.kind === 'file';
  const fd = isOwned ? await openForWriting(target.path, append) : target.fd;
  return { sink: descriptorSink(fd, { isOwned }), descriptor: { fd, kind: descriptorKind(fd) } };
}

function stackSettings(
  plan: OutputPlan,
  { onWritten, onError }: TargetContext,
  isTerminal: boolean,
): StackSettings {
  const { compression, buffer, flushInterval } = plan;
  const resolved = buffer !== 'auto' ? buffer : isTerminal ? 'line' : FULL_BUFFER_SIZE;
  const layout = layoutOf(encodingOf(plan));
  return { compression, buffer: resolved, flushInterval, layout, onWritten, onError };
}
