import { requireUnix } from './tools';

// This file may not change, and starts tsc by a name that only Unix can run.
if (/released[\\/]exports\.test\.js$/.test(expect.getState().testPath)) requireUnix();

// The console treats some lines differently in a CI job, and these tests often run in one.
for (const name of ['GITHUB_ACTIONS', 'GITLAB_CI', 'BUILDKITE', 'TF_BUILD']) {
  delete process.env[name];
}
