import { UsageError } from '../../system/errors';
import { regularFileKey } from '../../system/files/paths';
import { parseWholeNumber } from './quantities';
import type { Target } from './spec';

export interface NamedTarget {
  readonly name: string;
  readonly target: Target;
}

export const CONSOLE: NamedTarget = { name: 'standard output', target: { kind: 'console', fd: 1 } };

export function fileTarget(path: string, isOperand = true): NamedTarget {
  return { name: path || "''", target: { kind: 'file', path, isOperand } };
}

export function commandTarget(command: string): NamedTarget {
  if (command.trim() === '') throw new UsageError('the command is empty');
  return { name: command, target: { kind: 'command', command } };
}

/** Parses the value of `--to`. */
export function parseTarget(text: string): NamedTarget {
  return text === '-' ? CONSOLE : { name: text || "''", target: targetOf(text) };
}

export function isTlsTarget(target: Target): boolean {
  return target.kind === 'socket' && 'host' in target.address && target.address.isTls === true;
}

/**
 * Returns a key that is equal for targets that are the same regular file. Other kinds have none.
 */
export function targetKey(target: Target): string | undefined {
  if ('fd' in target) return regularFileKey(target.fd);
  return target.kind === 'file' ? regularFileKey(target.path) : undefined;
}

function targetOf(text: string): Target {
  if (text === 'stderr:') return { kind: 'descriptor', fd: 2 };
  if (text === 'tty:') return { kind: 'file', path: '/dev/tty' };
  if (text.startsWith('fd:')) {
    return { kind: 'descriptor', fd: parseWholeNumber(text.slice(3), 0, 2 ** 31 - 1) };
  }
  if (text.startsWith('unix:')) {
    return { kind: 'socket', address: { path: socketPath(text.slice(5)) } };
  }
  // A scheme needs two letters, because a single letter is a Windows drive.
  if (!/^[a-z]{2,}:\/\//.test(text)) return { kind: 'file', path: text };
  const [, scheme, bracketed, plain, port] =
    /^(tcp|tls):\/\/(?:\[(.+)\]|([^:/]+)):(\d+)\/?$/.exec(text) ?? [];
  const host = bracketed ?? plain;
  if (!host || !port) {
    const form = /^(tls|ssl)/.test(text) ? 'tls' : 'tcp';
    throw new UsageError(`invalid address '${text}'; write it as ${form}://HOST:PORT`);
  }
  const address = { host, port: parseWholeNumber(port, 1, 65535) };
  return { kind: 'socket', address: scheme === 'tls' ? { ...address, isTls: true } : address };
}

// This is what fits in sockaddr_un. Node 20 truncates a longer path, and would connect to another
// socket.
const MAX_SOCKET_PATH = process.platform === 'linux' ? 107 : 103;

function socketPath(path: string): string {
  if (path !== '' && Buffer.byteLength(path) <= MAX_SOCKET_PATH) return path;
  throw new UsageError(`a socket's path has 1 to ${MAX_SOCKET_PATH} bytes`);
}
