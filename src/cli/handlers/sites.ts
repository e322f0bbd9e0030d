import { loadEnvFile, misspeltVariables } from '../../config/environment.js';
import type { SitePlan } from '../../config/resolve.js';
import { loadSites, selectSite } from '../../config/sites.js';
import { openPlan } from '../../open.js';
import { createSite } from '../../site/site.js';
import type { Site } from '../../site/calls.js';
import type { Handler, Invocation } from './invocation.js';

type SiteHandler<Flags> = (site: Site, invocation: Invocation<Flags>) => Promise<void>;

export async function plansFor({ options, terminal }: Invocation): Promise<SitePlan[]> {
  await loadEnvFile();
  const { site, config, store, state, cdn, url } = options;
  const plans = await loadSites({ site, config, overrides: { store, state, cdn, url } });
  if (plans.length > 1) terminal.site = site;
  for (const warning of misspeltVariables()) terminal.warn(warning);
  return plans;
}

export const open = async (plan: SitePlan): Promise<Site> => createSite(await openPlan(plan));

/** Ctrl-C and a cancelled CI job are told where the site stands. */
export function explainSignals({ terminal, progress }: Invocation): void {
  for (const [signal, exitCode] of [
    ['SIGINT', 130],
    ['SIGTERM', 143],
  ] as const) {
    process.once(signal, () => {
      terminal.fail(progress.interruption());
      process.exit(exitCode);
    });
  }
}

const onSite =
  (changes: boolean) =>
  <Flags extends object>(handler: SiteHandler<Flags>): Handler<Flags> =>
  async (invocation) => {
    if (changes) explainSignals(invocation);
    const plan = selectSite(await plansFor(invocation), invocation.options.site, changes);
    await handler(await open(plan), invocation);
  };

export const reading = onSite(false);
export const changing = onSite(true);
