import { execFileSync, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { requireUnix } from './tools';

export const ROOT = join(__dirname, '../..');
export const BIN = join(ROOT, 'bin/streamtool.js');
export const FIXTURES = join(ROOT, 'test/fixtures');

export const WITHOUT_NATIVE = { NODE_OPTIONS: `--require "${FIXTURES}/without-native.cjs"` };

/** The same random bytes each time. Strings stand for bytes here, one character each. */
export const noise = (length) =>
  createHash('shake256', { outputLength: length }).update('seed').digest('latin1');

/** Retries a block of `expect`s until it no longer throws, and returns its result. */
export async function eventually(block, patience = 20_000) {
  for (const deadline = Date.now() + patience; ; await sleep(10)) {
    try {
      return await block();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

/**
 * Waits until a condition is truthy, and returns its value. A condition that throws is tried again,
 * so it may read a file that does not exist yet.
 */
export function until(condition, patience) {
  return eventually(async () => {
    const value = await condition();
    if (!value) throw new Error(`still ${JSON.stringify(value)}: ${condition}`);
    return value;
  }, patience);
}

/** Gives each test of a file an empty folder, with the built program on its PATH. */
export function useSandbox() {
  requireUnix();
  const sandbox = new Sandbox();
  beforeEach(() => sandbox.create());
  afterEach(() => sandbox.destroy());
  return sandbox;
}

class Sandbox {
  create() {
    this.base = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'st-test-')));
    this.dir = join(this.base, 'work');
    this.cleanups = [];
    for (const name of ['work', 'bin', 'tmp']) fs.mkdirSync(join(this.base, name));
    fs.symlinkSync(BIN, join(this.base, 'bin/streamtool'));
    // Nothing else is inherited: PYTHONUNBUFFERED, for one, would make a test pass for nothing.
    this.env = {
      PATH: `${this.base}/bin:${dirname(process.execPath)}:${process.env.PATH}:/usr/sbin`,
      HOME: this.base,
      TMPDIR: join(this.base, 'tmp'),
      LC_ALL: 'C.UTF-8',
      TERM: 'xterm',
      TZ: 'UTC',
      FIXTURES,
    };
  }

  destroy() {
    for (const cleanup of this.cleanups) cleanup();
    for (const { pid } of this.processes()) kill(pid, 'SIGKILL');
    fs.rmSync(this.base, { recursive: true, force: true, maxRetries: 3 });
  }

  path = (name) => join(this.dir, name);
  read = (name) => fs.readFileSync(this.path(name), 'latin1');
  write = (name, text) => fs.writeFileSync(this.path(name), text, 'latin1');
  exists = (name) => fs.existsSync(this.path(name));
  list = (name = '.') => fs.readdirSync(this.path(name)).sort();

  /** Every live process that was started in the folder. */
  processes() {
    const pids = fs.existsSync('/proc') ? fs.readdirSync('/proc').filter(Number) : [];
    return pids.flatMap((pid) => {
      try {
        if (!fs.readlinkSync(`/proc/${pid}/cwd`).startsWith(this.base)) return [];
        return { pid: Number(pid), command: fs.readFileSync(`/proc/${pid}/cmdline`, 'utf8') };
      } catch {
        return [];
      }
    });
  }

  /** Waits for a process whose command line matches. Its words are separated by NUL. */
  pidOf(pattern) {
    return until(() => this.processes().find(({ command }) => pattern.test(command))?.pid);
  }

  /** Runs a bash script to its end. Its own standard descriptors are sockets. */
  sh(script, { input = '', env } = {}) {
    const child = this.spawn('bash', ['--norc', '-c', script], { env });
    child.stdin.on('error', () => {}).end(input, 'latin1');
    const [stdout, stderr] = [collect(child.stdout), collect(child.stderr)];
    return new Promise((resolve) => {
      child.on('close', (status, signal) =>
        resolve({ status: status ?? signal, stdout: stdout.text, stderr: stderr.text }),
      );
    });
  }

  /** Runs the program to its end, between real pipes. */
  streamtool(args, input = '', env = {}) {
    const job = this.start(args, { env });
    job.stdin.end(input, 'latin1');
    return job.result;
  }

  /** Starts the program between real pipes, in a process group of its own. */
  start(args, { env, stdin, before = '' } = {}) {
    const [input, output, errors] = this.pipes(3);
    const stdio = [stdin ?? input.readEnd, output.writeEnd, errors.writeEnd];
    const script = `${before}\nexec streamtool "$@"`;
    const child = this.spawn('/bin/sh', ['-c', script, 'sh', ...args], { env, stdio });
    [input.readEnd, output.writeEnd, errors.writeEnd].forEach(fs.closeSync);
    const [stdout, stderr] = [output, errors].map(({ readEnd }) => collect(this.reader(readEnd)));
    const ended = new Promise((resolve) => child.on('exit', (status, by) => resolve(status ?? by)));
    const result = Promise.all([ended, stdout.closed, stderr.closed]).then(([status]) => ({
      status,
      stdout: stdout.text,
      stderr: stderr.text,
    }));
    const writer = this.own(new Socket({ fd: input.writeEnd, readable: false }));
    writer.on('finish', () => writer.destroy());
    const signal = (name) => kill(child.pid, name);
    return { pid: child.pid, stdin: writer, stdout, stderr, ended, result, signal };
  }

  spawn(command, args, { env, stdio } = {}) {
    const child = spawn(command, args, {
      cwd: this.dir,
      env: { ...this.env, ...env },
      stdio,
      detached: true,
    });
    // A daemon leaves the folder, so `processes` would not find it.
    this.cleanups.push(() => child.kill('SIGKILL'));
    return child;
  }

  /** Node cannot make an anonymous pipe, so each is a FIFO that has lost its name. */
  pipes(count) {
    const paths = Array.from({ length: count }, (_, index) => join(this.base, `fifo${index}`));
    return openFifos(paths).map((readEnd, index) => {
      const writeEnd = fs.openSync(paths[index], 'w');
      fs.unlinkSync(paths[index]);
      return { readEnd, writeEnd };
    });
  }

  /** A FIFO whose reader takes nothing until `release` is called. */
  stalledFifo(name) {
    const [fd] = openFifos([this.path(name)]);
    let reader;
    this.cleanups.push(() => reader ?? fs.closeSync(fd));
    return { release: () => (reader = collect(this.reader(fd))) };
  }

  reader(fd) {
    return this.own(new Socket({ fd, writable: false }));
  }

  own(stream) {
    this.cleanups.push(() => stream.destroy());
    return stream.on('error', () => {});
  }
}

function openFifos(paths) {
  execFileSync('mkfifo', paths);
  return paths.map((path) => fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK));
}

/** What a stream has given so far. */
export function collect(stream) {
  const collected = { text: '', stream, closed: new Promise((done) => stream.on('close', done)) };
  stream.on('data', (chunk) => (collected.text += chunk.toString('latin1')));
  return collected;
}

export function kill(pid, signal) {
  try {
    process.kill(pid, signal);
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}

/** The result of a run that went well. */
export const printed = (stdout) => ({ status: 0, stdout, stderr: '' });
