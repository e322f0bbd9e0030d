import { formatDuration, MINUTE } from '../../common/duration.js';
import { asSnapbackError, refuseInput } from '../../common/errors.js';
import { byText } from '../../common/text.js';
import type { CheckOptions, ScheduleOptions } from '../calls.js';
import { change, refuseCondemned } from '../controls.js';
import { activate } from '../deploy.js';
import { readHead, type Update } from '../journal/journal.js';
import { shortReason, type SiteState } from '../journal/state.js';
import { checkId, requireManifest } from '../releases/manifest.js';
import { readVersion } from '../releases/version.js';
import { describeSchedule } from '../reports.js';
import { Run, type SiteParts } from '../run.js';
import { barred, barriersCrossed, checkBarrier, withBarrier } from '../switch/barriers.js';
import { refuseIfSwitched, stale } from '../switch/decide.js';
import type { ScheduleResult } from '../types.js';
import { parseFutureTime } from './time.js';

const MOST = 20;
/** A release that was meant for the morning must not go out at night. */
const LATEST = 10 * MINUTE;

type Stored = SiteState['schedules'][number];

const without = (state: SiteState, id: string): Stored[] =>
  state.schedules.filter(({ release }) => release !== id);

/** A release has one schedule at most, so scheduling it again moves it. */
export async function schedule(
  run: Run,
  id: string,
  options: ScheduleOptions & CheckOptions,
): Promise<ScheduleResult> {
  const { from, resume, barrier, crossBarrier = false, dryRun = false } = options;
  if (options.check || options.checkBrowser || options.watch || options.checkTimeout) {
    refuseInput(
      'A schedule cannot carry a check, since no command is ever taken from the store.',
      'Put "check" in the settings of the service, which runs it.',
    );
  }
  checkBarrier(barrier);
  const at = parseFutureTime(options.at, run.site.clock.now());
  const why = options.reason?.trim() ?? '';
  const made = {
    release: checkId(id),
    at,
    by: run.by,
    reason: shortReason(why),
    crossBarrier,
    stopped: null,
  };

  async function decide(state: SiteState): Promise<Update> {
    if (from !== undefined && from !== state.live?.id) throw stale(state, from);
    refuseIfSwitched(state, { since: options.since });
    refuseCondemned(run, state, id);
    const [manifest, live] = await Promise.all([
      requireManifest(run, id),
      state.live && readVersion(run, state.live),
    ]);
    if (state.live?.id === id) refuseInput(`${id} is live already.`, 'Schedule another release.');
    const crossed = barriersCrossed(state, live?.manifest, manifest);
    if (crossed.length > 0 && !crossBarrier) throw barred(crossed, id);
    const schedules = [...without(state, id), made].sort((a, b) => byText(a.at, b.at));
    if (schedules.length > MOST)
      refuseInput(
        `A site may have ${MOST} schedules at most.`,
        'Cancel one with `snapback unschedule ID`.',
      );
    if (state.hold && resume)
      refuseInput(
        'A schedule cannot lift a hold.',
        'Run `snapback resume` when it is safe to, and leave --resume out.',
      );
    if (state.hold)
      run.warn(
        'The site is held. Unless the hold is lifted by then, the release will not go live.',
      );
    const marked = barrier === undefined ? state : withBarrier(state, manifest, barrier);
    return {
      change: { action: 'schedule', releases: [id], reason: `for ${at}${why && `: ${why}`}` },
      state: { ...marked, schedules },
    };
  }
  await (dryRun ? decide((await readHead(run)).state) : change(run, decide));
  return { site: run.site.name, dryRun, schedule: describeSchedule(made), warnings: run.warnings };
}

export const unschedule = (run: Run, id: string, reason = ''): ReturnType<typeof change> =>
  change(run, async (state) => {
    const schedules = without(state, id);
    if (schedules.length === state.schedules.length) return void (await requireManifest(run, id));
    return {
      change: { action: 'unschedule', releases: [id], reason: reason.trim() },
      state: { ...state, schedules },
    };
  });

const stop = (run: Run, { release, at }: Stored, reason: string): Promise<unknown> =>
  change(run, (state) =>
    state.schedules.some((one) => one.release === release && one.at === at)
      ? {
          change: { action: 'schedule-stopped', releases: [release], reason },
          state: { ...state, schedules: without(state, release) },
        }
      : undefined,
  );

export const nextDue = (run: Run, { schedules }: SiteState): Stored | undefined =>
  schedules.find(({ at, stopped }) => stopped !== null || run.age(at) >= 0);

/**
 * The switch's own commit takes the schedule out of the state, so of several replicas one at most
 * succeeds. Returns a line for the log.
 */
export async function carryOutSchedule(site: SiteParts, due: Stored): Promise<string | undefined> {
  const { release, at, by, crossBarrier } = due;
  const service = new Run(site, { by: 'snapback serve' });
  const late = service.age(at);
  let stopped =
    due.stopped ??
    (late > LATEST
      ? `no service could carry it out until ${formatDuration(late)} after its time`
      : null);
  if (!stopped) {
    try {
      const reason = `scheduled for ${at}${due.reason && `: ${due.reason}`}`;
      const { outcome } = await activate(
        new Run(site, { by }),
        release,
        { reason, crossBarrier },
        at,
      );
      return `${release} went live on schedule, ${outcome}`;
    } catch (thrown) {
      const error = asSnapbackError(thrown);
      if (error.code === 'stale') return undefined;
      const isRefusal =
        error.exitCode === 2 || error.exitCode === 3 || error.code === 'damaged-release';
      // A store that fails may be back at the next try.
      if (!isRefusal || 'outcome' in error.details) throw error;
      stopped = error.message;
    }
  }
  await stop(service, due, stopped);
  return `the schedule of ${release} was stopped: ${stopped}`;
}
