// A program with the right name may lack a feature: BusyBox's xz cannot compress. So each program
// is run once on a sample, before any file is touched.
import { spawnSync } from 'node:child_process' with { load: 'late' };
import { errorCode, UsageError } from '../system/errors';
import { findProgram } from '../system/processes/programs';
import { DECODE_ARGS, ProgramCompressor } from './codec-program';
import type { CompressorFactory } from './compressor';

const SAMPLE_TEXT = 'a';

/** Archives of the sample text, in hexadecimal. */
const SAMPLES = {
  xz: 'fd377a585a0000016922de36020021010c0000008f98419c010000610000000043beb7e800011501a96334609042990d010000000001595a',
  zstd: '28b52ffd0458090000615b6e8ca9',
};

type ProgramName = keyof typeof SAMPLES;

const RESOURCE_ERRORS: unknown[] = ['EMFILE', 'ENFILE', 'EAGAIN', 'ENOMEM'];

const checkResults = new Map<string, boolean>();

export function programCompressor(
  name: ProgramName,
  flushesItself: boolean,
  argsFor: (flushInterval: number) => string[],
): { create: CompressorFactory; isProgram: true } {
  const args = (level: number, interval: number): string[] => [
    '-cq',
    `-${level}`,
    ...argsFor(Math.ceil(interval) || 1),
  ];
  const magic = Buffer.from(SAMPLES[name], 'hex').subarray(0, 4);
  const path = requireProgram(name, 'compress', args(1, 1000), Buffer.from(SAMPLE_TEXT), magic);
  return {
    isProgram: true,
    create: (setup) =>
      new ProgramCompressor(
        { path, args: args(setup.level, setup.flushInterval), flushesItself },
        setup,
      ),
  };
}

/** The path of a program that can decompress. */
export function requireDecoder(name: ProgramName): string {
  return requireProgram(
    name,
    'decompress',
    DECODE_ARGS,
    Buffer.from(SAMPLES[name], 'hex'),
    Buffer.from(SAMPLE_TEXT),
  );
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
