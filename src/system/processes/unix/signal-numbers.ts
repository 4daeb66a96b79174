import { constants } from 'node:os' with { load: 'late' };

function signalTable(): Record<NodeJS.Signals, number> {
  return constants.signals;
}

export function signalNumber(name: NodeJS.Signals): number {
  return signalTable()[name];
}

/** Real-time signals have no name. Of two names for one signal, this gives the usual one. */
export function signalName(number: number): NodeJS.Signals | undefined {
  const names = Object.keys(signalTable()) as NodeJS.Signals[];
  return names.find((name) => signalNumber(name) === number);
}
