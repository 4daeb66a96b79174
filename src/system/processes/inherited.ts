import { openFlags } from '../files/descriptors';
import { processes } from './processes';

let inherited: number[] | undefined;

/** Lists the descriptors above 2 that the parent left open. Call this before opening anything. */
export function inheritedDescriptors(): number[] {
  return (inherited ??= processes.findInherited());
}

const LINUX_O_CLOEXEC = 0o2000000;

/**
 * Whether a child might lose this descriptor unless it is passed on explicitly. Node marks only the
 * low numbers as close-on-exec. Passing on a high one would take a `stdio` slot for each below it.
 */
export function mayCloseOnExec(fd: number): boolean {
  const flags = processes.isUnix ? openFlags(fd) : undefined;
  return flags === undefined || (flags & LINUX_O_CLOEXEC) !== 0;
}
