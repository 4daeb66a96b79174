/** The name of the runtime, if it is not Node. */
export function otherRuntime(): string | undefined {
  return ['Bun', 'Deno'].find((name) => name in globalThis);
}

/** Bun and Deno imitate Node, but their sockets cannot take over a descriptor, and bytes get lost. */
export function requireNode(feature: string): void {
  const runtime = otherRuntime();
  if (runtime) {
    throw new Error(`${feature} would lose output under ${runtime}; use Node 20 or later`);
  }
}
