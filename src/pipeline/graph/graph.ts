import type { FilterStep, Notices, StreamName } from '../../filters/filter';
import type { Clock } from '../../system/clock';
import { FilterNode, Fork } from './inlet';
import type { Inlet } from './inlet';
import { LineJoin } from './line-join';
import { LineTimes } from './line-times';
import { StreamMerge } from './stream-merge';
import { TimedNode } from './timed-node';

/** The filters of one output. */
export interface Chain {
  readonly streams: readonly StreamName[];
  readonly maxLine: number;
  /** Steps that come before the bytes can be taken as lines. */
  readonly decoding: readonly FilterStep[];
  /** Steps with a state for each stream. */
  readonly perStream: readonly FilterStep[];
  /** Whether the streams are joined as their bytes arrive, and not line by line. */
  readonly isOneScreen?: boolean;
  /** Steps that see the streams joined. */
  readonly joined: readonly FilterStep[];
}

export interface Route {
  readonly chain: Chain;
  readonly output: Inlet;
  /** Where its lines meet those of writers outside this graph. */
  readonly join?: LineJoin;
}

/** Joins chains into one tree for each stream, in which chains that begin alike share their nodes. */
export function buildGraph(
  branches: readonly Route[],
  notices: Notices,
  clock: Clock,
): Record<StreamName, Fork> {
  const roots = { stdin: new Fork(), stdout: new Fork(), stderr: new Fork() };
  const nodes = new Map<string, Fork>();
  const extend = (parents: Tip[], key: string, create: () => Fork): Tip => {
    const path = `(${parents.map((parent) => parent.path).join()})${key}`;
    const node = nodes.get(path) ?? create();
    nodes.set(path, node);
    for (const parent of parents) parent.node.branches.add(node);
    return { node, path };
  };
  // Once one chain needs the times, all that read text get them, or they could share nothing.
  const isTimed = branches.some(({ chain }) => textSteps(chain).some((step) => step.usesTime));
  const addTimes = (tip: Tip): Tip =>
    isTimed ? extend([tip], 'times', () => new LineTimes()) : tip;
  const meet = (tips: Tip[], { isOneScreen }: Chain): Tip => {
    if (tips.length === 1) return tips[0]!;
    const join = new LineJoin('one command');
    const key = `join${tips.map(({ path }) => path).join()}`;
    const turns = isOneScreen ? tips : tips.map((tip) => extend([tip], key, () => join.entrance()));
    return extend(turns, 'merge', () => new StreamMerge());
  };

  for (const { chain, output, join } of branches) {
    const { maxLine } = chain;
    const addStep = (tip: Tip, step: FilterStep): Tip => {
      const create = (): Fork => {
        const filter = step.create({ maxLine, notices, isTimed });
        return filter.tick ? new TimedNode(filter, clock) : new FilterNode(filter);
      };
      const next = extend([tip], step.key + maxLine, create);
      return step.setsTimes ? addTimes(next) : next;
    };
    const tips = chain.streams.map((stream) => {
      const tip = chain.decoding.reduce(addStep, { node: roots[stream], path: stream });
      return chain.perStream.reduce(addStep, textSteps(chain).length > 0 ? addTimes(tip) : tip);
    });
    const joined = join ? extend(tips, 'join', () => join.entrance()) : meet(tips, chain);
    chain.joined.reduce(addStep, joined).node.branches.add(output);
  }
  return roots;
}

/** A node, with the steps that lead to it. */
interface Tip {
  readonly node: Fork;
  readonly path: string;
}

function textSteps({ perStream, joined }: Chain): FilterStep[] {
  return [...perStream, ...joined];
}
