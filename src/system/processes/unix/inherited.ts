import { constants, fstatSync, readdirSync, readlinkSync, writeSync } from 'node:fs';
import type { BigIntStats } from 'node:fs';
import { attempt, errorCode, errorOf } from '../../errors';
import { ACCESS_MODE_MASK, identityOf, openFlags } from '../../files/descriptors';

/**
 * Lists the descriptors that the parent left open. Node marks them as close-on-exec and opens its
 * own among them, so they can be recognised only by what they refer to.
 */
export function findInherited(): number[] {
  const open = [...linkTargets('self')];
  return open.length > 0 ? findByLinks(open) : findByStatus();
}

function findByLinks(open: [number, string][]): number[] {
  const parentHolds = new Set(linkTargets(String(process.ppid)).values());
  const pipes = open
    .filter(([, target]) => target.startsWith('pipe:') && !parentHolds.has(target))
    .map(([fd, target]) => ({ fd, target, access: (openFlags(fd) ?? 0) & ACCESS_MODE_MASK }));
  // libuv holds both ends of its pipes. So does a child of `make -j`, but there make has them too.
  const libuvPipes = pipes
    .filter(({ fd }) => !isJobserverPipe(fd))
    .filter((end) =>
      pipes.some(({ target, access }) => target === end.target && access + end.access === 1),
    )
    .map(({ fd }) => fd);
  return open
    .filter(([fd, target]) => fd > 2 && !target.startsWith('anon_inode:'))
    .map(([fd]) => fd)
    .filter((fd) => !libuvPipes.includes(fd));
}

function isJobserverPipe(fd: number): boolean {
  const ends = /--jobserver-(?:auth|fds)=(\d+),(\d+)/.exec(process.env.MAKEFLAGS ?? '');
  return ends?.slice(1).includes(String(fd)) ?? false;
}

function linkTargets(pid: string): Map<number, string> {
  const targets = new Map<number, string>();
  for (const fd of listDescriptors(`/proc/${pid}/fd`)) {
    const target = attempt(() => readlinkSync(`/proc/${pid}/fd/${fd}`));
    if (target !== undefined) targets.set(fd, target);
  }
  return targets;
}

/**
 * The fallback without /proc. Each of libuv's pipes shows as a reading end and then a writing end.
 */
function findByStatus(): number[] {
  const open = listDescriptors('/dev/fd')
    .sort((first, second) => first - second)
    .flatMap((fd) => {
      const stats = fd > 2 ? attempt(() => fstatSync(fd, { bigint: true })) : undefined;
      return stats && isPassable(stats) ? { fd, stats } : [];
    });
  const pipes = open.filter(({ fd, stats }) => stats.isFIFO() && !isJobserverPipe(fd));
  const ours = pipes.flatMap((reader, index) => {
    const writer = pipes[index + 1];
    const isPair = writer && areEndsOfOwnPipe(reader.stats, writer.stats);
    return isPair && !isForWriting(reader.fd) && isForWriting(writer.fd) ? [reader, writer] : [];
  });
  return open.filter((descriptor) => !ours.includes(descriptor)).map(({ fd }) => fd);
}

/** Excludes Node's event queue: a kqueue has no permissions, and an epoll has no file type. */
function isPassable(stats: BigIntStats): boolean {
  return (stats.mode & BigInt(constants.S_IFMT)) !== 0n && (stats.mode & 0o777n) !== 0n;
}

/**
 * macOS gives a pipe no device, and each end its own inode. There we accept pipes younger than us.
 */
function areEndsOfOwnPipe(first: BigIntStats, second: BigIntStats): boolean {
  if (first.dev !== 0n) return identityOf(first) === identityOf(second);
  const start = Math.floor(performance.timeOrigin);
  return [first, second].every(({ atimeMs, mtimeMs }) => atimeMs >= start && mtimeMs >= start);
}

function isForWriting(fd: number): boolean {
  return errorCode(errorOf(() => writeSync(fd, Buffer.alloc(0)))) !== 'EBADF';
}

function listDescriptors(directory: string): number[] {
  return attempt(() => readdirSync(directory).map(Number)) ?? [];
}
