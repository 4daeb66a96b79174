// Uses every type and signature that 0.2.0 added. It is compiled, and never run.
import { createFanOut, filters, run } from 'streamtool';
import type {
  BuiltInFilter,
  BuiltInFilters,
  ChunkFilter,
  CommandOutput,
  Data,
  FanOutOptions,
  Inlet,
  LineFilter,
  MatchOptions,
  Pattern,
  RenderOptions,
  RunOptions,
  StepResult,
  TargetSink,
} from 'streamtool';

const builtIn: BuiltInFilters = filters;
const patterns: Pattern[] = ['a', /b/];
const matching: MatchOptions = { ignoreCase: true, context: 2 };
const rendering: RenderOptions = { mode: 'color', screenSize: '120x40', flushInterval: '2s' };
const chain: BuiltInFilter[] = [
  builtIn.render(rendering),
  builtIn.render({ mode: 'plain', screenSize: { columns: 80, rows: 24 }, flushInterval: 100 }),
  builtIn.match(...patterns, matching),
  builtIn.exclude('c', matching),
  builtIn.html(),
];
const own: [ChunkFilter, LineFilter] = [
  { chunk: (bytes): Data => bytes },
  { line: (): StepResult => null },
];

const targets: TargetSink[] = [
  { to: '%F.log', append: true, mkdir: true, dated: true, utc: true, bestEffort: true },
  { to: 'a.log', rotateSize: '100M', rotateEvery: '1d', keep: 7, bestEffort: '8M' },
  { to: 'b.log', rotateSize: 4096, rotateEvery: 1000, bestEffort: 4096 },
];

const warnings: FanOutOptions = { onWarning: (message: string) => console.error(message) };
const fanOut = createFanOut(warnings);
for (const target of targets) fanOut.add(target, chain);
const inlet: Inlet = fanOut.inlet(own);
await inlet.run('text');

const stdout: CommandOutput = inlet;
const options: RunOptions = {
  input: 'text',
  stdout,
  stderr: inlet,
  keepBuffering: true,
  signal: AbortSignal.abort(),
  timeout: 1000,
};
const { aborted, timedOut } = await run('make', [], options);
export const result: [boolean, boolean] = [aborted, timedOut];
await fanOut.close();
