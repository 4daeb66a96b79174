import { attempt } from '../../errors';
import type { ProcessTree } from '../process-rules';
import { requireChildProcess } from '../programs';

export function trackTree(): ProcessTree {
  let root: number | undefined;
  const list: ProcessTree['list'] = () => {
    const args = ['-A', '-o', 'pid=,ppid=,state=,args='];
    const table = attempt(() => requireChildProcess().execFileSync('ps', args).toString()) ?? '';
    const rows = [...table.matchAll(/^ *(\d+) +(\d+) +(\S+) +(.*)$/gm)];
    const family = rows.filter((row) => Number(row[1]) === root);
    for (const parent of family) family.push(...rows.filter((row) => row[2] === parent[1]));
    return family.map((row) => ({ pid: Number(row[1]), state: row[3]!, commandLine: row[4]! }));
  };
  return {
    env: {},
    attach: (pid) => void (root = pid),
    list,
    kill: (signal) => list().forEach(({ pid }) => attempt(() => process.kill(pid, signal))),
    release: () => void (root = undefined),
  };
}
