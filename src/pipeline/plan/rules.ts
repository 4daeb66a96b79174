// The rules that an output has to meet, whether it comes from the command line or from the library.
// Each throws a UsageError.
import { compressionOf, formatOfSuffix, isAppendable } from '../../codecs/formats';
import type { Compression } from '../../codecs/formats';
import { GZIP_MAGIC } from '../../codecs/magic-numbers';
import { DatedPattern } from '../../log-sets/dated-files' with { load: 'late' };
import { checkClientCertificate } from '../../sinks/destinations/tls' with {
  load: 'late',
};
import { headOfFile } from '../../sinks/logs/existing-archive' with { load: 'late' };
import type { Retention } from '../../sinks/logs/log-settings';
import { startClock } from '../../system/clock';
import type { Moment } from '../../system/clock';
import { reasonOf, UsageError } from '../../system/errors';
import { files } from '../../system/files/rules/files';
import { clockFormatter } from '../../time/format' with { load: 'late' };
import { DEFAULT_MAX_LINE, hasStage, isRecordFormat, labelsOf, readsText } from './spec';
import type { OutputOptions, OutputPlan, OutputSpec, Stage, Target } from './spec';
import { fileTarget, isTlsTarget } from './targets';
import type { NamedTarget } from './targets';

type OptionName = keyof OutputOptions;

/** Writes an option's name as the user does, such as `--rotate-size` or `rotateSize`. */
export type Spelling = (option: string) => string;

interface OptionRule {
  /** The only kind of target that the option can be given to. */
  readonly target: 'file' | 'tls';
  /** At least one of these must be given too. */
  readonly needs?: readonly OptionName[];
}

const OPTION_RULES: Partial<Record<string, OptionRule>> = {
  mkdir: { target: 'file' },
  dated: { target: 'file' },
  rotateSize: { target: 'file' },
  rotateEvery: { target: 'file' },
  keep: { target: 'file', needs: ['rotateSize', 'rotateEvery'] },
  keepSize: { target: 'file', needs: ['rotateSize', 'rotateEvery', 'dated'] },
  keepAge: { target: 'file', needs: ['rotateSize', 'rotateEvery', 'dated'] },
  tlsCert: { target: 'tls' },
  tlsKey: { target: 'tls', needs: ['tlsCert'] },
} satisfies Partial<Record<OptionName, OptionRule>>;

/** `own` are the options that were given to this output alone. */
export function rejectMisplaced(
  own: readonly string[],
  { name, target }: NamedTarget,
  spell: Spelling,
): void {
  for (const option of own) {
    const wanted = OPTION_RULES[option]?.target;
    if (wanted === 'file' && target.kind !== 'file') {
      throw new UsageError(`${spell(option)}: ${name} is not a file`);
    }
    if (wanted === 'tls' && !isTlsTarget(target)) {
      throw new UsageError(`${spell(option)}: ${name} is not a tls:// target`);
    }
  }
}

/** `given` are the options of all the outputs, since one that is shared may suit only some. */
export function rejectUnmetNeeds(
  given: readonly string[],
  outputs: readonly NamedTarget[],
  spell: Spelling,
): void {
  for (const option of given) {
    const { needs, target } = OPTION_RULES[option] ?? {};
    if (needs && !needs.some((other) => given.includes(other))) {
      throw new UsageError(`${spell(option)}: needs ${listWithOr(needs.map(spell))}`);
    }
    if (target === 'tls' && !outputs.some((output) => isTlsTarget(output.target))) {
      throw new UsageError(`${spell(option)}: needs ${spell('to')} tls://HOST:PORT`);
    }
  }
}

/** Gives `-i, -o or -e`, for example. */
export function listWithOr(words: readonly string[]): string {
  return words.join(', ').replace(/, (?=[^,]*$)/, ' or ');
}

/** Checks what cannot go together in one output, and fills in the defaults. */
export function checkOutputSpec(
  spec: OutputSpec,
  spell: Spelling,
  now = startClock()(),
): OutputPlan {
  const { streams, stages, flushInterval, bestEffort, onFailure } = spec;
  const { rotateSize: size, rotateEvery: every, keep } = spec;
  const isFile = spec.target.kind === 'file';
  const dated = isFile && Boolean(spec.dated);
  const { name, target } = dated ? withDate(spec, now, spell) : spec;
  const utc = typeof every === 'string' && spec.utc ? true : undefined;
  const rotation = isFile && (size ?? every) ? { size, every, utc, keep } : undefined;
  const append = Boolean(spec.append) || rotation !== undefined;
  const compression = spec.compression && compressionFor(target, spec.compression, append);
  if (isFile && append && !rotation && !isAppendable(compression)) {
    throw new UsageError(
      `${spell('append')}: ${name}: a ${compression!.format} file cannot be appended to`,
    );
  }
  rejectConflicts(spec, rotation !== undefined, spell);
  rejectWrongOrder(stages);
  return {
    name,
    target: withCertificate(target, spec, spell),
    streams,
    stages,
    compression,
    flushInterval,
    bestEffort,
    onFailure,
    rotation,
    retention: rotation || dated ? retentionOf(spec, spell) : undefined,
    dated,
    append,
    mkdir: isFile && Boolean(spec.mkdir),
    maxLine: spec.maxLine ?? DEFAULT_MAX_LINE,
    buffer: spec.buffer ?? 'none',
  };
}

function rejectConflicts(spec: OutputSpec, isRotated: boolean, spell: Spelling): void {
  const has = (kind: Stage['kind']): boolean => hasStage(spec, kind);
  const reject = (option: string, other: string): never => {
    throw new UsageError(`${spell(option)}: cannot be used with ${other}`);
  };
  // A page has to be one whole document in UTF-8.
  if (has('html')) {
    const record = spec.stages.find(isRecordFormat);
    if (spec.append) reject('html', spell('append'));
    if (isRotated) reject('html', 'rotation');
    if (record) reject('html', spell(record.kind));
    if (has('encode')) reject('html', spell('toEncoding'));
    if (spec.bestEffort) reject('html', `${spell('bestEffort')}, as a page has to be whole`);
  }
  // Another encoding could add NUL bytes to a record, or make it longer than a collector allows.
  if (has('syslog') && has('encode')) reject('syslog', spell('toEncoding'));
}

/** The command line always puts the stages in an order that works, but the library's caller may not. */
export function rejectWrongOrder(stages: readonly Stage[]): void {
  let isNumbered = false;
  for (const [index, stage] of stages.entries()) {
    if (stage.kind === 'decode' && stages.slice(0, index).some(readsText)) {
      throw new UsageError('fromEncoding must precede the text filters');
    }
    const last = stages[index - 1]?.kind;
    if (last === 'html' || last === 'syslog') {
      throw new UsageError(`only compress can follow ${last}`);
    }
    const isNumber = labelsOf([stage]).some(({ kind }) => kind === 'number');
    if (isNumber && isNumbered) throw new UsageError('a label can have only one number');
    isNumbered = isNumber || (isNumbered && stage.kind === 'labels');
  }
}

function compressionFor(
  target: Target,
  { format, level }: Partial<Compression>,
  append: boolean,
): Compression {
  if (format || target.kind !== 'file') return compressionOf(format ?? 'gzip', level);
  const bySuffix = formatOfSuffix(target.path) ?? 'gzip';
  // The library of 0.3 wrote gzip under any name, and such a file has to stay in one format.
  const continuesGzip =
    bySuffix !== 'gzip' && append && headOfFile(target.path).indexOf(GZIP_MAGIC) === 0;
  return compressionOf(continuesGzip ? 'gzip' : bySuffix, level);
}

/** A certificate that is shared by all outputs goes only to those that are `tls://`. */
function withCertificate(target: Target, { tlsCert, tlsKey }: OutputSpec, spell: Spelling): Target {
  if (target.kind !== 'socket' || !isTlsTarget(target) || (tlsCert ?? tlsKey) === undefined) {
    return target;
  }
  if (tlsCert === undefined) throw new UsageError(`${spell('tlsKey')}: needs ${spell('tlsCert')}`);
  const certificate = checkClientCertificate({ cert: tlsCert, key: tlsKey ?? tlsCert });
  return { ...target, address: { ...target.address, certificate } };
}

function retentionOf(spec: OutputSpec, spell: Spelling): Retention | undefined {
  const { name, target, keepSize: size, keepAge: age, utc = false } = spec;
  if (target.kind !== 'file' || (size ?? age) === undefined) return undefined;
  if (!spec.dated) return { size, age };
  const dated = { pattern: target.path, utc };
  // Parsing the pattern now refuses one that retention cannot use, before any file is opened.
  withSubject(`${spell('dated')}: ${name}`, () => new DatedPattern(dated));
  return { size, age, dated };
}

function withDate(spec: OutputSpec, now: Moment, spell: Spelling): NamedTarget {
  const { name, target, utc = false } = spec;
  if (target.kind !== 'file') return spec;
  return withSubject(`${spell('dated')}: ${name}`, () =>
    fileTarget(files.fitDatedName(clockFormatter(target.path, utc)(now)), false),
  );
}

function withSubject<Result>(subject: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw new UsageError(`${subject}: ${reasonOf(error)}`);
  }
}
