import type { Origin, StreamName } from '../filters/filter';
import type { Source } from '../sources/source';
import { monotonicMilliseconds, startClock } from '../system/clock';
import { delay } from '../system/waiting';
import { areSameFile, descriptorKind } from '../system/files/descriptors';
import { reasonOf } from '../system/errors';
import { startThreadPool } from '../system/thread-pool';
import { chainOf } from './graph/chain';
import { dropStalled, dropUnfinished, LAST_CALL } from './deadlines';
import { judgeFailure } from './failure-policy';
import type { Verdict } from './failure-policy';
import { buildGraph } from './graph/graph';
import type { Fork } from './graph/inlet';
import { HeldOutputs } from './opening/held-outputs';
import { Meter } from './reporting/meter';
import { openOutput } from './opening/open-output';
import type { Opened } from './opening/open-output';
import { Output } from './output';
import type { Plan } from './plan/plan';
import { preflight } from './plan/preflight';
import type { CheckedOutput } from './plan/preflight';
import { explainFailure } from './plan/likely-mistakes';
import { Progress } from './reporting/progress';
import { pump } from './graph/pump';
import { watchReader } from './reader-watch';
import { Reporter } from './reporting/reporter';

interface Member extends CheckedOutput {
  readonly output: Output;
  opened?: Opened;
  bytesWritten: number;
}

const STREAM_NAMES = {
  stdin: 'standard input',
  stdout: 'command output',
  stderr: 'command errors',
};

/** How long the last messages get, once the outputs have had their time. */
const MESSAGE_WAIT = 250;

/** A plan, running: from opening its outputs to closing them. `tee` and `run` both drive one. */
export class Pipeline {
  readonly reporter: Reporter;
  readonly held = new HeldOutputs();
  /** What a failure made of the run, if it stopped it. */
  stoppedAs: Verdict['stops'];
  private readonly clock = startClock();
  private readonly members: Member[];
  private readonly meter: Meter | undefined;
  private readonly progress: Progress | undefined;
  private roots: Record<StreamName, Fork> | undefined;
  /** For each stream that is being read, how to stop it for want of outputs. */
  private readonly cutOffs = new Map<StreamName, () => void>();
  private readonly unwanted = new Set<StreamName>();
  private isHurrying = false;
  private onOutOfTime = (): void => undefined;
  private readonly outOfTime = new Promise<void>((resolve) => (this.onOutOfTime = resolve));

  /** Touches nothing yet. Throws a UsageError if the plan cannot work here. */
  constructor(private readonly plan: Plan) {
    this.members = preflight(plan).map((checked) => {
      const output = new Output((error) => this.onFailure(member, error));
      const member: Member = { ...checked, output, bytesWritten: 0 };
      return member;
    });
    const showsProgress = plan.progress && descriptorKind(2) === 'terminal';
    this.meter = showsProgress || plan.stats ? new Meter() : undefined;
    this.progress = showsProgress && this.meter ? new Progress(this.meter) : undefined;
    this.reporter = new Reporter(this.progress?.share());
  }

  /** Opens the outputs in order, and tells whether all of them opened. */
  async open({ needsAll }: { needsAll: boolean }): Promise<boolean> {
    const { plan, members, reporter } = this;
    if (members.some((member) => member.plan.compression)) startThreadPool(members.length + 2);
    for (const member of members) {
      if (this.isHurrying || this.stoppedAs) break;
      await member.output.open(() => this.openMember(member));
      if (needsAll && !member.opened) break;
    }
    const branches = members.map(({ plan: outputPlan, output, opened }) => ({
      chain: chainOf(outputPlan, plan, opened?.descriptor?.kind === 'terminal'),
      output,
    }));
    this.roots = buildGraph(branches, reporter, this.clock);
    return members.every(({ opened }) => opened);
  }

  /** `total`: how many bytes will come, where that is known. */
  showProgress(total?: number): void {
    this.progress?.start(total);
  }

  /** Carries a stream to its end. `onCutOff` is told if a failure stops it before that. */
  async carry(stream: StreamName, source: Source, onCutOff?: () => void): Promise<void> {
    const root = this.roots![stream];
    const write = (bytes: Buffer, origin: Origin): Promise<void> => {
      this.meter?.count(bytes, stream);
      return root.write(bytes, origin);
    };
    this.cutOffs.set(stream, () => {
      onCutOff?.();
      source.stop();
    });
    if (this.unwanted.has(stream)) this.cutOff(stream);
    try {
      await pump(source, { write }, stream, this.clock);
    } catch (error) {
      this.reporter.fail(STREAM_NAMES[stream], reasonOf(error));
    }
    this.cutOffs.delete(stream);
    await root.end({ stream, time: this.clock() });
  }

  /** Lets each regular file follow its name, after somebody has rotated it. */
  reopenFiles(): void {
    for (const { plan, opened } of this.members) {
      opened?.file?.reopen().catch((error) => this.reporter.complain(plan.name, reasonOf(error)));
    }
  }

  /** After a signal: a stalled output may no longer hold up the others. */
  hurry(): void {
    this.isHurrying = true;
    dropStalled(this.members.filter((m) => !m.isRegularFile).map(({ output }) => output));
  }

  /** After a signal: whatever still waits for another process by then is given up. */
  finishWithin(milliseconds = LAST_CALL): void {
    const lastCall = monotonicMilliseconds() + milliseconds;
    for (const { opened } of this.members) opened?.giveUpAt?.(lastCall);
    const reliant = this.members.filter((member) => !member.isSelfReliant);
    dropUnfinished(
      reliant.map(({ output }) => output),
      milliseconds,
    );
    void delay(milliseconds).then(this.onOutOfTime);
  }

  /** Closes every output that is still open, and says the last words. */
  async close(): Promise<void> {
    // Unless a command has ended, none has failed.
    this.held.settle(false);
    await Promise.all(this.members.map(({ output }) => output.end()));
    const sayLastWords = async (): Promise<void> => {
      await this.progress?.finish();
      const written = this.members.map(({ plan, bytesWritten }) => ({ ...plan, bytesWritten }));
      if (this.plan.stats && this.meter) this.reporter.say(this.meter.summary(written));
      await this.reporter.written;
    };
    // The messages share the fate of a best-effort output that goes to the same place.
    if (this.members.some(isBestEffortStderr)) void delay(MESSAGE_WAIT).then(this.onOutOfTime);
    await Promise.race([sayLastWords(), this.outOfTime.then(() => delay(MESSAGE_WAIT))]);
  }

  private async openMember(member: Member): Promise<Opened['sink']> {
    member.opened = await openOutput(member, {
      notices: this.reporter,
      progress: this.progress,
      held: this.held,
      onWritten: (count) => (member.bytesWritten += count),
      onError: (error) => member.output.fail(error),
    });
    const watchesReaders = this.plan.watchesReaders || this.plan.outputError.endsWith('-nopipe');
    if (watchesReaders && !member.plan.bestEffort) watchReader(member.output, member.opened);
    return member.opened.sink;
  }

  private onFailure({ plan, opened }: Member, error: unknown): void {
    const reason = opened ? reasonOf(error) : explainFailure(plan, error);
    if (plan.bestEffort) return this.reporter.say(plan.name, reason);
    const { isReported, stops } = judgeFailure(error, this.plan.outputError, plan.target);
    // GNU tee would have exited at the first failure, and said no more.
    if (isReported && this.stoppedAs !== 'exit') this.reporter.fail(plan.name, reason);
    this.stoppedAs ??= stops;
    const live = this.members.filter(({ output }) => output.isLive).map((member) => member.plan);
    const isWanted = (stream: StreamName): boolean =>
      live.some(({ target, streams }) => target.kind !== 'console' || streams.includes(stream));
    for (const stream of stops === 'exit' ? this.plan.streams : plan.streams) {
      if (stops || !isWanted(stream)) this.cutOff(stream);
    }
  }

  private cutOff(stream: StreamName): void {
    this.unwanted.add(stream);
    this.cutOffs.get(stream)?.();
    this.cutOffs.delete(stream);
  }
}

function isBestEffortStderr({ plan: { bestEffort, target }, refusal }: Member): boolean {
  return Boolean(bestEffort) && !refusal && 'fd' in target && areSameFile(target.fd, 2);
}
