import { ByteBuilder } from './byte-builder';
import { LF, stepKey } from './filter';
import type { FilterStep } from './filter';
import { editLines, warnOfLegacyText } from './patterns';
import { wholeLines } from './whole-lines';
import type { LineHandler } from './whole-lines';

/** Keeps, or drops, the lines that any of the patterns matches. */
export function selectLines(action: 'keep' | 'drop', patterns: readonly RegExp[]): FilterStep {
  const keepsMatches = action === 'keep';
  return {
    key: stepKey(action, patterns.map(String)),
    create({ maxLine, notices }) {
      const literal = soleLiteral(patterns);
      const select = literal
        ? selectByLiteral(literal, keepsMatches)
        : selectByPatterns(patterns, keepsMatches);
      return wholeLines(maxLine, warnOfLegacyText(patterns, notices, select));
    },
  };
}

function soleLiteral([pattern, ...others]: readonly RegExp[]): Buffer | undefined {
  if (!pattern || others.length > 0 || pattern.ignoreCase) return undefined;
  return /[\\^$.*+?()[\]{}|]/.test(pattern.source) ? undefined : Buffer.from(pattern.source);
}

function selectByPatterns(patterns: readonly RegExp[], keepsMatches: boolean): LineHandler {
  return editLines((text) =>
    patterns.some((pattern) => pattern.test(text)) === keepsMatches ? text : undefined,
  );
}

/** Searches the bytes of many lines at once, and looks for line ends only around a hit. */
function selectByLiteral(literal: Buffer, keepsMatches: boolean): LineHandler {
  const selected = new ByteBuilder();
  return (lines) => {
    let searched = 0;
    for (let hit; (hit = lines.indexOf(literal, searched)) !== -1;) {
      const start = lines.lastIndexOf(LF, hit) + 1;
      const end = lines.indexOf(LF, hit) + 1 || lines.length;
      if (keepsMatches) selected.append(lines, start, end);
      else selected.append(lines, searched, start);
      searched = end;
    }
    if (!keepsMatches) selected.append(lines, searched);
    return [selected.take()];
  };
}
