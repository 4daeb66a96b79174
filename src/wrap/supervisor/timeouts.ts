// The command line's timeouts: a watchdog, and the report that tells what hung.
import { filterRow, isFilter } from '../../filters/table';
import type { CommandPipeline } from '../../pipeline/command-pipeline';
import { factsOf } from '../../pipeline/plan/facts';
import { planSteps } from '../../pipeline/plan/planner';
import type { OutputPlan, Plan, Stage } from '../../pipeline/plan/spec';
import { descriptorSink } from '../../sinks/destinations/descriptor-sink';
import type { Source } from '../../sources/source';
import { messageLine } from '../../system/errors';
import { descriptorKind } from '../../system/files/descriptors';
import { nativeProblem } from '../../system/libc';
import type { LiveProcess } from '../../system/processes/process-rules';
import { waitAtMost } from '../../system/waiting';
import type { StreamName } from '../../text/events';
import { describeKill } from './kill-reason';
import type { Limits } from './limits';
import { ReportSource } from './report-source';
import type { SupervisedCommand } from './supervisor';
import { Watchdog } from './watchdog';

/** A slow output may delay the kill by this long. The report is still written afterwards. */
const MAX_REPORT_WAIT_MS = 100;

export class Timeouts {
  readonly watchdog: Watchdog;

  /** This must be constructed before any child process is started. */
  constructor(private readonly limits: Limits & { readonly keepBuffering?: boolean | undefined }) {
    this.watchdog = new Watchdog({ ...limits, adoptsOrphans: true });
  }

  get hasExpired(): boolean {
    return this.watchdog.cause !== undefined;
  }

  /**
   * Returns the sources to read in place of the command's. The report is inserted into one of them.
   */
  reportThrough(
    supervised: SupervisedCommand,
    plan: Plan,
    pipeline: CommandPipeline,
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

    this.watchdog.beforeKill = (cause, living) => {
      const headline = describeKill(cause, this.limits);
      const text = messageLine(headline) + living.map(processLine).join('');
      pipeline.held.settle(true);
      if (!reportSource) return waitAtMost(MAX_REPORT_WAIT_MS, writeToTerminal(text));
      const isShown = !reportSource.hasEnded && plan.outputs.some((out) => showsLines(out, stream));
      if (!isShown) pipeline.reporter.say(headline);
      const make = (): string =>
        sourcesOnSameLine.some((source) => source?.isMidLine) ? `\n${text}` : text;
      return waitAtMost(MAX_REPORT_WAIT_MS, reportSource.insert(make));
    };
    void supervised.finished.then(() => this.warnOfSurvivors(pipeline));
    return sources;
  }

  private warnOfSurvivors({ reporter }: CommandPipeline): void {
    const pids = this.watchdog.survivors.map(({ pid }) => pid).join(', ');
    if (pids) reporter.say('still alive after SIGKILL', pids);
    const problem = this.hasExpired && process.platform === 'linux' && nativeProblem();
    if (problem) reporter.say('a daemon that cleared its environment may have survived', problem);
  }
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
