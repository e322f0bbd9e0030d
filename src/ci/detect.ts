import { variable } from '../config/environment.js';
import { readGitHub } from './github.js';
import { readGitLab } from './gitlab.js';
import type { CiRun } from './run.js';

export const isOnGitHub = (): boolean => variable('GITHUB_ACTIONS') === 'true';

async function readRun(): Promise<CiRun> {
  if (isOnGitHub()) return readGitHub();
  if (variable('GITLAB_CI') === 'true') return readGitLab();
  return (await import('./others.js')).readOtherCi();
}

/** Empty outside CI. */
export async function detectCi(): Promise<CiRun> {
  const run = await readRun();
  const { branch, pullRequest } = run;
  // A request from a branch into one of the same name can only come from a fork.
  const isFork = branch !== undefined && branch === pullRequest?.base;
  return isFork ? { ...run, pullRequest: { base: branch, isFork } } : run;
}
