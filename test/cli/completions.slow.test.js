import { useSandbox } from '../support/sandbox';
import { openTerminal } from '../support/terminal';
import { testWith } from '../support/tools';

const box = useSandbox();

const SHELLS = [
  ['bash', 'bash --norc', 'source <(streamtool completion bash)'],
  ['zsh', 'zsh -f', 'autoload compinit; compinit -uD; source <(streamtool completion zsh)'],
  [
    'zsh',
    'zsh -f',
    'streamtool completion zsh >_streamtool; fpath+=$PWD; autoload compinit; compinit -uD',
  ],
  ['fish', 'fish -N', 'set fish_autosuggestion_enabled 0; streamtool completion fish | source'],
];

const COMPLETIONS = [
  ['streamtool compl', 'streamtool completion'],
  ['streamtool completion fi', 'streamtool completion fish'],
  ['streamtool tee -n --collap', 'streamtool tee -n --collapse-cr'],
  ['streamtool tee --buffer li', 'streamtool tee --buffer line'],
  ['streamtool tee --compress=zs', 'streamtool tee --compress=zstd'],
  ['streamtool tee --timestamp some', 'streamtool tee --timestamp some.log'],
  ['streamtool tee --to some', 'streamtool tee --to some.log'],
  ['streamtool stdbuf --mer', 'streamtool stdbuf --merge'],
  ['streamtool run -o L mkfif', 'streamtool run -o L mkfifo'],
];

for (const [name, shell, setup] of SHELLS) {
  testWith('tmux', name)(`Tab works in ${name}, after: ${setup}`, async () => {
    box.write('some.log', '');
    const terminal = await openTerminal(box, { shell, columns: 200 });
    terminal.enter(`${setup}; echo set''up`);
    await terminal.shows(/^setup$/m);
    for (const [typed, completed] of COMPLETIONS) {
      terminal.press('C-u');
      terminal.type(typed);
      terminal.press('Tab');
      await terminal.shows(RegExp(`${completed}$`));
    }
  });
}
