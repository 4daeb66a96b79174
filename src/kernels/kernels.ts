import type { instantiate } from '../../build/kernels';
import kernelBytes from '../../build/kernels.wasm';
import { attempt, reasonOf } from '../system/errors';
import { memory64Parts } from './memory64' with { load: 'late' };

/** The exports of assembly/index.ts, where each is described. The build writes their types. */
export type Kernels = Awaited<ReturnType<typeof instantiate>>;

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
