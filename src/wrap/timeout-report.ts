// When `run` times out, a report of the processes that hung is written before they are killed. It is
// put into the command's own stream, so that each log has it in its place and with secrets masked.
import { encode } from 'iconv-lite' with { load: 'late' };
import { newlineOf } from '../filters/decode-text';
import { filterRow, isFilter } from '../filters/table';
import type { CommandPipeline } from '../pipeline/command-pipeline';
import { factsOf } from '../pipeline/plan/facts';
import { planSteps } from '../pipeline/plan/planner';
import type { OutputPlan, Plan, Stage } from '../pipeline/plan/spec';
import { descriptorSink } from '../sinks/destinations/descriptor-sink';
import type { Source, SourceChunk, Take } from '../sources/source';
import { messageLine } from '../system/errors';
import { descriptorKind } from '../system/files/descriptors';
import { nativeProblem } from '../system/libc';
import { runCoroutine, SerialQueue } from '../system/pending';
import type { Coroutine, Pending } from '../system/pending';
import type { LiveProcess } from '../system/processes/process-rules';
import { deferred, deliverPendingEvents, waitAtMost } from '../system/waiting';
import { layoutOf, withByteOrder } from '../text/encodings';
import type { StreamName } from '../text/events';
import { endsLine, firstLineEnd } from '../text/lines';
import type { SupervisedCommand } from './supervisor';
import type { Watchdog } from './watchdog';

/** A slow output may delay the kill by this long. The report is still written afterwards. */
const MAX_REPORT_WAIT_MS = 100;

/** Returns the sources to read in place of the command's. One of them may get the report. */
export function withTimeoutReport(
  supervised: SupervisedCommand,
  watchdog: Watchdog,
  plan: Plan,
  { held, reporter }: CommandPipeline,
): Map<StreamName, Source> {
  const stream = plan.streams.includes('stderr') ? 'stderr' : 'stdout';
  const sources = new Map<StreamName, ReportSource>();
  for (const [name, source] of supervised.sources) {
    const mayEnd = name === stream ? supervised.finished : Promise.resolve();
    sources.set(name, new ReportSource(source, mayEnd, plan.fromEncoding));
  }
  const reportSource = sources.get(stream);
  // Where both streams share a screen, either may have left a line unfinished.
  const sourcesOnSameLine = showsOneScreen(plan) ? [...sources.values()] : [reportSource];

  watchdog.beforeKill = (living) => {
    const headline = watchdog.reason!;
    const text = messageLine(headline) + living.map(processLine).join('');
    held.settle(true);
    if (!reportSource) return waitAtMost(MAX_REPORT_WAIT_MS, writeToTerminal(text));
    const isShown = !reportSource.hasEnded && plan.outputs.some((out) => showsLines(out, stream));
    if (!isShown) reporter.say(headline);
    const make = (): string =>
      sourcesOnSameLine.some((source) => source?.isMidLine) ? `\n${text}` : text;
    return waitAtMost(MAX_REPORT_WAIT_MS, reportSource.insert(make));
  };
  void supervised.finished.then(() => {
    const pids = watchdog.survivors.map(({ pid }) => pid).join(', ');
    if (pids) reporter.say('still alive after SIGKILL', pids);
    const problem = watchdog.cause && process.platform === 'linux' && nativeProblem();
    if (problem) reporter.say('a daemon that cleared its environment may have survived', problem);
  });
  return sources;
}

function processLine({ pid, state, commandLine }: LiveProcess): string {
  return messageLine(`  ${pid} ${state} ${commandLine}`);
}

/** The command writes to the terminal directly, so it may have left the cursor anywhere. */
async function writeToTerminal(text: string): Promise<void> {
  await descriptorSink(2, { isOwned: false }).write(Buffer.from(`\n${text}`));
}

/** Whether this is a console on which every line of the stream can be read. */
function showsLines(output: OutputPlan, stream: StreamName): boolean {
  const { target, streams, compression, stages } = output;
  if (target.kind !== 'console' || compression) return false;
  return streams.includes(stream) && stages.every(keepsLines);
}

/** Whether every line survives a stage, with its text. */
function keepsLines(stage: Stage): boolean {
  if (!isFilter(stage)) return stage.kind !== 'html' && stage.kind !== 'view';
  return ['keeps text', 'removes controls'].includes(filterRow(stage).effect);
}

function showsOneScreen(plan: Plan): boolean {
  return plan.outputs.some((output) => {
    const isTerminal = 'fd' in output.target && descriptorKind(output.target.fd) === 'terminal';
    const steps = planSteps(output.stages, factsOf(output, plan, isTerminal));
    return steps.some((step) => step.kind === 'join' && step.isOneScreen);
  });
}

const WIDE_ENCODINGS = ['utf16le', 'utf16be', 'utf32le', 'utf32be'];

/**
 * One of a command's streams, into which a report can be inserted between two lines. The report
 * then passes every filter as the command's own text does. If the command closes the stream early,
 * the end is held back until `finished`, since a report may still come.
 */
class ReportSource implements Source {
  /** Whether the last byte given was something other than a line end. */
  isMidLine = false;
  /** Whether the stream has ended, so that nothing more can be inserted. */
  hasEnded = false;
  private report: { make: () => string; onTaken: () => void } | undefined;
  private readonly started = deferred<Take>();
  private readonly queue = new SerialQueue();
  /** A line end in the stream's encoding, known from its first bytes. */
  private newline: Buffer | undefined;
  private readonly stopped = deferred();

  constructor(
    private readonly source: Source,
    private readonly finished: Promise<void>,
    private readonly fromEncoding: string | undefined,
  ) {}

  /** Queues a report. When its turn comes, `make` supplies its text and the promise resolves. */
  insert(make: () => string): Promise<void> {
    const { promise, resolve: onTaken } = deferred();
    this.report = { make, onTaken };
    void this.started.promise.then(async (take) => {
      await this.queue.run(() => undefined);
      // A report in the middle of a line could split a secret, which would then not be masked. So
      // the rest of the line is let through first, if it is already on its way.
      if (this.isMidLine) await deliverPendingEvents();
      if (!this.hasEnded) await this.queue.run(() => this.passReport(take));
    });
    return promise;
  }

  async run(take: Take): Promise<void> {
    this.started.resolve(take);
    try {
      await this.source.run((chunk) => this.queue.run(() => runCoroutine(this.pass(chunk, take))));
    } finally {
      this.source.close();
      await Promise.race([this.finished, this.stopped.promise]);
      this.hasEnded = true;
      await this.queue.run(() => this.passReport(take));
    }
  }

  stop(): void {
    this.source.stop();
    this.stopped.resolve();
  }

  close(): void {
    this.hasEnded = true;
    this.source.close();
  }

  /** A report that is waiting goes in at the first end of a line. */
  private *pass(chunk: SourceChunk, take: Take): Coroutine {
    const newline = (this.newline ??= newlineOf(chunk.bytes, this.fromEncoding));
    const passText = (bytes: Buffer): Pending => {
      this.isMidLine = !endsLine(bytes, newline);
      return take({ ...chunk, bytes });
    };
    let rest = chunk.bytes;
    if (this.report && this.isMidLine) {
      const end = firstLineEnd(rest, newline) || rest.length;
      yield passText(rest.subarray(0, end));
      rest = rest.subarray(end);
    }
    if (!this.isMidLine) yield this.passReport(take);
    if (rest.length > 0) yield passText(rest);
  }

  private passReport(take: Take): Pending {
    const { report } = this;
    if (!report) return undefined;
    this.report = undefined;
    const bytes = this.encode(report.make());
    this.isMidLine = false;
    report.onTaken();
    return take({ bytes });
  }

  /**
   * Encodes the report in the stream's encoding, since both are decoded together. The stream's
   * byte-order mark overrides `fromEncoding`.
   */
  private encode(text: string): Buffer {
    const { newline, fromEncoding = 'binary' } = this;
    const hasOurNewline = (name: string): boolean => !!newline?.equals(layoutOf(name).newline);
    const isWide = newline !== undefined && newline.length > 1;
    const encoding = (isWide && WIDE_ENCODINGS.find(hasOurNewline)) || withByteOrder(fromEncoding);
    return encoding === 'binary' ? Buffer.from(text) : encode(text, encoding);
  }
}
