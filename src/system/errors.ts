import { getSystemErrorMap } from 'node:util';

/** A request that cannot be carried out as it was given. It is raised before any file is touched. */
export class UsageError extends Error {}

/** Lets a part of the program report a problem and carry on. Each distinct notice is shown once. */
export interface Notices {
  /** Prints a warning without changing the exit status. `mayRepeat` shows it every time. */
  warn(subject: string, reason: string, options?: { readonly mayRepeat?: boolean }): void;
  /** Prints the message, and makes the run end with a failing status. */
  complain(subject: string, reason: string): void;
}

let messageMask = (text: string): string => text;

/** Only the command line sets this. In the library, each fan-out has secrets of its own. */
export function setMessageMask(mask: (text: string) => string): void {
  messageMask = mask;
}

/**
 * Masks the command line's secrets in a text of our own. Call it before the text is escaped or
 * shortened, since a secret would not be found after that.
 */
export function maskMessage(text: string): string {
  return messageMask(text);
}

/**
 * Formats a message as `streamtool: NAME: reason`. Secrets are masked, and control characters are
 * escaped, so it is one line.
 */
export function messageLine(...parts: string[]): string {
  return `streamtool: ${escapeControls(maskMessage(parts.join(': ')))}\n`;
}

export function errorCode(error: unknown): string | undefined {
  const { code, syscall } = (error ?? {}) as { code?: unknown; syscall?: unknown };
  // On Windows, libuv may give a broken pipe one name for reading and for writing.
  if (code === 'EOF' && syscall === 'write') return 'EPIPE';
  return typeof code === 'string' ? code : undefined;
}

export function systemError(code: string): Error {
  return Object.assign(new Error(code), { code });
}

/** Words a failure as the C tools do, without Node's code, system call and path. */
export function reasonOf(error: unknown): string {
  const code = errorCode(error) ?? '';
  const wording = C_WORDING[code] ?? libuvWording(code);
  return wording ?? (error instanceof Error ? error.message : String(error));
}

/**
 * Returns the call's result, or undefined if it throws. Use it where failure is an expected answer.
 */
export function attempt<Result>(call: () => Result): Result | undefined {
  try {
    return call();
  } catch {
    return undefined;
  }
}

/** Returns the error that the call throws, or undefined if it succeeds. */
export function errorOf(call: () => unknown): Error | undefined {
  try {
    return void call();
  } catch (error) {
    return error as Error;
  }
}

// These are the errors for which strerror differs from libuv by more than the capital letter.
const C_WORDING: Partial<Record<string, string>> = {
  EBUSY: process.platform === 'win32' ? 'In use by another program' : 'Device or resource busy',
  EDQUOT: 'Disk quota exceeded',
  EEXIST: 'File exists',
  EIO: 'Input/output error',
  EISDIR: 'Is a directory',
  ELOOP: 'Too many levels of symbolic links',
  ENAMETOOLONG: 'File name too long',
  ENOEXEC: 'Exec format error',
  ENOTFOUND: 'Name or service not known',
  ETXTBSY: 'Text file busy',
};

function libuvWording(code: string): string | undefined {
  for (const [name, text] of getSystemErrorMap().values()) {
    if (name === code) return text.charAt(0).toUpperCase() + text.slice(1);
  }
  return undefined;
}

const NAMED_CONTROLS: Partial<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

function escapeControls(text: string): string {
  return text.replace(
    /[\0-\x1f\x7f-\x9f]/g,
    (control) =>
      NAMED_CONTROLS[control] ?? `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}
