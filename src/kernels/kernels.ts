import kernelBytes from '../../build/kernels.wasm';
import { reasonOf } from '../system/errors';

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
  selectLines(
    source: number,
    end: number,
    target: number,
    literal: number,
    length: number,
    keepsMatches: boolean,
  ): number;
  stripEscapes(source: number, end: number, target: number, state: number): number;
  readonly stripState: { value: number };
}

export interface KernelInstance {
  readonly kernels: Kernels;
  readonly memory: Buffer;
}

const PAGE_SIZE = 65536;

let compiled: WebAssembly.Module | undefined;

/** The kernels, with a memory that never grows: growing would void every buffer lent from it. */
export function instantiateKernels(size: number): KernelInstance {
  const pages = Math.ceil(size / PAGE_SIZE);
  try {
    compiled ??= new WebAssembly.Module(kernelBytes);
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    const { exports } = new WebAssembly.Instance(compiled, { env: { memory } });
    return { kernels: exports as Kernels, memory: Buffer.from(memory.buffer) };
  } catch (error) {
    throw new Error(`this filter needs WebAssembly SIMD: ${reasonOf(error)}`, {
      cause: error,
    });
  }
}
