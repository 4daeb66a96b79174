import { execFileSync } from 'node:child_process';
import { examplesOf } from '../../support/examples';
import { printed, until, useSandbox, WITHOUT_NATIVE } from '../../support/sandbox';
import { testAsRoot } from '../../support/tools';

const box = useSandbox();
const piece = (day, suffix = '') => `log.202001${day}T000000.000Z${suffix}`;

test('the examples of docs/reference/rotation.md', async () => {
  const [service, build] = examplesOf('docs/reference/rotation.md', 'sh').map(({ code }) => code);
  const result = await box.sh(`set -e
    printf '#!/bin/sh\\necho new\\n' | tee server >build; chmod +x server build
    mkdir -p logs/2020-01-01; echo old | gzip >app.log.gz; touch -d '2 days ago' app.log.gz
    touch -d '31 days ago' app.${piece('01', '.gz')} logs/2020-01-01/{build-120000.log,notes}
    { ${service} ${build} } >/dev/null
    streamtool cat --rotated app.log.gz | grep -o '...$'; ls app.* | wc -l; ls logs/2020-01-01`);
  expect(result).toEqual(printed('old\nnew\n2\nnotes\n'));
});

test('daily goes by the local clock, unless --utc is given', async () => {
  // In this zone it is now noon, while the last UTC midnight was another time of day.
  const hour = new Date().getUTCHours();
  const { stdout } = await box.sh(`export TZ=XXX${hour - 12}
    for f in local utc; do echo a >$f; done
    touch -d '00:00:01' local; touch -d "$(date -u +%F) 00:00:01Z" utc
    echo b | streamtool tee -q --to local --rotate-every daily --to utc --rotate-every daily --utc
    ls; touch -d 'yesterday 23:59:59' local; touch -d "$(date -u +%F) 00:00Z 1 second ago" utc
    echo c | streamtool tee -q --to local --rotate-every daily --to utc --rotate-every daily --utc
    cat local utc`);
  expect(stdout).toBe('local\nutc\nc\nc\n');
});

describe.each([
  ['with koffi', {}],
  ['without koffi', WITHOUT_NATIVE],
])('%s', (_, env) => {
  async function writer(line) {
    const job = box.start(line.split(' '), { env });
    job.stdin.write('a\n');
    await until(() => job.stdout.text === 'a\n');
    return job;
  }

  test("a second writer's open piece is spared", async () => {
    const jobs = [];
    for (const line of Array(2).fill('tee --rotate-size 1M log')) jobs.push(await writer(line));
    await until(() => box.list().map(box.read).join('') === 'a\na\n');
    const before = box.list();
    box.write(piece('01'), 'old\n');
    await box.streamtool('tee --rotate-size 1M --keep-size 1 log'.split(' '), '', env);
    expect(box.list()).toEqual(before);
    for (const job of jobs) job.stdin.end();
    await Promise.all(jobs.map((job) => job.result));
  });

  testAsRoot('unshare')("another run's plain dated file is spared by its lock alone", async () => {
    const job = await writer('tee --dated %s.%N');
    await until(() => box.list().map(box.read).join('') === 'a\n');
    const [open] = box.list();
    const prune = 'unshare -npf --mount-proc streamtool tee --dated --keep-size 1 %s.%N';
    expect(await box.sh(prune, { env })).toEqual(printed(''));
    expect(box.exists(open)).toBe(true);
    job.stdin.end();
    await job.result;
    await box.sh(prune, { env });
    expect(box.exists(open)).toBe(false);
  });
});

const testOnLinux = process.platform === 'linux' ? test : test.skip;

testOnLinux('a dated file that another program writes is spared', async () => {
  const { stdout } = await box.sh(`echo a | tee 2019.log >2020.log; exec 5>>2020.log
    streamtool tee --dated --keep-size 1 %Y.log 5>&-; ls 2019* 2020*`);
  expect(stdout).toBe('2020.log\n');
});

describe('on a small disk', () => {
  // A container's root may not be allowed to mount.
  const testOnDisk = (() => {
    try {
      execFileSync('unshare', ['-m', 'mount', '-t', 'tmpfs', 'tmpfs', '/mnt'], { stdio: 'ignore' });
      return testAsRoot('unshare', 'gzip');
    } catch {
      return (name) => test.skip(`${name} (needs leave to mount)`, () => {});
    }
  })();

  function onDisk(script, options = 'size=256K') {
    box.write('script', `mkdir disk; mount -t tmpfs -o ${options} tmpfs disk; cd disk\n${script}`);
    return box.sh('unshare -m bash script');
  }

  for (const flags of ['', '-z', '--best-effort', '-z --best-effort']) {
    const suffix = flags.includes('-z') ? '.gz' : '';
    const tee = `streamtool tee -q ${flags} --rotate-size 9M log${suffix}`;

    testOnDisk(`a write continues once an expired piece is removed (${flags})`, async () => {
      const result = await onDisk(`head -c 240K /dev/zero >${piece('01', suffix)}
        { until [ -e log${suffix} ]; do sleep 0.02; done
          touch -d '2 days ago' ${piece('01', suffix)}; seq 30000; } | ${tee} --keep-age 1d
        echo $?; ls; zcat -f log${suffix} | cmp - <(seq 30000)`);
      expect(result).toEqual(printed(`0\nlog${suffix}\n`));
    });

    testOnDisk(`a full disk removes no more than the options say (${flags})`, async () => {
      const { stdout, stderr } = await onDisk(`head -c 240K /dev/zero >${piece('01', suffix)}
        seq 30000 | ${tee} --keep-size 1M --keep 1; ls log.2*`);
      expect(stdout).toBe(`${piece('01', suffix)}\n`);
      expect(stderr).toMatch('No space left on device');
    });
  }

  testOnDisk('a restart with a lower --keep frees the space that a repair needs', async () => {
    const result = await onDisk(`seq 20000 | gzip | head -c 8192 >log.gz
      cat /dev/zero >${piece('01', '.gz')} 2>/dev/null
      echo new | streamtool tee -qz --rotate-size 9M --keep 0 log.gz; echo $?; zcat *.gz | tail -c 4`);
    expect(result.stdout).toBe('0\nnew\n');
    expect(result.stderr).toMatch(/^[^\n]*has been mended\n$/);
  });

  testOnDisk('space for a dated folder is freed before the folder is made', async () => {
    const script = `mkdir 2020; touch -d '2 days ago' 2020/{01,02}
      echo a | streamtool tee -q --dated --mkdir --keep-age 1d %Y/%d; cat */*`;
    expect(await onDisk(script, 'nr_inodes=4')).toEqual(printed('a\n'));
  });

  testOnDisk('a failed removal is reported once, and loses no line', async () => {
    // A mount point cannot be removed, even by root.
    const result = await onDisk(`touch -d '2 days ago' ../old ${piece('01')} ${piece('02')}
      mount --bind ../old ${piece('02')}
      seq 5 | streamtool tee -q --rotate-size 4 --keep-age 1d log 2>&1; echo $?
      ls log.2020*; cat $(ls log.* | grep -v log.2020) log`);
    const message = `streamtool: log: cannot remove ${piece('02')}: Device or resource busy`;
    expect(result.stdout).toBe(`${message}\n1\n${piece('02')}\n1\n2\n3\n4\n5\n`);
  });
});
