// The steps that keep CI commands intact on the console, and section markers intact for a page.
import { LF, stepKey } from '../filter';
import type { FilterStep, StreamName } from '../filter';
import { CandidateLines } from './candidate-lines';
import { CommandRouter } from './command-router';
import type { RouterSettings } from './command-router';
import { CommandGuard } from './guard';
import type { CiSystem } from './markers';
import { CommandSyntax } from './syntax';
import type { Placement } from './syntax';

/** Makes a step of the console keep the commands of its input, and add none. */
export function keepingCommands(
  step: FilterStep,
  systems: readonly CiSystem[],
  { hasSecrets = false, writesRecords = false } = {},
): FilterStep {
  // A record is not a line of the log, so it only has to be kept from gaining a command.
  if (writesRecords && step.commandRoute !== 'around' && step.commandRoute !== 'edited') {
    return step;
  }
  return withRouter(step, systems, writesRecords ? 'inside record' : 'anywhere', {
    needsGuard: !step.makesNoCommands,
    removesHidden: hasSecrets && step.commandRoute === 'around',
  });
}

/**
 * Makes a step in front of a page keep its section markers. Only GitLab's are more than text, so the
 * others need help only in a short view, where a section would otherwise lose its end.
 */
export function keepingMarkers(step: FilterStep, systems: readonly CiSystem[]): FilterStep {
  if (step.commandRoute === 'kept') {
    return withRouter(step, systems, 'line start', { needsGuard: false, removesHidden: false });
  }
  if (step.commandRoute !== 'around') return step;
  return withRouter(step, ['gitlab'], 'line start', { needsGuard: false, removesHidden: true });
}

function withRouter(
  step: FilterStep,
  systems: readonly CiSystem[],
  placement: Placement,
  options: Pick<RouterSettings, 'needsGuard' | 'removesHidden'>,
): FilterStep {
  const { commandRoute: route } = step;
  if (!route) return step;
  const isInteractive = step.isInteractive === true || route === 'counted';
  return {
    ...step,
    key: stepKey('ci', systems, placement, options, step.key),
    create(context) {
      const settings = { ...options, route, isInteractive, maxLine: context.maxLine };
      const syntax = new CommandSyntax(systems, placement);
      return new CommandRouter(step.create(context), syntax, settings);
    },
  };
}

/**
 * Joining two streams may put a newline into one stream's unfinished line. The rest of that line
 * then starts a line, where it could look like a command, so this step escapes it.
 */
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
          yield guard.escape(chunk.subarray(0, lineEnd || undefined));
          if (lineEnd === 0) return;
          guards.delete(stream);
          yield chunk.subarray(lineEnd);
        },
      };
    },
  };
}
