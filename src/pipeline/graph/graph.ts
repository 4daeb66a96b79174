// Builds the nodes for the planned steps of some outputs, so that work they share is done once.
//
// Each input stream has a root. An output's chain is added by walking from the root, one step at a
// time. Where an earlier chain took an equal step from the same node, its node is reused.
//
// For example, if one output strips escapes, and a second strips escapes and numbers the lines:
//
//   stdin ── strip-ansi ─┬─ first output
//                        └─ labels ── second output
//
// A chain that takes both stdout and stderr has a `join` step. The steps before it get a node for
// each stream, and those after it see the joined stream.
import { CommandFinder } from '../../ci/command-finder' with { load: 'late' };
import { DeclarationReader } from '../../ci/declarations' with { load: 'late' };
import { CommandGuard } from '../../ci/guard' with { load: 'late' };
import type { CiSystem } from '../../ci/markers';
import type { FilterContext } from '../../filters/filter';
import { filterRow, isFilter } from '../../filters/table';
import type { FormatContext } from '../../formats/format';
import { formatRow, isFormat } from '../../formats/table';
import type { Clock } from '../../system/clock';
import type { StreamName } from '../../text/events';
import { countingOf } from '../plan/planner';
import type { JoinStep, Step } from '../plan/planner';
import { keyOf, multilineOf } from '../plan/spec';
import { ShortView } from '../short-view' with { load: 'late' };
import { FilterProcessor } from './filter-processor';
import { FormatProcessor, LineCount } from './format-processor';
import { LineJoin, StreamMerge } from './joins' with { load: 'late' };
import { Fork, StepNode } from './nodes';
import type { GraphNode, Processor } from './nodes';

/** An output, with the steps that lead to it. */
export interface Route {
  readonly streams: readonly StreamName[];
  readonly steps: readonly Step[];
  /** The most bytes of one line that a step may hold. */
  readonly maxLine: number;
  readonly output: GraphNode;
}

export interface GraphContext extends FormatContext, Pick<FilterContext, 'notices' | 'declared'> {
  readonly clock: Clock;
  /** Where a chain of one stream joins other writers, as an inlet's does. */
  readonly outerJoin?: LineJoin;
}

export type Roots = Record<StreamName, Fork>;

export function createRoots(): Roots {
  return { stdin: new Fork(), stdout: new Fork(), stderr: new Fork() };
}

export function buildGraph(routes: readonly Route[], context: GraphContext): Roots {
  const roots = createRoots();
  const ids = new Map<Fork, number>(Object.values(roots).map((root, id) => [root, id]));
  const nodes = new Map<string, Fork>();
  const consoleCount = new LineCount();
  const extend = (parents: Fork[], key: string, create: () => Fork): Fork => {
    const path = `${parents.map((parent) => ids.get(parent)).join()} ${key}`;
    const node = nodes.get(path) ?? create();
    nodes.set(path, node);
    if (!ids.has(node)) ids.set(node, ids.size);
    for (const parent of parents) parent.add(node);
    return node;
  };

  const addJoin = (tips: Fork[], step: JoinStep): Fork => {
    if (tips.length === 1) return extend(tips, 'join', () => context.outerJoin!.entrance());
    const join = new LineJoin('one command', restGuard(step.guardsFor));
    const key = keyOf([step, tips.map((tip) => ids.get(tip))]);
    const inputs = step.isOneScreen
      ? tips
      : tips.map((tip) => extend([tip], key, () => join.entrance()));
    return extend(inputs, 'merge', () => new StreamMerge());
  };

  for (const { streams, steps, maxLine, output } of routes) {
    const isTimed = steps.some(({ kind }) => kind === 'line-times');
    const stepContext = { ...context, maxLine, isTimed, consoleCount };
    const addStep = (tip: Fork, step: Exclude<Step, JoinStep>, stream: StreamName): Fork =>
      extend(
        [tip],
        keyOf([step, maxLine]),
        () => new StepNode(processorOf(step, stepContext), stream, context.clock),
      );
    let tips = streams.map((stream) => roots[stream]);
    for (const step of steps) {
      tips =
        step.kind === 'join'
          ? [addJoin(tips, step)]
          : tips.map((tip, index) => addStep(tip, step, streams[index]!));
    }
    tips[0]!.add(output);
  }
  return roots;
}

type StepContext = FilterContext & FormatContext & { readonly consoleCount: LineCount };

export function processorOf(step: Exclude<Step, JoinStep>, context: StepContext): Processor {
  if (isFilter(step)) {
    return new FilterProcessor(filterRow(step).create(step, context), step.bypass);
  }
  if (isFormat(step)) {
    const { create, wholeLines } = formatRow(step);
    const feed = { wholeLines, counting: countingOf([step]), multiline: multilineOf(step) };
    const count = step.sharesNumbers ? context.consoleCount : new LineCount();
    return new FormatProcessor(create(step, context), feed, count, context);
  }
  switch (step.kind) {
    case 'view':
      return new ShortView(step, context.maxLine);
    case 'find-commands':
      return new FilterProcessor(new CommandFinder(step, context.maxLine), { gaps: true });
    case 'read-declarations':
      return new DeclarationReader(step, context);
    case 'guard-commands':
      return new CommandGuard(step);
    case 'pick-stream':
      // The gaps of a view of both streams go with stdout.
      return {
        write: (event) =>
          (event.kind === 'gap' ? 'stdout' : event.origin.stream) === step.stream ? [event] : [],
      };
  }
}

/** The rest of a line that a join has broken starts a line, where it could look like a command. */
function restGuard(systems: readonly CiSystem[] = []): LineJoin['editRest'] {
  if (systems.length === 0) return undefined;
  return () => {
    const guard = new CommandGuard({ systems, placement: 'line start' });
    return (part) => guard.escape(part);
  };
}
