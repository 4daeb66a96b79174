// Opens an output's target, and puts its layers in front of it. From the graph outwards they are:
// holding for `--on-failure`, the backlog of `--best-effort`, the compressor, and the buffer.
//
// A regular file is opened as a log, which has layers of its own because it can be rotated.
import { formatOfSuffix } from '../codecs/formats';
import { BestEffortSink } from '../sinks/best-effort/best-effort' with { load: 'late' };
import type { Link, LinkSetup } from '../sinks/best-effort/link';
import { openLogLink } from '../sinks/best-effort/log-link' with { load: 'late' };
import { RetryingFile } from '../sinks/best-effort/retrying-file' with { load: 'late' };
import { streamLink } from '../sinks/best-effort/link' with { load: 'late' };
import { callerSink } from '../sinks/destinations/caller-sink' with { load: 'late' };
import { commandSink } from '../sinks/destinations/command-sink' with { load: 'late' };
import { descriptorSink } from '../sinks/destinations/descriptor-sink';
import { openForWriting, openWithoutWaiting } from '../sinks/destinations/open-file';
import { connectSocket } from '../sinks/destinations/socket-sink' with { load: 'late' };
import { FULL_BUFFER_SIZE } from '../sinks/layers/buffering';
import { stackSinks } from '../sinks/layers/stack';
import type { StackSettings } from '../sinks/layers/stack';
import { lockWhileOpen } from '../sinks/logs/existing-archive' with { load: 'late' };
import type { LogFile } from '../sinks/logs/log-file';
import type { LogSettings } from '../sinks/logs/log-settings';
import { openLog } from '../sinks/logs/open-log' with { load: 'late' };
import type { DestinationSink, OnError, Sink } from '../sinks/sink';
import { reasonOf } from '../system/errors';
import type { Notices } from '../system/errors';
import { descriptorKind } from '../system/files/descriptors';
import type { DescriptorKind } from '../system/files/descriptors';
import { makeFolderOf } from '../system/files/paths';
import { layoutOf } from '../text/encodings';
import { withEarlyOutcome } from './early-outcome' with { load: 'late' };
import { explainFailure } from './plan/likely-mistakes';
import { TERMINAL_REFUSAL } from './plan/preflight';
import type { CheckedOutput } from './plan/preflight';
import { countsOctets, encodingOf, hasStage, hasTextFilter } from './plan/spec';
import type { OutputPlan, Target } from './plan/spec';
import type { ProgressBar } from './progress';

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

/** What an output needs from the pipeline that it belongs to. */
export interface OutputContext extends Pick<StackSettings, 'onWritten' | 'onError'> {
  readonly notices: Notices;
  /** An output to a terminal has to erase this bar before it writes. */
  readonly progress?: ProgressBar | undefined;
  /** It holds the outputs that are written only if the command fails. */
  readonly held?: Holder | undefined;
}

export interface Holder {
  /** Whether these outputs can be waited for: the command has ended, or a spool is being replayed. */
  readonly isSettled: boolean;
  /** Puts off `open` until it is needed, but throws now if the target plainly cannot be written. */
  hold(plan: OutputPlan, context: OutputContext, open: () => Promise<Opened>): Opened;
}

export async function openOutput(checked: CheckedOutput, context: OutputContext): Promise<Opened> {
  const { plan, refusal } = checked;
  if (refusal && !plan.bestEffort) throw refusal;
  const open = (): Promise<Opened> => openNow(checked, context);
  const { held } = context;
  return plan.onFailure && held && !refusal ? held.hold(plan, context, open) : open();
}

async function openNow(checked: CheckedOutput, context: OutputContext): Promise<Opened> {
  const { plan } = checked;
  const { name, target, bestEffort } = plan;
  const opened = await (bestEffort
    ? openBestEffort(checked, bestEffort, context)
    : openTarget(checked, context));
  if (!opened.file || target.kind !== 'file' || plan.compression) return opened;
  if (formatOfSuffix(target.path) && hasTextFilter(plan)) {
    context.notices.warn(name, 'written uncompressed despite its name; -z compresses');
  }
  if (!hasStage(plan, 'html')) return opened;
  return { ...opened, sink: withEarlyOutcome(opened.sink, target.path) };
}

/** Opens an output's target, with the compression and buffering layers in front of it. */
async function openTarget(
  { plan, isRegularFile }: CheckedOutput,
  context: OutputContext,
): Promise<Opened> {
  const { target } = plan;
  if (target.kind === 'file' && isRegularFile) {
    return openLog(target.path, logSettings(plan, context));
  }
  const opened =
    target.kind === 'caller'
      ? { sink: callerSink(target.sink, context.onError) }
      : await openDestination(target, plan, context.onError);
  return { ...opened, sink: await addLayers(opened, plan, context) };
}

function logSettings(plan: OutputPlan, context: OutputContext): LogSettings {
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
async function addLayers(
  { sink, descriptor }: Opened,
  plan: OutputPlan,
  context: OutputContext,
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

/** For a `link`, nothing waits for another process, and the sink can tell how much has arrived. */
async function openDestination(
  target: Exclude<Target, { kind: 'caller' }>,
  { append, mkdir }: OutputPlan,
  onError: OnError,
  link?: LinkSetup,
): Promise<Opened & { sink: DestinationSink }> {
  if (target.kind === 'socket') return { sink: await connectSocket(target.address, onError, link) };
  if (target.kind === 'command') {
    return { sink: commandSink(target, onError, { tracksDelivery: Boolean(link) }) };
  }
  const isOwned = target.kind === 'file';
  if (isOwned && mkdir) makeFolderOf(target.path);
  const open = link ? openWithoutWaiting : openForWriting;
  const fd = isOwned ? await open(target.path, append) : target.fd;
  const kind = descriptorKind(fd);
  const sink =
    link && kind === 'file' && !isOwned
      ? new RetryingFile(fd, { waitToRetry: link.waitToRetry })
      : descriptorSink(fd, { isOwned, mayPause: !link });
  return { sink, descriptor: { fd, kind } };
}

function stackSettings(
  plan: OutputPlan,
  { onWritten, onError }: OutputContext,
  isTerminal: boolean,
): StackSettings {
  const { compression, buffer, flushInterval } = plan;
  const resolved = buffer !== 'auto' ? buffer : isTerminal ? 'line' : FULL_BUFFER_SIZE;
  const layout = layoutOf(encodingOf(plan));
  return {
    compression,
    buffer: resolved,
    flushInterval,
    layout,
    countsOctets: countsOctets(plan),
    onWritten,
    onError,
  };
}

type OpenedLink = Omit<Opened, 'sink'> & { readonly link: Link };

const DISCARDING_SINK: Sink = {
  write: async () => undefined,
  close: async () => undefined,
  abort: () => undefined,
};

/** Opens an output that is reopened whenever it fails. Up to `backlogSize` bytes wait for it. */
async function openBestEffort(
  checked: CheckedOutput,
  backlogSize: number,
  context: OutputContext,
): Promise<Opened> {
  const { plan, isRegularFile, refusal } = checked;
  if (refusal) {
    // The output was refused before it was opened, and a retry would not change that.
    context.notices.warn(plan.name, `${reasonOf(refusal)}; nothing is written to it`);
    return { sink: DISCARDING_SINK };
  }
  let latest: OpenedLink | undefined;
  const sink = new BestEffortSink({
    async open(setup) {
      // A reopened file is appended to, or it would lose what we have already written.
      const output = latest ? { ...checked, plan: { ...plan, append: true } } : checked;
      latest = await openLink(output, { ...context, onError: setup.onError }, setup);
      return latest.link;
    },
    backlogSize,
    newline: layoutOf(encodingOf(plan)).newline,
    isRegularFile,
    isReplay: () => Boolean(plan.onFailure && context.held?.isSettled),
    warn: (message) => context.notices.warn(plan.name, message, { mayRepeat: true }),
    explain: (error) => explainFailure(plan, error),
  });
  // Connecting can take seconds, so the run starts without waiting for a socket.
  if (plan.target.kind !== 'socket') await sink.firstAttempt;
  return {
    sink,
    descriptor: latest?.descriptor,
    get file() {
      return latest?.file;
    },
    giveUpAt: (time) => sink.giveUpAt(time),
  };
}

async function openLink(
  { plan, isRegularFile }: CheckedOutput,
  context: OutputContext,
  setup: LinkSetup,
): Promise<OpenedLink> {
  const { target, compression } = plan;
  if (target.kind === 'file' && isRegularFile) {
    const settings = logSettings(plan, context);
    return openLogLink(target.path, { ...settings, complain: settings.warn }, setup);
  }
  if (target.kind === 'caller') throw new TypeError('only a target can be best-effort');
  const opened = await openDestination(target, plan, setup.onError, setup);
  const stack = await addLayers(opened, plan, context);
  const link = streamLink(stack, opened.sink, { compression, layout: layoutOf(encodingOf(plan)) });
  return { link, descriptor: opened.descriptor };
}
