// The steps that keep CI commands intact on the console, and section markers intact for a page.
import { withoutEscapes } from '../escapes/without-escapes';
import { LF, stepKey } from '../filter';
import type { FilterStep, StreamName } from '../filter';
import { CandidateLines } from './candidate-lines';
import { CommandRouter } from './command-router';
import { CommandGuard } from './guard';
import { pageSystemsOf } from './markers';
import type { CiSystem } from './markers';
import { CommandSyntax, GITLAB_MARKER } from './syntax';

/** Makes a step of the console keep the commands of its input, and add none. */
export function keepingCommands(step: FilterStep, systems: readonly CiSystem[]): FilterStep {
  return routed(step, systems, () => new CommandSyntax(systems));
}

/**
 * Makes a step in front of a page keep its section markers. Only GitLab's are more than text, so the
 * others need help only in a short view, where a section would otherwise lose its end.
 */
export function keepingMarkers(step: FilterStep): FilterStep {
  if (step.commandRoute === 'kept') {
    return routed(step, 'page', () => new CommandSyntax(pageSystemsOf(process.env), 'line start'));
  }
  if (step.commandRoute !== 'around') return step;
  return routed(step, 'page', () => new CommandSyntax(['gitlab'], 'line start'), cleanMarkerLine);
}

function routed(
  step: FilterStep,
  reader: readonly CiSystem[] | 'page',
  createSyntax: () => CommandSyntax,
  forPage?: (command: Buffer) => Buffer,
): FilterStep {
  const { commandRoute: route } = step;
  if (!route) return step;
  const isInteractive = !forPage && (step.isInteractive === true || route === 'counted');
  return {
    ...step,
    key: stepKey('ci', reader, step.key),
    create(context) {
      const settings = { route, isInteractive, maxLine: context.maxLine, forPage };
      return new CommandRouter(step.create(context), createSyntax(), settings);
    },
  };
}

const MARKER_OR_COLOR = new RegExp(String.raw`((?:\x1b\[0K)?${GITLAB_MARKER}|\x1b\[[\d;]*m)`);

/** A page hides other sequences and controls, which could join up a secret after it was sought. */
function cleanMarkerLine(line: Buffer): Buffer {
  const parts = line.toString().split(MARKER_OR_COLOR);
  const clean = (text: string): string => withoutEscapes(text).replace(/[^\P{Cc}\t\n]/gu, '');
  return Buffer.from(parts.map((part, index) => (index % 2 === 1 ? part : clean(part))).join(''));
}

/** Follows the join of two streams, where the rest of a line that had to be broken starts a line. */
export function guardBrokenLines(systems: readonly CiSystem[]): FilterStep {
  return {
    key: stepKey('ci broken lines', systems),
    create() {
      const syntax = new CommandSyntax(systems, 'line start');
      const candidates = new CandidateLines(syntax.literals);
      const guards = new Map<StreamName, CommandGuard>();
      return {
        *step(chunk, { stream, breaksLine }): Generator<Buffer, void, undefined> {
          if (breaksLine) guards.set(stream, new CommandGuard(syntax, candidates));
          const guard = guards.get(stream);
          if (!guard || breaksLine) return yield chunk;
          const lineEnd = chunk.indexOf(LF) + 1;
          yield guard.defuse(chunk.subarray(0, lineEnd || undefined));
          if (lineEnd === 0) return;
          guards.delete(stream);
          yield chunk.subarray(lineEnd);
        },
      };
    },
  };
}
