import type { StreamName } from '../filters/filter';
import { allocateReadBuffer } from '../kernels/workspace';
import { closeQuietly } from '../system/descriptors';
import { UsageError } from '../system/errors';
import { libc, nativeProblem } from '../system/libc';
import { openChannel } from './channel';
import type { Channel } from './channel';
import { loadExeca } from './command';
import { askStdbuf, isPrompt, withBuffering, withoutPagers } from './unbuffering';
import type { Buffering, Environment } from './unbuffering';

/** How a command is made to give up its output at once. */
export interface Wrapping {
  readonly env: Environment;
  readonly channelKind: 'pipe' | 'terminal';
}

export async function chooseWrapping(
  env: Environment,
  buffering: Buffering,
  wantsTerminals: boolean,
): Promise<Wrapping> {
  const asked = askStdbuf(buffering);
  // While stdbuf is running anyway.
  loadExeca();
  const problem = wantsTerminals ? nativeProblem() : undefined;
  const stdbufVariables = await asked;
  if (problem) throw new UsageError(`--pty: cannot make a pseudo-terminal: ${problem}`);
  const needsTerminals = !stdbufVariables && isPrompt(buffering.output) && libc() !== undefined;
  const forced = withBuffering(env, buffering, stdbufVariables);
  return wantsTerminals || needsTerminals
    ? { env: withoutPagers(forced), channelKind: 'terminal' }
    : { env: forced, channelKind: 'pipe' };
}

/** Opens a channel for each stream, or none at all. */
export function openChannels(
  streams: readonly StreamName[],
  { channelKind }: Wrapping,
  isForKernels: boolean,
): Map<StreamName, Channel> {
  const channels = new Map<StreamName, Channel>();
  try {
    for (const stream of streams) {
      channels.set(stream, openChannel(channelKind, allocateReadBuffer(isForKernels)));
    }
    return channels;
  } catch (error) {
    releaseCommandEnds(channels);
    for (const { source } of channels.values()) source.close();
    throw error;
  }
}

/** Once the command has its ends, ours must go, or the end of its output would never come. */
export function releaseCommandEnds(channels: Map<StreamName, Channel>): void {
  for (const { commandEnd } of channels.values()) closeQuietly(commandEnd);
}
