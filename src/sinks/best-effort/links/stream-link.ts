import type { StackSettings } from '../../layers/stack';
import { aroundWrites } from '../../sink';
import type { DestinationSink, Receipt, Sink } from '../../sink';
import type { Link } from '../link';

/** Makes a link of any output other than a log file. `stack` is `destination` with its layers. */
export function streamLink(
  stack: Sink,
  destination: DestinationSink,
  { compression, layout }: Pick<StackSettings, 'compression' | 'layout'>,
): Link {
  let taken = 0;
  const write = async (bytes: Buffer): Promise<void> => {
    await stack.write(bytes);
    taken += bytes.length;
  };
  const receipt = (): Receipt => {
    const { arrived, isCertain } = destination.receipt();
    // We cannot tell which lines are in the part of a compressed stream that arrived.
    if (compression && arrived > 0) return { arrived: taken, isCertain: false };
    return { arrived: Math.max(arrived - layout.mark.length, 0), isCertain };
  };
  return { ...aroundWrites(stack, write), receipt };
}
