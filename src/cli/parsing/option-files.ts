// Replaces each `--options FILE` by the options in that file.
//
// An output of the file must not take the options that are typed after it. So it is put off, with its
// own options, until the next typed output. If f holds `-n --to a -t`, then `--options f -z --to b`
// becomes `-n -z --to a -t --to b`.
import { attempt, reasonOf, UsageError } from '../../system/errors';
import type { CommandName, GivenOption } from '../table/option';
import { readTextFile } from '../text-file';
import { MissingValue, readArguments } from './arguments';

const MAX_FILE_BYTES = 1024 * 1024;

export function expandOptionFiles(
  command: CommandName,
  typed: readonly GivenOption[],
): GivenOption[] {
  const given: GivenOption[] = [];
  const putOff: GivenOption[] = [];
  const sharedSecrets: GivenOption[] = [];
  for (const one of typed) {
    if (startsOutput(one)) given.push(...putOff.splice(0));
    if (!('readsOptions' in one.option)) {
      given.push(one);
      continue;
    }
    const inFile = readOptionFile(command, one.value);
    const firstOutput = inFile.findIndex(startsOutput);
    // These were written for all the outputs of the file, and must reach them wherever it stands.
    const wouldMiss = firstOutput !== -1 && given.some(startsOutput);
    for (const [index, read] of inFile.entries()) {
      const isLeading = firstOutput === -1 || index < firstOutput;
      if (isLeading && wouldMiss && read.option.secrets) sharedSecrets.push(read);
      else (isLeading || 'forProcess' in read.option ? given : putOff).push(read);
    }
  }
  return [...sharedSecrets, ...given, ...putOff];
}

function startsOutput({ option }: GivenOption): boolean {
  return 'startsOutput' in option;
}

/** Each line is parsed by itself, so that an error can name it. Only a value may be on the next. */
function readOptionFile(command: CommandName, path: string): GivenOption[] {
  const lines = linesOf(path);
  const given: GivenOption[] = [];
  let carried: Line | undefined;
  for (const line of lines) {
    const words = [...(carried?.words ?? []), ...line.words];
    const { number } = carried ?? line;
    const place = `${path}:${number}`;
    carried = undefined;
    try {
      if (line.mistake) throw new UsageError(line.mistake);
      for (const one of optionsIn(command, words)) given.push({ ...one, place });
    } catch (error) {
      if (error instanceof MissingValue && line !== lines.at(-1)) carried = { number, words };
      else throw new UsageError(`${place}: ${reasonOf(error)}`);
    }
  }
  return given;
}

function optionsIn(command: CommandName, words: readonly string[]): GivenOption[] {
  const { given, operands } = readArguments(command, words);
  const endsOptions = words.includes('--') && !given.some(({ value }) => value === '--');
  const [stray] = endsOptions ? ['--'] : operands;
  if (stray !== undefined) {
    throw new UsageError(`${stray}: is no option, and the file holds only options`);
  }
  if (given.some(({ option }) => 'readsOptions' in option)) {
    throw new UsageError('--options: cannot be used in an option file');
  }
  return given;
}

/** Returns the words of the files that a command line seems to name, even if it cannot be parsed. */
export function guessWordsInFiles(given: readonly GivenOption[]): string[][] {
  return given
    .filter(({ option }) => 'readsOptions' in option)
    .map(({ value }) => attempt(() => linesOf(value).flatMap(({ words }) => words)) ?? []);
}

interface Line {
  readonly number: number;
  readonly words: string[];
  mistake?: string;
}

/** A line end, a comment, a backslash alone at the end of a line, a word, or a quote with no end. */
const TOKEN = /\n|#.*|\\(?=[^\S\n]*$)|((?:[^\s'"]|'[^']*'|"[^"]*")+)|(['"])/gm;
const QUOTED = /'([^']*)'|"([^"]*)"/g;
/** A word processor's quotes would become part of a name or a pattern, which then matches nothing. */
const CURLY_QUOTED = /^(?:--[a-z-]+=)?[\u2018\u201c\u201e]/;

/** Returns the lines that have words. */
function linesOf(path: string): Line[] {
  const text = readTextFile(path, MAX_FILE_BYTES).replace(/\r\n?/g, '\n');
  const lines: Line[] = [];
  let number = 1;
  for (const [token, word, openQuote] of text.matchAll(TOKEN)) {
    if ((word ?? openQuote) && lines.at(-1)?.number !== number) lines.push({ number, words: [] });
    const line = lines.at(-1)!;
    if (word) line.words.push(word.replace(QUOTED, '$1$2'));
    if (openQuote) line.mistake ??= `the quote ${openQuote} is not closed`;
    if (word && CURLY_QUOTED.test(word)) line.mistake ??= `has curly quotes; write ' or "`;
    number += token.split('\n').length - 1;
  }
  return lines;
}
