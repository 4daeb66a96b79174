import kernelBytes from '../../build/kernels.wasm';
import { attempt, reasonOf } from '../system/errors';
import { memory64Parts } from './memory64' with { load: 'late' };

/** The exports of assembly/index.ts, where each is described. */
export interface Kernels {
  labelLines(
    source: number,
    end: number,
    target: number,
    targetLimit: number,
    startsInLine: boolean,
    label: number,
    labelLength: number,
    digits: number,
    digitsEnd: number,
    blankLabel: number,
    blankLabelLength: number,
    table: number,
  ): number;
  readonly labelledTo: { value: number };
  readonly numberedLines: { value: number };
  readonly isLineOpen: { value: number };
  findLiterals(
    scan: number,
    start: number,
    from: number,
    end: number,
    table: number,
    tableLimit: number,
    kindOfHit: number,
  ): number;
  readonly searchedTo: { value: number };
  readonly candidateCount: { value: number };
  copyHits(table: number, tableEnd: number, target: number): number;
  replaceHits(
    table: number,
    tableEnd: number,
    target: number,
    start: number,
    end: number,
    text: number,
    textLength: number,
  ): number;
  runDfa(table: number, tableEnd: number, rows: number): number;
  dropMisses(table: number, tableEnd: number): number;
  readonly candidatesLeft: { value: number };
  removeGaps(source: number, end: number, target: number, table: number, wrapWidth: number): number;
  listLineEnds(source: number, end: number, table: number): void;
  readSameMinute(
    example: number,
    end: number,
    size: number,
    secondsAt: number,
    digitsEnd: number,
    minute: number,
    base: number,
    starts: number,
    times: number,
  ): number;
  readonly sameMinuteEnd: { value: number };
  copyLine(source: number, length: number, target: number): void;
  countByte(source: number, end: number, byte: number): number;
  stripEscapes(source: number, end: number, target: number, state: number): number;
  skipSameLines(plain: number, plainEnd: number, source: number): number;
  readonly stripState: { value: number };
  copyPlainLines(
    source: number,
    end: number,
    target: number,
    targetLimit: number,
    cache: number,
    style: number,
  ): number;
  readonly plainEnd: { value: number };
  readonly plainLines: { value: number };
  readonly plainStyle: { value: number };
  readonly isRestPlain: { value: number };
  writeMarkup(source: number, end: number, target: number, limit: number, page: number): number;
  writeRecords(
    source: number,
    end: number,
    target: number,
    targetLimit: number,
    head: number,
    headLength: number,
    digits: number,
    digitsEnd: number,
    tail: number,
    tailLength: number,
    escapes: number,
  ): number;
  readonly recordedTo: { value: number };
  readonly recordedLines: { value: number };
  mergeObjects(
    source: number,
    end: number,
    target: number,
    targetLimit: number,
    table: number,
    digits: number,
    digitsEnd: number,
  ): number;
  findObjectLine(source: number, end: number, table: number): number;
  readonly mergedTo: { value: number };
  readonly mergedLines: { value: number };
}

export interface KernelInstance {
  readonly kernels: Kernels;
  readonly memory: Buffer;
}

const PAGE_SIZE = 65536;

let compiled: WebAssembly.Module | undefined;
let isAddressSpaceShort = false;

/** The memory never grows, because growing would detach every buffer that refers to it. */
export function instantiateKernels(size: number): KernelInstance {
  const pages = Math.ceil(size / PAGE_SIZE);
  try {
    const [module, memory] = moduleAndMemory(pages);
    const { exports } = new WebAssembly.Instance(module, { env: { memory } });
    return { kernels: exports as Kernels, memory: Buffer.from(memory.buffer) };
  } catch (error) {
    throw new Error(`this filter needs WebAssembly SIMD: ${reasonOf(error)}`, {
      cause: error,
    });
  }
}

function moduleAndMemory(pages: number): [WebAssembly.Module, WebAssembly.Memory] {
  if (!isAddressSpaceShort) {
    compiled ??= new WebAssembly.Module(kernelBytes);
    const memory = attempt(() => new WebAssembly.Memory({ initial: pages, maximum: pages }));
    if (memory) return [compiled, memory];
    // A failure costs several garbage collections, so there is no second try.
    isAddressSpaceShort = true;
  }
  return memory64Parts(pages);
}
