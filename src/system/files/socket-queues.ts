// Reports what the kernel still holds for a socket. Only Linux shows this; elsewhere it is
// undefined.
import { fstatSync, readFileSync } from 'node:fs';
import { attempt } from '../errors';
import { libc } from '../libc';

export interface SocketQueues {
  /** Bytes that the peer's system has not acknowledged. A reset throws them away. */
  readonly unsent: number;
  /** Bytes that the peer has received and not read. Known only for a peer on this machine. */
  readonly unread?: number | undefined;
  /** Bytes from the peer that nobody has read. */
  readonly replies?: number;
}

/** Returns undefined for a socket that is not TCP, and for a connection that has been reset. */
export function tcpQueues(fd: number): SocketQueues | undefined {
  const inode = attempt(() => String(fstatSync(fd, { bigint: true }).ino));
  const rows = [...readTable('tcp'), ...readTable('tcp6')];
  const ours = rows.find((row) => row.inode === inode);
  if (!ours) return undefined;
  const theirs = rows.find(({ local, remote }) => local === ours.remote && remote === ours.local);
  return { unsent: ours.sending, unread: theirs?.receiving, replies: ours.receiving };
}

// From <netinet/in.h> and <linux/tcp.h>: the option, and the place of tcpi_bytes_acked in it.
const TCP_INFO = { level: 6, name: 11, bytesAcked: 120 };

/** How many bytes the peer's system has acknowledged, even after the connection was reset. */
export function acknowledgedBytes(fd: number): number | undefined {
  const info = Buffer.alloc(TCP_INFO.bytesAcked + 8);
  const c = process.platform === 'linux' ? libc() : undefined;
  c?.getsockopt(fd, TCP_INFO.level, TCP_INFO.name, info, Uint32Array.of(info.length));
  const count = Number(new BigUint64Array(info.buffer, TCP_INFO.bytesAcked)[0]);
  // The SYN counts as one.
  return count > 0 ? count - 1 : undefined;
}

const SIOCOUTQ = 0x5411;

/** A Unix socket's bytes count against the sender until they are read. */
export function unixQueues(fd: number): SocketQueues | undefined {
  const count = new Int32Array(1);
  const c = process.platform === 'linux' ? libc() : undefined;
  if (c?.ioctl(fd, SIOCOUTQ, 'void *', count) !== 0) return undefined;
  return { unsent: 0, unread: count[0] };
}

/** Use this to rule out TCP quickly, since the kernel takes milliseconds to list TCP sockets. */
export function isUnixSocket(fd: number): boolean {
  const inode = attempt(() => fstatSync(fd, { bigint: true }).ino);
  return new RegExp(`^(\\S+ +){6}${inode}\\b`, 'm').test(readProc('unix'));
}

interface TcpTableRow {
  readonly local: string;
  readonly remote: string;
  readonly sending: number;
  readonly receiving: number;
  readonly inode: string | undefined;
}

// A FIN counts as one byte of a queue. The states are those of <netinet/tcp.h>.
const SENDS_FIN = ['04', '09', '0B'];
const HAS_RECEIVED_FIN = ['08', '09', '0B'];

function readTable(name: string): TcpTableRow[] {
  const lines = readProc(name).split('\n').slice(1, -1);
  return lines.map((line) => {
    const [, local = '', remote = '', state = '', queues = '', ...rest] = line.trim().split(/ +/);
    const [sending = 0, receiving = 0] = queues.split(':').map((hex) => parseInt(hex, 16));
    return {
      local: withoutMapping(local),
      remote: withoutMapping(remote),
      sending: Math.max(0, sending - Number(SENDS_FIN.includes(state))),
      receiving: Math.max(0, receiving - Number(HAS_RECEIVED_FIN.includes(state))),
      inode: rest[4],
    };
  });
}

/** A server that listens on both families sees an IPv4 address as ::ffff:ADDRESS. */
function withoutMapping(address: string): string {
  return address.replace(/^0{16}(FFFF0000|0000FFFF)/, '');
}

function readProc(name: string): string {
  return attempt(() => readFileSync(`/proc/net/${name}`, 'latin1')) ?? '';
}
