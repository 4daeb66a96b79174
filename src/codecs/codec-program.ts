// Compresses and decodes through the system's `xz` or `zstd` program.
//
// A program with the right name may lack a feature: BusyBox's xz cannot compress. So each program
// is run once on a sample, before any file is touched.
import { spawnSync } from 'node:child_process' with { load: 'late' };
import type { ChildProcess } from 'node:child_process';
import { basename } from 'node:path';
import { errorCode, UsageError } from '../system/errors';
import { processes } from '../system/processes/processes';
import { failureOf, findProgram } from '../system/processes/programs';
import { TruncatedArchive } from './archive-reader';
import type { Compressor, CompressorFactory, CompressorSetup } from './compressor';

const DECODE_ARGS = ['-dcq'];

const SAMPLE_TEXT = 'a';

/** Archives of the sample text, in hexadecimal. */
const SAMPLES = {
  xz: 'fd377a585a0000016922de36020021010c0000008f98419c010000610000000043beb7e800011501a96334609042990d010000000001595a',
  zstd: '28b52ffd0458090000615b6e8ca9',
};

type ProgramName = keyof typeof SAMPLES;

const RESOURCE_ERRORS: unknown[] = ['EMFILE', 'ENFILE', 'EAGAIN', 'ENOMEM'];

const checkResults = new Map<string, boolean>();

/** `timedFlushArgs` are for a program that can flush on its own timer, given in milliseconds. */
export function programCompressor(
  name: ProgramName,
  timedFlushArgs?: (interval: number) => string[],
): { create: CompressorFactory; isProgram: true } {
  const args = (level: number, interval: number): string[] => [
    '-cq',
    `-${level}`,
    ...(timedFlushArgs?.(Math.ceil(interval) || 1) ?? []),
  ];
  const magic = Buffer.from(SAMPLES[name], 'hex').subarray(0, 4);
  const path = requireProgram(name, 'compress', args(1, 1000), Buffer.from(SAMPLE_TEXT), magic);
  const create: CompressorFactory = (setup) =>
    compressThrough(path, args(setup.level, setup.flushInterval), Boolean(timedFlushArgs), setup);
  return { create, isProgram: true };
}

/** The path of a program that can decompress. */
export function requireDecoder(name: ProgramName): string {
  const sample = Buffer.from(SAMPLES[name], 'hex');
  return requireProgram(name, 'decompress', DECODE_ARGS, sample, Buffer.from(SAMPLE_TEXT));
}

function requireProgram(
  name: ProgramName,
  job: string,
  args: string[],
  input: Buffer,
  expectedStart: Buffer,
): string {
  const path = findProgram(name);
  if (!path) throw new UsageError(`${name} needs the ${name} program, which is not on PATH`);
  const key = `${job} ${path}`;
  if (!checkResults.has(key)) {
    const options = { input, env: {}, timeout: 10_000, killSignal: 'SIGKILL' } as const;
    const { error, status, signal, stdout } = spawnSync(path, args, options);
    // Ctrl-C or a shortage of resources is not the program's fault. Later code reports those.
    if (signal === 'SIGINT' || RESOURCE_ERRORS.includes(errorCode(error))) return path;
    checkResults.set(key, status === 0 && stdout.indexOf(expectedStart) === 0);
  }
  if (checkResults.get(key)) return path;
  throw new UsageError(`${path} cannot ${job} as needed; install the full ${name} program`);
}

/** The system's `xz` or `zstd`, running as a filter. */
interface CodecProgram {
  /** Its streams are missing if this process has run out of descriptors. */
  readonly child: ChildProcess;
  /** It throws at its end if the program has failed. */
  readonly output: AsyncGenerator<Buffer>;
}

function startProgram(path: string, args: string[]): CodecProgram {
  // The program must survive a signal to the whole job, or the archive could not be finished. It
  // exits when its input ends. Its environment is empty, so that XZ_OPT cannot change the output
  // and its messages are not translated.
  const child = processes.startSignalProofFilter(path, args);
  const ended = failureOf(child);
  let stderrText = '';
  child.stdin?.on('error', () => undefined);
  child.stderr?.on('data', (text: Buffer) => (stderrText += text.toString()));
  async function* output(): AsyncGenerator<Buffer> {
    // Node discards what a finished child's stream holds, unless something is listening.
    yield* (child.stdout ?? []) as AsyncIterable<Buffer>;
    const failure = await ended;
    if (failure === undefined) return;
    if (/unexpected end|premature end/i.test(stderrText)) throw new TruncatedArchive();
    const detail = stderrText.trim().split('\n')[0]?.split(': ').at(-1)?.trim();
    throw new Error(`${basename(path)}: ${detail || failure}`);
  }
  return { child, output: output() };
}

/** Resolves with true once the bytes are written, or with false if the program has exited. */
async function writeTo({ stdin }: ChildProcess, bytes: Buffer): Promise<boolean> {
  return !!stdin && new Promise((resolve) => stdin.write(bytes, (error) => resolve(!error)));
}

/** The chunks of `archive` are queued without a copy, so their buffers must not be reused. */
export async function* decodeByProgram(
  path: string,
  archive: AsyncGenerator<Buffer>,
  extraArgs: readonly string[] = [],
): AsyncGenerator<Buffer> {
  // The program would reject an empty input as being in the wrong format.
  const first = await archive.next();
  if (first.done) return;
  const { child, output } = startProgram(path, [...DECODE_ARGS, ...extraArgs]);
  const feed = async (): Promise<void> => {
    for (let next: IteratorResult<Buffer> = first; !next.done; next = await archive.next()) {
      const taken = writeTo(child, next.value);
      // A write is awaited only if the pipe is full.
      const hasRoom = child.stdin?.writable && !child.stdin.writableNeedDrain;
      if (!hasRoom && !(await taken)) return;
    }
  };
  const fed = feed().finally(() => child.stdin?.end());
  fed.catch(() => undefined);
  try {
    yield* output;
    await fed;
  } catch (error) {
    // If reading the input failed, that error is the real cause and is thrown instead.
    if (error instanceof TruncatedArchive) await fed;
    throw error;
  } finally {
    child.kill('SIGKILL');
  }
}

/**
 * Compresses through a program. Unless the program `flushesItself` on a timer, a flush ends it, and
 * the next write starts it again with a new frame.
 */
function compressThrough(
  path: string,
  args: string[],
  flushesItself: boolean,
  { emit, onError }: CompressorSetup,
): Compressor {
  const start = (): { child: ChildProcess; emitted: Promise<void> } => {
    const { child, output } = startProgram(path, args);
    const emitted = (async () => {
      for await (const bytes of output) await emit(bytes);
    })();
    emitted.catch(onError);
    return { child, emitted };
  };
  let running: ReturnType<typeof start> | undefined = start();
  const finish = async (): Promise<void> => {
    running?.child.stdin?.end();
    await running?.emitted;
    running = undefined;
  };
  return {
    async write(bytes) {
      const { child, emitted } = (running ??= start());
      if (!(await writeTo(child, bytes))) await emitted;
    },
    flush: async () => (flushesItself ? undefined : finish()),
    finish,
    abort: () => running?.child.kill('SIGKILL'),
  };
}
