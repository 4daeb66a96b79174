// `run` as a service: under real supervisors, and under nohup with a real logout.
import { chmodSync, mkdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { eventually, kill, until, useSandbox } from '../../support/sandbox';
import { openTerminal } from '../../support/terminal';
import { testWith } from '../../support/tools';

const box = useSandbox();

const SERVER = String.raw`
  $| = 1;
  for my $name (qw(HUP ALRM USR1 WINCH)) { $SIG{$name} = sub { print "got $name\n" } }
  $SIG{TERM} = sub { print "stopping\n"; exit 0 };
  print "started\n";
  sleep 1 while 1;`;

const pidsOf = (pattern) =>
  box.processes().flatMap(({ pid, command }) => (pattern.test(command) ? pid : []));
const servers = () => pidsOf(/^perl\0server/);
const starts = () => box.read('log').match(/^started$/gm).length;
const unzipped = (name) => gunzipSync(Buffer.from(box.read(name), 'latin1')).toString();

function writeScript(name, text) {
  box.write(name, `#!/bin/sh\n${text}\n`);
  chmodSync(box.path(name), 0o755);
}

/** Each supervisor keeps `./service` running. It returns how to control it. */
const SUPERVISORS = {
  runsv() {
    mkdirSync(box.path('sv'));
    writeScript('sv/run', 'cd .. && exec ./service');
    writeScript('sv/finish', 'echo "$1" >>../statuses');
    box.spawn('runsv', ['sv'], { stdio: 'ignore' });
    return {
      pid: async () => Number(box.read('sv/supervise/pid')),
      stop: () => box.sh('sv -w 20 down ./sv'),
      signal: (name) => box.sh(`sv ${{ HUP: 'hup', ALRM: 'alarm', USR1: '1' }[name]} ./sv`),
      firstStatus: () => Number(/^-?\d+/.exec(box.read('statuses'))[0]),
    };
  },

  supervisord() {
    const settings = [
      '[supervisord]\nnodaemon=true\nlogfile=events',
      '[unix_http_server]\nfile=%(here)s/control',
      '[supervisorctl]\nserverurl=unix://%(here)s/control',
      '[rpcinterface:supervisor]',
      'supervisor.rpcinterface_factory=supervisor.rpcinterface:make_main_rpcinterface',
      '[program:service]\ncommand=%(here)s/service\nautorestart=true\nstartsecs=0',
    ];
    box.write('settings', `${settings.join('\n')}\n`);
    box.spawn('supervisord', ['-c', box.path('settings')], { stdio: 'ignore' });
    const control = (words) => box.sh(`supervisorctl -c "$PWD/settings" ${words} service`);
    return {
      pid: async () => Number((await control('pid')).stdout),
      stop: () => control('stop'),
      signal: (name) => control(`signal ${name}`),
      firstStatus: () => Number(/exit status (\d+)/.exec(box.read('events'))[1]),
    };
  },
};

describe.each(Object.keys(SUPERVISORS))('under %s', (name) => {
  const test = testWith(name);

  async function supervise(rest = 'perl server') {
    box.write('server', SERVER);
    writeScript('service', `exec streamtool run -a --to log ${rest}`);
    const supervisor = SUPERVISORS[name]();
    await until(() => starts() === 1);
    return supervisor;
  }

  test('kill -9 to streamtool leaves one copy of the service after two restarts', async () => {
    const supervisor = await supervise();
    for (const count of [2, 3]) {
      const pid = await supervisor.pid();
      expect(pidsOf(/streamtool\0run/)).toContain(pid);
      kill(pid, 'SIGKILL');
      await until(() => starts() === count);
    }
    await eventually(() => expect(servers()).toHaveLength(1), 5000);
  });

  test('signals reach the service once, and a stop closes its archive', async () => {
    const supervisor = await supervise('--to log.gz -z perl server');
    let expected = 'started\n';
    for (const signal of ['ALRM', 'USR1', 'HUP']) {
      await supervisor.signal(signal);
      expected += `got ${signal}\n`;
      await eventually(() => expect(box.read('log')).toBe(expected));
    }
    expect(await supervisor.stop()).toMatchObject({ status: 0 });
    expect([unzipped('log.gz'), servers()]).toEqual([`${expected}stopping\n`, []]);
  });

  test('a death by a real-time signal is seen as 128 plus the signal', async () => {
    const supervisor = await supervise();
    kill(servers()[0], 40);
    await until(() => starts() === 2);
    expect(supervisor.firstStatus()).toBe(168);
  });

  test('--linger lets a master be restarted while its workers hold the pipe', async () => {
    await supervise(`--linger 200ms -c 'sleep 600 & exec perl server'`);
    kill(servers()[0], 'SIGKILL');
    await until(() => starts() === 2);
    expect(servers()).toHaveLength(1);
  });
});

describe('after a logout', () => {
  const TICKER = `perl -e '$| = 1; print "tick\\n" while select(undef, undef, undef, 0.05) + 1'`;
  const RUN = `streamtool run --to log -- ${TICKER}`;
  /** As on BSD and macOS, it leaves stdin alone. */
  const BSD_NOHUP = `trap '' HUP; [ -t 1 ] && exec >>nohup.out; [ -t 2 ] && exec 2>&1; exec "$@"`;
  const tickers = () => pidsOf(/^perl\0/);

  async function logOutAfter(line, shell) {
    mkdirSync(box.path('bsd'));
    writeScript('bsd/nohup', BSD_NOHUP);
    const terminal = await openTerminal(box, { shell });
    terminal.enter(line);
    await until(() => box.read('log').includes('tick'));
    terminal.hangUp();
    await until(() => pidsOf(/^(bash|dash)\0/).length === 0);
  }

  testWith('tmux', 'dash').each(
    [
      ['GNU nohup', `nohup ${RUN} &`],
      ['GNU nohup, with --pty', `nohup ${RUN.replace('run', 'run --pty')} &`],
      ['GNU nohup, known by its stdin alone', `env nohup ${RUN} >out 2>&1 &`],
      ['BSD nohup, known by nohup.out alone', `env bsd/nohup ${RUN} &`],
      ['BSD nohup, known by $_ alone', `bsd/nohup ${RUN} >out 2>&1 &`],
      ['nohup in the foreground of dash', `nohup ${RUN}`, 'dash'],
      ['nohup inside run', `streamtool run --to log -- nohup ${TICKER} >out 2>&1 </dev/null &`],
      ['tee under nohup', `nohup ${TICKER} | nohup streamtool tee log &`],
      ['cat -f under nohup', `: >in; nohup ${TICKER} >in & nohup streamtool cat -f in >log &`],
    ].map(([name, line, shell]) => ({ name, line, shell })),
  )('the log goes on: $name', async ({ line, shell }) => {
    await logOutAfter(line, shell);
    // Longer than a run takes to wind up.
    await sleep(2000);
    const { length } = box.read('log');
    await until(() => box.read('log').length > length, 5000);
  });

  testWith('tmux')('a server without nohup ends', async () => {
    await logOutAfter(`${RUN} >out 2>&1 </dev/null &`);
    await eventually(() => expect(tickers()).toEqual([]));
  });
});
