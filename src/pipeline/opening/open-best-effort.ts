import { BestEffortSink } from '../../sinks/best-effort/best-effort';
import type { Link, LinkSetup } from '../../sinks/best-effort/link';
import { openLogLink } from '../../sinks/best-effort/links/log-link';
import { RetryingFile } from '../../sinks/best-effort/links/retrying-file';
import { streamLink } from '../../sinks/best-effort/links/stream-link';
import { commandSink } from '../../sinks/destinations/command-sink';
import { descriptorSink } from '../../sinks/destinations/descriptor-sink';
import { openWithoutWaiting } from '../../sinks/destinations/open-file';
import { connectSocket } from '../../sinks/destinations/socket-sink';
import type { DestinationSink, Sink } from '../../sinks/sink';
import { reasonOf } from '../../system/errors';
import { descriptorKind } from '../../system/files/descriptors';
import { makeFolderOf } from '../../system/files/paths';
import { layoutOf } from '../../text/encodings';
import { explainFailure } from '../plan/likely-mistakes';
import type { CheckedOutput } from '../plan/preflight';
import { encodingOf } from '../plan/spec';
import type { OutputPlan } from '../plan/spec';
import { addLayers, logSettings } from './open-target';
import type { Opened, TargetContext } from './open-target';

type OpenedLink = Omit<Opened, 'sink'> & { readonly link: Link };

const DISCARDING_SINK: Sink = {
  write: async () => undefined,
  close: async () => undefined,
  abort: () => undefined,
};

/** Opens an output that is reopened whenever it fails. Up to `backlogSize` bytes wait for it. */
export async function openBestEffort(
  checked: CheckedOutput,
  backlogSize: number,
  context: TargetContext,
): Promise<Opened> {
  const { plan, isRegularFile, refusal } = checked;
  if (refusal) {
    // The output was refused before it was opened, and a retry would not change that.
    context.notices.warn(plan.name, `${reasonOf(refusal)}; nothing is written to it`);
    return { sink: DISCARDING_SINK };
  }
  const { kind } = plan.target;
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
    hasLongQueue: kind === 'socket' || kind === 'command',
    isRegularFile,
    isReplay: () => Boolean(plan.onFailure && context.held?.isSettled),
    warn: (message) => context.notices.warn(plan.name, message, { mayRepeat: true }),
    explain: (error) => explainFailure(plan, error),
  });
  // Connecting can take seconds, so the run starts without waiting for a socket.
  if (kind !== 'socket') await sink.firstAttempt;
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
  context: TargetContext,
  setup: LinkSetup,
): Promise<OpenedLink> {
  const { target, compression } = plan;
  if (target.kind === 'file' && isRegularFile) {
    const settings = logSettings(plan, context);
    return openLogLink(target.path, { ...settings, complain: settings.warn }, setup);
  }
  if (target.kind === 'file' && plan.mkdir) makeFolderOf(target.path);
  const { sink: destination, descriptor } = await openDestination(plan, setup);
  const stack = await addLayers({ sink: destination, descriptor }, plan, context);
  const layout = layoutOf(encodingOf(plan));
  return { link: streamLink(stack, destination, { compression, layout }), descriptor };
}

async function openDestination(
  { target, append }: OutputPlan,
  { onError, signal, waitToRetry }: LinkSetup,
): Promise<Opened & { sink: DestinationSink }> {
  if (target.kind === 'caller') throw new TypeError('only a target can be best-effort');
  if (target.kind === 'command') {
    return { sink: commandSink(target.command, onError, { tracksDelivery: true }) };
  }
  if (target.kind === 'socket') {
    return { sink: await connectSocket(target.address, onError, { signal }) };
  }
  const isOwned = target.kind === 'file';
  const fd = isOwned ? openWithoutWaiting(target.path, append) : target.fd;
  const kind = descriptorKind(fd);
  const sink =
    kind === 'file' && !isOwned
      ? new RetryingFile(fd, { waitToRetry })
      : descriptorSink(fd, { isOwned, mayPause: false });
  return { sink, descriptor: { fd, kind } };
}
