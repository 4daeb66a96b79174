// The driver, for both the command line and the library. It opens outputs, plans their steps, joins
// those into a graph, and carries sources through it.
//
// Outputs that are opened together form one graph, and share the steps that they have in common. The
// command line opens all of its outputs together, and the library each as it is added.
//
// What a failure means is for a subclass to say. `CommandPipeline` prints it and follows GNU tee's
// policy, and `LibraryPipeline` keeps it to throw at the end.
import { maskingSystemsOf } from '../ci/markers';
import type { RunRecord } from '../formats/run-record';
import { DeclaredSecrets } from '../search/secrets/declared-secrets';
import type { Source } from '../sources/source';
import { startClock } from '../system/clock';
import type { Notices } from '../system/errors';
import type { Pending } from '../system/pending';
import { textEvent } from '../text/events';
import type { Event, StreamName } from '../text/events';
import { buildGraph, createRoots } from './graph/graph';
import type { GraphContext, Roots, Route } from './graph/graph';
import type { LineJoin } from './graph/joins';
import { deliver, Fork } from './graph/nodes';
import type { GraphNode } from './graph/nodes';
import type { OutputContext } from './open-output';
import { Output } from './output';
import { factsOf, showsTimes } from './plan/facts';
import { planSteps } from './plan/planner';
import type { CheckedOutput } from './plan/preflight';
import { DEFAULT_MAX_LINE } from './plan/spec';
import type { InputSettings, Stage } from './plan/spec';

/** Receives what goes wrong in some outputs, or in an inlet. */
export interface Listener {
  readonly notices: Notices;
  /** It is called at most once for each output. */
  readonly onFailure: (error: unknown, output?: Output) => void;
}

export interface OpeningOptions extends Pick<OutputContext, 'progress' | 'held'> {
  /** It is asked before each output, so that the files of the rest can be left untouched. */
  readonly mayOpen?: (previous: Output | undefined) => boolean;
}

export class Pipeline {
  readonly run: RunRecord = {};
  /** The outputs that have not been removed. */
  outputs: readonly Output[] = [];
  protected readonly roots = createRoots();
  private readonly declared = new DeclaredSecrets();
  private readonly subgraphs = new Map<Output, Subgraph[]>();

  constructor(
    private readonly settings: InputSettings,
    private readonly mask: (text: string) => string,
    readonly clock = startClock(),
  ) {}

  /** Makes an output, but does not open it. */
  protected createOutput(checked: CheckedOutput, { onFailure }: Listener): Output {
    const output: Output = new Output(checked, (error) => onFailure(error, output));
    this.outputs = [...this.outputs, output];
    return output;
  }

  /** Opens the outputs in order, and connects them. Input that comes meanwhile waits for them. */
  protected connect(
    outputs: readonly Output[],
    { notices }: Listener,
    { mayOpen = () => true, ...context }: OpeningOptions = {},
  ): Promise<unknown> {
    const open = async (): Promise<Roots> => {
      for (const [index, output] of outputs.entries()) {
        if (!mayOpen(outputs[index - 1])) break;
        await output.open({ ...context, notices });
      }
      return buildGraph(this.routesTo(outputs), this.graphContext(notices));
    };
    const opened = open();
    const subgraphs = STREAM_NAMES.map(
      (stream) =>
        new Subgraph(
          this.roots[stream],
          outputs,
          opened.then((roots) => roots[stream]),
        ),
    );
    for (const output of outputs) this.subgraphs.set(output, subgraphs);
    return Promise.all([opened, ...subgraphs.map(({ ready }) => ready)]);
  }

  /** Lets the steps of an output that was connected by itself write what they hold, and closes it. */
  protected async disconnect(output: Output): Promise<void> {
    const subgraphs = this.subgraphs.get(output) ?? [];
    await Promise.all(subgraphs.map((subgraph) => subgraph.detach()));
    await output.end();
    this.subgraphs.delete(output);
    this.outputs = this.outputs.filter((other) => other !== output);
  }

  /** Returns the root of an inlet's steps. Its lines take turns at `join`, and then go to `outlet`. */
  protected buildInlet(
    stages: readonly Stage[],
    outlet: GraphNode,
    join: LineJoin,
    notices: Notices,
  ): GraphNode {
    const streams = ['stdin'] as const;
    const steps = planSteps(stages, {
      streams,
      hasOtherWriters: true,
      maskingSystems: maskingSystemsOf(process.env),
      isTimed: showsTimes(stages),
    });
    const route = { streams, steps, maxLine: DEFAULT_MAX_LINE, output: outlet };
    return buildGraph([route], { ...this.graphContext(notices), outerJoin: join }).stdin;
  }

  /**
   * Moves a source into the graph at `entrance`, until it ends or fails. `afterRead` sees each chunk
   * first. The caller ends the entrance, so that it can report a failure before the last lines.
   */
  protected async pump(
    source: Source,
    stream: StreamName,
    entrance: GraphNode,
    afterRead?: (bytes: Buffer) => void,
  ): Promise<void> {
    const { clock } = this;
    entrance.start();
    try {
      await source.run(({ bytes, screen, file, runs }) => {
        afterRead?.(bytes);
        return deliver(entrance, textEvent(bytes, { stream, time: clock(), screen, file, runs }));
      });
    } finally {
      source.close();
    }
  }

  private routesTo(outputs: readonly Output[]): Route[] {
    // If one chain needs the times of lines, all get them, or they could share no steps.
    const settings = {
      ...this.settings,
      isTimed: outputs.some(({ plan }) => showsTimes(plan.stages)),
    };
    return outputs.map((output) => {
      const { plan, opened } = output;
      const facts = factsOf(plan, settings, opened?.descriptor?.kind === 'terminal');
      return {
        streams: facts.streams,
        steps: planSteps(plan.stages, facts),
        maxLine: plan.maxLine,
        output,
      };
    });
  }

  private graphContext(notices: Notices): GraphContext {
    const { clock, run, mask, declared } = this;
    return { notices, clock, run, mask, declared };
  }
}

const STREAM_NAMES: readonly StreamName[] = ['stdin', 'stdout', 'stderr'];

/** One stream's way into the graph of some outputs, which exists only once they have been opened. */
class Subgraph extends Fork {
  /** It never rejects. */
  readonly ready: Promise<void>;
  private isReady = false;
  /** The latest write, which has to be done before the steps can end. */
  private writing: Pending;

  constructor(
    private readonly parent: Fork,
    private readonly outputs: readonly Output[],
    root: Promise<Fork>,
  ) {
    super();
    parent.add(this);
    this.ready = root
      .then(
        (node) => this.adopt(node),
        (error: unknown) => outputs.forEach((output) => output.failChain(error)),
      )
      .then(() => void (this.isReady = true));
  }

  override get isLive(): boolean {
    return this.isReady ? super.isLive : this.outputs.some(({ isLive }) => isLive);
  }

  override write(event: Event): Pending {
    return (this.writing = this.isReady
      ? this.writeBranches(event)
      : this.ready.then(() => this.writeBranches(event)));
  }

  override async end(): Promise<void> {
    // A sink may remove itself from within a write, which this wait also lets return.
    await this.ready;
    await this.writing;
    await super.end();
  }

  detach(): Promise<void> {
    this.parent.remove(this);
    return this.end();
  }
}
