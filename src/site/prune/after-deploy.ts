import { asSnapbackError } from '../../common/errors.js';
import { readHead } from '../journal/journal.js';
import { listReleases } from '../releases/manifest.js';
import type { Run } from '../run.js';
import { isLongDead } from './lease.js';
import { isAbandoned, isWithin } from './plan.js';
import { prune } from './prune.js';

/** Whether anything is old enough to prune. It reads no manifest, and says yes if it cannot tell. */
export async function mayPrune(run: Run): Promise<boolean> {
  const { state, clock, settings } = run.site;
  const { afterDeploy, keep, grace } = settings.prune;
  if (!afterDeploy) return false;
  return Promise.all([listReleases(run), state.list('uploads/')]).then(
    ([stored, uploads]) =>
      (stored.length > keep &&
        stored.some(({ storedAt }) => !isWithin(grace, clock.now(), storedAt))) ||
      uploads.some(({ modifiedAt }) => isAbandoned(grace, clock.now(), modifiedAt)),
    () => true,
  );
}

/** It never waits for another prune, and never fails. */
export async function pruneAfterDeploy(run: Run, isDue = mayPrune(run)): Promise<string[]> {
  if (!run.site.settings.prune.afterDeploy) return [];
  try {
    const { pruning } = (run.memory.head ?? (await readHead(run))).state;
    if (pruning ? !isLongDead(run, pruning) : !(await isDue)) return [];
    return (await prune(run, {})).releases;
  } catch (error) {
    const { message, hint } = asSnapbackError(error);
    run.warn(`The deploy is done, but old releases could not be pruned. ${message} ${hint}`);
    return [];
  }
}
