// These modules of Node are slow to load and most runs do not need them, so they load on first use.

export function requireTty(): typeof import('node:tty') {
  return require('node:tty') as typeof import('node:tty');
}

export function requireNet(): typeof import('node:net') {
  return require('node:net') as typeof import('node:net');
}
