// Joins the filter chains of all outputs into one graph, so that work they share is done once.
//
// Each input stream has a root. A chain is added by walking from the root, one step at a time. A
// node is identified by its path, which is the keys of all the steps that lead to it, so a chain
// reuses the nodes of an earlier one for as long as their steps are the same.
//
// For example, if one output strips escapes, and a second strips escapes and numbers the lines:
//
//   stdin ── strip-ansi ─┬─ first output
//                        └─ number ── second output
//
// Under `run`, an output that takes both stdout and stderr has its cleaning steps once for each
// stream. The two branches then mergeStreams, and the remaining steps see the merged stream.
import type { FilterStep, Notices, StreamName } from '../../filters/filter';
import type { Clock } from '../../system/clock';
import { FilterNode, Fork } from './graph-node';
import type { GraphNode } from './graph-node';
import { LineJoin } from './line-join';
import { LineTimes } from './line-times';
import { StreamMerge } from './stream-merge';
import { TimedNode } from './timed-node';

/** The filters of one output. */
export interface Chain {
  /** The input streams that the output receives. */
  readonly streams: readonly StreamName[];
  /** The most bytes of one line that a filter may hold. */
  readonly maxLine: number;
  readonly joinsFiles?: boolean;
  /** These steps come first, because the bytes cannot be read as lines before them. */
  readonly decoding: readonly FilterStep[];
  /** These steps run once for each stream, so that each has its own state. */
  readonly perStream: readonly FilterStep[];
  /** Whether the streams are joined as their bytes arrive, and not line by line. */
  readonly isOneScreen?: boolean;
  /** These steps run after the streams have been joined. */
  readonly joined: readonly FilterStep[];
}

/** An output, with the filters that lead to it. */
export interface Route {
  readonly chain: Chain;
  readonly output: GraphNode;
  /** If set, the output's lines are merged here with those of writers outside this graph. */
  readonly join?: LineJoin;
}

/** Returns the root of each input stream. */
export function buildGraph(
  routes: readonly Route[],
  notices: Notices,
  clock: Clock,
): Record<StreamName, Fork> {
  const roots = { stdin: new Fork(), stdout: new Fork(), stderr: new Fork() };
  const nodes = new Map<string, Fork>();
  const extend = (parents: Position[], key: string, create: () => Fork): Position => {
    const path = `(${parents.map((parent) => parent.path).join()})${key}`;
    const node = nodes.get(path) ?? create();
    nodes.set(path, node);
    for (const parent of parents) parent.node.branches.add(node);
    return { node, path };
  };
  // If one chain needs line times, all text chains get them, or they could share no nodes.
  const isTimed = routes.some(({ chain }) => textSteps(chain).some((step) => step.usesTime));
  const addTimes = (position: Position): Position =>
    isTimed ? extend([position], 'times', () => new LineTimes()) : position;
  const mergeStreams = (positions: Position[], { isOneScreen }: Chain): Position => {
    if (positions.length === 1) return positions[0]!;
    const join = new LineJoin('one command');
    const key = `join${positions.map(({ path }) => path).join()}`;
    const inputs = isOneScreen
      ? positions
      : positions.map((position) => extend([position], key, () => join.entrance()));
    return extend(inputs, 'merge', () => new StreamMerge());
  };

  for (const { chain, output, join } of routes) {
    const { maxLine, joinsFiles } = chain;
    const addStep = (position: Position, step: FilterStep): Position => {
      const create = (): Fork => {
        const filter = step.create({ maxLine, notices, isTimed, joinsFiles });
        return filter.tick ? new TimedNode(filter, clock) : new FilterNode(filter);
      };
      const next = extend([position], step.key + maxLine, create);
      return step.setsTimes ? addTimes(next) : next;
    };
    const positions = chain.streams.map((stream) => {
      const position = chain.decoding.reduce(addStep, { node: roots[stream], path: stream });
      return chain.perStream.reduce(
        addStep,
        textSteps(chain).length > 0 ? addTimes(position) : position,
      );
    });
    const joined = join
      ? extend(positions, 'join', () => join.entrance())
      : mergeStreams(positions, chain);
    chain.joined.reduce(addStep, joined).node.branches.add(output);
  }
  return roots;
}

/** A node, and the path that identifies it. */
interface Position {
  readonly node: Fork;
  readonly path: string;
}

function textSteps({ perStream, joined }: Chain): FilterStep[] {
  return [...perStream, ...joined];
}
