// Sends `--syslog` records to rsyslog and syslog-ng, and reads back the fields that they parsed.
import { hostname } from 'node:os';
import {
  makeCertificates,
  makeClientCertificate,
  rsyslog,
  syslogNg,
} from '../../support/collectors';
import { examplesOf } from '../../support/examples';
import { eventually, printed, until, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();

const FORGED = '<9>1 2026-01-01T00:00:00Z evil forged 2 - - x';
const CLIENT = ['--tls-cert', 'client.pem', '--tls-key', 'client.key'];
const [RSYSLOG_TLS, SYSLOG_NG_TLS] = examplesOf('docs/reference/services.md', 'conf').map(
  ({ code }) => code,
);
const here = (settings, port) => settings.replaceAll('/etc/logs', box.dir).replace('6514', port);

const COLLECTORS = {
  rsyslogd: {
    tcp: 'module(load="imtcp") input(type="imtcp" port="6514")\n',
    tls: RSYSLOG_TLS,
    create: (settings) =>
      rsyslog(
        box,
        (port) => here(settings, port).replace('port=', 'address="127.0.0.1" port='),
        '%timereported:::date-rfc3339%|%hostname%|%app-name%|%procid%|%pri-text%|%msg%',
      ),
    /** How many bytes of a record come before the part that it would read as another. */
    limit: 8097,
  },
  'syslog-ng': {
    tcp: 'source s_streamtool { network(port(6514) flags(syslog-protocol) keep-hostname(yes)); };',
    tls: SYSLOG_NG_TLS,
    create: (settings) =>
      syslogNg(
        box,
        (port) => here(settings, port).replace('port(', 'ip("127.0.0.1") port('),
        '$S_YEAR-$S_MONTH-${S_DAY}T$S_HOUR:$S_MIN:$S_SEC.${S_USEC}$S_TZOFFSET|$HOST|$PROGRAM|$PID|$FACILITY.$LEVEL|$MSG',
      ),
    limit: 65536,
  },
};

function parse(line) {
  const [time, host, tag, pid, priority, ...message] = line.split('|');
  return { time: Date.parse(time), host, tag, pid, priority, message: message.join('|') };
}

describe.each(Object.entries(COLLECTORS))('%s', (program, kind) => {
  const test = testWith(program, 'openssl');

  async function prepare(scheme = 'tcp') {
    Object.assign(box.env, makeCertificates(box));
    makeClientCertificate(box);
    const collector = await kind.create(kind[scheme]);
    const target = `${scheme}://localhost:${collector.port}`;
    /** Resolves with all records, once the last has a message that ends with `last`. */
    const recordsUpTo = async (last) => {
      await eventually(() =>
        expect(collector.collected().slice(-300)).toMatch(RegExp(`${last}\n$`)),
      );
      return collector.collected().split('\n').slice(0, -1).map(parse);
    };
    const to = ['--to', target, ...(scheme === 'tls' ? CLIENT : [])];
    return { ...collector, target, to, recordsUpTo };
  }

  async function started(scheme) {
    const collector = await prepare(scheme);
    await collector.start();
    return collector;
  }

  test.each(['tcp', 'tls'])('gets each field over %s', async (scheme) => {
    const { to, recordsUpTo } = await started(scheme);
    const before = Date.now();
    const args = ['run', '-q', ...to, '--syslog', '--', '/bin/sh', '-c'];
    expect(await box.streamtool([...args, 'echo $$; printf last >&2'])).toEqual(printed(''));
    // The two streams may be read in either order.
    const records = await recordsUpTo('(last\n.*|\n.*last)');
    records.sort((one, other) => other.priority.localeCompare(one.priority));
    const common = {
      time: expect.any(Number),
      host: hostname(),
      tag: 'sh',
      pid: records[0].message,
    };
    expect(records).toEqual([
      { ...common, priority: 'user.info', message: expect.stringMatching(/^\d+$/) },
      { ...common, priority: 'user.err', message: 'last' },
    ]);
    expect(records.filter(({ time }) => !(time >= before && time <= Date.now()))).toEqual([]);
  });

  test('takes nothing from a sender without a certificate', async () => {
    const { target, to, recordsUpTo } = await started('tls');
    await box.streamtool(['tee', '-q', '--to', target, '--syslog'], 'stranger\n');
    await box.streamtool(['tee', '-q', ...to, '--syslog'], 'known\n');
    expect((await recordsUpTo('known')).map(({ message }) => message)).toEqual(['known']);
  });

  test('a line that waited out an outage keeps its time', async () => {
    const { to, start, recordsUpTo } = await prepare('tls');
    const job = box.start(['tee', ...to, '--syslog', '--best-effort']);
    job.stdin.write('early\n');
    await until(() => job.stdout.text === 'early\n' && job.stderr.text.includes('refused'));
    const outage = Date.now();
    await until(() => Date.now() > outage + 20);
    await start();
    const [record] = await recordsUpTo('early');
    expect(record).toMatchObject({ tag: 'streamtool', pid: String(job.pid) });
    expect(record.time).toBeLessThanOrEqual(outage);
    job.stdin.end();
    expect((await job.result).status).toBe(0);
  });

  test('100 lines with a shared -t are 100 records', async () => {
    const { to, recordsUpTo } = await started();
    await box.streamtool(['run', '-q', '-t', ...to, '--syslog=app', '--', 'seq', '100']);
    expect((await recordsUpTo(' 100')).map(({ message }) => message)).toEqual(
      Array.from({ length: 100 }, (_, at) => expect.stringMatching(`^\\d{4}-\\S+ ${at + 1}$`)),
    );
  });

  test('a traceback is one record, as text and as JSON', async () => {
    const { to, recordsUpTo } = await started();
    const args = ['tee', '-q', ...to, '--syslog', '--multiline'];
    const trace = 'Traceback (most recent call last):\n  File "a.py", line 1\nKeyError: 1';
    await box.streamtool(args, `${trace}\n`);
    await recordsUpTo('KeyError: 1');
    await box.streamtool([...args, '--json'], `${trace}\nINFO done\n`);
    const [text, ...objects] = (await recordsUpTo('done"}')).map(({ message }) => message);
    expect(text).toBe(trace.replaceAll('\n', '#012'));
    expect(objects.map((object) => JSON.parse(object).text)).toEqual([trace, 'INFO done']);
  });

  test('no text in a line, a prefix or a tag forges a record', async () => {
    const { to, recordsUpTo } = await started();
    const lines = [`a\0${FORGED}`, `b\r${FORGED}`, `45 ${FORGED}`, '\xef\xbb\xbf\xff', '', 'end'];
    for (const prefix of [[], ['--prefix', `\n${FORGED}`]]) {
      const args = ['tee', '-q', ...to, `--syslog=t\n${FORGED}`, ...prefix];
      expect(await box.streamtool(args, lines.join('\n'))).toEqual(printed(''));
      await recordsUpTo(prefix.length > 0 ? 'xend' : 'end');
    }
    const records = await recordsUpTo('xend');
    expect(records.map(({ host, priority }) => `${host} ${priority}`)).toEqual(
      Array(2 * lines.length).fill(`${hostname()} user.info`),
    );
    expect(records[0].message).toBe(`a#000${FORGED}`);
    expect(records.at(-1).message).toBe(`#012${FORGED}end`);
  });

  test('a line beyond its limit arrives whole, and forges no record', async () => {
    const { to, recordsUpTo } = await started();
    const job = box.start(['tee', '-q', ...to, '--syslog=app']);
    const header = `<14>1 2026-01-01T00:00:00.000000Z ${hostname()} app ${job.pid} - - `;
    const line = `${'x'.repeat(kind.limit - header.length)}${FORGED}`;
    job.stdin.end(`${line}\nend\n`);
    expect(await job.result).toEqual(printed(''));
    const records = await recordsUpTo('end');
    expect(new Set(records.map(({ tag }) => tag))).toEqual(new Set(['app']));
    expect(records.map(({ message }) => message).join('') === `${line}end`).toBe(true);
  });
});
